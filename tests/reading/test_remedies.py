from dataclasses import fields

import numpy as np
import pytest
from numpy.linalg import norm

from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.settings import STANDARD_GRAVITY as G
from stridepod._reading.formats.source import Frame
from stridepod._reading.options import ReadOptions
from stridepod._reading.reader import recordings_of
from stridepod._reading.remedies import OPTIONS, followed, remedies_in, without_flags
from tests.reading.made_up import BARE, HEADER, columns, run


def test_every_reading_option_can_be_a_remedy():
    assert {each.field for each in OPTIONS.values()} == {each.name for each in fields(ReadOptions)}


@pytest.mark.parametrize(
    ("message", "remedies", "words"),
    [
        (
            "either this (give --gyro-unit 0.7deg/s); or (give --columns time=none --rate 139).",
            [{"gyro_unit": "0.7deg/s"}, {"columns": "time=none", "rate_hz": "139"}],
            "either this (give the gyroscope unit “0.7deg/s”); "
            "or (give the columns “time=none” and the sample rate “139”).",
        ),
        (
            "give --acc-range G and --gyro-range DPS (or else --acc-unit gives it)",
            [{"acc_range_g": None, "gyro_range_dps": None}, {"acc_unit": None}],
            "give the accelerometer range and the gyroscope range "
            "(or else the accelerometer unit gives it)",
        ),
        (
            "the logger's '--rate 5' is odd; give --acc-axes=-x,y,z",
            [{"acc_axes": "-x,y,z"}],
            "the logger's '--rate 5' is odd; give the accelerometer axes “-x,y,z”",
        ),
        ("a--rate 5.csv: name --columns time=...", [{"columns": None}], None),
    ],
)
def test_a_message_gives_its_remedies_and_its_words_for_a_form(message, remedies, words):
    assert remedies_in(message) == remedies
    assert words in (None, without_flags(message))


def test_following_a_remedy_keeps_the_other_options():
    given = ReadOptions(columns={"acc_x": "2"}, acc_unit="g")
    remedy = {"columns": "time=none", "rate_hz": "100", "gyro_offset": "1,-2,3", "acc_unit": None}
    assert followed(given, remedy) == ReadOptions(
        columns={"acc_x": "2", "time": "none"}, acc_unit="g", rate_hz=100, gyro_offset=(1, -2, 3)
    )
    with pytest.raises(UsageError, match="the sample rate must be a number, not 'fast'"):
        followed(given, {"rate_hz": "fast"})


WALK = columns(run(1.4, rate_hz=100.0))
UNTIMED = BARE[1:]


def spoilt(time=1, acc=1, gyr=1):
    return WALK * [time, *np.broadcast_to(acc, 3), *np.broadcast_to(gyr, 3)]


def with_gap(rows):
    return np.delete(rows, range(50, 150), axis=0)


def in_counts(zero):
    return np.column_stack(
        [WALK[:, 0], np.rint(WALK[:, 1:] / np.repeat([G / 512, 0.07], 3)) + zero]
    )


RADIANS = np.radians(1)
# Each has the rows, their header, the options given, and what a user would fill in if asked.
FAULTS = {
    "no rate": (WALK[:, 1:], UNTIMED, {}, {"rate_hz": "100"}),
    "rate doubled": (WALK[:, 1:], UNTIMED, {"rate_hz": 200}, {}),
    "rate halved": (WALK[:, 1:], UNTIMED, {"rate_hz": 50}, {}),
    "rate a little high": (WALK[:, 1:], UNTIMED, {"rate_hz": 120}, {}),
    "rate doubled, radians": (spoilt(gyr=RADIANS)[:, 1:], UNTIMED, {"rate_hz": 200}, {}),
    "rate halved, radians": (spoilt(gyr=RADIANS)[:, 1:], UNTIMED, {"rate_hz": 50}, {}),
    "rate against stamps": (WALK, HEADER, {"rate_hz": 200}, {"rate_hz": "100"}),
    "fast clock": (spoilt(time=0.5), HEADER, {}, {}),
    "fast clock, gap": (with_gap(spoilt(time=0.5)), HEADER, {}, {}),
    "fast clock, gap and rate": (with_gap(spoilt(time=0.5)), HEADER, {"rate_hz": 200}, {}),
    "ticks": (spoilt(time=100), BARE, {}, {"rate_hz": "100", "time_unit": "10ms"}),
    "stuck clock": (spoilt(time=0), HEADER, {}, {"rate_hz": "100"}),
    "acc a little high": (spoilt(acc=1.1), HEADER, {}, {}),
    "acc doubled": (spoilt(acc=2), HEADER, {}, {}),
    "acc in mm/s2": (spoilt(acc=1000), BARE, {}, {}),
    "acc in the wrong unit": (WALK, HEADER, {"acc_unit": "g"}, {}),
    "acc axis": (spoilt(acc=(-1, 1, 1)), HEADER, {}, {}),
    "gyro scale": (spoilt(gyr=0.8), HEADER, {}, {}),
    "gyro in mdps": (spoilt(gyr=1000) + 0.5e-3, HEADER, {}, {"gyro_unit": "mdps"}),
    "gyro in the wrong unit": (spoilt(gyr=RADIANS), HEADER, {"gyro_unit": "deg/s"}, {}),
    "gyro axis and scale": (spoilt(gyr=(1.5, -1.5, 1.5)), HEADER, {}, {}),
    "gyro offset": (WALK + np.array([0, 0, 0, 0, -40, 0, 9]), HEADER, {}, {}),
    "gyro offset, axes given": (
        WALK[:, [0, 1, 2, 3, 5, 6, 4]] + np.array([0, 0, 0, 0, -40, 0, 9]),
        HEADER,
        {"gyro_axes": "z,x,y", "gyro_offset": (5,)},
        {},
    ),
    "counts": (
        in_counts(0),
        BARE,
        {},
        {
            "acc_range_g": "64",
            "gyro_range_dps": "2294",
            "acc_unit": "1.953mg",
            "gyro_unit": "70mdps",
        },
    ),
    "unsigned counts": (in_counts(32768), BARE, {}, {}),
}


def outcome(rows, header, options):
    """The recording, if there is one, and all that is said of it."""
    try:
        (recording,) = recordings_of(Frame(dict(zip(header, rows.T, strict=True))), options)
    except StridepodError as error:
        return None, [str(error)]
    return recording, list(recording.warnings)


@pytest.mark.parametrize("fault", FAULTS)
def test_every_remedy_is_accepted_and_one_of_them_gives_the_true_signals(fault):
    rows, header, given, answers = FAULTS[fault]
    options = ReadOptions(**given)
    offered = [each for text in outcome(rows, header, options)[1] for each in remedies_in(text)]
    filled = [{key: value or answers.get(key) for key, value in each.items()} for each in offered]
    true = with_gap(WALK) if len(rows) < len(WALK) else WALK
    mends = []
    for remedy in filter(lambda each: all(each.values()), filled):
        recording, said = outcome(rows, header, followed(options, remedy))
        assert said == [], remedy
        pairs = zip(
            (recording.time_s, recording.acc, recording.gyr), np.hsplit(true, [1, 4]), strict=True
        )
        mends.append(all(norm(a.ravel() - b.ravel()) < 0.05 * norm(b) for a, b in pairs))
    assert any(mends), offered
