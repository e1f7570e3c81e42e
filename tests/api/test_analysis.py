import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stridepod
from stridepod._api.analysis import Keywords
from stridepod._cli.main import main
from tests.reading.made_up import HEADER, columns, run, write

PAGE = (Path(__file__).parents[2] / "docs" / "python-api.md").read_text(encoding="utf-8")


def test_the_examples_in_the_docs_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (command,) = re.findall(r"^stridepod (simulate .*)$", PAGE, re.MULTILINE)
    assert main(command.split()) == 0
    names = {}
    for example in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(example, names)
    assert names["distance_m"] == pytest.approx(pd.read_csv("run.truth.csv").length_m.sum(), 0.05)
    assert Path("results/run.strides.json").exists()


def test_the_docs_list_the_whole_api():
    for name in [*stridepod.__all__, *Keywords.__annotations__]:
        assert re.search(rf"`{name}\b", PAGE), name
    assert all(hasattr(stridepod, name) for name in stridepod.__all__)


def test_a_path_a_frame_and_arrays_give_the_same_strides(tmp_path):
    rows = columns()
    from_file = stridepod.analyze(write(tmp_path / "run.csv", rows))
    frame = pd.DataFrame(rows, columns=HEADER)
    kept = rows.copy()
    others = [
        stridepod.analyze(frame),
        stridepod.analyze(frame.set_index("time_s")),
        stridepod.analyze(frame[HEADER[1:]].set_axis(pd.to_timedelta(rows[:, 0], unit="s"))),
        stridepod.analyze(
            frame[HEADER[1:]].set_axis(pd.to_datetime(rows[:, 0], unit="s", utc=True))
        ),
        stridepod.analyze(frame.to_dict("list")),
        stridepod.analyze_arrays(rows[:, 1:4], rows[:, 4:], rows[:, 0]),
        stridepod.analyze_arrays(rows[:, 1:4].tolist(), rows[:, 4:].tolist(), rate_hz=200),
    ]
    assert len(from_file) > 5
    assert {other.to_csv() for other in others} == {from_file.to_csv()}
    assert np.array_equal(rows, kept)


def test_a_frame_with_both_feet_needs_a_choice():
    feet = {
        foot: pd.DataFrame(columns(run(foot=foot))[:, 1:], columns=HEADER[1:])
        for foot in ("left", "right")
    }
    frame = pd.concat(feet, axis=1)
    with pytest.raises(stridepod.UsageError, match="both feet"):
        stridepod.analyze(frame, rate_hz=200)
    assert stridepod.analyze(frame, rate_hz=200, foot="right").foot == "right"


def test_doubts_are_python_warnings():
    with pytest.warns(stridepod.StridepodWarning, match="no strides"):
        assert not stridepod.analyze_arrays(run().acc[:300], run().gyr[:300], rate_hz=200)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda acc, gyr: stridepod.analyze(acc), "analyze_arrays"),
        (lambda acc, gyr: stridepod.analyze_arrays(acc.T, gyr.T, rate_hz=200), "shape"),
        (lambda acc, gyr: stridepod.analyze_arrays(acc, gyr), "time_s or rate_hz"),
        (lambda acc, gyr: stridepod.analyze_arrays(acc, gyr, [0, 1]), "equally long"),
        (lambda acc, gyr: stridepod.analyze_arrays(acc, gyr, rate_hz=200, preset="x"), "preset"),
        (lambda acc, gyr: stridepod.analyze_arrays(acc * np.nan, gyr, rate_hz=200), "readings"),
        (lambda acc, gyr: stridepod.analyze_arrays(acc[:0], gyr[:0], rate_hz=200), "too few"),
    ],
)
def test_wrong_input_raises_with_its_cause(call, cause):
    with pytest.raises(stridepod.StridepodError, match=cause):
        call(run().acc, run().gyr)
