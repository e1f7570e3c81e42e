from dataclasses import replace

import numpy as np
import pytest

from stridepod._measuring.measure import measure_file
from stridepod._measuring.options import Options
from stridepod._model.errors import StridepodError
from stridepod._model.settings import STANDARD_GRAVITY as G
from stridepod._model.settings import Sensor
from stridepod._output.inspection import inspection_text
from stridepod._reading.checks.frozen import frozen_runs
from stridepod._reading.counts import to_counts
from stridepod._reading.options import ReadOptions
from stridepod._reading.reader import read_recordings
from stridepod._reading.store import BLOCK_ROWS
from stridepod._simulator.course import steady
from stridepod._simulator.imu import IDEAL
from stridepod._simulator.simulation import simulate
from tests.reading.made_up import BARE, HEADER, columns, run, write

HELD = {
    "in swing": [25, -3, 31, 40, -480, 60],
    "in free fall": [0.1, 0.2, -0.1, 3, 1, 2],
    "near gravity": [0, 0, 1.15 * G, 8, -9, 1],
    "at full scale": [16 * G, 16 * G, -16 * G, 2000, -2000, 2000],
    "past any scale": [9e3, 9e3, 9e3, 3e4, 3e4, 3e4],
}


def noise(rows):
    return np.random.default_rng(0).integers(1, 1000, (rows, 6)).astype(np.int16)


def held(recording, first, end):
    acc, gyr = recording.acc.copy(), recording.gyr.copy()
    acc[first:end], gyr[first:end] = acc[first], gyr[first]
    return replace(recording, acc=acc, gyr=gyr)


@pytest.mark.parametrize(("rate_hz", "fewest"), [(50, 5), (100.0000001, 10), (416, 42)])
def test_a_tenth_of_a_second_is_frozen_and_a_sample_less_is_not(rate_hz, fewest):
    samples = noise(BLOCK_ROWS + 500)
    runs = [[0, fewest], [fewest, 2 * fewest], [BLOCK_ROWS - 2, BLOCK_ROWS + 60]]
    runs.append([len(samples) - fewest, len(samples)])
    for first, end in [*runs, [200, 199 + fewest]]:
        samples[first:end] = samples[first]
    assert frozen_runs(samples, rate_hz).tolist() == runs


@pytest.mark.parametrize("axis", range(6))
def test_one_axis_that_moves_is_no_freeze(axis):
    samples = np.ones((100, 6))
    samples[::2, axis] = 2
    assert len(frozen_runs(samples, 100)) == 0


def test_a_perfect_rest_is_not_frozen_but_six_zeros_are():
    assert to_counts(simulate(steady(1.4, 8), imu=IDEAL)[0]).remarks.warnings == []
    assert frozen_runs(np.zeros((20, 6)), 100).tolist() == [[0, 20]]


@pytest.mark.parametrize("value", HELD)
@pytest.mark.parametrize("stand_s", [0, 2])
@pytest.mark.parametrize(("header", "units"), [(HEADER, [1, 1]), (BARE, [G, np.degrees(1)])])
def test_a_freeze_is_named_and_blamed_on_nothing_else(tmp_path, value, stand_s, header, units):
    sound = columns(run(duration_s=20, stand_s=stand_s))
    rows = sound.copy()
    rows[1400:2600, 1:] = HELD[value]
    scale = np.array([1, *np.repeat(units, 3)])
    (good,) = measure_file(write(tmp_path / "a.csv", sound / scale, header), Options())
    (result,) = measure_file(write(tmp_path / "b.csv", rows / scale, header), Options())
    (warning,) = (*result.recording.warnings, *result.counts.remarks.warnings)
    assert warning.startswith("the readings are frozen for 6.00 s from 7.00 s")
    assert warning in result.warnings
    assert (result.notes, result.counts.sensor) == (good.notes, good.counts.sensor)
    assert frozen_runs(result.counts.samples, 200).tolist() == [[1400, 2600]]
    assert "accelerometer none" in inspection_text(result)
    assert "gyroscope none" in inspection_text(result)


def test_a_freeze_hides_no_fault(tmp_path):
    rows = columns(run(duration_s=20)) * [1, 1, 1, 1, 1, -1, 1]
    rows[1400:2600, 1:] = HELD["at full scale"]
    (recording,) = read_recordings(write(tmp_path / "a.csv", rows))
    assert "y negated" in recording.warnings[0]


def test_a_freeze_hides_no_unsigned_counts(tmp_path):
    rows = columns(run(1.4, duration_s=20))
    rows[:, 1:] = np.rint(rows[:, 1:] * np.repeat([2048 / G, 16.4], 3)) + 32768
    rows[1400:2600, 1:] = -1
    options = ReadOptions(acc_range_g=16, gyro_range_dps=2000)
    with pytest.raises(StridepodError, match="unsigned 16-bit counts"):
        read_recordings(write(tmp_path / "a.csv", rows), options)


def test_a_file_that_is_frozen_throughout_is_refused(tmp_path):
    rows = columns()
    rows[:, 1:] = HELD["in swing"]
    with pytest.raises(StridepodError, match="frozen from start to end"):
        read_recordings(write(tmp_path / "a.csv", rows))


@pytest.mark.parametrize("duration_s", [0.1, 2])
@pytest.mark.parametrize(("rate_hz", "new_mhz"), [(100, 416_000), (1000, 104_000), (200, 208_000)])
def test_a_freeze_outlasts_a_change_of_rate(rate_hz, new_mhz, duration_s):
    recording = held(run(rate_hz=rate_hz), 4 * rate_hz, round((4 + duration_s) * rate_hz))
    counts = to_counts(recording, Sensor(rate_mhz=new_mhz))
    (span_s,) = frozen_runs(counts.samples, counts.rate_hz) / counts.rate_hz
    assert span_s == pytest.approx([4, 4 + duration_s], abs=0.011)


def test_a_freeze_outlasts_an_uneven_clock():
    recording = held(run(), 800, 821)
    counts = to_counts(
        replace(recording, time_s=recording.time_s + 0.03 * np.sin(recording.time_s))
    )
    assert "an uneven clock" in counts.remarks.notes[0]
    assert len(frozen_runs(counts.samples, counts.rate_hz)) == 1


def test_of_many_freezes_the_longest_are_named_on_the_files_clock():
    recording = replace(run(), time_s=run().time_s + 100)
    for first, rows in [(400, 20), (600, 100), (800, 40), (1000, 60)]:
        recording = held(recording, first, first + rows)
    (warning,) = to_counts(recording).remarks.warnings
    assert "frozen 4 times, for 1.10 s in all" in warning
    assert "are 0.50 s from 103.00 s, 0.20 s from 104.00 s, 0.30 s from 105.00 s)" in warning
