"""Trials marked on a phone, in reports and exports."""

import json

import pandas as pd
import pytest

from stridepod._cli.main import main
from tests.node.logs import clock
from tests.sessions.runs import NOON, STRIDE_M, put

LABEL = "=60 m <b>"


@pytest.fixture
def logs(tmp_path):
    trial = {"label": LABEL, "start_unix_s": NOON + 33, "stop_unix_s": NOON + 48, "distance_m": 46}
    marks = {"format": 1, "trials": [trial | {"nodes": ["aa", "bb"]}]}
    (tmp_path / "phone.marks.json").write_text(json.dumps(marks))
    return [put(tmp_path, "a", node="aa", strides=80), put(tmp_path, "b", foot="right", node="bb")]


def run(*words):
    assert main([*map(str, words)]) == 0


def test_a_report_of_the_logs_has_their_trials(logs, tmp_path):
    run("report", *logs, "--out", tmp_path / "run.html")
    page = (tmp_path / "run.html").read_text(encoding="utf-8")
    assert "Marked trials" in page
    assert "<td>=60 m &lt;b&gt;</td><td>left</td><td>0:15.0</td><td>46.0</td><td>45.0</td>" in page


def test_a_computer_whose_clock_differs_from_the_phones_is_warned_of(logs, tmp_path, capsys):
    warning = "the marked trials may be up to 3.0 s off"
    run("sessions", tmp_path, "show", "anna")
    assert "marked trials may be" not in capsys.readouterr().out
    logs[0].write_bytes(logs[0].read_bytes() + clock(200, NOON + 103))
    run("sessions", tmp_path, "show", "anna")
    assert warning in capsys.readouterr().out
    run("report", *logs, "--out", tmp_path / "run.html")
    assert warning[1:] in (tmp_path / "run.html").read_text(encoding="utf-8")


def test_a_foot_that_missed_a_trial_has_no_distance_for_it(logs, tmp_path):
    run("export", tmp_path, "--table", "trials", "--out", tmp_path / "trials.csv")
    table = pd.read_csv(tmp_path / "trials.csv")
    assert list(table["trial"]) == [f"'{LABEL}"] * 2
    assert table["distance_m"][0] == 20 * STRIDE_M
    assert pd.isna(table["distance_m"][1])
    run("export", tmp_path, "--out", tmp_path / "run.json")
    left, right = (
        each["trials"][0] for each in json.loads((tmp_path / "run.json").read_text())["results"]
    )
    assert (left["trial"], left["known_m"], right["distance_m"]) == (LABEL, 46, None)
