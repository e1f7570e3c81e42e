from dataclasses import fields

import pytest

from stridepod._model.errors import UsageError
from stridepod._reading.options import ReadOptions
from stridepod._reading.remedies import OPTIONS, followed, remedies_in, without_flags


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
