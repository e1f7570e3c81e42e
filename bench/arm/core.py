"""The core, built as it ships and driven as the firmware drives it."""

from pathlib import Path

from bench.arm.image import CPUS, Image, link
from bench.arm.machine import Machine
from bench.job import Job
from stridepod._core.records import RECORD
from stridepod._model.errors import StridepodError
from stridepod._model.recording import Counts
from tools.firmware.native import compile_command

PRESET_NUMBERS = range(3)  # `sp_preset`; 0 is the default
_BLOCK = 64  # the most samples that the firmware takes from the FIFO at once
_SAMPLE_BYTES = 12
_METHOD_BYTES = 40


def build_core(job: Job, cpu: str) -> Image:
    sources = [*sorted(job.core.glob("*.c")), Path(__file__).with_name("core_state.c")]
    compiler = [*compile_command(CPUS[cpu]), f"-I{job.core}"]
    return link(compiler, sources, "-lgcc", job.scratch / f"core-{cpu}.elf")


def stream(machine: Machine, counts: Counts, preset: int = 0) -> bytes:
    """The records of a whole recording."""
    # Away from the code, where Unicorn would check each write for a change to instructions.
    state = machine.store(bytes(machine.image.symbols["bench_state"].size))
    sensor = counts.sensor.to_bytes()
    settings = machine.store(sensor + bytes(_METHOD_BYTES))
    samples = machine.store(counts.samples.astype("<i2").tobytes())
    record = machine.store(bytes(RECORD.itemsize))
    machine.call("sp_method_preset", settings + len(sensor), preset)
    if machine.call("sp_init", state, settings):
        raise StridepodError("the core refused the benchmark's settings")
    records = []

    def take() -> None:
        while machine.call("sp_take", state, record):
            records.append(machine.read(record, RECORD.itemsize))

    done = 0
    for missing, stretch in counts.stretches():
        if missing:
            machine.call("sp_gap", state, missing)
        end = done + len(stretch)
        while done < end:
            block = min(_BLOCK, end - done)
            done += machine.call("sp_feed", state, samples + done * _SAMPLE_BYTES, block)
            take()
    machine.call("sp_finish", state)
    take()
    return b"".join(records)
