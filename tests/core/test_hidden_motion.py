"""What clipping and gaps hide is solved for, and each length says how sure it is."""

from dataclasses import replace

import numpy as np
import pytest

from stridepod._model.settings import PRESETS
from stridepod._model.strides import Flag
from stridepod._simulator.course import Move, Stairs, Stand, steady
from stridepod._simulator.imu import Imu
from tests.core.engines import core, distance, reference, simulated, with_gaps

NARROW = Imu(acc_range_g=8, gyro_range_dps=500)


@pytest.fixture(params=[core, reference])
def engine(request):
    return request.param


def length_errors(table, truth):
    assert len(table) == len(truth)
    return table["length_m"] - truth["length_m"]


@pytest.mark.parametrize(
    ("speed", "imu"),
    [
        (4, Imu(gyro_range_dps=500)),
        (5.5, NARROW),
        (8, Imu(acc_range_g=8, gyro_range_dps=1000)),
        (10, Imu(acc_range_g=16)),
    ],
)
def test_a_clipped_run_keeps_its_distance_and_stays_level(engine, speed, imu):
    counts, truth = simulated(steady(speed, 20), imu=imu)
    table = engine(counts)
    assert (table["flags"] & (Flag.ACC_CLIPPED | Flag.GYRO_CLIPPED) != 0).mean() > 0.5
    assert distance(table) == pytest.approx(distance(truth), rel=0.02)
    assert abs(np.nansum(table["rise_m"])) < 0.015 * distance(truth)
    assert (np.abs(length_errors(table, truth)) < 2 * table["length_sd_m"]).mean() > 0.9


@pytest.mark.parametrize("grade", [0.08, -0.08])
def test_a_hill_shows_through_clipping(engine, grade):
    course = [Stand(2), Move(8, 4), Move(20, 4, grade=grade), Stand(2)]
    counts, truth = simulated(course, imu=Imu(gyro_range_dps=500))
    table, late = engine(counts), slice(-15, -5)
    assert (table["flags"][late] & Flag.GYRO_CLIPPED).all()
    assert table["rise_m"][late].sum() == pytest.approx(truth["rise_m"][late].sum(), rel=0.25)
    assert distance(table) == pytest.approx(distance(truth), rel=0.02)


def test_clipped_stairs_are_not_flattened(engine):
    course = [Stand(2), Move(5, 1.2), Stairs(8), Move(5, 1.2), Stand(2)]
    counts, truth = simulated(course, imu=Imu(acc_range_g=2, gyro_range_dps=250))
    table = engine(counts)
    assert table["flags"][truth["rise_m"] > 0.3].any()
    assert np.nansum(table["rise_m"]) == pytest.approx(truth["rise_m"].sum(), rel=0.15)


@pytest.mark.parametrize("at_s", np.arange(8, 8.7, 0.1).round(1))
def test_a_gap_widens_the_uncertainty_of_its_stride_to_cover_the_error(engine, at_s):
    counts, truth = simulated(steady(3.5, 14))
    whole, table = engine(counts), engine(with_gaps(counts, (at_s, at_s + 0.08)))
    hit = np.flatnonzero(table["flags"] & Flag.GAP)
    assert (table["length_sd_m"][hit] > whole["length_sd_m"][hit]).any()
    assert (np.abs(length_errors(table, truth)) < 2.5 * table["length_sd_m"]).all()


def test_one_bad_stride_does_not_spoil_the_next(engine):
    counts, truth = simulated(steady(4, 16))
    glitch = round((truth["start_s"][10] + 0.35) * counts.rate_hz)
    samples = counts.samples.copy()
    samples[glitch : glitch + 10, 4] += 12_000  # 20 degrees that the foot never turned
    table = engine(replace(counts, samples=samples))
    errors = np.abs(length_errors(table, truth)) / truth["length_m"]
    assert table["length_sd_m"][10] > 2 * table["length_sd_m"][8]
    assert errors[11] < 0.03
    assert errors[12:].max() < 0.015


@pytest.mark.parametrize("preset", ["default", "utzeri-baseline", "utzeri-optimised"])
def test_every_length_and_nothing_else_has_an_uncertainty(engine, preset):
    counts, _ = simulated(steady(3, 14))
    table = engine(with_gaps(counts, (7, 7.3)), PRESETS[preset])
    measured = np.isfinite(table["length_m"])
    assert 0 < measured.sum() < len(table)
    assert (np.isfinite(table["length_sd_m"]) == measured).all()
    assert (table["length_sd_m"][measured] >= 0.009 * table["length_m"][measured]).all()


def test_a_rise_that_is_mostly_assumed_is_left_out(engine):
    counts, _ = simulated(steady(8, 14), imu=Imu(acc_range_g=4, gyro_range_dps=500))
    table = engine(counts)
    left_out = np.isnan(table["rise_m"]) & np.isfinite(table["length_m"])
    assert left_out.any()
    assert np.isnan(table["clearance_m"][left_out]).all()
