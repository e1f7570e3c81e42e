import csv
import io
import json
import os
import re
import subprocess

import pytest

from stridepod._cli.main import main
from stridepod._simulator.course import steady
from stridepod._simulator.simulation import simulate, write_simulation
from tests.node import logs
from tests.shared_data import DATA, needs_data
from tests.toolchain import require


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    path = tmp_path_factory.mktemp("run") / "run.csv"
    write_simulation(path, *simulate(steady(3.0, 16), rate_hz=208))
    return path


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words, code=0):
        returned = main([str(word) for word in words])
        output = capsys.readouterr()
        assert returned == code, output.err
        return output

    return run


def test_a_recording_is_reported_with_its_signals_and_its_rescaling(command, recording, tmp_path):
    assert command("report", recording, "--distance", 33).out == "run.html\n"
    page = (tmp_path / "run.html").read_text(encoding="utf-8")
    assert "<b>33.0</b>" in page
    for words in ("rescaled by", "detected events", "trajectory of the foot", "preset=default"):
        assert words in page


def test_a_browser_prints_the_report(command, recording, tmp_path):
    command("report", recording)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
    flags += "disable-component-update disable-sync print-to-pdf=run.pdf"
    flags += " no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
    words = [f"--{flag}" for flag in (*flags.split(), f"user-data-dir={tmp_path / 'profile'}")]
    page = (tmp_path / "run.html").as_uri()
    subprocess.run(
        [require("chromium"), *words, page], check=True, capture_output=True, timeout=120
    )
    pdf = (tmp_path / "run.pdf").read_bytes()
    assert 2 <= len(re.findall(rb"/Type /Page\b", pdf)) <= 3
    assert len(pdf) > 100_000  # the figures are in it; without them it is far smaller


def test_export_follows_the_suffix_or_fills_a_folder(command, recording, tmp_path):
    command("export", recording, "--out", "a.json")
    assert json.loads((tmp_path / "a.json").read_text())["results"][0]["summary"]["strides"] > 10
    assert "date is unknown" in command("export", recording, "--format", "fit", "--out", "b").err
    assert (tmp_path / "b" / "run.fit").read_bytes()[8:12] == b".FIT"
    assert command("export", recording, "--table", "bouts").out.count("\n") == 2


def test_a_rescaled_table_still_says_so_when_it_is_exported(command, recording):
    command("analyze", recording, "--distance", 33, "--out", ".")
    (row,) = csv.DictReader(
        io.StringIO(command("export", "run.strides.csv", "--table=summary").out)
    )
    assert float(row["distance_m"]) == pytest.approx(33, abs=0.01)
    assert "rescaled by" in row["notes"]


def test_a_recording_in_two_files_is_one_foot(command, recording, tmp_path):
    rows = [line.split(",") for line in recording.read_text().splitlines()]
    for name, columns in (("acc", slice(1, 4)), ("gyr", slice(4, 7))):
        lines = (",".join([row[0], *row[columns]]) + "\n" for row in rows)
        (tmp_path / f"run_{name}.csv").write_text("".join(lines))
    whole, joined = (
        json.loads(command("export", *files, "--format", "json").out)["session"]["distance_m"]
        for files in ([recording], ["run_acc.csv", "run_gyr.csv"])
    )
    assert joined == pytest.approx(whole, abs=0.05)


def node_log(path, foot, began_s, crystal_ppm, downloaded):
    """Ten minutes, an hour after the clock was set, on a crystal that runs fast or slow."""

    def uptime(true_s):
        return 50 + true_s * (1 + crystal_ppm * 1e-6)

    entries = [logs.preamble(), logs.header(foot=foot), logs.clock(uptime(0), logs.NOON)]
    entries += [logs.mark(uptime(3600 + began_s), 0, 0), *map(logs.stride, range(800))]
    entries += [logs.mark(uptime(4200 + began_s), 300 * 800, 800)]
    entries += [logs.clock(uptime(5000), logs.NOON + 5000)] if downloaded else []
    path.write_bytes(b"".join([*entries, logs.end(800)]))
    return path


@pytest.mark.parametrize("downloaded", [True, False])
def test_two_nodes_have_steps_only_once_their_drift_is_known(command, tmp_path, downloaded):
    right = node_log(tmp_path / "a.log", "right", 0.36, -20, downloaded)
    left = node_log(tmp_path / "b.log", "left", 0, 20, downloaded)  # 150 ms apart by the run
    output = command("export", right, left, "--format", "json")
    measures = json.loads(output.out)["both_feet"]["measures"]
    if downloaded:
        assert measures["step_time_s"]["right"] == pytest.approx(0.36, abs=0.001)
    else:
        assert "step_time_s" not in measures
        assert "clocks may differ by" in output.err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("export {} --out {}", "overwrite an input"),
        ("export {} --out a.xlsx", "end in .csv, .json or .fit"),
        ("export {} --format fit --out a.csv", "end in .fit"),
        ("export {} --format fit --start yesterday", "--start takes"),
        ("export {} --format json --table bouts", "for CSV only"),
        ("report {} --out {}", "an .html file"),
        ("report {} {}", "same file"),
        ("report {} --same-clock", "for two files"),
        ("report {} --split 0", "a split must be"),
        ("report {} --at 99", "within the recording"),
    ],
)
def test_wrong_usage_gets_one_line_and_writes_nothing(command, recording, tmp_path, words, cause):
    before = recording.read_bytes()
    error = command(*(word.format(recording) for word in words.split()), code=2).err
    assert cause in error
    assert error.count("\n") == 1
    assert not list(tmp_path.iterdir())
    assert recording.read_bytes() == before


@needs_data
@pytest.mark.parametrize("runner", ["01", "08", "16"])
def test_step_times_agree_with_the_force_plates(command, runner):
    def step_times(suffix):
        files = (
            DATA / f"markers_run/runner{runner}_35_{foot}{suffix}" for foot in ("left", "right")
        )
        output = command("export", *files, "--same-clock", "--format", "json")
        steps = json.loads(output.out)["both_feet"]["measures"]["step_time_s"]
        return steps["left"], steps["right"]

    assert step_times(".csv") == pytest.approx(step_times(".truth.csv"), abs=0.02)
