import random
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stridepod._model.feet import wearer_of
from stridepod._sessions.facts import LogFacts
from stridepod._sessions.folder import read_folder
from stridepod._sessions.grouping import group_logs, why_never_one_runner
from stridepod._sessions.notebook import Notebook
from stridepod._sessions.placing import place_logs
from tests.sessions.runs import NOON, STRIDE_M, log_bytes, put, shape

HOUR = 3600


def sessions_in(folder):
    return read_folder(folder).sessions


def test_both_feet_across_a_rest_are_one_session(tmp_path):
    for foot in ("left", "right"):
        put(tmp_path, f"{foot}1", foot=foot)
        put(tmp_path, f"{foot}2", foot=foot, at=30 + 150, log=2, strides=60)
    (session,) = sessions_in(tmp_path)
    assert session.id == "anna_2025-06-15_1506"
    assert (session.athlete, session.feet, len(session.logs)) == ("anna", ("left", "right"), 4)
    assert session.start_unix_s == pytest.approx(NOON, abs=0.01)
    assert session.distance_m == pytest.approx(100 * STRIDE_M)  # one foot's, not the sum of both
    assert (session.moving_s, session.elapsed_s) == pytest.approx((75, 225), abs=0.01)
    assert not session.all_warnings


@pytest.mark.parametrize(("rest_s", "count"), [(29 * 60, 1), (31 * 60, 2)])
def test_half_an_hour_of_rest_ends_a_session(tmp_path, rest_s, count):
    put(tmp_path, "a")
    put(tmp_path, "b", at=30 + rest_s, log=2)
    assert len(sessions_in(tmp_path)) == count


def test_two_athletes_are_never_one_runner(tmp_path):
    put(tmp_path, "a", "anna", "left")
    put(tmp_path, "b", "ben", "right", at=1)
    assert shape(sessions_in(tmp_path)) == [("anna", ["a"]), ("ben", ["b"])]


def test_two_left_feet_stay_apart_and_take_no_right(tmp_path):
    put(tmp_path, "a", node="aa")
    put(tmp_path, "b", node="bb", at=1)
    put(tmp_path, "c", foot="right", at=2)
    found = sessions_in(tmp_path)
    assert shape(found) == [("anna", ["a"]), ("anna", ["b"]), ("anna", ["c"])]
    assert "both left feet" in found[0].warnings[0]
    assert all(each.warnings for each in found)
    assert len({each.id for each in found}) == 3


def test_feet_at_other_times_stay_apart(tmp_path):
    put(tmp_path, "a")
    put(tmp_path, "b", foot="right", at=300)
    first, _ = sessions_in(tmp_path)
    assert "at different times" in first.warnings[0]


def test_nodes_without_a_name_or_a_foot_are_not_paired(tmp_path):
    put(tmp_path, "a", "", "left", node="aa")
    put(tmp_path, "a2", "", "left", node="aa", at=200, log=2)
    put(tmp_path, "b", "", "right", node="bb", at=1)
    put(tmp_path, "c", "cy", None, node="cc", at=2)
    put(tmp_path, "d", "cy", None, node="dd", at=3)
    found = sessions_in(tmp_path)
    assert shape(found) == [(None, ["a", "a2"]), (None, ["b"]), ("cy", ["c"]), ("cy", ["d"])]
    assert found[0].label == "node aa"
    assert "which foot" in found[2].warnings[0]


def test_a_spare_node_takes_over_on_the_same_foot(tmp_path):
    put(tmp_path, "a", node="aa")
    put(tmp_path, "b", node="bb", at=200)
    assert shape(sessions_in(tmp_path)) == [("anna", ["a", "b"])]


@pytest.mark.parametrize(
    ("name", "foot", "wearer"),
    [
        ("anna-left", "left", ("anna", "left")),
        ("Anna (right)", None, ("Anna", "right")),
        ("Left Anna", "left", ("Anna", "left")),
        ("anna_R", "right", ("anna", "right")),
        ("Anna L", "left", ("Anna", "left")),
        ("Cartwright", "right", ("Cartwright", "right")),
        ("anna-left", "right", ("anna", "right")),
        ("Anna L", "right", ("Anna L", "right")),
        ("Anna (left foot)", None, ("Anna", "left")),
        ("pod_R_2", None, ("pod 2", "right")),
        ("L-anna", None, ("anna", "left")),
        ("L. Smith", "left", ("L. Smith", "left")),
        ("Anna L Smith", "left", ("Anna L Smith", "left")),
        ("Left", None, (None, "left")),
        ("R", "right", (None, "right")),
        (" ", "left", (None, "left")),
    ],
)
def test_a_foot_in_a_nodes_name_is_not_part_of_the_athletes(name, foot, wearer):
    assert wearer_of(name, foot) == wearer


def test_an_initial_is_not_taken_for_a_foot(tmp_path):
    put(tmp_path, "a", "Anna L", "left")
    put(tmp_path, "b", "Anna L", "right")
    assert shape(sessions_in(tmp_path)) == [("Anna L", ["a", "b"])]


def test_a_name_may_differ_in_case_and_unicode_form(tmp_path):
    put(tmp_path, "a", "Zo\u00eb")
    put(tmp_path, "b", "zoe\u0308", "right")
    assert len(sessions_in(tmp_path)) == 1


def test_a_foot_that_missed_half_the_run_is_pointed_out(tmp_path):
    put(tmp_path, "a", strides=20)
    put(tmp_path, "b", foot="right")
    (session,) = sessions_in(tmp_path)
    assert session.distance_m == pytest.approx(40 * STRIDE_M)
    assert "45 m and the right 90 m" in session.warnings[0]


def test_copies_of_a_log_count_once_and_the_longest_wins(tmp_path):
    whole = log_bytes()
    (tmp_path / "a.splog").write_bytes(whole[:1000])
    (tmp_path / "phone").mkdir()
    (tmp_path / "phone" / "b.splog").write_bytes(whole)
    shutil.copy(tmp_path / "phone" / "b.splog", tmp_path / "phone" / "b (1).splog")
    (session,) = sessions_in(tmp_path)
    assert (shape([session]), session.strides) == ([("anna", ["b"])], 40)


def test_a_wiped_node_repeats_its_numbers_and_loses_no_log(tmp_path):
    put(tmp_path, "a")
    put(tmp_path, "b", at=24 * HOUR)
    assert len(sessions_in(tmp_path)) == 2


def test_an_undated_log_after_a_power_cut_in_mid_run_joins_with_a_warning(tmp_path):
    put(tmp_path, "a", ended=False)
    put(tmp_path, "b", at=None, log=2, uptime_s=4)
    (session,) = sessions_in(tmp_path)
    assert session.elapsed_s == pytest.approx(64, abs=0.01)
    assert "b.splog has no date" in session.warnings[0]


def test_an_undated_log_before_a_power_cut_is_dated_from_the_one_after(tmp_path):
    put(tmp_path, "a", at=None, ended=False)
    put(tmp_path, "b", log=2, uptime_s=4)
    (session,) = sessions_in(tmp_path)
    assert session.start_unix_s == pytest.approx(NOON - 34, abs=0.01)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"ended": False, "stops": True}, {"uptime_s": 4}),  # switched off after the finish
        ({"ended": False}, {"uptime_s": 600}),  # ran flat, and was charged for another day
        ({"ended": False}, {"uptime_s": 4, "log": 3}),  # a log between them is missing
        ({}, {"uptime_s": 200}),  # it would have the first's date, had the node stayed on
    ],
)
def test_an_undated_log_is_not_taken_for_the_rest_of_a_run_without_cause(tmp_path, first, second):
    put(tmp_path, "a", **first)
    put(tmp_path, "b", at=None, **{"log": 2} | second)
    dated, undated = sessions_in(tmp_path)
    assert (dated.start_unix_s is None, undated.start_unix_s is None) == (False, True)


@pytest.mark.parametrize(
    ("boots", "uptime_s", "count", "warned"),
    [
        (("0a", "0a"), 280, 1, False),
        (("0a", "0a"), 5 * HOUR, 2, False),
        (("0a", "0b"), 280, 2, False),
        (("", ""), 280, 1, True),
        (("", ""), 50, 2, False),
    ],
)
def test_undated_logs_of_one_boot_join_across_a_rest(tmp_path, boots, uptime_s, count, warned):
    put(tmp_path, "a", at=None, boot=boots[0])
    put(tmp_path, "b", at=None, boot=boots[1], log=2, uptime_s=uptime_s)
    found = sessions_in(tmp_path)
    assert (len(found), bool(found[0].warnings)) == (count, warned)


def test_undated_feet_are_not_paired(tmp_path):
    put(tmp_path, "a", at=None)
    put(tmp_path, "b", at=None, foot="right")
    assert len(sessions_in(tmp_path)) == 2


_LOGS = st.lists(
    st.tuples(
        st.sampled_from(["anna", "ben", ""]),
        st.sampled_from(["left", "right", None]),
        st.sampled_from("abcd"),
        st.none() | st.integers(0, 5000),
        st.integers(10, 2000),
        st.sampled_from([None, None, "x", "y"]),
    ),
    max_size=10,
)


@given(_LOGS)
def test_every_log_is_in_one_session_that_can_be_one_runner_in_any_order(drawn):
    notebook, facts = Notebook(), []
    for n, (name, foot, node, at, elapsed_s, tag) in enumerate(drawn):
        known = {"id": f"{n}", "file": f"{n}", "node": node, "node_name": name, "number": n}
        known |= {"foot": foot, "start_unix_s": at and NOON + at, "elapsed_s": elapsed_s}
        facts.append(LogFacts(**dict.fromkeys(LogFacts._fields) | known | {"strides": 1}))
        notebook.enter(f"{n}", session=tag)

    def grouped():
        groups = group_logs(place_logs(facts, notebook))
        assert not any(map(why_never_one_runner, groups))
        assert all(len({log.timeline for log in group}) == 1 for group in groups)
        return sorted(sorted(log.facts.number for log in group) for group in groups)

    groups = grouped()
    assert sorted(n for group in groups for n in group) == list(range(len(drawn)))
    random.Random(0).shuffle(facts)
    assert grouped() == groups
