"""What fit-tool writes is read back by fitdecode."""

import io
import os
from collections import defaultdict
from dataclasses import replace
from datetime import UTC, datetime

import fitdecode
import numpy as np
import pytest

from stridepod import __version__
from stridepod._analysis.session import session_of
from stridepod._model.errors import StridepodError
from stridepod._model.result import Result
from stridepod._model.strides import StrideTable
from stridepod._output.export.as_fit import to_fit
from stridepod._output.session_files import first_stride_time
from tests.analysis.made_up import changed, strides, two_feet, without_length

START = datetime(2025, 6, 1, 18, 30, tzinfo=UTC)


def decode(data):
    """Each kind of message, as a list of the values in it."""
    found = defaultdict(list)
    strict = {
        "check_crc": fitdecode.CrcCheck.RAISE,
        "error_handling": fitdecode.ErrorHandling.RAISE,
    }
    for frame in fitdecode.FitReader(io.BytesIO(data), **strict):
        if isinstance(frame, fitdecode.FitDataMessage):
            found[frame.name].append({field.name: field.value for field in frame.fields})
    return found


def exported(*results):
    return decode(to_fit(session_of(results), START.timestamp()))


def test_a_run_reads_back_in_fit_units():
    table = strides((100, 4.0), start_s=500).replace(cadence_spm=np.full(100, 161.0))
    fit = exported(Result(table=table))
    (session,), record = fit["session"], fit["record"][30]
    assert (fit["file_id"][0]["type"], session["sport"]) == ("activity", "running")
    assert (session["start_time"], session["total_timer_time"]) == (START, 75)
    assert (session["total_distance"], session["total_strides"]) == (300, 100)
    assert (session["avg_running_cadence"], session["avg_fractional_cadence"]) == (80, 0.5)
    assert (record["cadence"], record["fractional_cadence"]) == (80, 0.5)  # strides, not steps
    assert record["step_length"] == session["avg_step_length"] == 1500  # mm, half a stride
    assert (record["distance"], record["speed"], record["stance_time"]) == (120, 4, 250)
    assert (record["timestamp"] - START).seconds == 30
    assert [lap["total_distance"] for lap in fit["lap"]] == pytest.approx([100] * 3, abs=3)
    assert fit["activity"][0]["num_sessions"] == 1


def test_pauses_stop_the_timer_and_efforts_are_laps():
    fit = exported(Result(table=strides((40, 4.0), 30, (10, 1.0), 3.01, (40, 4.0))))
    assert [event["event_type"] for event in fit["event"]] == ["start", "stop_all"] * 3
    assert [lap["total_distance"] for lap in fit["lap"]] == [120, 10, 120]
    assert fit["record"][-1]["distance"] == fit["session"][0]["total_distance"] == 250
    assert np.all(np.diff([record["timestamp"].timestamp() for record in fit["record"]]) > 0)
    assert fit["session"][0]["total_elapsed_time"] == pytest.approx(103.01)


def test_empty_and_oversized_values_are_left_out():
    table = changed(without_length(strides((8, 4.0)), 4), 0, contact_time_s=7.0, cadence_spm=600.0)
    records = exported(Result(table=table))["record"]
    assert [records[0].get(name) for name in ("stance_time", "cadence", "speed")] == [None, None, 4]
    assert [records[3].get(name) for name in ("speed", "step_length")] == [None, None]
    bare = exported(Result(table=StrideTable({"start_s": [0], "end_s": [1]})))
    assert bare["session"][0].get("total_distance") is None


def test_version_settings_and_notes_are_in_the_session():
    made_by = {"stridepod": __version__, "preset": "default"}
    result = Result(table=strides((8, 4.0)), provenance=made_by, notes=("é" * 300, "rescaled"))
    (session,) = exported(result)["session"]
    assert session["stridepod_version"] == __version__
    assert session["stridepod_settings"] == "preset=default"
    assert session["stridepod_notes"].startswith("rescaled; éé")


def test_two_feet_give_the_balance_of_contact_time():
    (session,) = exported(*two_feet((20, 4.0)))["session"]
    assert session["avg_stance_time_balance"] == pytest.approx(100 * 0.25 / 0.48, abs=0.01)


@pytest.mark.parametrize(
    ("table", "start_s", "cause"),
    [
        (strides(), 1.7e9, "no strides"),
        (strides((8, 4.0)), 0, "--start"),
        (StrideTable({"start_s": [0], "end_s": [1e9]}), 1.7e9, "100 hours"),
    ],
)
def test_what_fit_cannot_hold_is_refused(table, start_s, cause):
    with pytest.raises(StridepodError, match=cause):
        to_fit(session_of([Result(table=table)]), start_s)


def test_an_unknown_date_is_never_passed_off_as_known(tmp_path):
    source = tmp_path / "run.csv"
    source.touch()
    os.utime(source, (1.7e9, 1.7e9))
    result = Result(table=strides((8, 4.0), start_s=2), source=source)
    start_s, warning = first_stride_time(session_of([result]).lead)
    assert start_s == 1.7e9 - 6
    assert "date is unknown" in warning
    dated = session_of([replace(result, start_unix_s=1.6e9)]).lead
    assert first_stride_time(dated) == (1.6e9 + 2, None)


def test_a_walk_is_walking():
    fit = exported(Result(table=strides((200, 1.3))))
    assert {each["sport"] for each in (*fit["session"], *fit["lap"])} == {"walking"}


def test_records_and_laps_have_the_stance_balance_of_their_time():
    left, right = two_feet((100, 4.0), right_contact_s=0.25)
    right = replace(right, table=changed(right.table, slice(50, None), contact_time_s=0.15))
    fit = exported(left, right)
    assert [fit["record"][at]["stance_time_balance"] for at in (10, 60)] == [50, 62.5]
    assert [lap["avg_stance_time_balance"] for lap in fit["lap"]][::2] == [50, 62.5]
    assert "stance_time_balance" not in exported(left)["record"][10]
