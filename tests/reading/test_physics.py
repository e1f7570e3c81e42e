import itertools
import re
import shlex

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from stridepod._cli.main import _parser
from stridepod._cli.options import read_options_from
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.settings import STANDARD_GRAVITY as G
from stridepod._reading.formats.source import Frame
from stridepod._reading.options import ReadOptions
from stridepod._reading.reader import read_recordings, recordings_of
from stridepod._simulator.course import Move, Stairs, Stand
from stridepod._simulator.imu import Imu
from stridepod._simulator.simulation import simulate
from tests.reading.made_up import BARE, HEADER, assert_is, columns, run
from tests.shared_data import DATA, SHARED, needs_data

WALK, RUN = 1.4, 3.0
ALL = [0, 1, 2, 3, 4, 5, 6]


def checked(rows, options=None, header=HEADER):
    (recording,) = recordings_of(
        Frame(dict(zip(header, rows.T, strict=True))), options or ReadOptions()
    )
    return recording


def said(rows, header=HEADER):
    """The first warning, or the refusal."""
    try:
        return "".join(checked(rows, header=header).warnings[:1])
    except StridepodError as error:
        return str(error)


def remedies(message):
    """The options in each remedy of a message, as the command line reads them."""
    texts = re.findall(r"(?:give|suggest) (--.*?)(?:\)|$)", message)
    parser = _parser("inspect")
    return [read_options_from(parser.parse_args(["inspect", "f", *shlex.split(t)])) for t in texts]


def assert_mends(options, spoilt, good, header=HEADER):
    mended = checked(spoilt, options, header)
    assert mended.warnings == ()
    assert mended.time_s[-1] == pytest.approx(good[-1, 0], rel=0.03)
    for found, true in ((mended.acc, good[:, 1:4]), (mended.gyr, good[:, 4:])):
        assert np.linalg.norm(found - true) < 0.04 * np.linalg.norm(true)


@pytest.mark.parametrize("speed", [WALK, RUN])
@pytest.mark.parametrize(
    ("order", "factors", "cause"),
    [
        (ALL, [1, 0.9, 0.9, 0.9, 1, 1, 1], "accelerometer reads gravity as 0.9"),
        (ALL, [1, 1.1, 1.1, 1.1, 1, 1, 1], "accelerometer reads gravity as 1.1"),
        (ALL, [1, 0.5, 0.5, 0.5, 1, 1, 1], "accelerometer reads gravity at 0.5"),
        (ALL, [1, 1, 1, 1, 0.872, 0.872, 0.872], "gyroscope reads 0.8"),
        (ALL, [1, 1, 1, 1, 2, 2, 2], "gyroscope reads 2 times"),
        (ALL, [1, 1, 1, 1, 1, -1, 1], "gyroscope's axes have y negated"),
        (ALL, [1, -1, 1, 1, 1, 1, 1], "accelerometer's axes have x negated"),
        ([0, 1, 2, 3, 5, 4, 6], [1, 1, 1, 1, 1, 1, -1], "x and y swapped and z negated"),
        ([0, 1, 2, 3, 5, 6, 4], [1, 1, 1, 1, 1.5, 1.5, 1.5], "out of order, and the gyroscope"),
    ],
)
def test_a_fault_is_named_and_its_option_mends_it(speed, order, factors, cause):
    good = columns(run(speed))
    spoilt = good[:, order] * factors
    message = said(spoilt)
    assert cause in message
    assert_mends(remedies(message)[0], spoilt, good)


def test_a_rate_a_little_off_is_named_beside_the_gyroscopes_scale():
    good = columns(run(WALK))
    spoilt = good / [1.2, 1, 1, 1, 1, 1, 1]
    by_rate, by_scale = remedies(said(spoilt))
    assert by_scale.gyro_unit
    assert_mends(by_rate, spoilt, good)


@pytest.mark.parametrize("speed", [WALK, RUN])
def test_an_impossible_cadence_leaves_only_the_rate(speed):
    good = columns(run(speed))
    spoilt = good / [2, 1, 1, 1, 1, 1, 1]
    (by_rate,) = remedies(said(spoilt))
    assert_mends(by_rate, spoilt, good)


def test_of_two_possible_causes_the_one_with_a_usual_cadence_comes_first():
    good = columns(run(WALK))
    spoilt = good / [1.4, 1, 1, 1, 1, 1, 1]
    assert "either the sample rate" in said(spoilt)
    assert "either the gyroscope" in said(good * [1, 1, 1, 1, 1.2, 1.2, 1.2])


def test_the_option_for_a_wrong_clock_keeps_its_gaps():
    good = np.delete(columns(run(WALK)), range(100, 300), axis=0)
    spoilt = good / [2, 1, 1, 1, 1, 1, 1]
    (by_rate,) = remedies(said(spoilt))
    assert_mends(by_rate, spoilt, good)


@pytest.mark.parametrize("speed", [WALK, RUN])
@pytest.mark.parametrize("by_filter", [True, False], ids=["orientation filter", "high-pass"])
def test_missing_gravity_is_not_taken_for_another_fault(speed, by_filter):
    rows = columns(run(speed))
    acc, turns = rows[:, 1:4], Rotation.from_rotvec(-np.radians(rows[:, 4:]) / 200).as_matrix()
    gravity = list(itertools.accumulate(turns[1:], lambda g, turn: turn @ g, initial=acc[0]))
    acc -= gravity if by_filter else acc[600:-600].mean(axis=0)
    assert "gravity seems to have been removed" in said(rows[600:-600])


def test_without_standing_the_accelerometer_is_still_named():
    good = columns(run(RUN, stand_s=0))[400:-400]
    assert "accelerometer reads gravity as 0.9" in said(good * [1, 0.9, 0.9, 0.9, 1, 1, 1])


def test_a_brief_pause_shows_gravity_where_clipping_hides_it_in_the_strides():
    imu = Imu(acc_range_g=16, gyro_range_dps=500)
    rows = columns(simulate([Stand(1.2), Move(20, 5)], rate_hz=200, imu=imu)[0])[:3000]
    assert said(rows) == ""
    assert "reads gravity as 0.9" in said(rows * [1, 0.9, 0.9, 0.9, 1, 1, 1])


def test_an_option_builds_on_the_one_already_given():
    good = columns()
    spoilt = good[:, [0, 1, 2, 3, 5, 4, 6]]
    (warning,) = checked(spoilt, ReadOptions(gyro_axes="z,x,-y")).warnings
    assert remedies(warning)[0].gyro_axes == "y,x,z"


def test_a_warning_leaves_the_samples_as_they_were():
    spoilt = columns() * [1, 1.1, 1.1, 1.1, 1, -1, 1]
    recording = checked(spoilt)
    assert len(recording.warnings) == 2
    assert_is(recording, spoilt)


def test_a_guessed_unit_that_gives_impossible_strides_is_refused():
    with pytest.raises(StridepodError, match=r"impossible strides.*rate is about \d+ Hz"):
        checked(columns(run(WALK)) * [500, 1, 1, 1, 1, 1, 1], header=["t", *HEADER[1:]])


def test_a_fault_is_found_in_a_long_recording_that_is_mostly_rest():
    rows = columns(simulate([Stand(90), Move(25, WALK), Stand(30)], rate_hz=100)[0])
    assert said(rows) == ""
    assert "--gyro-axes=x,-y,z" in said(rows * [1, 1, 1, 1, 1, -1, 1])


@pytest.mark.parametrize(
    ("course", "imu"),
    [
        ([Stand(2), Stairs(10)], Imu()),
        ([Stand(2), Move(12, 0.5)], Imu()),
        ([Move(10, 5)], Imu(acc_range_g=8, gyro_range_dps=500)),
        ([Stand(2), Move(10, 8)], Imu(acc_range_g=16, gyro_range_dps=1000)),
    ],
    ids=["stairs", "slow", "clipped run", "clipped sprint"],
)
def test_hard_but_sound_recordings_raise_no_alarm(course, imu):
    assert said(columns(simulate(course, rate_hz=200, imu=imu)[0])) == ""


def test_an_offset_in_the_gyroscope_is_not_blamed_on_its_axes():
    assert said(columns(run(WALK)) + np.array([0, 0, 0, 0, 6, -6, 5])) == ""


def test_a_walkers_shank_is_named():
    """It rolls over the ankle for three fifths of the stride, and swings back in the rest."""
    phase = np.arange(3000) / 220 % 1
    stance = phase < 0.6
    rate = np.where(
        stance,
        -(110 + 75 * np.cos(2 * np.pi * phase / 0.6))
        * np.tanh(40 * np.minimum(phase, 0.6 - phase)),
        np.sin(np.pi * (phase - 0.6) / 0.4) ** 2,
    )
    rate[~stance] *= -rate[stance].sum() / rate[~stance].sum()
    pitch = np.radians(np.cumsum(rate) - rate / 2) / 200
    forward = np.where(stance, 0, 20 * np.sin(2 * np.pi * (phase - 0.6) / 0.4))
    cos, sin, zero = np.cos(pitch), np.sin(pitch), np.zeros(3000)
    acc = [forward * cos - G * sin, zero, forward * sin + G * cos]
    assert "on the shank" in said(np.column_stack([np.arange(3000) / 200, *acc, zero, rate, zero]))


def test_the_zero_of_unsigned_counts_is_found_without_standing():
    counts = columns(run(WALK, 16))[600:-600]
    counts[:, 1:] = np.rint(counts[:, 1:] / np.repeat([G / 128, 0.5], 3)) + 2048
    assert remedies(said(counts))[0].gyro_offset == pytest.approx([2048] * 3, abs=10)


@pytest.mark.parametrize(
    ("sizes", "zeros", "options"),
    [
        ([G / 128, 1], [2048, 0], "--acc-offset,"),
        ([1, 0.5], [0, 1800], "--gyro-offset,"),
        ([G / 0.1, 1000], [1.65, 1.35], "--acc-offset and --gyro-offset,"),
    ],
    ids=["accelerometer", "gyroscope", "volts"],
)
def test_an_offset_in_any_sensor_is_not_taken_for_a_scale(sizes, zeros, options):
    rows = columns(run(WALK))
    rows[:, 1:] = rows[:, 1:] / np.repeat(sizes, 3) + np.repeat(zeros, 3)
    assert options in said(rows)


def test_unsigned_counts_are_named_with_options_that_read_them():
    good = columns(run(WALK))
    zeros = np.array([2048] * 3 + [1790, 1690, 1850])
    counts = good.copy()
    counts[:, 1:] = np.rint(good[:, 1:] / np.repeat([G / 128, 0.5], 3)) + zeros
    message = said(counts)
    assert "unsigned 12-bit counts" in message
    assert_mends(remedies(message)[0], counts, good)
    by_range = ReadOptions(
        acc_offset=[2048],
        acc_range_g=16,
        acc_unit="counts",
        gyro_offset=zeros[3:].tolist(),
        gyro_range_dps=1024,
    )
    assert_mends(by_range, counts, good)


@pytest.mark.parametrize(
    "options",
    [
        {"gyro_axes": "x,x,y"},
        {"acc_axes": "x,y"},
        {"acc_offset": (1, 2)},
        {"gyro_offset": [np.nan]},
    ],
    ids=str,
)
def test_malformed_axes_and_offsets_are_refused(options):
    with pytest.raises(UsageError, match="must"):
        ReadOptions(**options)


SETS = sorted({path.parent for path in SHARED.glob("data*/*_*/*.csv")})


@needs_data
@pytest.mark.parametrize("folder", SETS, ids=lambda path: path.name)
def test_public_recordings_raise_no_false_alarm(folder):
    paths = [path for path in sorted(folder.glob("*.csv")) if ".truth" not in path.name]
    # The hallway's sensor does read gravity 7 to 8 % high.
    expected = ["the accelerometer reads gravity as 1.0"] * folder.name.startswith("hallway")
    for path in paths[::4]:
        assert [text[:38] for text in read_recordings(path)[0].warnings] == expected, path.name


@needs_data
def test_real_faults_are_named():
    def warnings(name, **options):
        return " ".join(
            read_recordings(DATA / "exports" / name, ReadOptions(**options))[0].warnings
        )

    assert "on the shank" in warnings("physilog_on_the_shank.csv")
    miswired = "gyro_axes_differ_102.4hz.csv"
    assert remedies(warnings(miswired, rate_hz=102.4))[0].gyro_axes == "y,x,-z"
    assert "axes" not in warnings(miswired, rate_hz=102.4, gyro_axes="y,x,-z")
    with pytest.raises(StridepodError, match="unsigned 12-bit counts with an offset"):
        warnings("unsigned_counts_102.4hz.csv", rate_hz=102.4)
    with pytest.raises(StridepodError, match="gravity seems to have been removed"):
        warnings("phone_without_gravity.csv")


@pytest.mark.parametrize("speed", [0.4, WALK, RUN, 5.0])
@pytest.mark.parametrize("offset_dps", [(0, 12, 0), (20, -20, 20), (-20, 20, 20)])
def test_a_gyroscope_offset_that_a_stand_shows_changes_no_guess_and_no_check(speed, offset_dps):
    good = columns(run(speed, duration_s=14))
    rows = good + np.array([0, 0, 0, 0, *offset_dps])
    in_radians = np.column_stack([rows[:, :4], np.radians(rows[:, 4:])])
    expected = checked(good).facts
    for recording in (checked(rows), checked(in_radians, header=BARE)):
        assert recording.warnings == ()
        assert recording.facts["closure"].endswith(": sound")
        assert all(recording.facts[key] == expected[key] for key in ("gravity", "position"))
        assert_is(recording, rows)


def test_a_gyroscope_offset_hides_no_fault():
    rows = columns(run()) * [1, 1, 1, 1, 1, -1, 1] + [0, 0, 0, 0, 20, -20, 20]
    assert "gyroscope's axes have y negated" in said(rows)


@pytest.mark.parametrize(
    ("stand_s", "offset_dps", "cause"),
    [(2, (0, 0, 40), "an offset of 40 deg/s"), (0, (20, -20, 20), "no standing to learn it from")],
)
def test_a_gyroscope_offset_that_cannot_be_learned_is_named(stand_s, offset_dps, cause):
    rows = columns(run(stand_s=stand_s)) + np.array([0, 0, 0, 0, *offset_dps])
    assert cause in said(rows)
    assert checked(rows, ReadOptions(gyro_offset=offset_dps)).warnings == ()


def test_a_small_fault_is_named_only_on_enough_strides_at_a_fair_rate():
    def warns(speed, duration_s, rate_hz, factor):
        rows = columns(run(speed, duration_s, rate_hz)) * [1, 1, 1, 1, *[factor] * 3]
        return "the gyroscope reads" in said(rows)

    assert warns(0.8, 20, 100.0, 0.85)
    assert not warns(0.8, 11, 100.0, 0.85)
    assert warns(0.8, 11, 100.0, 0.7)
    assert warns(WALK, 20, 100.0, 0.915)
    assert not warns(WALK, 20, 50.0, 0.915)
    assert warns(WALK, 20, 50.0, 0.85)


@needs_data
@pytest.mark.parametrize(
    "name",
    ["five_metres/elderly02_left", "marker_walk_50hz/C05_right", "odd_steps/2018-02-09-11-16-53"],
)
def test_short_coarse_and_slow_walks_raise_no_false_alarm(name):
    assert read_recordings(SHARED / "everyday" / f"{name}.csv")[0].warnings == ()
