from datetime import datetime

import pytest

from stridepod._sessions.file_names import guess_from_name


@pytest.mark.parametrize(
    ("stem", "athlete", "foot", "start"),
    [
        ("runner01_35_left", "runner01", "left", None),
        ("AnnaLeft", "Anna", "left", None),
        ("trial2_Anna Berg_R", "Anna Berg", "right", None),
        ("subject_07_walk", "subject 07", "", None),
        ("20250601_093015_O'Neil_L", "O'Neil", "left", datetime(2025, 6, 1, 9, 30, 15)),
        ("ben-2025-06-01-right", "ben", "right", datetime(2025, 6, 1)),
        ("left_run_20251399", "", "left", None),
        ("easy_de_la_cruz_left", "De la Cruz", "left", None),
    ],
)
def test_guesses(stem, athlete, foot, start):
    assert guess_from_name(stem, ["De la Cruz", "Ann"])[:3] == (athlete, foot, start)


def test_only_names_that_differ_in_the_foot_alone_are_one_trial():
    stems = ("s1_35_left", "s1_35_right", "s1_45_right")
    left, right, other = (guess_from_name(stem).trial for stem in stems)
    assert left == right != other
