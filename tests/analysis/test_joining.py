"""Logs of one foot end to end, and which two may be one runner's feet."""

from dataclasses import replace

import numpy as np
import pytest

from stridepod._analysis.joining import join_results
from stridepod._analysis.session import Details, NotOneRunner, session_of
from stridepod._analysis.summary import summary_of
from stridepod._model.errors import StridepodError
from stridepod._node.logs.logfile import parse_log
from tests.analysis.made_up import NOON, from_node, strides, with_sd
from tests.node import logs

RUN = with_sd(strides((80, 4.0)))  # a minute, and 240 m


def test_a_workout_is_whole_again_across_its_recovery():
    later = replace(from_node(RUN, at=210), clock_scale=1.001)
    joined = join_results([later, from_node(RUN)])
    summary = summary_of(joined)
    assert (joined.start_unix_s, summary.total.lost_strides) == (NOON, 0)
    assert (summary.total.distance_m, summary.total.end_s) == pytest.approx((480, 270.06))
    assert summary.efforts[0].recovery_s == pytest.approx(150)
    assert joined.table["ic_s"][80] == pytest.approx(210 - 0.1001)
    assert not joined.warnings


def test_records_lost_in_any_log_still_count():
    first = from_node(RUN.select(slice(77)), lost_strides=3)
    second = from_node(RUN.select(np.r_[2:40, 44:80]), at=300, lost_strides=6)
    assert summary_of(join_results([first, second])).total.missing_m == pytest.approx(27)


def test_a_log_that_was_cut_off_says_what_the_gap_may_hold():
    cut_off = parse_log(b"".join(logs.entries()[:-1])).notes
    joined = join_results([replace(from_node(RUN), warnings=cut_off), from_node(RUN, at=90)])
    assert "nothing was recorded for 0:30" in joined.warnings[-1]
    assert "up to 120 m may be missing" in joined.warnings[-1]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"start_unix_s": NOON + 30}, "overlap in time"),
        ({"start_unix_s": None}, "has no date"),
        ({"foot": "right"}, "a left and a right foot"),
    ],
)
def test_what_is_not_one_foot_is_not_joined(change, cause):
    with pytest.raises(StridepodError, match=cause):
        join_results([from_node(RUN), replace(from_node(RUN, at=300), **change)])


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (from_node(RUN, "ben", "right"), "named anna and ben"),
        (from_node(RUN, "anna", "left"), "of a left foot"),
        (from_node(RUN, "anna", "right", at=3600), "different times"),
    ],
)
def test_strangers_are_a_pair_only_on_the_users_word_and_never_in_silence(other, cause):
    with pytest.raises(NotOneRunner, match=cause):
        session_of([from_node(RUN), other])
    assert cause in session_of([from_node(RUN), other], first_foot="left").feet.warnings[0]


def test_two_runs_of_one_foot_are_never_a_pair():
    with pytest.raises(NotOneRunner, match="each by itself"):
        session_of([from_node(RUN), from_node(RUN, at=3600)], first_foot="left")


def test_a_pair_is_named_by_its_nodes_or_by_the_folder():
    session = session_of([from_node(RUN, "Anna-L"), from_node(RUN, "anna right", "right")])
    assert (session.athlete, session.feet.warnings) == ("Anna", ())
    assert session.heading in ("Anna · 15 June 2025", "Anna · 16 June 2025")
    pods = [from_node(RUN, "pod 1"), from_node(RUN, "pod 2", "right")]
    assigned = session_of(pods, details=Details(athlete="Athlete A"))
    assert (assigned.athlete, assigned.feet.warnings) == ("Athlete A", ())


def test_what_only_the_other_foot_recorded_is_missing_distance():
    session = session_of([from_node(RUN), from_node(RUN, foot="right", at=30)])
    assert session.missing_m == pytest.approx(120, abs=15)
    assert "while the left foot recorded nothing" in session.feet.warnings[-1]


@pytest.mark.parametrize(("scale", "disagree"), [(1.02, False), (1.3, True)])
def test_feet_that_disagree_on_the_distance_say_so(scale, disagree):
    right = from_node(RUN.replace(length_m=scale * RUN["length_m"]), foot="right")
    assert ("disagree" in "".join(session_of([from_node(RUN), right]).feet.warnings)) == disagree
