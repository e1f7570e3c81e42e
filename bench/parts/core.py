"""The core's instructions per sample, worst call and sizes."""

from bench import inputs
from bench.arm.core import PRESET_NUMBERS, build_core, stream
from bench.arm.image import CPUS
from bench.arm.machine import Machine
from bench.arm.profile import profile
from bench.job import Figures, Job, run
from stridepod._core.records import decode_records
from stridepod._model.errors import StridepodError

_SMALLEST = "cortex-m0plus"
_INSTRUCTIONS_PER_MS = 125_000 / 2  # 125 MHz, and two cycles to an instruction


def measure(job: Job) -> Figures:
    counts = inputs.counted_run(job)
    samples = len(counts.samples)
    machines = {cpu: Machine(cpu, build_core(job, cpu)) for cpu in CPUS}
    records, *others = {stream(machine, counts) for machine in machines.values()}
    if others:
        raise StridepodError("the three processors gave different records")
    strides = decode_records(records, counts.rate_hz)

    image = machines[_SMALLEST].image
    rough, rough_course = Machine(_SMALLEST, image), inputs.rough_course()
    for preset in PRESET_NUMBERS:
        stream(rough, rough_course, preset)
    clipped, clipped_run = Machine(_SMALLEST, image), inputs.clipped_run()
    stream(clipped, clipped_run)
    smallest = (rough, clipped, machines[_SMALLEST])
    worst_call = max(machine.worst_call for machine in smallest)
    return {
        "compiler": "GCC " + run("arm-none-eabi-gcc", "-dumpversion").strip(),
        "counted_run": {
            "recording": job.recording.name if job.recording else "simulated",
            "samples": samples,
            "strides": len(strides),
        },
        "instructions_per_sample": {
            cpu: {"stridepod": round(machine.instructions / samples, 1)}
            for cpu, machine in machines.items()
        },
        "clipped_instructions_per_sample": round(clipped.instructions / len(clipped_run.samples)),
        "worst_call_instructions": worst_call,
        "worst_call_ms": round(worst_call / _INSTRUCTIONS_PER_MS, 2),
        "code_bytes": image.code_bytes,
        "state_bytes": image.symbols["bench_state"].size,
        "stack_bytes": max(machine.stack_bytes for machine in smallest),
        "profile": {cpu: profile(machine, samples) for cpu, machine in machines.items()},
    }
