from dataclasses import replace

import numpy as np
import pytest

from stridepod._learning.cutting import Cutting, Leg, contact_cycles, step_cycles
from stridepod._model.recording import Recording
from stridepod._reading.reader import read_recordings
from stridepod._reading.stride_table import read_stride_table
from tests.learning.made_up import a_run, leg_of
from tests.shared_data import DATA, needs_data, recordings

THESIS = Cutting()


def mean_window(recording):
    leg = leg_of(recording)
    return leg.windows(contact_cycles(leg, THESIS).mean(axis=1), THESIS).mean(axis=0)


def test_each_cycle_holds_one_contact_and_a_sprinters_window_holds_it_too():
    recording, truth = a_run(8.0)
    cycles = contact_cycles(leg_of(recording), THESIS)
    assert len(cycles) >= len(truth) - 1
    for ic, fc in zip(truth["ic_s"][1:-1], truth["fc_s"][1:-1], strict=True):
        (cycle,) = cycles[(cycles[:, 0] < ic) & (fc < cycles[:, 1])]
        assert max(cycle.mean() - ic, fc - cycle.mean()) < THESIS.reach_s


def test_the_mounting_does_not_matter():
    usual, turned = leg_of(a_run()[0]), leg_of(a_run(rotation_deg=(170, 40, -100))[0])
    difference = np.abs(turned.values - usual.values).mean(axis=0)
    assert (difference < 0.01 * np.abs(usual.values).mean(axis=0)).all()
    # A swing's top is so flat that the sensor's noise can move its peak by a sample.
    assert turned.swings(400) == pytest.approx(usual.swings(400), abs=1.01 / usual.rate_hz)


def test_the_left_foot_looks_like_the_right():
    right, left = mean_window(a_run()[0]), mean_window(a_run(foot="left")[0])
    assert right.shape == (41, 6)
    assert (np.abs(left - right).mean(axis=0) < 0.25 * np.abs(right).mean(axis=0)).all()


def test_no_window_is_cut_across_lost_samples_or_from_a_walk():
    recording, _ = a_run()
    whole = contact_cycles(leg_of(recording), THESIS).mean(axis=1)
    kept = np.abs(recording.time_s - whole[4]) > 0.01
    gappy = replace(
        recording, time_s=recording.time_s[kept], acc=recording.acc[kept], gyr=recording.gyr[kept]
    )
    assert contact_cycles(leg_of(gappy), THESIS).mean(axis=1) == pytest.approx(np.delete(whole, 4))
    assert not len(contact_cycles(leg_of(a_run(0.8)[0]), THESIS))


def test_a_vibration_above_the_windows_rate_is_not_aliased_into_them():
    time_s = np.arange(1000) / 1000
    leg = Leg(time_s=time_s, values=np.outer(np.cos(200 * np.pi * time_s), [1] * 6), rate_hz=1000)
    assert np.abs(leg.windows(np.array([0.5]), THESIS)).max() < 0.01


def test_a_step_window_is_centred_after_the_stance_of_the_foot_that_it_names():
    runs = [a_run(foot=foot) for foot in ("right", "left")]
    cycles, sides = step_cycles(*(leg_of(run[0]) for run in runs), Cutting(samples=50))
    assert len(cycles) > 20
    for centre_s, side in zip(cycles.mean(axis=1)[2:-2], sides[2:-2], strict=True):
        latest = [truth["start_s"][truth["start_s"] < centre_s].max() for _, truth in runs]
        assert np.argmax(latest) == side


@needs_data
@pytest.mark.parametrize("group", ["markers_run", "vicon_run", "lateral_walk"])
def test_on_real_feet_the_swings_found_are_outside_the_stances(group):
    for path in recordings(group)[::8]:
        truth = read_stride_table(path.with_suffix(".truth.csv"))
        swings = leg_of(read_recordings(path)[0]).swings(200)
        inside = (truth["start_s"][:, None] < swings) & (swings < truth["end_s"][:, None])
        phases = (swings - truth["start_s"][:, None]) / (truth["end_s"] - truth["start_s"])[:, None]
        assert 0.45 < np.median(phases[inside]) < 0.8  # a push-off would be at 0.3


@needs_data
def test_on_a_real_shank_the_tall_lobe_is_taken_for_the_swing():
    path = DATA / "exports" / "physilog_on_the_shank.csv"
    rows = np.genfromtxt(path, delimiter=",", skip_header=7, usecols=range(7), max_rows=6000)
    rate = leg_of(Recording(time_s=rows[:, 0], gyr=rows[:, 1:4], acc=9.81 * rows[:, 4:])).values[
        :, 5
    ]
    assert np.percentile(rate, 99) > -1.3 * np.percentile(rate, 1)
