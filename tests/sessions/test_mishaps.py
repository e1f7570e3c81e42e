"""What goes wrong in a lab's folder over a season. Nothing entered may be lost without a word."""

import json
import os
import shutil
import threading
import time

import pytest

from stridepod import Lab
from stridepod._analysis.history import digest_of
from stridepod._cli.main import main
from stridepod._model.errors import StridepodError, UsageError
from stridepod._node import layout
from stridepod._sessions import editing, notebook
from stridepod._sessions import notebook as lock
from stridepod._sessions.folder import read_folder
from stridepod._sessions.loading import load_session
from stridepod._sessions.notebook import BACKUP_NAME, NOTEBOOK_NAME
from tests.node import logs
from tests.sessions.runs import NOON, STRIDE_M, STRIDE_S, log_bytes, put, shape

DAY = 24 * 3600
NODE = "00000000000000aa"
AS_DOWNLOADED = "anna_left_undated_000000aa-0001"


def table_of(log, folder):
    assert main(["analyze", str(log), "--out", str(folder)]) == 0
    return folder / f"{log.stem}.strides.csv"


def only(folder):
    (record,) = read_folder(folder).sessions
    return record


def test_a_damaged_notebook_comes_back_from_its_backup(sessions, tmp_path):
    put(tmp_path, "a")
    sessions("describe", "latest", "--title", "Hills")
    (tmp_path / NOTEBOOK_NAME).write_bytes(bytes(200))
    said = sessions(code=1).err
    assert "it is empty" in said
    assert BACKUP_NAME in said
    shutil.copy(tmp_path / BACKUP_NAME, tmp_path / NOTEBOOK_NAME)
    assert only(tmp_path).title == "Hills"


def test_a_deleted_notebook_is_missed_and_its_backup_outlasts_new_entries(sessions, tmp_path):
    put(tmp_path, "a")
    sessions("describe", "latest", "--title", "Hills")
    (tmp_path / NOTEBOOK_NAME).unlink()
    assert "has gone" in sessions().err
    sessions("describe", "latest", "--shoes", "Spikes")
    (kept,) = tmp_path.glob(f"{BACKUP_NAME}-*")
    assert "Hills" in kept.read_text()


def test_a_key_that_a_merge_by_hand_left_twice_is_not_dropped(sessions, tmp_path):
    put(tmp_path, "a")
    merged = '{"format": 1, "logs": {"x": {"title": "A"}, "x": {"shoes": "B"}}}'
    (tmp_path / NOTEBOOK_NAME).write_text(merged)
    assert "'x' twice" in sessions("describe", "latest", "--title", "C", code=1).err
    assert (tmp_path / NOTEBOOK_NAME).read_text() == merged


@pytest.mark.parametrize("file", [f"2024/{NOTEBOOK_NAME}", "stridepod-sessions (conflict).json"])
def test_entries_that_are_not_applied_are_pointed_out(sessions, tmp_path, file):
    put(tmp_path, "2024/a")
    (tmp_path / file).write_text('{"format": 1}')
    assert f"{file} is not applied" in sessions().err


def test_a_part_of_a_labs_folder_says_that_the_entries_are_above_it(sessions, tmp_path):
    put(tmp_path, "june/a")
    assert not sessions("describe", "latest", "--title", "Hills").err
    (problem,) = read_folder(tmp_path / "june").warnings
    assert "is not applied" in problem


def test_a_full_disk_leaves_the_entries_and_no_lock(sessions, tmp_path, monkeypatch):
    put(tmp_path, "a")
    sessions("describe", "latest", "--title", "Hills")
    before = sorted(tmp_path.iterdir())

    def full(_descriptor):
        raise OSError(28, os.strerror(28))

    monkeypatch.setattr(os, "fsync", full)
    assert os.strerror(28) in sessions("describe", "latest", "--title", "Flat", code=1).err
    assert (only(tmp_path).title, sorted(tmp_path.iterdir())) == ("Hills", before)


def test_a_live_lock_holds_though_the_file_servers_clock_is_slow(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "_GRACE_S", 600)
    path, order, waiting = tmp_path / "lock", [], threading.Event()
    monkeypatch.setattr(time, "sleep", lambda _: waiting.set())

    def second_editor():
        with lock.locked(path):
            order.append("second")

    thread = threading.Thread(target=second_editor)
    with lock.locked(path):
        os.utime(path, (NOON, NOON))
        thread.start()
        assert waiting.wait(120)
        assert path.stat().st_mtime == NOON
        order.append("first")
    thread.join()
    assert order == ["first", "second"]


def test_a_form_that_was_open_for_long_overwrites_nobodys_text(tmp_path):
    put(tmp_path, "a")
    folder = read_folder(tmp_path)
    (record,) = folder.sessions
    shown = {"title": "", "notes": ""}
    editing.describe_session(folder, record, notes="Sore calf")
    editing.describe_session(folder, record, title="Hills", notes="", as_shown=shown)
    with pytest.raises(UsageError, match="somebody else has changed the notes"):
        editing.describe_session(folder, record, title="", notes="Windy", as_shown=shown)
    assert (only(tmp_path).title, only(tmp_path).notes) == ("Hills", "Sore calf")


def test_entries_hold_when_a_log_is_archived_and_its_table_stays(tmp_path):
    log = put(tmp_path, AS_DOWNLOADED, node=NODE, at=None)
    table_of(log, tmp_path)
    lab, content = Lab(tmp_path), log.read_bytes()
    lab.correct(log, start="2025-06-01T09:00", athlete="Ben")
    log.unlink()
    assert (only(tmp_path).id, only(tmp_path).all_warnings) == ("ben_2025-06-01_0900", [])
    lab.describe("latest", title="Hills")
    log.write_bytes(content)
    assert (only(tmp_path).id, only(tmp_path).title) == ("ben_2025-06-01_0900", "Hills")


def test_entries_hold_when_a_log_comes_after_its_table(tmp_path):
    log, lab = put(tmp_path, AS_DOWNLOADED, node=NODE), tmp_path / "lab"
    table_of(log, lab)
    Lab(lab).describe("latest", title="Hills")
    shutil.copy(log, lab)
    assert only(lab).title == "Hills"


def test_a_table_that_was_made_anew_says_that_its_entries_were_left_behind(tmp_path):
    lab = tmp_path / "lab"
    table_of(put(tmp_path, "run"), lab)
    Lab(lab).describe("latest", title="Hills")
    table_of(put(tmp_path, "run", strides=41), lab)
    assert "holds other strides" in only(lab).warnings[0]
    Lab(lab).describe("latest", title="Hills again")
    assert not only(lab).warnings
    assert len(json.loads((lab / NOTEBOOK_NAME).read_text())["logs"]) == 2


def test_a_table_is_no_copy_of_a_later_log_that_has_its_number(tmp_path):
    lab = tmp_path / "lab"
    table_of(put(tmp_path, "before-the-wipe"), lab)
    put(lab, "after-the-wipe", at=30 * DAY)
    assert len(read_folder(lab).sessions) == 2


def test_a_shorter_table_of_the_same_log_is_not_counted_twice(tmp_path):
    lab = tmp_path / "lab"
    table_of(put(tmp_path, "while-recording", strides=20), lab)
    table_of(put(tmp_path, "whole"), lab)
    assert only(lab).strides == 40


def test_a_node_that_is_renamed_after_its_assignment_is_in_doubt(sessions, tmp_path):
    put(tmp_path, "a", "spare", node=NODE)
    put(tmp_path, "b", "Ben", node=NODE, at=DAY, log=2)
    put(tmp_path, "c", "Carl", node=NODE, at=2 * DAY, log=3)
    (warning,) = sessions("assign", NODE, "Ben").err.splitlines()[1:]
    assert "c.splog counts as Ben's" in warning
    assert "renamed Carl" in warning
    sessions("assign", NODE, "Carl", "--from", "2025-06-17")
    assert not sessions().err


def test_a_log_given_to_an_athlete_needs_no_date_to_settle_whose_it_is(sessions, tmp_path):
    put(tmp_path, "a", node=NODE, at=None)
    assert "changed hands" in sessions("assign", NODE, "Ben", "--from", "2025-06-17").err
    assert not sessions("correct", "a", "--athlete", "Ben").err


def test_nodes_named_only_by_their_feet_can_be_joined(sessions, tmp_path):
    put(tmp_path, "a", "left", "left", node="aa")
    put(tmp_path, "b", "right", "right", node="bb")
    sessions("join", "a.splog", "b.splog")
    assert shape([only(tmp_path)]) == [(None, ["a", "b"])]


def test_a_name_that_contradicts_the_nodes_foot_is_in_doubt_until_settled(sessions, tmp_path):
    put(tmp_path, "a", "anna-left", "right")
    assert "counts as a right foot" in sessions().err
    assert not sessions("correct", "a", "--foot", "left").err


def test_logs_that_overlap_by_the_error_of_two_clocks_still_open(tmp_path):
    put(tmp_path, "a")
    put(tmp_path, "b", at=40 * STRIDE_S - 1.5, log=2)
    strides = Lab(tmp_path).session().strides()
    assert strides["length_m"].sum() == pytest.approx(80 * STRIDE_M)


def test_a_run_cannot_be_dated_in_the_future(sessions, tmp_path):
    put(tmp_path, "a", at=None)
    assert "in the future" in sessions("date", "a", "2205-06-01", code=2).err


def test_a_listing_points_to_a_log_that_is_cut_off(sessions, tmp_path):
    put(tmp_path, "a", ended=False)
    put(tmp_path, "b", at=DAY, log=2)
    assert "1 session with a log that is cut off" in sessions().err


def test_a_watchs_file_that_has_gone_does_not_hold_up_an_export(tmp_path):
    put(tmp_path, "a")
    with notebook.editing_notebook(tmp_path) as entries:
        entries.enter(only(tmp_path).key, watch="gone.fit")
    session = Lab(tmp_path).session()
    session.export(tmp_path / "run.json")
    assert "the watch is left out" in (tmp_path / "run.json").read_text()
    with pytest.raises(StridepodError, match="must be one of"):
        session.export(tmp_path / "run.csv", table="laps")


def test_a_session_that_begins_before_midnight_has_that_date_everywhere(tmp_path):
    midnight_s = DAY - NOON % DAY
    put(tmp_path, "right", foot="right", at=midnight_s - 1)
    put(tmp_path, "left", at=midnight_s + 1)
    lab, loaded = Lab(tmp_path), load_session(only(tmp_path))
    assert lab.table("sessions")["start"] == ["2025-06-15T23:59:59Z"]
    assert (lab.session().id, loaded.heading) == ("anna_2025-06-15_2359", "anna · 15 June 2025")
    assert digest_of(loaded).start_unix_s == pytest.approx(only(tmp_path).start_unix_s)


def test_a_log_cut_off_in_copying_points_to_its_whole_table(tmp_path):
    log = put(tmp_path, "a")
    table_of(log, tmp_path)
    log.write_bytes(log.read_bytes()[:1000])
    assert "a.strides.csv beside it 40" in only(tmp_path).all_warnings[-1]
    log.unlink()
    assert (only(tmp_path).strides, only(tmp_path).all_warnings) == (40, [])


@pytest.mark.parametrize("end", [None, layout.END_FULL, layout.END_FAULT, layout.END_BATTERY])
def test_the_time_after_any_bad_end_of_a_log_may_hide_distance(tmp_path, end):
    ending = b"" if end is None else logs.end(40, end)
    (tmp_path / "a.splog").write_bytes(log_bytes(ended=False) + ending)
    put(tmp_path, "b", at=40 * STRIDE_S + 20, log=2)
    assert "up to 60 m may be missing" in Lab(tmp_path).table("sessions")["remarks"][0]
