"""Ridge regression on the smoothed signals, with Huber's weights against wild labels.

Unlike a histogram or a kernel, it can give a longer step than any that it has seen.
"""

import numpy as np

from stridepod._learning.models.layers import Weights, sensor_spread
from stridepod._learning.windows import Signals
from stridepod._model.arrays import Floats
from stridepod._model.errors import import_extra

_MOST_WINDOWS = 10_000  # bounds the time; more hardly change a linear fit
_BLUR_SAMPLES = 1.5
_RIDGE = 0.1  # for each window, on signals and labels in their own spreads
_HUBER_BEND = 0.5  # in the labels' mean absolute deviations; a greater error weighs less
_ROUNDS = 3  # of weighting anew


def fit(x: Signals, y: Floats, rng: np.random.Generator) -> Weights:
    rows = rng.permutation(len(x))[:_MOST_WINDOWS]
    x, y = x[rows], y[rows]
    weights = {"mean": x.mean(axis=0), "spread": sensor_spread(x)}
    features = _features(weights, x)
    bend = _HUBER_BEND * np.abs(y - np.median(y)).mean() + 1e-12
    ridge = _RIDGE * len(y) * np.eye(features.shape[1])
    errors = np.zeros(len(y))
    for _ in range(_ROUNDS):
        trust = 1 / np.maximum(np.abs(errors) / bend, 1)
        centred = features - np.average(features, axis=0, weights=trust)
        slopes = np.linalg.solve((centred.T * trust) @ centred + ridge, centred.T @ (trust * y))
        intercept = np.average(y - features @ slopes, weights=trust)
        errors = y - features @ slopes - intercept
    return weights | {"slopes": slopes, "intercept": np.array(intercept)}


def predict(weights: Weights, x: Signals) -> Floats:
    return np.asarray(_features(weights, x) @ weights["slopes"] + weights["intercept"])


def _features(weights: Weights, x: Signals) -> Floats:
    blur = import_extra("scipy.ndimage", "learn").gaussian_filter1d
    smooth = blur((x - weights["mean"]) / weights["spread"], _BLUR_SAMPLES, axis=1)
    return np.asarray(smooth, np.float64).reshape(len(x), -1)
