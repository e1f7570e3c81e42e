import json
import subprocess
import sys

import numpy as np
import pytest

from stridepod import __version__
from stridepod._cli.main import main
from stridepod._model.strides import COLUMNS
from stridepod._reading.stride_table import read_stride_table
from stridepod._simulator.course import steady
from stridepod._simulator.simulation import simulate
from tests.reading.made_up import HEADER, columns, run, write
from tests.shared_data import DATA, needs_data


@pytest.fixture
def analyze(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "run.csv", columns())

    def analyze(*words):
        code = main(["analyze", *map(str, words)])
        return code, *capsys.readouterr()

    return analyze


@pytest.mark.parametrize("engine", ["core", "reference"])
def test_it_prints_a_summary_and_writes_the_table_with_what_made_it(analyze, tmp_path, engine):
    options = ["--engine", engine, "--set", "lever_m=0.05", "--foot", "right"]
    code, out, err = analyze("run.csv", "--out", "new/out", *options)
    assert (code, err) == (0, "")
    assert out.startswith("run (right foot)\n")
    assert f"stridepod {__version__}, engine {engine}, method default, lever_m=0.05" in out

    path = tmp_path / "new/out/run.strides.csv"
    assert path.read_text().splitlines()[0] == ",".join(COLUMNS)
    true_m = simulate(steady(3.0, 10), rate_hz=200.0)[1]["length_m"].sum()
    assert np.nansum(read_stride_table(path)["length_m"]) == pytest.approx(true_m, rel=0.05)
    made = json.loads(path.with_suffix(".json").read_text())["provenance"]
    assert (made["stridepod"], made["method"]["lever_m"]) == (__version__, 0.05)
    assert analyze(path)[1].splitlines()[:3] == out.splitlines()[:3]


def test_a_file_without_strides_is_an_empty_table_and_a_warning(analyze, tmp_path):
    code, _, err = analyze(write(tmp_path / "rest.csv", columns()[:300]), "--out", ".")
    assert code == 0
    assert "warning: rest: no strides" in err
    assert (tmp_path / "rest.strides.csv").read_text() == ",".join(COLUMNS) + "\n"


def test_bad_files_do_not_stop_a_batch_and_equal_names_do_not_collide(analyze, tmp_path):
    (tmp_path / "bad.csv").write_text("no table here")
    write(tmp_path / "b" / "run.csv", columns(run(1.2)))
    (tmp_path / "c").mkdir()
    code, _, err = analyze("bad.csv", "run.csv", "missing.csv", "c", "b/run.csv", "--out", "out")
    assert code == 1
    assert [line.split(":")[1].strip() for line in err.splitlines()] == [
        "bad.csv",
        "missing.csv",
        "c",
        "warning",
        "3 of 5 files failed",
    ]
    first, second = (read_stride_table(f"out/{name}.strides.csv") for name in ("run", "run-2"))
    assert np.nansum(first["length_m"]) > 1.5 * np.nansum(second["length_m"])


def test_a_file_with_both_feet_gives_a_table_for_each_and_their_steps(analyze, tmp_path):
    header = ["time_s", *(f"{foot}_{name}" for foot in "LR" for name in HEADER[1:])]
    write(tmp_path / "two.csv", np.hstack([columns(), columns(run(foot="right"))[:, 1:]]), header)
    code, out, _ = analyze("two.csv", "--out", "out")
    assert code == 0
    assert "Step time" in out
    tables = sorted(path.name for path in (tmp_path / "out").glob("*.csv"))
    assert tables == ["two.left.strides.csv", "two.right.strides.csv"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--rate nan", "--rate must be"),
        ("--acc-range 0", "--acc-range must be"),
        ("--gyro-unit rpm", "--gyro-unit must be one of"),
        ("--columns acc_x", "ROLE=COLUMN"),
        ("--columns ax=1", "a role in --columns"),
        ("--between 1 2", "needs one"),
        ("--set colour=red", "colour"),
        ("--set drift=linear", "--engine reference"),
    ],
)
def test_wrong_usage_is_one_line_and_exit_code_2(analyze, words, cause):
    code, out, err = analyze("run.csv", *words.split())
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_a_files_text_cannot_steer_the_terminal(analyze, tmp_path):
    write(tmp_path / "odd.csv", columns(), ["\x1b[2J", *"abcdef"])
    _, _, err = analyze("odd.csv", "\x1b[2J.csv")
    assert "[2J" in err
    assert "\x1b" not in err


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, stridepod, stridepod._cli.main; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@needs_data
def test_a_loggers_export_gives_the_strides_of_its_canonical_copy(analyze):
    files = DATA / "exports/xio_ngimu.csv", DATA / "closed_loop_walk/short_walk.csv"
    assert analyze(*files, "--out", ".")[0] == 0
    export, canonical = (read_stride_table(f"{path.stem}.strides.csv") for path in files)
    assert len(export) > 10
    assert export["length_m"] == pytest.approx(canonical["length_m"], abs=0.005)
