"""`report` and `export` of a folder, a session and several logs."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from stridepod._cli.main import main
from tests.output.export.test_fit import decode
from tests.output.export.watches import activity
from tests.sessions.runs import NOON, put

DAY_S = 86_400


@pytest.fixture
def command(capfd, tmp_path, monkeypatch):
    """In a folder with `runs`: one athlete's split workout and next day, and another's run."""
    monkeypatch.chdir(tmp_path)
    for foot in ("left", "right"):
        for log, at in enumerate((0, 180, DAY_S), 1):
            put(
                tmp_path / "runs",
                f"a_{foot}_{log}",
                "anna",
                foot,
                at=at,
                log=log,
                uptime_s=100 + at,
            )
    put(tmp_path / "runs", "b_right_1", "=ben", "right", at=0, strides=20)

    def run(line, code=0):
        returned = main(line.split())
        output = capfd.readouterr()
        assert returned == code, output.err
        return output

    return run


def table(output):
    return pd.read_csv(io.StringIO(output.out), parse_dates=["start"])


def test_a_folder_gives_a_page_for_each_session_and_a_history(command, tmp_path):
    written = command("report runs").out.split()
    assert len(written) == len(list((tmp_path / "reports").iterdir())) == 4
    history = (tmp_path / "reports" / "anna_history.html").read_text(encoding="utf-8")
    assert "History of 2 sessions" in history


def test_two_logs_of_one_foot_are_one_workout_and_never_a_pair(command, tmp_path):
    command("report runs/a_left_1.splog runs/a_left_2.splog --out run.html")
    page = (tmp_path / "run.html").read_text(encoding="utf-8")
    assert "<b>180.0</b>" in page
    assert "<h1>anna · " in page
    assert "Left against right" not in page


def test_two_athletes_are_two_sessions(command):
    output = command("export runs/a_left_1.splog runs/b_right_1.splog --table sessions")
    assert table(output)["feet"].tolist() == [1, 1]
    assert "two sessions" in output.err


def test_what_was_entered_about_a_folder_holds_for_its_logs(command, tmp_path):
    (tmp_path / "watch.fit").write_bytes(activity(NOON + DAY_S, np.full(30, 3.1)))
    command("sessions runs describe latest --title Tempo --watch watch.fit")
    line = "export runs/a_left_3.splog runs/a_right_3.splog --format json"
    document = json.loads(command(line).out)
    assert document["session"]["title"] == "Tempo"
    assert document["watch"]["distance_m"] == pytest.approx(93, abs=0.1)
    command("sessions runs correct a_right_3.splog --athlete cara")
    assert "two sessions" in command(line, code=2).err


def test_the_tidy_tables_agree_with_each_other(command):
    strides = table(command("export runs"))
    sessions = table(command("export runs --table sessions")).set_index("session")
    assert len(strides) == 6 * 40 + 20
    assert sorted(sessions["distance_m"]) == [45, 90, 180]
    assert set(sessions["athlete"]) == {"anna", "'=ben"}
    by_foot = strides.groupby(["session", "foot"])["length_m"].sum()
    assert by_foot.groupby("session").max().to_dict() == sessions["distance_m"].to_dict()
    assert strides["unix_s"].min() == pytest.approx(NOON, abs=0.01)
    assert sessions["start"].min().timestamp() == pytest.approx(NOON, abs=1)


def test_a_session_is_chosen_by_path_athlete_or_date(command):
    first = table(command("export runs --athlete anna --table sessions"))["session"][0]
    document = json.loads(command(f"export runs/{first} --format json --distance 189").out)
    assert document["session"]["distance_m"] == 189  # of both logs together
    day = pd.Timestamp.fromtimestamp(NOON + DAY_S).date()
    assert len(table(command(f"export runs --since {day} --table sessions"))) == 1


def test_a_watch_is_laid_over_a_session(command, tmp_path):
    (tmp_path / "watch.fit").write_bytes(activity(NOON + DAY_S, np.full(30, 3.1)))
    chosen = "runs --session latest --watch watch.fit"
    command(f"report {chosen} --out run.html")
    page = (tmp_path / "run.html").read_text(encoding="utf-8")
    assert "GPS distance</dt><dd><b>93.0</b>" in page
    command(f"export {chosen} --out both.fit")
    record = decode((tmp_path / "both.fit").read_bytes())["record"][15]
    assert (record["heart_rate"], record["stance_time"]) == (150, 250)
    assert "overwrite an input" in command(f"export {chosen} --out watch.fit", code=2).err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("report runs --out one.html", "3 sessions"),
        ("report runs --history --out one.html", "2 athletes"),
        ("report runs --distance 400", "3 sessions"),
        ("report runs --first left", "--first"),
        ("export runs --format json", "a folder given with --out"),
        ("export runs --watch watch.fit", "for FIT and JSON"),
        ("report runs/a_left_1.splog runs/b_right_1.splog --out one.html", "2 sessions"),
    ],
)
def test_what_needs_one_session_is_refused_for_several(command, tmp_path, line, cause):
    assert cause in command(line, code=2).err
    assert [path.name for path in tmp_path.iterdir()] == ["runs"]
