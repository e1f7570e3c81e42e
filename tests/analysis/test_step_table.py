import csv
import io
from dataclasses import replace

import numpy as np
import pytest

from stridepod._analysis.session import Details, session_of
from stridepod._analysis.step_table import StepModel, with_learned_steps
from stridepod._learning import familiarity
from stridepod._learning.cutting import STEP_SAMPLES, Cutting
from stridepod._learning.model import Model, Score
from stridepod._learning.models import kinds
from stridepod._learning.windows import STEP_LENGTH
from stridepod._model.errors import StridepodError
from stridepod._model.marked_trial import MarkedTrial, RepMark
from stridepod._output.export.as_csv import Layout, csv_pieces
from tests.analysis.made_up import NOON
from tests.analysis.test_reps import sprint


def step_table(session):
    rows = csv.DictReader(io.StringIO("".join(csv_pieces([session], "steps", Layout.FILES))))
    return sorted(rows, key=lambda row: float(row["time_s"]))


def column(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])


def test_steps_have_their_rep_place_contact_and_half_a_stride():
    results, (left, _), _ = sprint("stand", 8.0)
    rows = step_table(session_of(results, same_clock=True))
    assert rows[0]["rep"] == rows[0]["distance_m"] == ""  # the walk to the line
    own = [row for row in rows if row["rep"] == "1" and row["foot"] == "left"]
    assert {row["length_from"] for row in own} == {"half_stride"}
    landed = np.searchsorted(left["start_s"], column(own, "ic_s"))
    assert column(own, "length_m") == pytest.approx(left["length_m"][landed - 1] / 2, abs=0.03)
    assert column(own, "contact_time_s") == pytest.approx(left["contact_time_s"][landed], abs=0.025)
    from_line_m = np.where(left["start_s"] > 8, left["length_m"], 0).cumsum()
    assert column(own, "distance_m") == pytest.approx(from_line_m[landed - 1], abs=0.4)


@pytest.fixture
def model(monkeypatch, tmp_path):
    """Training takes minutes and has tests of its own, so this model says 1.8 m for any window."""
    x = np.random.default_rng(0).normal(size=(60, STEP_SAMPLES, 12)).astype("f")
    score = Score(split="whole athletes left out", windows=60, mae=0.05, median_mae=0.2)
    made = Model(
        kind="default",
        target=STEP_LENGTH,
        cutting=Cutting(samples=STEP_SAMPLES),
        channels=12,
        weights={},
        usual=familiarity.describe(x),
        data={},
        seed=0,
        random_split=score,
        left_out=score,
    )
    monkeypatch.setattr("stridepod._learning.step_length.read_model", lambda _: made)
    monkeypatch.setattr(kinds, "predict", lambda _kind, _weights, x: np.full(len(x), 1.8))
    return tmp_path / "steps.model"


@pytest.mark.parametrize("with_strides", [True, False], ids=["on a shoe", "without strides"])
def test_a_models_steps_add_up_to_the_known_distance(model, with_strides):
    results = sprint("blocks", 9.0).results
    if not with_strides:
        results = [replace(each, table=each.table.select(slice(0))) for each in results]
    session = session_of(results, same_clock=True)
    moved_s, time_s = sprint("blocks", 9.0).true_times(40)
    known = StepModel(model, 40, (moved_s, moved_s + time_s))
    rows = step_table(with_learned_steps(session, known, same_clock=True))
    run = [row for row in rows if moved_s < float(row["time_s"]) < moved_s + time_s]
    assert [row["foot"] for row in run[:4]] == ["left", "right", "left", "right"]
    assert {row["length_from"] for row in run} == {"model"}
    landed_s = column(run, "time_s") + column(run, "step_time_s") / 2
    assert [row["rep"] for row in run] == np.where(landed_s <= moved_s + time_s, "1", "").tolist()
    assert rows[-1]["length_m"] == "1.8"  # outside the trial
    assert column(run, "length_m").sum() == pytest.approx(40, abs=1)
    assert column(run[3:], "step_time_s") == pytest.approx(0.237, abs=0.03)
    assert np.isfinite(column(run[3:], "contact_time_s")).all() == with_strides
    assert "rescaled by" in run[0]["notes"]
    assert "unlike the model's training data" in run[0]["notes"]
    with pytest.raises(StridepodError, match="too far off"):
        with_learned_steps(session, known._replace(distance_m=100), same_clock=True)
    with pytest.raises(StridepodError, match="one clock"):
        with_learned_steps(session_of(results), known, same_clock=False)


def test_a_phones_trial_scales_a_models_steps_without_strides_or_says_why_not(model):
    run = sprint("blocks", 9.0)
    moved_s, time_s = run.true_times(40)
    results = [
        replace(each, table=each.table.select(slice(0)), start_unix_s=NOON) for each in run.results
    ]

    def steps_of_trial(distance_m, start_s):
        trial = MarkedTrial("", NOON + start_s, NOON + moved_s + time_s, distance_m, ())
        session = session_of(results, same_clock=True, details=Details(trials=(trial,)))
        return step_table(with_learned_steps(session, StepModel(model), same_clock=True))

    rows = steps_of_trial(40, moved_s - 1)
    assert 40 - 2 < np.nanmax(column(rows, "distance_m")) <= 40
    assert "rescaled by" in rows[0]["notes"]
    assert "slow swing" not in rows[0]["notes"]
    rows = steps_of_trial(400, moved_s - 1)
    assert set(column(rows, "length_m")) == {1.8}
    assert "cannot rescale the model's steps to 400 m" in rows[0]["notes"]


def test_a_models_steps_are_numbered_by_rep_less_those_that_were_unmarked(model):
    results = sprint("blocks", 9.0, reps=3).results
    for marks, numbers in (((), {"1", "2", "3"}), ((RepMark(25, 45, is_rep=False),), {"1", "2"})):
        session = session_of(results, same_clock=True, details=Details(rep_marks=marks))
        rows = step_table(with_learned_steps(session, StepModel(model), same_clock=True))
        assert {row["rep"] for row in rows} - {""} == numbers


def test_steps_that_are_too_slow_for_the_model_are_not_covered_for_in_silence(model):
    session = session_of(sprint("blocks", 9.0).results, same_clock=True)
    into_the_walk = StepModel(model, 70, (9, 22))
    rows = step_table(with_learned_steps(session, into_the_walk, same_clock=True))
    assert "slow swings at the start or end of the 70 m" in rows[0]["notes"]
