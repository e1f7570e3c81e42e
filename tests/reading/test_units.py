"""How the reader finds the units of a file, and what it says when they do not fit."""

import numpy as np
import pytest

from stridepod._model.errors import StridepodError
from stridepod._model.settings import STANDARD_GRAVITY as G
from stridepod._model.warnings import Remarks
from stridepod._reading.columns.channels import find_channels
from stridepod._reading.formats.source import Frame
from stridepod._reading.options import ReadOptions
from stridepod._reading.units.motion import Motion
from stridepod._released.adapters import Scales, find_scales
from stridepod._simulator.course import Move, Pedal, Shake, Stand, Tap
from stridepod._simulator.imu import Imu
from stridepod._simulator.simulation import simulate
from tests.reading.made_up import BARE, assert_is, columns, in_units, run

RADIAN = np.degrees(1)


def test_units_come_from_the_header(read):
    header = ["Time [ms]", *(f"Acc {a} (mg)" for a in "XYZ"), *(f"Gyro {a} (rad/s)" for a in "XYZ")]
    recording = read(in_units(1e-3, G / 1000, RADIAN), header)
    assert_is(recording, columns())
    assert recording.notes == ()


@pytest.mark.parametrize("speed", [0.5, 3.0, 9.0])
@pytest.mark.parametrize(
    ("sizes", "units"),
    [((1, 1, 1), ("s", "deg/s", "m/s2")), ((1e-6, G, RADIAN), ("us", "rad/s", "g"))],
)
def test_units_come_from_physics_and_are_noted_even_without_standing(read, speed, sizes, units):
    moving = run(speed, 6, stand_s=0)
    recording = read(in_units(*sizes, recording=moving), BARE)
    assert_is(recording, columns(moving))
    assert [note.split(",")[0].split()[-1] for note in recording.notes] == list(units)
    assert recording.warnings == ()


@pytest.mark.parametrize("part", [Stand(6), Tap(6), Shake(6), Pedal(6)], ids=repr)
def test_other_movements_keep_their_units(read, part):
    rows = columns(simulate([part], rate_hz=200)[0])
    assert_is(read(rows), rows)


def test_a_clipped_sprint_without_standing_is_still_read(read):
    imu = Imu(acc_range_g=8, gyro_range_dps=500)
    rows = columns(simulate([Move(6, 10)], rate_hz=200, imu=imu)[0])
    assert_is(read(rows), rows)


def test_other_units_under_a_canonical_header_are_a_warning(read):
    recording = read(in_units(acc=G, gyr=RADIAN))
    assert_is(recording, columns())
    assert len(recording.warnings) == 2


def test_raw_counts_need_their_ranges_or_the_size_of_a_count(read):
    counts = in_units(1e-3, 32 * G / 32768, 2000 / 32768).round()
    with pytest.raises(StridepodError, match="raw counts; give --acc-range G and --gyro-range"):
        read(counts, BARE)
    with pytest.raises(StridepodError, match=r"gravity at 0\.5 g; check --acc-range"):
        read(counts, BARE, acc_range_g=16, gyro_range_dps=2000)
    assert_is(read(counts, BARE, acc_range_g=32, gyro_range_dps=2000), columns(), 0.04)
    assert_is(read(counts, BARE, acc_unit="0.97656mg", gyro_unit="61.035mdps"), columns(), 0.04)
    above = ["Accelerometer range: ±32 g", "Gyro range (dps): 2000", "Foot: Right"]
    assert read(counts, BARE, above).foot == "right"


@pytest.mark.parametrize(
    ("header", "option"),
    [
        (["t", "ax (g)", "ay (g)", "az (g)", "gx", "gy", "gz"], "--acc-unit"),
        (["t", "ax (g)", "ay (m/s2)", "az", "gx", "gy", "gz"], "--acc-unit"),
        (["t", "ax", "ay", "az", "gx (rad/s)", "gy (rad/s)", "gz (rad/s)"], "--gyro-unit"),
    ],
)
def test_a_header_that_physics_contradicts_names_the_option(read, header, option):
    with pytest.raises(StridepodError, match=option):
        read(columns(), header)
    assert_is(read(columns(), header, acc_unit="m/s2", gyro_unit="deg/s"), columns())


def without_gravity(rows):
    """As a fusion filter leaves it: gravity is turned with the gyroscope, and taken off."""
    up = rows[:100, 1:4].mean(axis=0)
    for row in rows:
        row[1:4] -= up
        turned = up - np.cross(np.radians(row[4:]) / 200, up)
        up = turned * G / np.linalg.norm(turned)
    return rows


@pytest.mark.parametrize("speed", [1.2, 3.0])
@pytest.mark.parametrize("part", [slice(None), slice(600, 1400)], ids=["standing", "moving"])
@pytest.mark.parametrize("how", ["fusion", "offset", "mean"])
def test_removed_gravity_is_named(read, speed, part, how):
    rows = columns(run(speed))
    if how == "fusion":
        rows = without_gravity(rows)
    else:
        rows[:, 1:4] -= (rows[:100] if how == "offset" else rows[part])[:, 1:4].mean(axis=0)
    with pytest.raises(StridepodError, match="gravity seems to have been removed"):
        read(rows[part])


@pytest.mark.parametrize(("turn_dps", "swing"), [(20, 4), (250, 6)], ids=["trunk", "wrist"])
def test_a_sensor_that_is_not_on_a_foot_is_named(read, turn_dps, swing):
    time_s = np.arange(2000) / 200
    wave, zero = np.sin(2 * np.pi * time_s), np.zeros(2000)
    rows = np.column_stack([time_s, zero, zero, G + swing * wave, zero, turn_dps * wave, zero])
    assert "not on a foot" in read(rows).warnings[0]


@pytest.mark.parametrize("factor", [-1, 0.5, 2])
def test_mirrored_axes_or_a_wrong_gyroscope_scale_are_a_warning(read, factor):
    assert "disagree" in read(in_units(gyr=factor)).warnings[0]


def test_signed_counts_printed_as_unsigned_get_their_sign_back(read):
    rows = columns()
    rows[:, 1:] = np.rint(rows[:, 1:] / np.repeat([G / 1024, 2000 / 32768], 3)) % 65536
    assert_is(read(rows, BARE, acc_range_g=32, gyro_range_dps=2000), columns(), within=0.04)


def test_scales_can_be_found_without_reading_a_recording():
    rows = in_units(acc=G, gyr=RADIAN)
    (channels,) = find_channels(Frame(dict(zip(BARE, rows.T, strict=True))), ReadOptions())
    motion = Motion(rows[:, 1:4], rows[:, 4:], 200)
    assert find_scales(motion, channels, ReadOptions(), False, Remarks()) == Scales(G, RADIAN)
