"""Strides that are ordinary for a person and unusual for the method, in both engines."""

from dataclasses import replace

import numpy as np
import pytest

from stridepod._model.recording import Recording
from stridepod._model.settings import STANDARD_GRAVITY
from stridepod._model.strides import Flag
from stridepod._reading.counts import to_counts
from stridepod._simulator.course import Move, Pedal, Stand, steady
from tests.core.engines import core, distance, reference, simulated, with_gaps

RATE_HZ = 200


@pytest.fixture(params=[core, reference])
def engine(request):
    return request.param


def flat_steps(steps, swing_s, stance_s):
    """A level foot that moves by each (sideways m, turn deg) in turn, with a lift of 6 cm."""
    phase = np.arange(round(swing_s * RATE_HZ)) / round(swing_s * RATE_HZ)
    stance, standing = np.zeros((round(stance_s * RATE_HZ), 6)), np.zeros((2 * RATE_HZ, 6))
    rows = [standing]
    for sideways_m, turn_deg in steps:
        swing = np.zeros((len(phase), 6))
        swing[:, 1] = sideways_m * 2 * np.pi * np.sin(2 * np.pi * phase) / swing_s**2
        swing[:, 2] = 0.06 * 2 * np.pi**2 * np.cos(2 * np.pi * phase) / swing_s**2
        swing[:, 5] = turn_deg * (1 - np.cos(2 * np.pi * phase)) / swing_s
        rows += [swing, stance]
    signals = np.vstack([*rows, standing]) + np.array([0, 0, STANDARD_GRAVITY, 0, 0, 0])
    time_s = np.arange(len(signals)) / RATE_HZ
    return to_counts(Recording(time_s=time_s, acc=signals[:, :3], gyr=signals[:, 3:]))


@pytest.mark.parametrize("speed", [0.6, 1.4, 2.6, 4])
def test_going_backwards_covers_the_same_distance(engine, speed):
    counts, truth = simulated(steady(speed, 16))
    backwards = counts.samples[::-1] * np.array([1, 1, 1, -1, -1, -1], np.int16)
    table = engine(replace(counts, samples=backwards))
    assert len(table) == len(truth)
    assert distance(table) == pytest.approx(distance(truth), rel=0.04)


@pytest.mark.parametrize(("swing_s", "stance_s"), [(0.45, 0.5), (0.36, 0.13)])
def test_steps_sideways_without_any_pitch_are_strides(engine, swing_s, stance_s):
    table = engine(flat_steps([(0.9, 0)] * 8, swing_s, stance_s))
    assert table["length_m"] == pytest.approx([0.9] * 8, abs=0.05)
    assert np.isnan(table["contact_time_s"]).all(), "a flat foot gives no sign of leaving"


def test_a_pivot_within_a_walk_is_a_stride_and_one_on_the_spot_is_not(engine):
    walk = engine(flat_steps([(0.9, 0), (0.9, 0), (0, 70), (0.9, 0)], 0.45, 0.5))
    assert walk["length_m"] == pytest.approx([0.9, 0.9, 0, 0.9], abs=0.03)
    assert len(engine(flat_steps([(0, 70), (0, -70)] * 3, 0.45, 0.5))) == 0


def test_a_landing_that_a_gap_hides_has_no_time(engine):
    counts, truth = simulated(steady(3, 14))
    landing_s = truth["ic_s"][8]
    table = engine(with_gaps(counts, (landing_s - 0.04, landing_s + 0.04)))
    assert np.isfinite(table["length_m"]).all()
    assert np.isnan([table[name][8] for name in ("ic_s", "contact_time_s", "sole_angle_deg")]).all()
    assert np.isnan(table["stride_time_s"][7:9]).all()
    assert table["fc_s"][8] == pytest.approx(truth["fc_s"][8], abs=0.015)
    assert set(table["gait"][7:9]) == {"run"}


@pytest.mark.parametrize("speed", [0.4, 0.8, 1.4, 1.9])
def test_a_walk_is_never_a_run(engine, speed):
    counts, truth = simulated(steady(speed, 16))
    table = engine(counts)
    assert set(table["gait"]) == set(truth["gait"]) == {"walk"}
    assert np.nanmax(np.abs(table["contact_time_s"] - truth["contact_time_s"])) < 0.04


def test_pedalling_straight_after_a_walk_adds_no_distance(engine):
    counts, truth = simulated([Stand(2), Move(8, 1.4), Pedal(10), Stand(2)])
    table = engine(counts)
    assert distance(table) == pytest.approx(distance(truth), rel=0.01)
    assert (table["flags"][len(truth) :] & Flag.DAMAGED).all()
