"""Median regression with a Gaussian kernel: a support vector machine with no dead band.

A window is described by its smoothed signals and by their roughness, each as a rank among the
training windows, so that clipped spikes weigh no more than anything else.
"""

import numpy as np

from stridepod.arrays import Floats
from stridepod.extras import import_extra
from stridepod.learning.models.layers import Weights
from stridepod.learning.windows import Signals

_MOST_WINDOWS = 3000  # the kernel matrix grows with the square
_QUANTILES = 65
_BLOCK_WINDOWS = 1024  # bounds the memory that a prediction takes
# These were chosen by five-fold cross-validation on the thesis's contact windows.
_SIGNAL_BLUR, _ROUGHNESS_BLUR = 1.0, 1.5  # standard deviations, in samples
_SHARPNESS = 2.0  # the kernel falls to exp(-this) at the usual distance between two windows
_GREATEST_PULL = 1.4  # of one window on the fit, in the labels' mean absolute deviations


def fit(x: Signals, y: Floats, rng: np.random.Generator) -> Weights:
    rows = rng.permutation(len(x))[:_MOST_WINDOWS]
    features, y = _features(x[rows]), y[rows]
    quantiles = np.quantile(features, np.linspace(0, 1, _QUANTILES), axis=0)
    ranks = _ranks(features, quantiles)
    distances = _squared_distances(ranks, ranks)
    width = np.median(distances) / _SHARPNESS + 1e-9
    median = np.median(y)
    spread = np.abs(y - median).mean() + 1e-12
    pulls = _solve_dual(np.exp(-distances / width), (y - median) / spread)
    return {
        "quantiles": quantiles,
        "ranks": ranks.astype(np.float16),
        "width": np.array(width),
        "median": np.array(median),
        "pulls": pulls * spread,
    }


def predict(weights: Weights, x: Signals) -> Floats:
    known = weights["ranks"].astype(np.float64)
    predictions = []
    for block in np.split(x, range(_BLOCK_WINDOWS, len(x), _BLOCK_WINDOWS)):
        distances = _squared_distances(_ranks(_features(block), weights["quantiles"]), known)
        predictions.append(np.exp(-distances / weights["width"]) @ weights["pulls"])
    return np.asarray(weights["median"] + np.concatenate(predictions))


def _features(x: Signals) -> Floats:
    blur = import_extra("scipy.ndimage", "learn").gaussian_filter1d
    smooth = blur(x, _SIGNAL_BLUR, axis=1)
    roughness = blur(np.abs(np.diff(x, axis=1)), _ROUGHNESS_BLUR, axis=1)
    return np.hstack([smooth, roughness], dtype=np.float64).reshape(len(x), -1)


def _ranks(features: Floats, quantiles: Floats) -> Floats:
    levels = np.linspace(-1, 1, len(quantiles))
    pairs = zip(features.T, quantiles.T, strict=True)
    return np.column_stack([np.interp(values, steps, levels) for values, steps in pairs])


def _squared_distances(first: Floats, second: Floats) -> Floats:
    squares = (first**2).sum(axis=1)[:, None] + (second**2).sum(axis=1)
    return np.asarray(np.maximum(squares - 2 * first @ second.T, 0))


def _solve_dual(kernel: Floats, y: Floats) -> Floats:
    """The dual of least absolute error with a ridge: a quadratic, in a box."""

    def cost_and_gradient(pulls: Floats) -> tuple[float, Floats]:
        fitted = kernel @ pulls
        return float(pulls @ (fitted / 2 - y)), fitted - y

    found = import_extra("scipy.optimize", "learn").minimize(
        cost_and_gradient,
        np.zeros(len(y)),
        jac=True,
        method="L-BFGS-B",
        bounds=[(-_GREATEST_PULL, _GREATEST_PULL)] * len(y),
        options={"maxiter": 300},
    )
    return np.asarray(found.x)
