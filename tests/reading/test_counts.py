from dataclasses import replace

import numpy as np
import pytest

from stridepod._model.errors import StridepodError
from stridepod._model.recording import Recording
from stridepod._model.settings import STANDARD_GRAVITY as G
from stridepod._model.settings import Sensor
from stridepod._reading.counts import to_counts
from stridepod._reading.reader import read_recordings
from tests.reading.made_up import run, write
from tests.shared_data import DATA, needs_data, recordings

NODE = Sensor(rate_mhz=416_000)
SCALES = np.repeat([NODE.acc_mps2_per_count, NODE.gyro_dps_per_count], 3)


def tone(time_s, *hertz):
    wave = sum(np.sin(2 * np.pi * each * time_s) for each in hertz)
    return Recording(time_s=time_s, acc=np.outer(wave, [20, 0, 0]), gyr=np.outer(wave, [0, 200, 0]))


def error_from(counts, hertz):
    measured = counts.samples[:, 0] * counts.sensor.acc_mps2_per_count / 20
    return np.abs(measured - np.sin(2 * np.pi * hertz * counts.times()))[20:-20].max()


def clip_levels(recording):
    """In g and deg/s; None where only the end of the scale counts as clipped."""
    sensor = to_counts(recording).sensor
    levels = (
        sensor.acc_clip * sensor.acc_ng_per_count,
        sensor.gyro_clip * sensor.gyro_udps_per_count,
    )
    return (
        levels[0] / 1e9 if sensor.acc_clip < NODE.acc_clip else None,
        levels[1] / 1e6 if sensor.gyro_clip < NODE.gyro_clip else None,
    )


def test_a_file_on_the_nodes_grid_gives_back_exactly_its_counts(tmp_path):
    samples = to_counts(run(rate_hz=416.0)).samples.copy()
    samples[2000:2003] = [[32767] * 6, [-32768] * 6, [1] * 6]
    rows = np.column_stack([(np.arange(len(samples)) / 416).round(6), (samples * SCALES).round(4)])
    counts = to_counts(read_recordings(write(tmp_path / "node.csv", rows))[0])
    assert np.array_equal(counts.samples, samples)
    assert (counts.sensor, counts.rate_hz, counts.start_s, counts.gaps) == (NODE, 416, 0, ())


def test_jitter_and_lost_samples_leave_the_other_samples_as_they_are():
    whole = run()
    keep = np.delete(np.arange(len(whole.time_s)), [500, *range(900, 940)])
    stamps = whole.time_s[keep] + np.random.default_rng(0).uniform(-0.0008, 0.0008, len(keep))
    counts = to_counts(Recording(time_s=stamps, acc=whole.acc[keep], gyr=whole.gyr[keep]))
    assert np.array_equal(counts.samples, to_counts(whole).samples[keep])
    assert counts.gaps == ((500, 1), (899, 40))
    assert counts.times() == pytest.approx(whole.time_s[keep], abs=0.0003)


def test_an_uneven_clock_is_interpolated():
    counts = to_counts(tone(np.cumsum(np.random.default_rng(0).uniform(0.003, 0.007, 4000)), 8))
    assert "uneven clock" in counts.remarks.notes[0]
    assert error_from(counts, 8) < 0.01


def test_a_high_rate_is_filtered_before_it_is_lowered():
    counts = to_counts(tone(np.arange(150_000) / 3332, 20, 820))
    assert counts.rate_hz == 833
    assert error_from(counts, 20) < 0.01


def test_a_given_sensor_sets_rate_and_scales_and_gaps_stay_gaps():
    counts = to_counts(tone(np.delete(np.arange(2000) / 200, slice(800, 900)), 5), NODE)
    assert (counts.sensor, counts.rate_hz) == (NODE, 416)
    ((_, missing),) = counts.gaps
    assert missing == pytest.approx(0.505 * 416, abs=1.5)
    assert error_from(counts, 5) < 0.03


def test_clipping_survives_resampling():
    fast = run(rate_hz=1000.0)
    acc = np.repeat(fast.acc, 2, axis=0).clip(-7 * G, 7 * G)
    acc[100] = 8 * G
    gyr = np.repeat(fast.gyr, 2, axis=0)
    counts = to_counts(
        Recording(time_s=np.arange(len(acc)) / 2000, acc=acc, gyr=gyr, acc_range_g=8)
    )
    assert counts.samples[50, 0] >= counts.sensor.acc_clip


@pytest.mark.parametrize("speed", [1.2, 3.0, 5.0])
@pytest.mark.parametrize("rate_hz", [100.0, 416.0])
def test_an_ordinary_peak_is_not_clipping(speed, rate_hz):
    once = run(speed, rate_hz=rate_hz)
    acc, gyr = np.tile(once.acc, (8, 1)), np.tile(once.gyr, (8, 1))
    repeated = Recording(time_s=np.arange(len(acc)) / rate_hz, acc=acc, gyr=gyr)
    assert clip_levels(once) == clip_levels(repeated) == (None, None)


def test_a_plateau_sets_the_clipping_levels():
    clipped = replace(run(), acc=run().acc.clip(-50, 50), gyr=run().gyr.clip(-430, 430))
    assert clip_levels(clipped) == pytest.approx((0.99 * 50 / G, 0.99 * 430), rel=0.002)


def test_stated_ranges_set_the_clipping_levels_and_finer_scales():
    stated = replace(run(1.2), acc_range_g=16, gyro_range_dps=1000)
    assert clip_levels(stated) == pytest.approx((15.84, 990), rel=0.001)
    assert to_counts(stated).sensor.acc_ng_per_count == 488_000


def test_readings_past_the_usual_or_stated_range_widen_the_scale():
    counts = to_counts(
        replace(run(), gyr=run().gyr * 3000 / np.abs(run().gyr).max(), acc_range_g=2)
    )
    assert np.abs(counts.samples[:, 3:]).max() * counts.sensor.gyro_dps_per_count > 2999
    assert np.abs(counts.samples).max() < counts.sensor.acc_clip
    assert "past its --acc-range" in counts.remarks.warnings[0]


def test_low_rates_are_named():
    assert "60 Hz is low" in to_counts(tone(np.arange(600) / 60, 1)).remarks.warnings[0]
    with pytest.raises(StridepodError, match="25 Hz is too low"):
        to_counts(tone(np.arange(600) / 25, 1))


@needs_data
def test_real_clocks_keep_their_samples_and_their_times():
    for path in [path for path in recordings() if path.parent.name != "markers_run"]:
        (recording,) = read_recordings(path)
        counts = to_counts(recording)
        assert len(counts.samples) == len(recording.time_s), path
        assert np.std(counts.times() - recording.time_s) * counts.rate_hz < 0.25, path


@needs_data
def test_real_clipping_is_found_and_real_peaks_are_left_alone():
    def levels(path):
        return clip_levels(read_recordings(DATA / path)[0])

    assert levels("sprint_damaged/sprint1.csv") == pytest.approx((8, 1000), rel=0.02)
    for path in ("lateral_walk/left.csv", "stairs/up_left.csv"):
        assert levels(path) == (pytest.approx(16, rel=0.02), None)
    for path in recordings("hallway_*") + recordings("markers_run")[::4]:
        assert levels(path) == (None, None), path
