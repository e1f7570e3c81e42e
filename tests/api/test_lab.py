import json
from datetime import UTC, date, datetime

import pandas as pd
import pytest

from stridepod import StridepodWarning, UsageError
from stridepod._api.lab import Lab
from tests.sessions.conftest import in_utc  # noqa: F401
from tests.sessions.runs import put


@pytest.fixture
def lab(tmp_path):
    for foot in ("left", "right"):
        put(tmp_path, f"{foot}1", foot=foot)
        put(tmp_path, f"{foot}2", foot=foot, at=180, log=2)
    put(tmp_path, "spare", "spare", node="00aa", at=90_000, strides=20)
    return Lab(tmp_path)


def test_sessions_and_their_strides(lab):
    anna, spare = lab.sessions()
    assert (anna.athlete, anna.distance_m, len(anna.logs)) == ("anna", 180, 4)
    assert abs((anna.start - datetime(2025, 6, 15, 15, 6, 40, tzinfo=UTC)).total_seconds()) < 0.01
    assert (anna.strides().foot, len(anna.strides("right"))) == ("left", 80)
    assert lab.session().id == spare.id
    with pytest.raises(UsageError, match="no right foot"):
        spare.strides("right")


def test_strides_written_back_into_the_folder_do_not_count_twice(lab, tmp_path):
    before = [(each.id, each.distance_m) for each in lab.sessions()]
    lab.session("anna").strides().write(tmp_path)
    assert [(each.id, each.distance_m) for each in lab.sessions()] == before


def test_tidy_tables(lab):
    strides = pd.DataFrame(lab.table("strides"))
    assert strides.groupby(["athlete", "foot"]).size().to_dict() == {
        ("anna", "left"): 80,
        ("anna", "right"): 80,
        ("spare", "left"): 20,
    }
    assert lab.table("sessions", athlete="spare")["distance_m"] == [45]


def test_edits_find_a_session_whose_id_has_changed(lab):
    spare = lab.session("spare")
    lab.assign("00aa", "anna", since=date(2025, 6, 16))
    lab.correct(spare.logs[0], start=datetime(2025, 6, 20, 8, 0))
    lab.describe(spare, title="Hills")
    assert (lab.session().id, lab.session().title) == ("anna_2025-06-20_0800", "Hills")
    lab.split("left2")
    assert len(lab.sessions("anna")) == 3
    lab.join(*lab.sessions())
    assert len(lab.sessions()) == 1
    lab.regroup("latest")
    lab.unassign("00aa")
    assert [each.athlete for each in lab.sessions()] == ["anna", "spare"]


def test_reports_and_exports_never_replace_a_log(lab, tmp_path):
    anna = lab.session("anna")
    anna.report(tmp_path / "out" / "run.html")
    lab.history_report("anna", tmp_path / "out" / "history.html")
    for name in ("run.csv", "run.json", "run.fit"):
        anna.export(tmp_path / "out" / name)
    assert "15 June 2025" in (tmp_path / "out" / "run.html").read_text()
    assert "anna" in (tmp_path / "out" / "history.html").read_text()
    assert len(pd.read_csv(tmp_path / "out" / "run.csv")) == 160
    assert json.loads((tmp_path / "out" / "run.json").read_text())["format"] == 1
    assert (tmp_path / "out" / "run.fit").read_bytes()[8:12] == b".FIT"
    for write in (anna.report, anna.export):
        with pytest.raises(UsageError):
            write(anna.logs[0])


def test_an_unreadable_log_is_a_warning(lab, tmp_path):
    (tmp_path / "bad.splog").write_bytes(b"nothing")
    with pytest.warns(StridepodWarning, match="bad.splog"):
        assert len(lab.sessions()) == 2
