"""Hiding, renaming, marking reps, and what version 0.2 entered."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from stridepod._cli.main import main
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.marked_trial import RepMark
from stridepod._sessions import editing
from stridepod._sessions.folder import read_folder
from stridepod._sessions.loading import load_session
from stridepod._sessions.rep_marks import mark_stretch, unmark_stretch
from tests.node import logs
from tests.sessions.runs import NOON, log_bytes, put, shape

# Logs, an added recording's table and entries, with `listed.json`, its own listing of them.
WRITTEN_BY_0_2 = Path(__file__).with_name("written_by_0_2")


def exported(folder, table):
    assert main(["export", str(folder), "--table", table, "--out", str(folder / "out.csv")]) == 0
    return pd.read_csv(folder / "out.csv")


def athletes(sessions):
    return [each["athlete"] for each in sessions("--json").json]


def test_what_version_0_2_entered_opens_unchanged_and_outlasts_new_edits(sessions, tmp_path):
    shutil.copytree(WRITTEN_BY_0_2, tmp_path, dirs_exist_ok=True)
    notebook, listed = tmp_path / "stridepod-sessions.json", tmp_path / "listed.json"
    before = notebook.read_bytes()
    assert sessions("--json").json == json.loads(listed.read_text())
    assert notebook.read_bytes() == before
    sessions("hide", "anna_2025-06-15_1506")
    sessions("rename", "zoë o'neil", "Ben")
    assert athletes(sessions) == ["Ben", "Ben", "anna"]
    sessions("unhide", "anna_2025-06-15_1506")
    sessions("rename", "Zoë O'Neil", "")
    assert sessions("--json").json == json.loads(listed.read_text())
    assert json.loads(notebook.read_bytes()) == json.loads(before) | {"renamed": {}}


def test_a_hidden_session_is_left_out_and_comes_back(sessions, tmp_path):
    log = put(tmp_path, "shaken")
    before = log.read_bytes()
    put(tmp_path, "ben", "ben")
    sessions("hide", "anna")
    assert (athletes(sessions), "1 hidden session" in sessions().err) == (["ben"], True)
    assert [each["athlete"] for each in sessions("--hidden", "--json").json] == ["anna"]
    assert exported(tmp_path, "sessions")["athlete"].tolist() == ["ben"]
    put(tmp_path, "run", at=300, log=2)  # it would join the hidden one, and must not vanish
    assert shape(read_folder(tmp_path).sessions) == [("ben", ["ben"]), ("anna", ["run"])]
    sessions("unhide", "anna_2025-06-15_1506")
    assert shape(read_folder(tmp_path).of_athlete("anna")) == [("anna", ["run", "shaken"])]
    assert log.read_bytes() == before


def test_renaming_and_merging_hold_for_later_logs_and_can_be_undone(sessions, tmp_path):
    put(tmp_path, "a", "ana")
    put(tmp_path, "b", "anna", "right")
    sessions("rename", "ana", "Anna")
    assert [each["feet"] for each in sessions("--json").json] == [["left", "right"]]
    sessions("rename", "anna", "Anna Berg")
    put(tmp_path, "c", "ana", at=9000, log=2)
    put(tmp_path, "d", "cleo", at=20_000)
    assert athletes(sessions) == ["Anna Berg", "Anna Berg", "cleo"]
    assert "has been renamed" in sessions("rename", "cleo", "ana", code=2).err
    sessions("rename", "Anna Berg", "anna")  # back again, which must make no circle
    assert athletes(sessions) == ["Anna", "Anna", "cleo"]
    sessions("rename", "ana", "")
    assert athletes(sessions) == ["ana", "anna", "ana", "cleo"]


def test_a_typographic_apostrophe_is_the_same_name(tmp_path):
    put(tmp_path, "a", "O'Neil")
    put(tmp_path, "b", "O\u2019Neil", "right")
    assert [each.feet for each in read_folder(tmp_path).sessions] == [("left", "right")]


def test_a_mark_stays_on_its_strides(tmp_path):
    def marks():
        record = read_folder(tmp_path).session("second")
        return record, load_session(record).details.rep_marks

    put(tmp_path, "first")
    put(tmp_path, "second", at=100, log=2)
    record, _ = marks()
    mark_stretch(record, load_session(record), RepMark(103, 112, distance_m=30))
    assert marks()[1] == (pytest.approx((103, 112, True, 30), abs=0.01),)
    for refused in (RepMark(50, 60), RepMark(9, 3), RepMark(3, 9, distance_m=float("nan"))):
        with pytest.raises(UsageError):
            mark_stretch(record, load_session(record), refused)
    editing.split_session(folder := read_folder(tmp_path), folder.log("second"))
    editing.correct_logs(folder, [folder.log("second")], start="2025-01-01T10:00")
    record, found = marks()
    assert found == (pytest.approx((3, 12, True, 30), abs=0.01),)
    unmark_stretch(record, next(iter(record.stretches.values()))[0]["made"])
    assert marks()[1] == ()


@pytest.mark.parametrize(
    "content",
    [
        {"renamed": ["a"]},
        {"logs": {"a": {"hidden": "no"}}},
        {"logs": {"a": {"stretches": [{"from_s": 5, "to_s": 1, "rep": True}]}}},
    ],
)
def test_mistyped_entries_are_refused(tmp_path, content):
    (tmp_path / "stridepod-sessions.json").write_text(json.dumps({"format": 1} | content))
    with pytest.raises(StridepodError, match="left as it is"):
        read_folder(tmp_path)


@pytest.mark.parametrize(
    ("contact", "stop_s", "faulty"),
    [(True, None, False), (False, 29, False), (False, None, True), (False, 60, True)],
)
def test_a_log_fetched_in_mid_recording_is_not_faulty(tmp_path, contact, stop_s, faulty):
    end = logs.clock(131, NOON + 31) if contact else b""
    (tmp_path / "a.splog").write_bytes(log_bytes(node="aa", ended=False) + end)
    if stop_s:
        trial = {"start_unix_s": NOON + 9, "stop_unix_s": NOON + stop_s, "nodes": ["aa"]}
        (tmp_path / "a.marks.json").write_text(json.dumps({"format": 1, "trials": [trial]}))
    (record,) = read_folder(tmp_path).sessions
    warnings = load_session(record).lead.result.warnings
    assert bool(record.all_warnings) == any("no end" in each for each in warnings) == faulty
    put(tmp_path, "b", node="aa", at=100, log=2)
    assert "no end" in read_folder(tmp_path).sessions[0].all_warnings[0]


def test_wrong_lengths_are_told_on_every_row_of_the_export_of_all_strides(tmp_path):
    put(tmp_path, "sound", "ben")
    wrong_gravity = logs.chunk(8, b"\x01" + (2000).to_bytes(4, "little"))
    (tmp_path / "a.splog").write_bytes(log_bytes(ended=False) + wrong_gravity + logs.end(40))
    rows = exported(tmp_path, "strides")
    told = rows["notes"].fillna("").str.contains("gravity")
    assert told.tolist() == (rows["athlete"] == "anna").tolist()
