import json
import sys
from dataclasses import replace

import numpy as np
import pytest

from stridepod._learning import training
from stridepod._learning.model import read_model, write_model
from stridepod._learning.models import kinds
from stridepod._learning.training import train, usable_windows
from stridepod._model.errors import StridepodError
from tests.learning.made_up import pulse_windows
from tests.toolchain import skip_if_quick


@pytest.fixture
def by_rote(monkeypatch):
    """A model that gives the label of the nearest training window, so that leaks would show."""

    def predict(kind, weights, x):
        return weights["y"][np.abs(x[:, None] - weights["x"]).sum(axis=(2, 3)).argmin(axis=1)]

    monkeypatch.setattr(kinds, "fit", lambda kind, windows, *_: {"x": windows.x, "y": windows.y})
    monkeypatch.setattr(kinds, "predict", predict)
    monkeypatch.setattr(training, "in_own_process", lambda job, progress: job(progress))


@pytest.mark.parametrize("named", [True, False])
def test_the_quoted_error_has_no_athlete_on_both_sides(by_rote, named):
    athlete = np.arange(100) % 5 if named else np.arange(100) // 20
    windows = replace(
        pulse_windows(100),
        x=np.ones((100, 41, 6), "f") * athlete[:, None, None],
        y=0.1 + 0.02 * athlete,
        subject=athlete.astype(str) if named else None,
    )
    model = train(windows, "default")
    assert (model.random_split.mae, model.random_split.windows) == (0, 100)
    assert model.left_out.mae == pytest.approx(0.02)
    assert model.left_out.median_mae == pytest.approx(0.036)
    assert ("athletes" if named else "blocks") in model.left_out.split
    assert len(model.weights["y"]) == 100


def test_labels_outside_the_thesis_range_are_left_out_only_while_they_are_rare():
    windows = pulse_windows(100)
    y = np.concatenate([[np.nan, 0.07, 0.31], windows.y[3:]])
    sprinters = usable_windows(replace(windows, y=y), "default", None)
    assert len(sprinters) == 97
    assert "left out 2 with a label outside 0.08 to 0.3" in sprinters.notes[1]
    joggers = replace(windows, y=windows.y + 0.1)
    assert len(usable_windows(joggers, "default", None)) == 100
    assert usable_windows(joggers, "default", (0.2, 0.3)).y.max() <= 0.3


@pytest.mark.parametrize(
    ("y", "kind", "message"),
    [
        (np.full(100, np.nan), "default", "needs 50 windows"),
        (np.full(100, 0.2), "default", "nothing to learn"),
        (np.arange(100.0, 200), "mercuri-contact", "labels in s or m"),
        (np.linspace(0.1, 0.2, 100), "mercuri-side", "of 0 and 1"),
    ],
)
def test_labels_that_cannot_be_learned_are_refused(y, kind, message):
    with pytest.raises(StridepodError, match=message):
        usable_windows(replace(pulse_windows(100), y=y), kind, None)


def test_without_jax_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "jax", None)
    with pytest.raises(StridepodError, match="jax, from the learn extra"):
        train(pulse_windows(), "default")


@pytest.fixture(scope="module")
def model():
    skip_if_quick("it trains a model")
    return train(pulse_windows(60), "default", seed=3, folds=1, sources=["a.npz"])


def test_the_seed_alone_decides_the_model(model):
    x = pulse_windows(20, seed=1).x
    same, other = (train(pulse_windows(60), "default", seed=seed, folds=1) for seed in (3, 4))
    assert same.predict(x).tolist() == model.predict(x).tolist()
    assert other.predict(x).tolist() != model.predict(x).tolist()


def test_a_model_survives_its_file_and_runs_without_jax(model, tmp_path, monkeypatch):
    write_model(tmp_path / "m", model)
    monkeypatch.setitem(sys.modules, "jax", None)
    tested = pulse_windows(300, seed=1)
    predicted = read_model(tmp_path / "m").predict(tested.x)
    assert predicted.tolist() == model.predict(tested.x).tolist()
    assert np.abs(predicted - tested.y).mean() < 0.02  # the median's is 0.04
    description = json.loads(str(np.load(tmp_path / "m", allow_pickle=False)["description"]))
    assert (description["format"], description["rate_hz"]) == (1, 100)
    assert (description["units"]["y"], description["data"]["files"]) == ("s", ["a.npz"])
    assert description["validation"]["left_out"]["mae"] == model.left_out.mae


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("description", None, "not a model"),
        ("description", lambda text: str(text).replace('"format": 1', '"format": 2'), "format 1"),
        ("description", lambda text: str(text).replace(": 41", ": 41000000000"), "damaged"),
        ("description", lambda text: str(text).replace("contact_time_s", "x"), "damaged"),
        ("description", lambda text: "[]", "damaged"),
        ("weights.network.0.hidden", None, "lacks 'hidden'"),
        ("weights.kernel.ranks.pulls", lambda pulls: pulls[1:], "damaged"),
        ("weights.network.1.first", lambda weights: weights * np.nan, "NaN"),
        ("usual.mean", lambda mean: mean.astype(object), "pickled"),
    ],
)
def test_a_damaged_model_is_refused(model, tmp_path, name, change, message):
    write_model(tmp_path / "m.npz", model)
    arrays = dict(np.load(tmp_path / "m.npz"))
    old = arrays.pop(name)
    np.savez(tmp_path / "m.npz", **arrays, **({name: change(old)} if change else {}))
    with pytest.raises(StridepodError, match=message):
        read_model(tmp_path / "m.npz")
