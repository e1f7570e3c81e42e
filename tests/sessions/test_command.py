import json
import os
import shutil
import sqlite3
import subprocess
import sys
import threading

import pytest

from stridepod._sessions import editing, scanning
from stridepod._sessions.folder import read_folder
from stridepod._sessions.index import CACHE_NAME
from stridepod._sessions.notebook import NOTEBOOK_NAME
from tests.sessions.runs import NOON, log_bytes, put

DAY = 24 * 3600


def whose(listed):
    return [(each["athlete"], sorted(name[:-6] for name in each["logs"])) for each in listed.json]


@pytest.fixture
def workout(tmp_path):
    """Both feet, with a recovery that split each foot's log in two."""
    for foot in ("left", "right"):
        put(tmp_path, f"{foot}1", foot=foot)
        put(tmp_path, f"{foot}2", foot=foot, at=180, log=2)


def test_the_listing_as_json_and_as_text(sessions, workout):
    (listed,) = sessions("--json").json
    assert (listed["athlete"], listed["distance_m"]) == ("anna", 180)
    assert listed["start"] == "2025-06-15T15:06:40+00:00"
    assert listed["logs"] == ["left1.splog", "right1.splog", "left2.splog", "right2.splog"]
    row = " ".join(sessions().out.splitlines()[1].split())
    assert row == "anna_2025-06-15_1506 anna 2025-06-15 15:06 both 4 180.0 m 1:00 5:33"


def test_an_empty_folder_and_a_missing_one(sessions, tmp_path):
    assert sessions("--json").json == []
    assert "no sessions" in sessions().err
    assert not list(tmp_path.iterdir())
    tmp_path.rmdir()
    assert "does not exist" in sessions(code=1).err


def test_an_unreadable_file_is_named_and_holds_up_no_other(sessions, tmp_path):
    put(tmp_path, "good")
    (tmp_path / "bad.splog").write_bytes(b"not a log")
    (tmp_path / "bad.marks.json").write_text("{")
    (tmp_path / "odd.strides.csv").write_text("start_s,end_s\n5,6\n1,2\n")
    (tmp_path / "._good.splog").write_bytes(b"what macOS leaves on a memory stick")
    for _ in range(2):
        listed = sessions("--json")
        assert whose(listed) == [("anna", ["good"])]
        assert all(name in listed.err for name in ("bad.splog", "bad.marks.json", "odd.strides"))
        assert "._good" not in listed.err


def test_a_node_changes_hands_from_a_date_on(sessions, tmp_path):
    for day in range(3):
        put(tmp_path, f"l{day}", "pod 1", node="00000000000000aa", at=day * DAY, log=day + 1)
        put(tmp_path, f"r{day}", "pod 2", None, node="00000000000000bb", at=day * DAY, log=day + 1)
    sessions("assign", "pod 1", "Anna")
    sessions("assign", "00bb", "Anna", "--foot", "right")
    sessions("assign", "00000000000000aa", "Ben", "--from", "2025-06-17")
    assert whose(sessions("--json")) == [
        ("Anna", ["l0", "r0"]),
        ("Anna", ["l1", "r1"]),
        ("Ben", ["l2"]),
        ("Anna", ["r2"]),
    ]
    assert whose(sessions("--json", "--athlete", "ben")) == [("Ben", ["l2"])]
    sessions("unassign", "pod 1", "--from", "2025-06-17")
    assert whose(sessions("--json"))[2:] == [("Anna", ["l2", "r2"])]


def test_an_undated_log_is_nobodys_while_its_node_may_have_changed_hands(sessions, tmp_path):
    put(tmp_path, "a", node="00aa")
    put(tmp_path, "b", node="00aa", at=None, log=2)
    put(tmp_path, "c", node="00aa", at=2 * DAY, log=3)
    put(tmp_path, "d", node="00aa", at=None, log=4)
    listed = sessions("assign", "00aa", "Ben", "--from", "2025-06-16", "--json")
    assert whose(listed) == [("anna", ["a"]), ("Ben", ["c"]), (None, ["b"]), ("Ben", ["d"])]
    assert "changed hands" in listed.err
    assert whose(sessions("date", "b", "2025-06-16T09:00", "--json")) == [("Ben", ["b"])]


def test_a_date_pairs_an_undated_foot_and_can_be_taken_back(sessions, tmp_path):
    put(tmp_path, "a")
    path = put(tmp_path, "b", foot="right", at=None)
    dated = sessions("date", path, "2025-06-15T17:06:45+02:00", "--json")
    assert whose(dated) == [("anna", ["a", "b"])]
    assert not dated.json[0]["warnings"]
    assert sessions("date", "b.splog", "", "--json").json[0]["start"] is None


def test_one_log_can_be_corrected(sessions, tmp_path):
    put(tmp_path, "a", node="aa")
    put(tmp_path, "b", "spare", node="bb")
    corrected = sessions("correct", "b", "--athlete", "anna", "--foot", "right", "--json")
    assert whose(corrected) == [("anna", ["a", "b"])]


def test_split_join_and_regroup(sessions, workout):
    halves = [("anna", ["left1", "right1"]), ("anna", ["left2", "right2"])]
    assert whose(sessions("split", "right2", "--json")) == halves
    sessions("describe", "left1", "--title", "Warm-up")
    sessions("describe", "latest", "--title", "Race")
    (joined,) = sessions("join", "anna_2025-06-15_1506", "anna_2025-06-15_1509", "--json").json
    assert (len(joined["logs"]), joined["title"]) == (4, "Warm-up / Race")
    sessions("split", "left2")
    assert len(sessions("regroup", "left1", "left2", "--json").json) == 1


def test_a_foot_downloaded_after_a_split_goes_with_the_right_part(sessions, tmp_path):
    put(tmp_path, "left1")
    put(tmp_path, "left2", at=180, log=2)
    sessions("split", "left2")
    put(tmp_path, "right1", foot="right")
    put(tmp_path, "right2", foot="right", at=180, log=2)
    assert whose(sessions("--json")) == [
        ("anna", ["left1", "right1"]),
        ("anna", ["left2", "right2"]),
    ]


@pytest.mark.parametrize(
    ("other", "cause"),
    [({"name": "ben", "foot": "right"}, "different athletes"), ({"node": "bb"}, "both left feet")],
)
def test_what_cannot_be_one_runner_cannot_be_joined(sessions, tmp_path, other, cause):
    put(tmp_path, "a")
    put(tmp_path, "b", **other)
    assert cause in sessions("join", "a.splog", "b.splog", code=2).err


def test_feet_at_other_times_join_only_with_a_lasting_warning(sessions, tmp_path):
    put(tmp_path, "a")
    put(tmp_path, "b", foot="right", at=DAY)
    sessions("join", "a.splog", "b.splog")
    assert "different times" in sessions().err


def test_a_join_ends_when_a_node_turns_out_to_be_someone_elses(sessions, tmp_path):
    put(tmp_path, "a", node="00aa")
    put(tmp_path, "b", node="00bb", at=DAY)
    sessions("join", "a.splog", "b.splog")
    listed = sessions("assign", "00bb", "Ben", "--json")
    assert whose(listed) == [("Ben", ["b"])]
    assert "no longer holds" in listed.err


def test_what_was_entered_outlasts_the_index_renaming_and_growth_and_no_log_changes(
    sessions, tmp_path
):
    whole = log_bytes()
    path = tmp_path / "a.splog"
    path.write_bytes(whole[:1000])
    notes = 'Wind.\n<b>"Zoë"</b> \x1b[2J'
    sessions("describe", "latest", "--title", "=1+1", "--shoes", "Spikes", "--notes", notes)
    assert path.read_bytes() == whole[:1000]
    path.unlink()
    (tmp_path / "renamed.splog").write_bytes(whole)
    (tmp_path / CACHE_NAME).unlink()
    (listed,) = sessions("--json").json
    assert [listed[key] for key in ("title", "shoes", "notes")] == ["=1+1", "Spikes", notes]
    assert listed["strides"] == 40
    assert "\x1b" not in sessions("show", "latest").out
    assert "Zoë" in (tmp_path / NOTEBOOK_NAME).read_text(encoding="utf-8")
    assert sessions("describe", "latest", "--title", "", "--json").json[0]["title"] == ""


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["date", "left1", "01/02/2025"], "not a date"),
        (["date", "left1", "0001-01-01"], "not a date"),
        (["date", "nothing", "2025-01-02"], "no log"),
        (["show", "ben"], "no session"),
        (["assign", "anna", "Ben"], "several nodes"),
        (["assign", "ffff", "Ben"], "not a node"),
        (["assign", "00000001", " "], "name of the athlete"),
        (["unassign", "00000001"], "no assignment"),
        (["describe", "latest"], "give --title"),
        (["describe", "latest", "--title", "x" * 201], "200 letters"),
        (["join", "left1", "left2"], "different sessions"),
        (["--athlete", "ben"], "sessions of anna"),
    ],
)
def test_a_wrong_edit_names_its_cause_and_enters_nothing(sessions, workout, tmp_path, words, cause):
    assert cause in sessions(*words, code=2).err
    assert not (tmp_path / NOTEBOOK_NAME).exists()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"format": 1,\n "logs": {,}}', "line 2"),
        ('{"format": 2}', "update stridepod"),
        ("[]", '"format"'),
        ('{"format": 1, "nodes": [{"node": "aa"}]}', '"athlete"'),
        ('{"format": 1, "logs": {"x": {"start": "soon"}}}', "not a date"),
        ('{"format": 1, "logs": {"x": {"title": 5}}}', "must be text"),
        ("[" * 100_000, "too deeply"),
    ],
    ids=range(7),
)
def test_a_notebook_that_cannot_be_read_is_never_replaced(
    sessions, workout, tmp_path, content, cause
):
    (tmp_path / NOTEBOOK_NAME).write_text(content)
    assert cause in sessions("describe", "latest", "--title", "x", code=1).err
    assert (tmp_path / NOTEBOOK_NAME).read_text() == content


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_notebook_of_format_1_edited_by_hand_keeps_unknown_keys(sessions, tmp_path, encoding):
    put(tmp_path, "a", node="aa")
    nodes = [{"node": "aa", "athlete": "Zoë", "from": "2025-06-01", "club": "x"}]
    path = tmp_path / NOTEBOOK_NAME
    path.write_text(json.dumps({"format": 1, "nodes": nodes, "coach": "y"}), encoding=encoding)
    assert sessions("describe", "latest", "--title", "x", "--json").json[0]["athlete"] == "Zoë"
    saved = json.loads(path.read_bytes())
    assert (saved["nodes"], saved["coach"]) == (nodes, "y")


def test_a_mistyped_node_in_the_notebook_is_pointed_out(sessions, tmp_path):
    put(tmp_path, "a", node="00000000000000aa")
    nodes = [{"node": node, "athlete": "Ben"} for node in (" 00000000000000AA", "00aa", "b" * 16)]
    (tmp_path / NOTEBOOK_NAME).write_text(json.dumps({"format": 1, "nodes": nodes}))
    listed = sessions("--json")
    (warning,) = listed.err.splitlines()
    assert (listed.json[0]["athlete"], "'00aa'" in warning) == ("Ben", True)


def test_editors_at_the_same_time_lose_nothing(tmp_path):
    for day in range(6):
        put(tmp_path, f"{day}", at=day * DAY, log=day + 1)
    folder = read_folder(tmp_path)
    threads = [
        threading.Thread(target=editing.describe_session, args=(folder, s), kwargs={"title": s.id})
        for s in folder.sessions
    ]
    for step in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            step(thread)
    assert [s.title for s in read_folder(tmp_path).sessions] == [s.id for s in folder.sessions]


def test_the_lock_of_a_dead_editor_is_passed(sessions, workout, tmp_path):
    lock = tmp_path / ".stridepod-sessions.lock"
    lock.touch()
    os.utime(lock, (NOON, NOON))
    assert sessions("describe", "latest", "--title", "x", "--json").json[0]["title"] == "x"
    assert not lock.exists()


def test_only_new_and_changed_logs_are_read(sessions, workout, tmp_path, monkeypatch):
    sessions()
    read, scan = [], scanning.scan_files
    monkeypatch.setattr(scanning, "scan_files", lambda job: read.extend(job[1]) or scan(job))
    put(tmp_path, "left2", at=180, log=2, strides=44)
    put(tmp_path, "new", at=DAY, log=3)
    (tmp_path / "right1.splog").unlink()
    first, _ = sessions("--json").json
    assert (read, first["strides"], len(first["logs"])) == (["left2.splog", "new.splog"], 84, 3)
    sessions("--reindex")
    assert len(read) == 2 + 4


def test_a_later_listing_does_not_import_numpy(sessions, workout, tmp_path):
    sessions()
    script = (
        "import sys; from stridepod._cli.main import main; main(); print('numpy' in sys.modules)"
    )
    command = [sys.executable, "-c", script, "sessions", tmp_path]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert (len(lines), lines[-1]) == (3, "False")


@pytest.mark.parametrize("damage", ["garbage", "cut", "row", "folder"])
def test_a_damaged_index_changes_no_listing(sessions, workout, tmp_path, damage):
    before, index = sessions("--json").json, tmp_path / CACHE_NAME
    if damage == "row":
        with sqlite3.connect(index) as database:
            database.execute("UPDATE cached SET value = '{'")
        database.close()
    elif damage == "folder":  # as good as a folder that cannot be written
        index.unlink()
        index.mkdir()
    else:
        index.write_bytes(index.read_bytes()[:5000] if damage == "cut" else b"garbage" * 999)
    assert sessions("--json").json == sessions("--json").json == before


def test_many_logs_are_read_in_parallel_with_progress(tmp_path):
    for day in range(120):
        put(tmp_path, f"{day}", at=day * DAY, log=day + 1, strides=3)
    told = []
    folder = read_folder(tmp_path, lambda _, *counts: told.append(counts), parallel=True)
    assert (len(folder.sessions), told) == (120, [(50, 120), (100, 120), (120, 120)])


def test_a_file_name_that_is_not_utf_8(sessions, tmp_path):
    try:
        shutil.move(put(tmp_path, "a"), tmp_path / os.fsdecode(b"\xff.splog"))
    except OSError:
        pytest.skip("this file system refuses such names")
    assert sessions("describe", "latest", "--title", "x", "--json").json[0]["title"] == "x"
    assert "?.splog" in sessions("show", "latest").out
