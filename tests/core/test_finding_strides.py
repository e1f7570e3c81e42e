"""Every stride is accounted for: first steps, slow jogs, mishaps, and what is no gait."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from stridepod._core.stream import Core, run_core
from stridepod._model.recording import Recording
from stridepod._model.settings import PRESETS, STANDARD_GRAVITY
from stridepod._model.strides import Flag
from stridepod._reading.counts import to_counts
from stridepod._simulator.course import Move, Pedal, Stand, Tap, steady
from stridepod._simulator.imu import Imu
from tests.core.engines import CORE_PRESETS, core, distance, reference, simulated, with_gaps

RATE_HZ = 208
WALK, JOG, RUN = Move(16, 1.3), Move(13, 2.0, gait="jog"), Move(12, 3.5)
LOST = Flag.GAP | Flag.DAMAGED


@pytest.fixture(params=[core, reference])
def engine(request):
    return request.param


@cache
def bout(move, foot="left"):
    course = [Stand(2), move, Stand(2)]
    return simulated(course, rate_hz=RATE_HZ, foot=foot, rotation_deg=(40, -25, 130))


def rows_join(table):
    return (table["start_s"][1:] == table["end_s"][:-1]).all()


def metres_within(table, begin_s, end_s):
    inside = np.minimum(table["end_s"], end_s) - np.maximum(table["start_s"], begin_s)
    return np.nansum(table["length_m"] * inside.clip(0) / (table["end_s"] - table["start_s"]))


def changed(counts, from_s, to_s, change):
    """The counts with `change` applied to the samples of a span."""
    samples = counts.samples.astype(float)
    span = slice(round(from_s * RATE_HZ), round(to_s * RATE_HZ))
    samples[span] = change(samples[span])
    return replace(counts, samples=samples.round().clip(-32768, 32767).astype(np.int16))


def scuff(counts, at_s, speed_mps=1.5):
    """A blow that the accelerometer misreports by this much velocity."""
    rows = max(6, round(speed_mps))
    push = speed_mps * RATE_HZ / rows / counts.sensor.acc_mps2_per_count
    bump = push * np.array([0.6, 0, 0.8, 0, 0, 0])
    return changed(counts, at_s, at_s + rows / RATE_HZ, lambda samples: samples + bump)


def knock(counts, at_s):
    """The gyroscope shows 15 degrees that the foot never turned."""
    bump = np.array([0, 0, 0, 0, 15 * RATE_HZ / 6 / counts.sensor.gyro_dps_per_count, 0])
    return changed(counts, at_s, at_s + 6 / RATE_HZ, lambda samples: samples + bump)


def slip(counts, at_s):
    """The sensor turns by 20 degrees on the shoe, and stays so."""
    turn = Rotation.from_rotvec([12, 16, 0], degrees=True)
    return changed(
        counts, at_s, 100, lambda samples: turn.apply(samples.reshape(-1, 3)).reshape(-1, 6)
    )


def dropout(counts, at_s):
    return with_gaps(counts, (at_s, at_s + 0.3))


def freeze(counts, at_s, duration_s=1):
    return changed(counts, at_s, at_s + duration_s, lambda samples: samples[0])


@pytest.mark.parametrize("mishap", [scuff, knock, slip, dropout, freeze])
@pytest.mark.parametrize("move", [WALK, JOG, RUN], ids=["walk", "jog", "run"])
def test_a_mishap_anywhere_in_a_stride_costs_no_row_and_no_later_length(move, mishap):
    counts, truth = bout(move)
    starts = truth["start_s"]
    for at_s in np.linspace(starts[3], starts[4], 12, endpoint=False):
        table = core(mishap(counts, at_s))
        assert rows_join(table)
        assert table["start_s"][0] < truth["fc_s"][0]
        later = metres_within(table, starts[7], starts[10])
        assert later == pytest.approx(metres_within(truth, starts[7], starts[10]), rel=0.05)


@pytest.mark.parametrize("mishap", [scuff, slip, dropout, freeze])
def test_the_reference_takes_a_mishap_as_the_core_does(mishap):
    counts, truth = bout(JOG)
    spoilt = mishap(counts, truth["start_s"][5] + 0.3)
    fixed, floating = core(spoilt), reference(spoilt)
    assert floating["flags"].tolist() == fixed["flags"].tolist()
    assert floating["end_s"] == pytest.approx(fixed["end_s"], abs=1.001 / RATE_HZ)
    assert floating["length_m"] == pytest.approx(fixed["length_m"], abs=0.005, nan_ok=True)


@pytest.mark.parametrize("count", [1, 4])
def test_first_strides_that_cannot_be_measured_keep_a_row(engine, count):
    counts, truth = bout(RUN)
    for toe_off_s in truth["fc_s"][:count]:
        counts = scuff(counts, toe_off_s + 0.1, speed_mps=60)
    table = engine(counts)
    blank = np.isnan(table["length_m"])
    assert table["start_s"][0] < truth["fc_s"][0]
    assert rows_join(table)
    assert (table["flags"][blank] & Flag.DAMAGED).all()
    assert table["length_m"][~blank] == pytest.approx(truth["length_m"][count:], rel=0.06)


def test_a_stride_that_drifts_is_not_merged_with_the_next(engine):
    counts, truth = bout(JOG)
    table = engine(scuff(counts, truth["fc_s"][0] + 0.2, speed_mps=4.5))
    assert len(table) == len(truth)
    assert table["length_m"][1:] == pytest.approx(truth["length_m"][1:], rel=0.06)


def test_the_next_stride_vouches_for_a_first_one_that_lands_restlessly(engine):
    counts, truth = bout(RUN)

    def wobble(samples):
        turning = (
            np.where(np.arange(len(samples)) % 2, 170, -170) / counts.sensor.gyro_dps_per_count
        )
        return samples + np.outer(turning, [0, 0, 0, 0, 0, 1])

    table = engine(changed(counts, truth["ic_s"][1], truth["fc_s"][1], wobble))
    assert table["flags"][0] == Flag.POOR_REST
    assert table["length_m"] == pytest.approx(truth["length_m"], abs=0.1)


def level_steps(length_m, swing_s, pause_s=0.0):
    """Six steps of a foot that never turns, and coasts through the middle of each for a while."""
    random = np.random.default_rng(1)
    half = np.sin(np.pi * np.arange(round(swing_s / 2 * RATE_HZ)) / round(swing_s / 2 * RATE_HZ))
    push = np.r_[half, np.zeros(round(pause_s * RATE_HZ)), -half, np.zeros(round(0.7 * RATE_HZ))]
    push *= length_m / (push.cumsum().sum() / RATE_HZ**2)
    forward = np.r_[np.zeros(2 * RATE_HZ), np.tile(push, 6), np.zeros(2 * RATE_HZ)]
    acc = np.outer(forward, [1, 0, 0]) + np.array([0, 0, STANDARD_GRAVITY])
    acc, gyr = acc + random.normal(0, 0.02, acc.shape), random.normal(0, 0.1, acc.shape)
    return to_counts(Recording(time_s=np.arange(len(acc)) / RATE_HZ, acc=acc, gyr=gyr))


def test_a_swing_that_pauses_like_a_stance_is_one_stride(engine):
    table = engine(level_steps(1.6, swing_s=0.66, pause_s=0.12))
    assert table["length_m"] == pytest.approx([1.6] * 6, abs=0.05)


def test_a_stand_ends_before_a_step_that_never_turns(engine):
    table = engine(level_steps(0.8, swing_s=0.6))
    assert table["start_s"][0] < 2
    assert table["fc_s"][0] == pytest.approx(2, abs=0.08)
    assert table["length_m"] == pytest.approx([0.8] * 6, abs=0.03)


@pytest.mark.parametrize("foot", ["left", "right"])
@pytest.mark.parametrize(
    "move",
    [Move(5, 1.3), Move(5, 1.0, start="flat"), JOG, Move(7, 8), Move(7, 9, start="blocks")],
    ids=["walk", "flat", "jog", "sprint", "blocks"],
)
def test_a_stride_from_standing_has_its_length_toe_off_and_gait(engine, move, foot):
    counts, truth = bout(move, foot)
    table = engine(counts)
    assert len(table) == len(truth)
    assert table["length_m"][0] == pytest.approx(truth["length_m"][0], abs=0.03)
    assert table["fc_s"][0] == pytest.approx(truth["fc_s"][0], abs=0.02)
    assert np.isnan(table["ic_s"][0])
    assert table["gait"][0] == truth["gait"][0]


@pytest.mark.parametrize("speed", [1.7, 2.0, 2.4])
def test_a_slow_jog_is_a_run_with_both_contacts(engine, speed):
    counts, truth = bout(Move(8, speed, gait="jog"))
    table, steady_part = engine(counts), slice(1, -1)
    assert set(table["gait"][steady_part]) == {"run"}
    errors = table["contact_time_s"] - truth["contact_time_s"]
    assert np.abs(errors[steady_part]).mean() < 0.03


def test_a_landing_that_comes_too_soon_gives_no_stride_time():
    """A shock in the swing passes for the landing, wherever it is put."""
    counts, truth = bout(Move(8, 9, start="blocks"))
    ringing = np.outer([1, -1, 1, -1], [25_000, 0, 25_000, 0, 0, 0])
    timed = 0
    for before_s in np.arange(0.02, 0.2, 0.01):
        at_s = truth["ic_s"][6] - before_s
        table = core(changed(counts, at_s, at_s + 4 / RATE_HZ, lambda part: part + ringing))
        assert np.nanmax(table["cadence_spm"]) < 340
        timed += np.isfinite(table["stride_time_s"][5])
    assert 0 < timed < 18


@pytest.mark.parametrize("at_s", [6, 6.2, 6.4, 6.6])
def test_frozen_readings_are_a_gap_that_is_named(engine, at_s):
    counts, truth = bout(RUN)
    table = engine(freeze(counts, at_s, duration_s=4))
    frozen = (table["start_s"] < at_s + 4.01) & (table["end_s"] > at_s)
    assert (table["flags"][frozen] == LOST | Flag.FROZEN).all()
    assert not (table["flags"][~frozen] & (LOST | Flag.FROZEN)).any()
    assert table["length_m"][-3:] == pytest.approx(truth["length_m"][-3:], abs=0.05)


def test_readings_that_stay_frozen_to_the_end_keep_a_row(engine):
    counts, _ = bout(RUN)
    table = engine(freeze(counts, 8, duration_s=100))
    assert table["flags"][-1] == LOST | Flag.FROZEN
    assert table["end_s"][-1] == pytest.approx(len(counts.samples) / RATE_HZ)


def test_a_freeze_that_is_bridged_is_named_too(engine):
    counts, truth = bout(WALK)
    table = engine(freeze(counts, truth["start_s"][4] + 0.05, duration_s=0.11))
    assert table["flags"][4] == Flag.GAP | Flag.FROZEN
    assert table["length_m"] == pytest.approx(truth["length_m"], abs=0.05)


def test_a_sensor_that_repeats_each_reading_once_is_not_frozen():
    counts, truth = simulated(steady(3, 10), rate_hz=416)
    table = core(replace(counts, samples=counts.samples[::2].repeat(2, axis=0)))
    assert not table["flags"].any()
    assert table["length_m"] == pytest.approx(truth["length_m"], abs=0.08)


@pytest.mark.parametrize("size", [1, 7, 500])
def test_block_size_never_changes_what_is_frozen(size):
    counts = freeze(freeze(freeze(bout(RUN)[0], 4, 0.05), 6, 0.11), 8, 2)
    stream = Core(counts.sensor, PRESETS["default"])
    blocks = np.split(counts.samples, range(size, len(counts.samples), size))
    records = b"".join(map(stream.feed, blocks)) + stream.finish()
    assert records == run_core(counts, PRESETS["default"])


def test_gaps_in_a_stand_after_a_run_make_no_rows(engine):
    counts, truth = simulated([Stand(2), Move(5, 3), Stand(8)], rate_hz=RATE_HZ)
    table = engine(with_gaps(counts, *[(at_s, at_s + 0.3) for at_s in range(10, 14)]))
    assert len(table) == len(truth)


@pytest.mark.parametrize("offset_dps", [(3, -4, 3.5), (12, 12, -12), (-20, 20, 20)])
@pytest.mark.parametrize("stand_s", [1, 3])
def test_a_gyroscope_offset_is_learned_from_a_stand(engine, offset_dps, stand_s):
    course = [Stand(stand_s), Move(4, 1.0), Move(5, 3.5), Stand(1)]
    sound, offset = (
        engine(simulated(course, rate_hz=RATE_HZ, imu=imu)[0])
        for imu in (Imu(), Imu(gyro_offset_dps=offset_dps))
    )
    assert offset["length_m"] == pytest.approx(sound["length_m"], abs=0.01)
    assert offset["turn_deg"] == pytest.approx(sound["turn_deg"], abs=0.3)


def test_a_gyroscope_offset_is_learned_from_a_swaying_stand(engine):
    counts, truth = simulated(steady(3, 10), rate_hz=RATE_HZ, imu=Imu(gyro_offset_dps=(15, 0, -15)))
    sway = 3 * np.sin(np.arange(len(counts.samples)) / RATE_HZ * 2 * np.pi * 3)
    turning = np.outer(sway / counts.sensor.gyro_dps_per_count, [0, 0, 0, 0, 0, 1])
    table = engine(changed(counts, 0, 100, lambda samples: samples + turning))
    assert distance(table) == pytest.approx(distance(truth), rel=0.02)


def test_tapping_just_before_a_start_is_no_part_of_the_first_row(engine):
    counts, truth = simulated([Stand(2), Tap(3), Move(5, 3), Stand(1)], rate_hz=RATE_HZ)
    table = engine(counts)
    assert len(table) == len(truth)
    assert table["start_s"][0] > truth["fc_s"][0] - 1


def test_pedalling_between_two_walks_is_not_listed_as_gait(engine):
    course = [Stand(2), Move(5, 1.3), Pedal(20), Move(5, 1.3), Stand(2)]
    counts, truth = simulated(course, rate_hz=RATE_HZ)
    table = engine(counts)
    assert distance(table) == pytest.approx(distance(truth), rel=0.02)
    assert (table["end_s"] - table["start_s"])[np.isnan(table["length_m"])].sum() < 6


@pytest.mark.parametrize("preset", CORE_PRESETS)
@pytest.mark.parametrize("speed", [1.2, 3.5, 9])
def test_every_preset_measures_every_stride_of_a_start_in_motion(preset, speed):
    counts, truth = simulated([Move(8, speed)], rate_hz=RATE_HZ, mounting="heel")
    measured = np.isfinite(core(counts, PRESETS[preset])["length_m"]).sum()
    assert measured >= max(np.isfinite(core(counts)["length_m"]).sum(), len(truth) - 1)
