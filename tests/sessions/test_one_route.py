"""The commands, the Python API and the app decide the same things in the same way."""

import csv
import io
import json
import pickle

import pytest

import stridepod
from stridepod._cli.main import main
from stridepod._model.feet import wearer_of_file
from stridepod._model.warnings import Code, code_of, restored
from tests.app.client import Client
from tests.sessions.runs import NOON, put
from tests.toolchain import ROOT

TABLES = ("strides", "summary", "bouts", "splits", "efforts", "trials")


@pytest.fixture
def command(capfd):
    def run(*words):
        code = main([*map(str, words)])
        output = capfd.readouterr()
        assert code == 0, output.err
        return output

    return run


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def header(text):
    return text.partition("\n")[0].split(",")


def write_table(path, length_m=2.0, sd_m=0.02, foot=None):
    """A hundred strides. With a foot, it is also one of Anna's on a known date."""
    lines = [f"{0.75 * n},{0.75 * (n + 1)},{length_m},{sd_m},run" for n in range(100)]
    path.write_text("\n".join(["start_s,end_s,length_m,length_sd_m,gait", *lines, ""]))
    if foot:
        sidecar = {
            "format": 1,
            "foot": foot,
            "start_unix_s": NOON,
            "clock_scale": 1,
            "clock_error_s": None,
            "notes": [],
            "warnings": [],
            "provenance": {"node": {"id": foot, "name": "anna"}},
        }
        path.with_suffix(".json").write_text(json.dumps(sidecar))
    return path


def test_a_title_on_another_session_changes_nothing_of_a_files_export(command, tmp_path):
    table = write_table(tmp_path / "a.strides.csv")
    put(tmp_path, "other")
    before = command("export", table).out
    command("sessions", tmp_path, "describe", "other.splog", "--title", "Tempo")
    assert command("export", table).out == before


@pytest.mark.parametrize(
    ("files", "leading"),
    [(["l1"], "name"), (["l1", "r1"], "name"), (["l1", "l2"], "session")],
)
def test_a_title_on_the_logs_themselves_keeps_their_columns(command, tmp_path, files, leading):
    put(tmp_path, "l1")
    put(tmp_path, "r1", foot="right")
    put(tmp_path, "l2", at=200, log=2, uptime_s=300)
    paths = [tmp_path / f"{file}.splog" for file in files]
    before = command("export", *paths).out
    command("sessions", tmp_path, "describe", "l1.splog", "--title", "Tempo")
    after = command("export", *paths).out
    assert header(before)[0] == leading
    assert header(after) == header(before)
    assert [row["name"] for row in rows(after)] == [row["name"] for row in rows(before)]
    assert rows(command("export", *paths, "--table", "sessions").out)[0]["title"] == "Tempo"


@pytest.mark.filterwarnings("ignore::stridepod.StridepodWarning")
@pytest.mark.parametrize("table", TABLES)
def test_every_way_to_export_a_session_gives_the_same_cells(command, tmp_path, table):
    client = Client(tmp_path)
    put(client.folder, "left", strides=100)
    put(client.folder, "right", foot="right", strides=100)
    by_command = command("export", client.folder, "--session", "latest", "--table", table).out
    stridepod.Lab(client.folder).session().export(tmp_path / "api.csv", table)
    by_api = (tmp_path / "api.csv").read_text()
    assert client.get("/sessions/latest/export.csv", table=table).text == by_api
    assert sorted(header(by_api)) == sorted(header(by_command))
    assert rows(by_api) == rows(by_command)


def test_each_call_keeps_its_released_columns_in_front(command, tmp_path):
    log = put(tmp_path, "a")
    strides = (
        "stride start_s end_s ic_s fc_s stride_time_s contact_time_s swing_time_s duty_factor "
        "cadence_spm length_m speed_mps rise_m clearance_m turn_deg sole_angle_deg eversion_deg "
        "peak_acc_g gait flags"
    )
    of_file = f"name foot {strides} version settings notes length_sd_m session athlete start unix_s"
    of_folder = f"session athlete start foot unix_s {strides} length_sd_m name version settings"
    assert " ".join(header(command("export", log).out)).startswith(of_file)
    assert " ".join(header(command("export", tmp_path).out)).startswith(of_folder)


def test_an_undated_session_gives_one_fit_file_and_says_how_it_was_dated(command, tmp_path):
    client = Client(tmp_path)
    put(client.folder, "a", at=None)
    said = command("export", client.folder, "--out", tmp_path / "command.fit").err
    with pytest.warns(stridepod.StridepodWarning) as caught:
        stridepod.Lab(client.folder).session().export(tmp_path / "api.fit")
    by_app = client.get("/sessions/latest/export.fit").data
    assert by_app == (tmp_path / "api.fit").read_bytes() == (tmp_path / "command.fit").read_bytes()
    assert caught[-1].message.code == "no_date"
    for text in (said, str(caught[-1].message), client.get("/sessions/latest").text):
        assert "dated as ending when its file was saved" in text


@pytest.mark.parametrize(
    ("stem", "foot"),
    [
        ("run_L", "left"),
        ("R-run", "right"),
        ("run (R)", "right"),
        ("AnnaLeft", "left"),
        ("trial2L", "left"),
        ("trial2right3", "right"),
        ("run.left", "left"),
        ("R01_left", "left"),
        ("R01", None),
        ("L. Smith", None),
        ("bright", None),
        ("left_vs_right", None),
    ],
)
def test_the_foot_in_a_files_name(tmp_path, stem, foot):
    assert wearer_of_file(stem).foot == foot
    write_table(tmp_path / f"{stem}.strides.csv")
    assert stridepod.Lab(tmp_path).session().feet == ((foot,) if foot else ())


def test_files_that_end_in_l_and_r_are_a_pair(command, tmp_path):
    right, left = write_table(tmp_path / "run_R.csv"), write_table(tmp_path / "run_L.csv")
    summary = rows(command("export", right, left, "--table", "summary").out)
    assert [(row["name"], row["foot"]) for row in summary] == [
        ("run_L", "left"),
        ("run_R", "right"),
    ]


@pytest.mark.parametrize(
    ("scale", "sd_m", "warned"),
    [(1.02, 0.02, False), (1.11, 0.02, True), (1.11, 0.1, False), (1.3, 0.5, True)],
)
def test_feet_that_disagree_are_warned_of_by_every_command(command, tmp_path, scale, sd_m, warned):
    left = write_table(tmp_path / "a.strides.csv", 2.0, sd_m, "left")
    right = write_table(tmp_path / "b.strides.csv", 2.0 * scale, sd_m, "right")
    (listed,) = stridepod.Lab(tmp_path).sessions()
    found = [text for text in listed.warnings if code_of(text) is Code.FEET_DISAGREE]
    assert len(found) == warned
    for words in (["sessions", tmp_path], ["export", tmp_path], ["analyze", left, right]):
        said = "".join(command(*words))
        assert ("feet disagree" in said or "one node missed" in said) == warned
        assert all(text in said for text in found)


def test_a_reworded_warning_is_still_known_after_it_was_stored(tmp_path):
    with pytest.warns(stridepod.StridepodWarning):
        table = stridepod.analyze(put(tmp_path, "a", ended=False)).write(tmp_path / "lab")
    sidecar = table.with_suffix(".json")
    sidecar.write_text(sidecar.read_text().replace("the log has no end", "reworded"))
    for _ in range(2):  # read from the file, and then from the folder's index
        (warning,) = stridepod.Lab(tmp_path / "lab").session().warnings
        assert "reworded" in warning
        assert code_of(warning) is Code.CUT_OFF


def test_the_docs_list_every_code():
    page = (ROOT / "docs" / "python-api.md").read_text(encoding="utf-8")
    assert [code for code in Code if f"`{code}`" not in page] == []


def test_a_warning_keeps_its_code_between_processes_and_on_disk():
    warning = pickle.loads(pickle.dumps(Code.CUT_OFF.says("reworded")))
    assert (warning, code_of(warning)) == ("reworded", Code.CUT_OFF)
    released = ["the log ends early: the node had a fault", "something else"]
    for codes in (None, ["cut_off"], ["cut_off", "of_a_newer_version"], [{}, 3]):
        assert [*map(code_of, restored(released, codes))] == [Code.CUT_OFF, Code.OTHER]
