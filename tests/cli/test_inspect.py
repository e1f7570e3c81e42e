import numpy as np
import pytest

import stridepod
from stridepod._cli.main import main
from stridepod._model.errors import UsageError
from tests.reading.made_up import HEADER, columns, run, write
from tests.shared_data import DATA, needs_data


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return lambda *words: (main(list(map(str, words))), *capsys.readouterr())


def facts(out):
    return dict(map(str.strip, line.strip().split("  ", 1)) for line in out.splitlines()[1:])


def test_it_shows_what_the_reader_made_of_a_file(command, tmp_path):
    rows = np.delete(columns(), range(1000, 1004), 0)
    rows[:, 4:] = np.radians(rows[:, 4:].clip(-500, 500))
    write(tmp_path / "run.csv", rows, ["t (s)", "Ax", "Ay", "Az", "Gx", "Gy", "Gz"])
    code, out, _ = command("inspect", "run.csv", "--gyro-range", 500)
    shown = facts(out)
    assert code == 0
    assert shown["gyroscope"] == "Gx, Gy, Gz"
    assert shown["units"] == "m/s2 (guessed) and rad/s (guessed)"
    assert shown["rate"].startswith("200 Hz")
    assert shown["gaps"] == "1, with 4 samples lost; the longest is 0.02 s, at 5.00 s"
    assert "accelerometer none" in shown["clipping"]
    assert "gyroscope in" in shown["clipping"]
    assert float(shown["gravity"].split()[0]) == pytest.approx(1, abs=0.02)
    assert shown["closure"].endswith("clipping hides all but gross faults")
    assert "gyro_clipped" in shown["strides"]


def test_a_fault_is_shown_with_the_option_that_mends_it(command, tmp_path):
    write(tmp_path / "run.csv", columns() * [1, 1, 1, 1, -1, 1, 1])
    _, out, err = command("inspect", "run.csv")
    assert "see the warning" in out
    assert "--gyro-axes=-x,y,z" in err
    _, out, err = command("inspect", "run.csv", "--gyro-axes=-x,y,z")
    assert facts(out)["closure"].endswith("sound")
    assert err == ""


def test_a_refused_file_still_shows_its_columns(command, tmp_path):
    write(tmp_path / "run.csv", columns(), list("tuvwijk"))
    code, out, err = command("inspect", "run.csv")
    assert code == 1
    assert facts(out)["column 1"] == "t: 0, 0.005, 0.01"
    assert "--columns" in err


def test_each_foot_is_drawn(command, tmp_path):
    header = ["time_s", *(f"{foot}_{name}" for foot in "LR" for name in HEADER[1:])]
    write(tmp_path / "two.csv", np.hstack([columns(), columns(run(foot="right"))[:, 1:]]), header)
    assert command("inspect", "two.csv", "--plot", "two.png", "--at", 3)[0] == 0
    for foot in ("left", "right"):
        assert (tmp_path / f"two.{foot}.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("words", ["--plot a.doc", "--at 3", "--plot a.png --at 99", "run.csv"])
def test_wrong_usage_is_named(command, tmp_path, words):
    write(tmp_path / "run.csv", columns())
    assert command("inspect", "run.csv", *words.split())[0] == 2


def test_two_files_of_one_recording_give_one_table(command, tmp_path):
    write(tmp_path / "log" / "a.csv", columns()[:, :4], HEADER[:4])
    write(tmp_path / "log" / "b.csv", columns()[:, [0, 4, 5, 6]], [HEADER[0], *HEADER[4:]])
    whole = stridepod.analyze(write(tmp_path / "whole.csv", columns())).to_csv()
    for words, name in ((["log/a.csv", "log/b.csv"], "a"), (["log"], "log")):
        assert command("analyze", *words, "--out", f"out-{name}")[0] == 0
        (table,) = (tmp_path / f"out-{name}").glob("*.csv")
        assert (table.name, table.read_text()) == (f"{name}.strides.csv", whole)
    assert stridepod.analyze(["log/a.csv", "log/b.csv"]).to_csv() == whole
    with pytest.raises(UsageError, match="not the sensors of one recording"):
        stridepod.analyze(["whole.csv", "log/b.csv"])


@needs_data
@pytest.mark.parametrize(
    ("names", "distance_m"),
    [
        ("physilog.csv", 49),
        ("xsens_mtw.txt", 20),
        ("metamotion_ACC.csv metamotion_GYR.csv", 61),
        ("table_as_preamble.csv", 34),
        ("openshoe.txt", 42),
    ],
)
def test_real_loggers_files_give_their_distance_with_no_option(command, names, distance_m):
    code, out, err = command("inspect", *(DATA / "exports" / name for name in names.split()))
    assert code == 0
    assert float(facts(out)["strides"].split()[2]) == pytest.approx(distance_m, rel=0.06)
    assert all("sample rate of 49" in line for line in err.splitlines())
    assert names != "openshoe.txt" or facts(out)["gaps"] == "none"
