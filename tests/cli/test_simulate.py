import numpy as np
import pytest

from stridepod._cli.main import main
from stridepod._reading.reader import read_recordings
from stridepod._simulator.course import steady
from stridepod._simulator.simulation import simulate


def test_it_writes_a_recording_that_stands_at_both_ends_and_its_truth(tmp_path, capsys):
    out = tmp_path / "new" / "run.csv"
    options = ["--speed", "4", "--duration", "12", "--rate", "200", "--seed", "3"]
    assert main(["simulate", str(out), *options]) == 0

    expected, truth = simulate(steady(4, 12), rate_hz=200, seed=3)
    (written,) = read_recordings(out)
    assert np.allclose(written.acc, expected.acc, atol=1e-3)
    assert np.allclose(written.gyr, expected.gyr, atol=1e-3)
    assert np.abs([written.gyr[:400], written.gyr[-400:]]).max() < 3
    assert (tmp_path / "new" / "run.truth.csv").read_text() == truth.to_csv()
    assert f"{len(truth)} true strides" in capsys.readouterr().out


@pytest.mark.parametrize(("activity", "rows"), [("pedal", False), ("downstairs", True)])
def test_other_activities(tmp_path, activity, rows):
    assert main(["simulate", str(tmp_path / "a.csv"), "--activity", activity, "--duration=9"]) == 0
    assert (len((tmp_path / "a.truth.csv").read_text().splitlines()) > 1) == rows


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--speed 0", "the speed"),
        ("--speed nan", "the speed"),
        ("--duration -1", "the duration"),
        ("--duration 1e12", "the duration"),
        ("--duration 0", "samples"),
        ("--rate 5", "the rate"),
        ("--seed -1", "the seed"),
        ("--stand 40", "standing"),
        ("--activity tap --speed 3", "--speed does not apply"),
    ],
)
def test_a_wrong_option_gets_one_line_and_writes_nothing(tmp_path, capsys, options, cause):
    assert main(["simulate", str(tmp_path / "a.csv"), *options.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert list(tmp_path.iterdir()) == []


def test_a_folder_as_the_output_gets_one_line(tmp_path, capsys):
    assert main(["simulate", str(tmp_path), "--duration", "1"]) == 1
    assert "cannot write" in capsys.readouterr().err
