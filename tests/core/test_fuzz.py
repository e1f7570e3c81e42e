"""The fuzz target under the address and undefined-behaviour sanitizers.

FUZZ_RUNS=50000 makes a campaign of it.
"""

import itertools
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

from stridepod._core.method_bytes import method_to_bytes
from stridepod._model.settings import PRESETS, Method, Sensor
from stridepod._simulator.course import Move, Stand
from tests.core.engines import simulated
from tests.toolchain import ROOT, require

RUNS = int(os.environ.get("FUZZ_RUNS", "300"))
RING, JUMP, RAMP, GAP = 0, 1, 2, 230
METHODS = [
    PRESETS["default"],
    PRESETS["utzeri-baseline"],
    Method(instant="min-rate", drift="dri", beta=1, lever_m=0.2),
]
WIDEST = {
    "acc_ng_per_count": 1_000_000,
    "gyro_udps_per_count": 140_000,
    "acc_clip": 32768,
    "acc_offset_ug": (-500_000,) * 3,
    "acc_gain_ppm": (1_200_000,) * 3,
    "gyro_offset_mdps": (-50_000,) * 3,
}


def step(kind, count, sample=(0,) * 6):
    return bytes([kind, count]) + np.array(sample, "<i2").tobytes()


def scripts(rate_hz):
    """Real gait, for the fuzzer to distort; and the longest strides, at full scale throughout."""
    counts, _ = simulated([Stand(2), Move(3, 1.3), Move(3, 4)], rate_hz=max(50, min(rate_hz, 1000)))
    every = max(1, rate_hz // 60)
    gait = [step(RAMP, every, sample) for sample in counts.samples[::every]]
    yield Sensor(rate_mhz=rate_hz * 1000), b"".join([*gait[:-90], step(GAP, 9), *gait[-90:]])

    # The same with every swing and landing clipped, at the widest scales.
    clipping = Sensor(rate_mhz=rate_hz * 1000, **WIDEST | {"acc_clip": 1500, "gyro_clip": 3000})
    yield clipping, b"".join(gait)

    def hold(kind, seconds, sample):
        return step(kind, round(rate_hz * seconds / 16), sample) * 16

    rest = hold(JUMP, 0.4, (-500, -500, 333, -357, -357, -357))
    top, bottom = (32767,) * 6, (-32768,) * 6
    strides = [
        hold(JUMP, 2.2, top),
        hold(JUMP, 2.2, bottom),
        hold(JUMP, 2.2, top[:3] + (-357,) * 3),
        step(JUMP, 1, top) + hold(RING, 1, bottom),
    ]
    strides += [(hold(RAMP, 0.2, top) + hold(RAMP, 0.2, bottom)) * 5, hold(JUMP, 0.7, top) * 2]
    yield Sensor(rate_mhz=rate_hz * 1000, **WIDEST), rest.join([b"", *strides, rest])


@pytest.mark.parametrize("path", ["-USP_SMALL_CPU", "-DSP_SMALL_CPU"])
def test_no_input_overflows_or_depends_on_its_blocks(path, tmp_path):
    sources = [Path(__file__).with_name("fuzz_core.c"), *(ROOT / "shared_c").glob("*.c")]
    sanitizers = "-fsanitize=fuzzer,address,undefined,implicit-conversion"
    flags = ["-std=c99", "-O1", "-g", sanitizers, "-fno-sanitize-recover=all", path]
    flags.append("-fno-sanitize-coverage=trace-cmp")  # slow, and of no use on a signal
    target, corpus = tmp_path / "fuzz_core", tmp_path / "corpus"
    subprocess.run(
        [require("clang"), *flags, f"-I{ROOT}/shared_c", *sources, "-o", target], check=True
    )

    corpus.mkdir()
    seeds = itertools.product(itertools.chain(*map(scripts, (45, 320, 1100))), METHODS)
    for number, ((sensor, script), method) in enumerate(seeds):
        (corpus / str(number)).write_bytes(sensor.to_bytes() + method_to_bytes(method) + script)

    command = [target, "-seed=1", f"-runs={RUNS}", "-timeout=60", "-detect_leaks=0", corpus]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stderr[-3000:]
    assert f"Done {RUNS} runs" in run.stderr
