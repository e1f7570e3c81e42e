import json
import os

import numpy as np
import pytest

from stridepod._cli.main import main
from stridepod._measuring.options import Options
from stridepod._model.errors import StridepodError
from stridepod._sessions import loading
from stridepod._sessions.folder import read_folder
from stridepod._sessions.loading import load_session
from stridepod._sessions.marks import read_marks
from stridepod._sessions.route import choose_sessions, why_two_sessions
from tests.sessions.runs import NOON, STRIDE_M, put


def only_session(folder, **options):
    (record,) = read_folder(folder).sessions
    return record, load_session(record, **options)


def test_a_foots_logs_are_on_one_clock_and_add_up_to_the_listing(tmp_path):
    for foot, late_s in (("left", 0), ("right", 0.375)):
        put(tmp_path, f"{foot}1", foot=foot, at=late_s)
        put(tmp_path, f"{foot}2", foot=foot, at=180 + late_s, log=2)
    record, session = only_session(tmp_path)
    table = session.lead.result.table
    assert table["stride"].tolist() == list(range(1, 81))
    assert table["start_s"][40] == pytest.approx(180, abs=0.002)
    assert session.lead.summary.total.distance_m == pytest.approx(record.distance_m)
    assert np.median(session.feet.steps["right"].step_time_s) == pytest.approx(0.375, abs=0.002)


def test_a_known_distance_is_that_of_all_the_logs(tmp_path):
    put(tmp_path, "a")
    put(tmp_path, "b", at=180, log=2)
    _, session = only_session(tmp_path, options=Options(distance_m=200))
    assert session.lead.result.table["length_m"] == pytest.approx(np.full(80, 2.5))


def test_undated_logs_of_one_boot_keep_their_rest_and_gain_no_date(tmp_path):
    put(tmp_path, "a", at=None, boot="0a")
    put(tmp_path, "b", at=None, boot="0a", log=2, uptime_s=280)
    _, session = only_session(tmp_path)
    assert session.start_unix_s is None
    assert session.lead.result.table["start_s"][40] == pytest.approx(180)


def test_an_entered_date_is_never_trusted_for_step_times(sessions, tmp_path):
    put(tmp_path, "a")
    put(tmp_path, "b", foot="right", at=None)
    sessions("date", "b", "2025-06-15T15:06:41")
    _, session = only_session(tmp_path)
    assert session.sides[1].result.start_unix_s == pytest.approx(NOON + 1)
    assert not session.feet.steps
    assert not session.sides[1].result.warnings


def test_confirming_a_nodes_own_date_keeps_its_step_times(sessions, tmp_path):
    put(tmp_path, "a")
    put(tmp_path, "b", foot="right", at=0.375)
    sessions("date", "b", "2025-06-15T15:06:40")
    assert only_session(tmp_path)[1].feet.steps


@pytest.mark.parametrize(("undated_log", "start_s"), [(1, NOON - 30), (9, NOON)])
def test_an_undated_log_joined_by_hand_keeps_the_nodes_order(
    sessions, tmp_path, undated_log, start_s
):
    put(tmp_path, "a", log=5)
    put(tmp_path, "b", at=None, log=undated_log)
    sessions("join", "a.splog", "b.splog")
    _, session = only_session(tmp_path)
    assert session.start_unix_s == pytest.approx(start_s, abs=0.01)
    assert session.lead.summary.total.distance_m == pytest.approx(80 * STRIDE_M)
    assert any("b.splog has no date" in text for text in session.lead.result.warnings)


def test_a_table_made_from_a_log_counts_only_without_that_log(tmp_path):
    path = put(tmp_path, "a")
    assert main(["analyze", str(path), "--out", str(tmp_path / "tables")]) == 0
    assert only_session(tmp_path)[0].paths == [path]
    path.unlink()
    record, session = only_session(tmp_path)
    assert (record.id, session.lead.summary.total.strides) == ("anna_2025-06-15_1506", 40)


def test_a_table_whose_times_lie_beyond_any_calendar_is_undated(tmp_path):
    path = put(tmp_path, "a")
    main(["analyze", str(path), "--out", str(tmp_path)])
    path.unlink()
    (tmp_path / "a.strides.csv").write_text("start_s,end_s\n1000000000000,1000000000001\n")
    (record,) = read_folder(tmp_path).sessions
    assert record.start_unix_s is None


@pytest.mark.parametrize(
    ("other", "apart"),
    [
        ({"foot": "right"}, None),
        ({"foot": "right", "at": None}, None),
        ({"foot": "right", "name": ""}, None),
        ({"foot": "right", "name": "ben"}, "different athletes"),
        ({"foot": "right", "at": 9000}, "different times"),
        ({"node": "bb"}, "both left feet"),
    ],
)
def test_two_given_logs_are_a_pair_unless_something_speaks_against_it(tmp_path, other, apart):
    put(tmp_path, "not given", at=100, log=2)
    paths = [put(tmp_path, "a"), put(tmp_path / "elsewhere", "b", **other)]
    found = choose_sessions(paths).sessions
    assert sorted(path for each in found for path in each.paths) == paths
    if apart:
        assert apart in why_two_sessions(*found)
    else:
        assert load_session(*found).feet


def test_given_logs_follow_their_folders_assignments(sessions, tmp_path):
    path = put(tmp_path / "june", "a", node="00aa")
    sessions("assign", "00aa", "Ben")
    assert choose_sessions([path]).sessions[0].athlete == "Ben"
    assert choose_sessions([tmp_path / "ben_2025-06-15_1506"]).sessions[0].paths == [path]


def test_a_history_reads_a_session_again_only_after_it_changed(sessions, tmp_path, monkeypatch):
    put(tmp_path, "a")
    put(tmp_path, "b", at=90_000, log=2)
    first = loading.digests_of(read_folder(tmp_path).sessions)
    read = []
    monkeypatch.setattr(loading, "load_session", lambda r: read.append(r.id) or load_session(r))
    put(tmp_path, "c", at=90_100, log=3)
    second = loading.digests_of(read_folder(tmp_path).sessions)
    assert read == ["anna_2025-06-16_1606"]
    assert second[0].to_dict() == first[0].to_dict()
    assert second[1].distance_m == pytest.approx(80 * STRIDE_M)


def write_marks(path, *trials):
    usual = {"label": "60 m", "start_unix_s": NOON + 3, "stop_unix_s": NOON + 18, "nodes": ["aa"]}
    path.write_text(json.dumps({"format": 1, "trials": [usual | trial for trial in trials]}))
    return path


def test_marked_trials_go_to_the_session_of_their_nodes(sessions, tmp_path):
    put(tmp_path, "a", node="aa")
    put(tmp_path, "b", "ben", node="bb", at=1)
    os.utime(write_marks(tmp_path / "old.marks.json", {"label": "replaced"}), (NOON, NOON))
    write_marks(
        tmp_path / "new.marks.json",
        {"distance_m": 46},
        {"start_unix_s": NOON + 20, "stop_unix_s": None},
        {"nodes": ["cc"]},
    )
    listed = sessions("--json")
    assert [[trial["label"] for trial in each["trials"]] for each in listed.json] == [["60 m"], []]
    assert "fall in no log here: 1" in listed.err
    row = " ".join(sessions("show", "anna").out.splitlines()[-1].split())
    assert row == "60 m left 0:15.0 46.0 45.0 20 3.00 160 2.25 250"


@pytest.mark.parametrize(
    "trial",
    [
        {"start_unix_s": NOON * 1000},
        {"start_unix_s": float("nan")},
        {"stop_unix_s": NOON},
        {"distance_m": "60"},
        {"nodes": "aa"},
    ],
)
def test_a_malformed_trial_is_named(tmp_path, trial):
    with pytest.raises(
        StridepodError, match=rf"trial 2.*{next(iter(trial))}|{next(iter(trial))}.*2"
    ):
        read_marks(write_marks(tmp_path / "a.marks.json", {}, trial))
