import io
import json
import re

import numpy as np
import pandas as pd
import pytest

from stridepod._sessions.folder import read_folder
from stridepod._simulator.course import steady
from stridepod._simulator.simulation import simulate
from tests.output.export.watches import activity
from tests.sessions.runs import NOON, log_bytes, put

AXES = [f"{sensor}_{axis}" for sensor in ("acc", "gyr") for axis in "xyz"]


def signals(foot="left"):
    recording, truth = simulate(steady(3.0, 12), foot=foot, rate_hz=208)
    frame = pd.DataFrame(np.hstack([recording.acc, recording.gyr]), columns=AXES)
    return frame.assign(time_s=recording.time_s), truth["length_m"].sum()


def upload(name, content):
    if isinstance(content, pd.DataFrame):
        content = content.to_csv(index=False).encode()
    return io.BytesIO(content), name


def sessions(client):
    return read_folder(client.folder).sessions


def test_a_recording_becomes_a_session_once_and_is_kept_unchanged(client):
    frame, true_m = signals()
    form = {"athlete": "Zoë", "foot": "right", "start": "2025-06-01T09:00"}
    for _ in range(2):
        job = client.finish("/api/add", files=upload("../../run 1.csv", frame), **form)
    (session,) = sessions(client)
    assert (session.id, session.feet) == ("zoë_2025-06-01_0900", ("right",))
    assert session.distance_m == pytest.approx(true_m, rel=0.05)
    assert "Zoë" in client.get(job["link"][1]).text
    (kept,) = client.folder.parent.rglob("run 1.csv")
    assert (kept.parent, kept.read_text()) == (session.paths[0].parent, frame.to_csv(index=False))


def test_a_recording_in_two_files_is_one_session(client):
    frame, true_m = signals()
    files = [
        upload("accelerometer.csv", frame[["time_s", *AXES[:3]]]),
        upload("gyroscope.csv", frame[["time_s", *AXES[3:]]]),
    ]
    assert client.finish("/api/add", files=files)["state"] == "done"
    (session,) = sessions(client)
    assert session.distance_m == pytest.approx(true_m, rel=0.05)


def test_a_file_for_each_foot_is_one_session(client):
    files = [upload(f"run_{foot}.csv", signals(foot)[0]) for foot in ("left", "right")]
    client.finish("/api/add", files=files, athlete="Ben", start="2025-06-01T09:00")
    assert [session.feet for session in sessions(client)] == [("left", "right")]


def test_a_file_with_both_feet_is_one_session_with_steps(client):
    left, right = signals()[0], signals("right")[0]
    both = left[AXES].add_prefix("left_").join(right[AXES].add_prefix("right_"))
    client.finish("/api/add", files=upload("both.csv", both.assign(time_s=left["time_s"])))
    (session,) = sessions(client)
    assert session.feet == ("left", "right")
    page = client.get(f"/sessions/{session.key}").text
    assert "Step time" in page
    left, right = json.loads(re.search('id="plot-data">(.*?)</script>', page)[1])["feet"]
    step_s = min(abs(left["ic_s"][5] - landing) for landing in right["ic_s"] if landing)
    assert step_s == pytest.approx(60 / left["cadence_spm"][5], abs=0.03)


def test_the_option_that_a_refusal_names_can_be_given(client):
    frame = signals()[0][AXES]
    job = client.finish("/api/add", files=upload("bare.csv", frame))
    ((kind, text),) = job["lines"]
    assert (job["state"], kind, text[:9], "--rate" in text) == (
        "failed",
        "error",
        "bare.csv:",
        True,
    )
    assert not list(client.folder.iterdir())
    refusal = client.post("/api/add", 400, files=upload("bare.csv", frame), options="--rate fast")
    assert "--rate" in refusal["error"]
    job = client.finish("/api/add", files=upload("bare.csv", frame), options="--rate 208")
    assert (job["state"], len(sessions(client))) == ("done", 1)


def test_a_phones_files_and_a_watchs_are_taken_in_despite_a_bad_one(client):
    trial = {"label": "Lap", "start_unix_s": NOON, "stop_unix_s": NOON + 9, "nodes": ["aa"]}
    files = [
        upload("watch.FIT", activity(NOON, [3.1] * 40)),
        upload("notes.txt", b"\x00\x01 nothing"),
        upload("a.marks.json", json.dumps({"format": 1, "trials": [trial]}).encode()),
        upload("anna_left.splog", log_bytes(node="aa")),
    ]
    job = client.finish("/api/add", files=files)
    assert [kind for kind, _ in job["lines"]] == ["error", "note", "note", "note"]
    (session,) = sessions(client)
    assert (session.athlete, session.trials[0].label) == ("anna", "Lap")
    page = client.get("/sessions/latest").text
    assert all(words in page for words in ("Marked trials", "GPS", '"bpm"'))
    assert len(client.get("/sessions/latest/export.fit").data) > session.watch.stat().st_size
    client.post("/api/sessions/latest/watch")
    assert "GPS" not in client.get("/sessions/latest").text


def test_another_days_watch_is_refused(client):
    put(client.folder, "a")
    watch = upload("w.fit", activity(NOON + 90_000, [3.1] * 40))
    assert "no stride" in client.post("/api/sessions/latest/watch", 400, watch=watch)["error"]
    assert not (client.folder / "imported").exists()


def test_exports(client):
    put(client.folder, "a")
    put(client.folder, "b", "ben", at=None, strides=20)
    job = client.finish("/api/export", table="strides")
    assert len(pd.read_csv(io.BytesIO(client.get(job["link"][1]).data))) == 60
    job = client.finish("/api/export", table="sessions", athlete="ben")
    assert pd.read_csv(io.BytesIO(client.get(job["link"][1]).data))["distance_m"].tolist() == [45]
    assert len(client.get("/sessions/anna/export.csv").text.splitlines()) == 41
    saved = client.get("/sessions/anna/report", save=1)
    assert saved.headers["Content-Disposition"].startswith("attachment")


def test_a_watch_of_a_squads_run_goes_to_the_athlete_who_is_named(client):
    put(client.folder, "anna")
    put(client.folder, "ben", "ben")
    watch = activity(NOON, [3.0] * 30)
    assert client.finish("/api/add", files=upload("run.fit", watch))["state"] == "failed"
    assert (
        client.finish("/api/add", files=upload("run.fit", watch), athlete="Ben")["state"] == "done"
    )
    assert [each.athlete for each in sessions(client) if each.watch] == ["ben"]


def test_a_watch_finds_the_session_that_the_same_drop_makes_and_dates(client):
    files = [upload("run.fit", activity(NOON, [3.0] * 30)), upload("a.splog", log_bytes(at=None))]
    job = client.finish("/api/add", files=files, start="2025-06-15T15:06:40Z")
    assert (job["state"], bool(sessions(client)[0].watch)) == ("done", True)


def test_a_log_keeps_its_own_athlete_and_gets_nobody_elses_watch(client):
    files = [upload("run.fit", activity(NOON, [3.0] * 30)), upload("a.splog", log_bytes())]
    job = client.finish("/api/add", files=files, athlete="Ben")
    (session,) = sessions(client)
    assert (session.athlete, session.watch, job["lines"][-1][0]) == ("anna", None, "error")
