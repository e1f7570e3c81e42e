"""The core's CMake target and the example in C, built as docs/embedding.md says."""

import io
import subprocess

import numpy as np
import pytest

from stridepod._core.records import NOT_MEASURED, RECORD
from stridepod._core.stream import Core
from stridepod._model.settings import Method, Sensor
from stridepod._simulator.course import steady
from stridepod._simulator.simulation import simulate
from tests.toolchain import ROOT, require


def test_the_example_prints_the_strides_of_the_hosts_core(tmp_path):
    cmake, source = require("cmake"), ROOT / "examples" / "embedding"
    warnings = "-DCMAKE_C_FLAGS=-Wall -Wextra -Wpedantic -Wconversion -Werror"
    subprocess.run([cmake, "-S", source, "-B", tmp_path, warnings], check=True)
    subprocess.run([cmake, "--build", tmp_path], check=True)

    def example(text):
        return subprocess.run([tmp_path / "strides"], input=text, capture_output=True, text=True)

    (recording, truth), sensor = simulate(steady(3.5, 8), rate_hz=416), Sensor(rate_mhz=416_000)
    scaled = recording.acc / sensor.acc_mps2_per_count, recording.gyr / sensor.gyro_dps_per_count
    samples = np.hstack(scaled).round().astype(np.int16)
    core = Core(sensor, Method())
    records = np.frombuffer(core.feed(samples) + core.finish(), RECORD)

    run = example("".join(" ".join(map(str, sample)) + "\n" for sample in samples))
    assert run.returncode == 0, run.stderr
    rows = np.genfromtxt(
        io.StringIO(run.stdout), int, delimiter=",", skip_header=1, filling_values=NOT_MEASURED
    )
    fields = records[["start_s", "length_m", "speed_mps", "flags"]]
    assert list(map(tuple, rows.tolist())) == fields.tolist()
    assert rows[:, 1].sum() / 1000 == pytest.approx(truth["length_m"].sum(), rel=0.02)

    assert example("1 2 3").returncode == example("1,2,3,4,5,6").returncode == 1
