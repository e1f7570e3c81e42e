"""Small convolutional networks that give a histogram of the label."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from stridepod._learning.models.descent import BATCH, Descent, Progress, batches
from stridepod._learning.models.layers import (
    Dropout,
    Tensor,
    Weights,
    compressed,
    convolution,
    dense,
    initial_weights,
    log_softmax,
    part_of,
    prefixed,
    relu,
    run_network,
    sensor_spread,
)
from stridepod._learning.windows import Signals
from stridepod._model.arrays import Floats

# These were chosen by five-fold cross-validation on the thesis's contact windows.
_CONVOLUTIONS = {"first": (5, 1), "second": (5, 2), "third": (5, 2), "fourth": (3, 2)}  # taps, hop
_FILTERS, _HIDDEN = 32, 128
_EPOCHS, _MOST_STEPS = 60, 2500  # the second bounds the time that many windows take
_PEAK_LEARNING_RATE, _WARM_UP_SHARE = 0.004, 0.15
_WEIGHT_DECAY, _DROPOUT = 0.05, 0.1
_PREDICTION_SHIFTS = (-0.9, 0.0, 0.9)  # samples


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Each time that a window is seen, it is shifted, and each channel is scaled and offset."""

    shift_samples: float
    gain_sd: float
    offset_sd: float  # in the signals' standard deviations
    by_sensor: bool  # whether those are of each sensor, or of each channel
    members: int  # networks whose histograms are averaged


FINE = Recipe(shift_samples=1.5, gain_sd=0.1, offset_sd=0.1, by_sensor=False, members=8)
# Step length shows in a window's broad shape, and its details only tell who ran. This was chosen
# with runners left out of a set of eleven.
BROAD = Recipe(shift_samples=3.0, gain_sd=0.2, offset_sd=0.3, by_sensor=True, members=4)


def fit(
    x: Signals, histograms: Floats, recipe: Recipe, rng: np.random.Generator, progress: Progress
) -> Weights:
    mean = x.mean(axis=(0, 1))
    spread = sensor_spread(x) if recipe.by_sensor else x.std(axis=(0, 1)) + 1e-6
    labels = histograms.astype(np.float32)
    weights = {"mean": mean, "spread": spread}
    for member in range(recipe.members):
        weights |= prefixed(str(member), _fit_member((x - mean) / spread, labels, recipe, rng))
        progress((member + 1) / recipe.members)
    return weights


def predict(weights: Weights, x: Signals) -> Floats:
    """(windows, bins)."""
    x = np.asarray((x - weights["mean"]) / weights["spread"], np.float32)
    members = sorted({name.partition(".")[0] for name in weights if "." in name})
    if not members:
        raise KeyError("networks")
    histograms = (
        np.exp(run_network(_network, part_of(member, weights), _shifted(x, np.full(len(x), shift))))
        for shift in _PREDICTION_SHIFTS
        for member in members
    )
    return np.asarray(sum(histograms) / (len(members) * len(_PREDICTION_SHIFTS)))


def _fit_member(x: Signals, labels: Signals, recipe: Recipe, rng: np.random.Generator) -> Weights:
    _, length, features = x.shape
    features *= 2  # each channel, and its slope
    shapes: dict[str, tuple[int, ...]] = {}
    for name, (taps, hop) in _CONVOLUTIONS.items():
        shapes[name] = (taps, features, _FILTERS)
        length, features = math.ceil(length / hop), _FILTERS
    shapes |= {"hidden": (length * features, _HIDDEN), "output": (_HIDDEN, labels.shape[1])}
    weights = initial_weights(shapes, rng)
    descent = Descent(_network, _cross_entropy, weights, rng, decay=_WEIGHT_DECAY)
    steps = min(_EPOCHS * len(x) // BATCH, _MOST_STEPS)
    for step, rows in enumerate(batches(len(x), steps, rng)):
        descent.step(
            _varied(x[rows], recipe, rng), labels[rows], _learning_rate((step + 0.5) / steps)
        )
    return descent.weights


def _network(xp: Any, weights: Mapping[str, Tensor], x: Tensor, dropout: Dropout) -> Tensor:
    layer = compressed(xp, x)
    for name, (_, hop) in _CONVOLUTIONS.items():
        layer = relu(xp, convolution(xp, weights, name, layer, hop))
    layer = layer.reshape(len(x), -1)
    layer = relu(xp, dense(weights, "hidden", dropout(layer, _DROPOUT, layer.shape)))
    return log_softmax(xp, dense(weights, "output", layer))


def _cross_entropy(xp: Any, outputs: Tensor, labels: Tensor) -> Tensor:
    return -(outputs * labels).sum(axis=1).mean()


def _learning_rate(share_done: float) -> float:
    """Up in a straight line, then down along a cosine."""
    cooled = max(0.0, (share_done - _WARM_UP_SHARE) / (1 - _WARM_UP_SHARE))
    warmed = min(1.0, share_done / _WARM_UP_SHARE)
    return _PEAK_LEARNING_RATE * warmed * (1 + math.cos(math.pi * cooled)) / 2


def _varied(x: Signals, recipe: Recipe, rng: np.random.Generator) -> Signals:
    shifted = _shifted(x, rng.uniform(-recipe.shift_samples, recipe.shift_samples, len(x)))
    gain, offset = rng.standard_normal((2, len(x), 1, x.shape[2]), np.float32)
    return np.asarray(shifted * (1 + recipe.gain_sd * gain) + recipe.offset_sd * offset)


def _shifted(x: Signals, shifts: Floats) -> Signals:
    """Each window moved by its own number of samples, by linear interpolation."""
    last = x.shape[1] - 1
    places = np.clip(np.arange(last + 1) + shifts[:, None], 0, last)
    before = np.minimum(places.astype(int), last - 1)
    part = (places - before).astype(np.float32)[:, :, None]
    rows = np.arange(len(x))[:, None]
    return np.asarray(x[rows, before] * (1 - part) + x[rows, before + 1] * part)
