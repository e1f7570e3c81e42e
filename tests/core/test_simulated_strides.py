"""Both engines against the simulator's truth. These check the method, not its real accuracy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from stridepod._model.recording import Recording
from stridepod._model.settings import PRESETS, Method
from stridepod._model.strides import Flag
from stridepod._reading.counts import to_counts
from stridepod._simulator.course import Move, Pedal, Shake, Stairs, Stand, Tap, steady
from stridepod._simulator.imu import IDEAL, Imu
from tests.core.engines import core, distance, reference, simulated, with_gaps

MOUNTINGS = ["instep", "heel", "side", "midsole"]


@pytest.fixture(params=[core, reference])
def engine(request):
    return request.param


def errors(table, truth, name):
    """Of each stride that has the value, once the two tables are seen to hold the same strides."""
    assert len(table) == len(truth) > 0
    assert (np.isnan(table[name]) == np.isnan(truth[name])).all()
    return (table[name] - truth[name])[~np.isnan(truth[name])]


def mean_error(table, truth, name):
    return np.abs(errors(table, truth, name)).mean()


@pytest.mark.parametrize("speed", [0.5, 1.4, 3, 5, 8, 10])
@pytest.mark.parametrize("mounting", MOUNTINGS)
def test_every_stride_of_a_bout_is_measured_within_two_per_cent(engine, speed, mounting):
    counts, truth = simulated(steady(speed, 20), mounting=mounting, rotation_deg=(40, -25, 130))
    table = engine(counts)
    assert mean_error(table, truth, "length_m") < 0.02 * truth["length_m"].mean()
    assert distance(table) == pytest.approx(distance(truth), rel=0.02)


@pytest.mark.parametrize("speed", [2.6, 4, 8])
@pytest.mark.parametrize("strike", ["heel", "midfoot", "forefoot"])
@pytest.mark.parametrize("foot", ["left", "right"])
def test_every_column_of_a_run(engine, speed, strike, foot):
    counts, truth = simulated([Stand(2), Move(12, speed, strike=strike), Stand(2)], foot=foot)
    table = engine(counts)
    limits = {
        "ic_s": 0.008,
        "fc_s": 0.012,
        "stride_time_s": 0.006,
        "contact_time_s": 0.012,
        "duty_factor": 0.02,
        "cadence_spm": 1.7,
        "speed_mps": 0.02 * speed,
        "rise_m": 0.01 * speed,
        "clearance_m": 0.01 * speed,
        "turn_deg": 1,
        "sole_angle_deg": 5,
        "eversion_deg": 5,
        "peak_acc_g": 0.08 * np.nanmean(truth["peak_acc_g"]),
    }
    found = {name: mean_error(table, truth, name) for name in limits}
    assert {name: error for name, error in found.items() if error > limits[name]} == {}
    assert set(table["gait"][2:-2]) == {"run"}


def test_a_walk_is_told_from_a_run(engine):
    counts, truth = simulated([Stand(2), Move(8, 1.5), Move(8, 2.8), Move(8, 1.2), Stand(2)])
    assert (engine(counts)["gait"] == truth["gait"]).mean() > 0.9


@pytest.mark.parametrize("rate_hz", [50, 104, 833, 1000])
def test_any_rate(engine, rate_hz):
    counts, truth = simulated(steady(4, 20), rate_hz=rate_hz)
    assert mean_error(engine(counts), truth, "length_m") < 0.04


@pytest.mark.parametrize("speed", [1.2, 3.5, 10])
@pytest.mark.parametrize("rotation_deg", [(0, 0, 0), (180, 0, 0), (0, 0, 180), (70, 80, 20)])
def test_no_standing_start_is_needed(engine, speed, rotation_deg):
    counts, truth = simulated([Move(12, speed)], rotation_deg=rotation_deg)
    table = engine(counts)
    assert len(table) >= len(truth) - 1
    assert table["length_m"] == pytest.approx(np.median(truth["length_m"]), rel=0.06)


def test_a_node_moved_to_another_mounting_finds_its_alignment_again(engine):
    before, _ = simulated(steady(3.5, 15))
    after, truth = simulated(steady(3.5, 25), mounting="heel", rotation_deg=(180, 0, 0))
    table = engine(replace(before, samples=np.vstack([before.samples, after.samples])))
    late, true_late = table.select(slice(-20, None)), truth.select(slice(-20, None))
    assert mean_error(late, true_late, "length_m") < 0.04
    assert mean_error(late, true_late, "contact_time_s") < 0.012


@pytest.mark.parametrize(
    "part",
    [Move(10, 3, grade=0.2), Move(10, 1.3, grade=-0.2), Stairs(10), Stairs(10, riser_m=-0.17)],
    ids=repr,
)
def test_slopes_and_stairs(engine, part):
    counts, truth = simulated([Stand(2), part, Stand(2)])
    table = engine(counts)
    assert mean_error(table, truth, "rise_m") < 0.025
    assert distance(table) == pytest.approx(distance(truth), rel=0.025)


@pytest.mark.parametrize("turn_dps", [30, -30])
def test_a_left_turn_is_positive(engine, turn_dps):
    counts, truth = simulated([Stand(2), Move(12, 2.8, turn_dps=turn_dps), Stand(2)])
    table = engine(counts)
    assert mean_error(table, truth, "turn_deg") < 1
    assert np.sign(table["turn_deg"].sum()) == np.sign(turn_dps)


@pytest.mark.parametrize("rate_hz", [104, 416])
@pytest.mark.parametrize("mounting", MOUNTINGS)
def test_a_straight_level_run_neither_bends_nor_climbs(engine, mounting, rate_hz):
    table = engine(simulated(steady(3.5, 40), imu=IDEAL, mounting=mounting, rate_hz=rate_hz)[0])
    assert abs(table["turn_deg"].sum()) < (0.8 if rate_hz == 416 else 2.5)
    assert abs(table["rise_m"].sum()) < 0.012 * distance(table)


def test_calibration_undoes_the_sensors_errors(engine):
    counts, _ = simulated(steady(3, 15))
    offset, gain = np.array([80, -50, 120, 100, -140, 200]), np.array([1.05, 0.96, 1.1, 1, 1, 1])
    sensor = replace(
        counts.sensor,
        acc_offset_ug=tuple((offset[:3] * 976).tolist()),
        acc_gain_ppm=tuple(round(value * 1e6) for value in gain[:3]),
        gyro_offset_mdps=tuple((offset[3:] * 70).tolist()),
    )
    samples = np.round(counts.samples / gain + offset).astype(np.int16)
    table = engine(replace(counts, samples=samples, sensor=sensor))
    assert mean_error(table, engine(counts), "length_m") < 0.002


def test_the_sensors_height_is_learned(engine):
    counts, truth = simulated(steady(3, 30), mounting="midsole")
    late = slice(-15, -3)
    guessed_high = engine(counts, Method(lever_m=0.2)).select(late)
    assert mean_error(guessed_high, truth.select(late), "length_m") < 0.01 * 2.2


@pytest.mark.parametrize("part", [Stand(20), Tap(20), Shake(20), Pedal(20)], ids=repr)
@pytest.mark.parametrize("mounting", MOUNTINGS)
def test_what_is_no_stride_adds_no_distance(engine, part, mounting):
    counts, _ = simulated([Stand(2), part, Stand(2)], mounting=mounting)
    assert len(engine(counts)) == 0


@pytest.mark.parametrize("seed", range(12))
def test_random_shaking_adds_no_distance(engine, seed):
    random, time_s = np.random.default_rng(seed), np.arange(0, 20, 1 / 208)

    def waves(size):
        phases = (
            2
            * np.pi
            * (random.uniform(1.5, 7, (3, 3)) * time_s[:, None, None] + random.random((3, 3)))
        )
        return (random.uniform(0, size, (3, 3)) * np.sin(phases)).sum(axis=1)

    shaken = Recording(time_s=time_s, acc=np.add(waves(15), [0, 0, 9.81]), gyr=waves(350))
    assert distance(engine(to_counts(shaken))) == 0


@pytest.mark.parametrize("seed", [61, 149, 156, 167])
def test_a_hand_that_shakes_smoothly_adds_no_distance(engine, seed):
    """With these seeds, the sensor neither turns nor accelerates in the middle of its swing."""
    random, time_s = np.random.default_rng(seed), np.arange(0, 12, 1 / 200)
    beat_hz = random.uniform(1.5, 4)
    swell = np.sin(np.pi / 4 * np.minimum(time_s - 2, 10 - time_s).clip(0, 2))[:, None] ** 2
    beats = np.sin(2 * np.pi * beat_hz * time_s[:, None] + random.uniform(0, 6, 6)) * swell
    position = beats[:, :3] * random.uniform(0, 0.375 / beat_hz, 3)
    turned = Rotation.from_euler("yxz", beats[:, 3:] * random.uniform(0, 2 / max(beat_hz, 2), 3))
    force = np.gradient(np.gradient(position, axis=0), axis=0) * 200**2 + [0, 0, 9.81]
    gyr = np.degrees((turned[:-1].inv() * turned[1:]).as_rotvec()) * 200
    shaken = Recording(time_s=time_s[:-1], acc=turned.inv().apply(force)[:-1], gyr=gyr)
    assert distance(engine(to_counts(shaken))) == 0


@pytest.mark.parametrize(
    ("imu", "flag"),
    [(Imu(acc_range_g=16), Flag.ACC_CLIPPED), (Imu(gyro_range_dps=1000), Flag.GYRO_CLIPPED)],
)
def test_clipping_is_flagged_and_bridged(engine, imu, flag):
    counts, truth = simulated(steady(8, 20), imu=imu)
    table = engine(counts)
    assert (table["flags"][truth["length_m"] > 4] & flag).all()
    assert not table["flags"][0] & flag
    assert distance(table) == pytest.approx(distance(truth), rel=0.02)


@pytest.mark.parametrize("at_s", np.arange(8, 8.7, 0.1).round(1))
def test_a_short_gap_is_flagged_and_bridged(engine, at_s):
    counts, truth = simulated(steady(3, 16))
    table = engine(with_gaps(counts, (at_s, at_s + 0.01)))
    flagged = table["flags"] & Flag.GAP != 0
    assert flagged[(table["start_s"] < at_s) & (at_s < table["end_s"])].all()
    assert flagged.sum() <= 2
    assert np.abs(errors(table, truth, "length_m")).max() < 0.1


@pytest.mark.parametrize("lost_s", [0.2, 0.45, 2])
def test_a_stride_too_damaged_to_measure_keeps_an_empty_row(engine, lost_s):
    counts, truth = simulated(steady(3, 20))
    at_s = truth["start_s"][8] + 0.2
    table = engine(with_gaps(counts, (at_s, at_s + lost_s)))
    assert table["flags"][8] == Flag.GAP | Flag.DAMAGED
    assert table["start_s"][8] < at_s < table["end_s"][8]
    assert np.isnan([table[name][8] for name in ("length_m", "speed_mps", "contact_time_s")]).all()
    assert table["length_m"][-6:] == pytest.approx(truth["length_m"][-6:], abs=0.03)


@pytest.mark.parametrize("preset", ["utzeri-baseline", "utzeri-optimised"])
@pytest.mark.parametrize("speed", [1.4, 3.5])
def test_the_published_presets_find_every_stride(engine, preset, speed):
    counts, truth = simulated(steady(speed, 12))
    assert np.isfinite(engine(counts, PRESETS[preset])["length_m"]).sum() == len(truth)


@pytest.mark.parametrize("preset", ["utzeri-baseline", "utzeri-optimised"])
@pytest.mark.parametrize("speed", [1.4, 3.5])
def test_the_published_presets_measure_a_clean_run(engine, preset, speed):
    counts, truth = simulated(steady(speed, 15), mounting="midsole", imu=IDEAL)
    assert mean_error(engine(counts, PRESETS[preset]), truth, "length_m") < 0.03 * speed
