import csv
import io
import json
from dataclasses import replace

import pytest

from stridepod import __version__
from stridepod._analysis.session import session_of
from stridepod._model.errors import StridepodError
from stridepod._model.result import Result
from stridepod._output.export.as_csv import TABLES
from stridepod._output.export.as_json import to_json
from stridepod._released.adapters import to_csv
from tests.analysis.made_up import strides, two_feet, with_sd, without_length

MADE_BY = {"stridepod": __version__, "engine": "core", "preset": "default", "method": {"beta": 0.5}}
RUN = Result(
    table=without_length(strides((40, 4.0), 30, (41, 4.0)), 80),
    foot="left",
    provenance=MADE_BY,
    notes=("rescaled by 1.02",),
)


def rows(results, table, **options):
    return list(csv.DictReader(io.StringIO(to_csv(session_of(results, **options), table))))


def test_csv_strides_keep_empty_cells_and_say_what_made_them():
    first, *_, last = rows([RUN], "strides")
    assert (first["length_m"], first["flags"], first["rise_m"]) == ("3.0", "", "")
    assert (last["stride"], last["length_m"], last["flags"]) == ("81", "", "damaged")
    assert last["version"] == __version__
    assert last["settings"] == "engine=core preset=default beta=0.5"
    assert "rescaled by 1.02" in last["notes"]


@pytest.mark.parametrize(
    ("table", "distances"),
    [
        ("summary", [240]),
        ("bouts", [120, 120]),
        ("splits", [100, 100, 40]),
        ("efforts", [120, 120]),
    ],
)
def test_csv_summaries(table, distances):
    assert [float(row["distance_m"]) for row in rows([RUN], table)] == distances


@pytest.mark.parametrize("table", sorted(set(TABLES) - {"summary", "steps"}))
def test_an_empty_table_keeps_its_header(table):
    (header,) = to_csv(session_of([Result(table=strides())]), table).splitlines()
    assert set(TABLES[table]) < set(header.split(","))


def test_steps_need_two_feet_on_one_clock():
    feet = two_feet((10, 4.0))
    steps = {(row["foot"], row["step_time_s"]) for row in rows(feet, "steps", same_clock=True)}
    assert steps == {("left", "0.39"), ("right", "0.36")}
    with pytest.raises(StridepodError, match="--same-clock"):
        rows(feet, "steps")
    with pytest.raises(StridepodError, match="both feet"):
        rows([RUN], "steps")


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=1+1", "'=1+1"),
        (" @SUM(A1)", "' @SUM(A1)"),
        ("a;-2", "a;'-2"),
        ('Zoë, "5k"', 'Zoë, "5k"'),
        ("\t=1\n\udcff", "?=1??"),
    ],
)
def test_a_name_stays_text_in_a_spreadsheet(name, cell):
    assert rows([replace(RUN, name=name)], "summary")[0]["name"] == cell


def test_json_holds_the_whole_result():
    document = json.loads(to_json(session_of([RUN])))
    (result,) = document["results"]
    assert (document["format"], document["both_feet"], result["provenance"]) == (1, None, MADE_BY)
    assert (result["summary"]["distance_m"], result["summary"]["without_length"]) == (240, 1)
    assert result["strides"][-1]["length_m"] is None
    assert result["efforts"][1]["curve_speed_mps"] == [4] * 40 + [None]
    assert "rescaled by 1.02" in result["notes"]


@pytest.mark.parametrize("same_clock", [True, False])
def test_json_has_steps_only_with_a_common_clock(same_clock):
    both = json.loads(to_json(session_of(two_feet((10, 4.0)), same_clock=same_clock)))["both_feet"]
    assert both["measures"]["contact_time_s"] == {"left": 0.25, "right": 0.23, "asymmetry": 0.08333}
    assert ("step_time_s" in both["measures"]) == bool(both["steps"]) == same_clock


@pytest.mark.parametrize(("table", "last"), [("strides", "flags"), ("summary", "forefoot_share")])
def test_the_released_columns_keep_their_places(table, last):
    header = list(rows([RUN], table)[0])
    assert header[21:25] == [last, "version", "settings", "notes"]


def test_json_says_how_far_distance_height_and_heading_hold():
    table = with_sd(strides((2000, 4.0))).replace(rise_m=[0.04] * 2000, turn_deg=[0.3] * 2000)
    (result,) = json.loads(to_json(session_of([Result(table=table)])))["results"]
    assert 0.06 * 2000**0.5 < result["summary"]["distance_sd_m"] < 0.06 * 2000
    assert (result["height"]["ascent_m"], result["heading"]["holds"]) == (0, False)
