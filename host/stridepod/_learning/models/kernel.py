"""Ridge regression of the label's histogram with a Gaussian kernel, on each kind of features."""

import numpy as np
from numpy.typing import NDArray

from stridepod._learning.models.layers import Weights, compressed, convolution, part_of, prefixed
from stridepod._learning.windows import Signals
from stridepod._model.arrays import Floats
from stridepod._model.errors import import_extra

# Two ways to describe a window for a kernel. In neither does a clipped spike outweigh the rest.
#
# The settings were chosen by five-fold cross-validation on the thesis's contact windows.

_FILTERS, _TAPS = 512, 3
_WEIGHTS_PER_FILTER = 5  # the others are zero
_HIGH_RESPONSE_SD = 0.5  # above the filter's mean response
_RESPONSE_WINDOWS = 128  # enough to find that mean and standard deviation
_PARTS = 14  # of a window: overlapping bell curves, which in 41 samples lie 3 apart
_PART_SD = 0.65  # in the distance between two parts

_QUANTILES = 65
_SIGNAL_BLUR, _ROUGHNESS_BLUR = 1.0, 1.5  # standard deviations, in samples


def fit_features(x: Signals, rng: np.random.Generator) -> Weights:
    """What both descriptions need to know of the training windows, which are in random order."""
    inputs = 2 * x.shape[2]  # each channel, and its slope
    filters = rng.standard_normal((_TAPS * inputs, _FILTERS), np.float32)
    filters[_WEIGHTS_PER_FILTER:] = 0
    weights = {
        "quantiles": np.quantile(_levels(x), np.linspace(0, 1, _QUANTILES), axis=0),
        "mean": x.mean(axis=(0, 1)),
        "spread": x.std(axis=(0, 1)) + 1e-6,
        "filters": rng.permuted(filters, axis=0).reshape(_TAPS, inputs, _FILTERS),
        "filters_bias": np.zeros(_FILTERS, np.float32),
    }
    responses = _responses(weights, x[:_RESPONSE_WINDOWS])
    high = responses.mean(axis=(0, 1)) + _HIGH_RESPONSE_SD * responses.std(axis=(0, 1))
    return weights | {"filters_bias": -high}


def high_responses(weights: Weights, x: Signals) -> Floats:
    """For each random filter and part of the window, the share of samples with a high response.

    The idea is ROCKET's (Dempster, Petitjean and Webb 2020).
    """
    offsets = np.linspace(0, _PARTS - 1, x.shape[1]) - np.arange(_PARTS)[:, None]
    parts = np.exp(-0.5 * (offsets / _PART_SD) ** 2)
    shares = parts / parts.sum(axis=1, keepdims=True) @ (_responses(weights, x) > 0)
    return np.asarray(shares).reshape(len(x), -1)


def ranks(weights: Weights, x: Signals) -> Floats:
    """The smoothed signals and their roughness, ranked from 0 to 1 among the training windows."""
    shares = np.linspace(0, 1, len(weights["quantiles"]))
    pairs = zip(_levels(x).T, weights["quantiles"].T, strict=True)
    return np.column_stack([np.interp(values, steps, shares) for values, steps in pairs])


def _responses(weights: Weights, x: Signals) -> Signals:
    inputs = compressed(np, (x - weights["mean"]) / weights["spread"])
    return np.asarray(convolution(np, weights, "filters", inputs))


def _levels(x: Signals) -> Floats:
    blur = import_extra("scipy.ndimage", "learn").gaussian_filter1d
    smooth = blur(x, _SIGNAL_BLUR, axis=1)
    roughness = blur(np.abs(np.diff(x, axis=1)), _ROUGHNESS_BLUR, axis=1)
    return np.hstack([smooth, roughness], dtype=np.float64).reshape(len(x), -1)


_FEATURES = {"responses": high_responses, "ranks": ranks}
_MOST_WINDOWS = 3000  # the kernel matrix grows with the square
_BLOCK_WINDOWS = 256  # bounds the memory that the filters' responses take
_FULL_BYTE = 255  # a feature runs from 0 to 1, and is stored in a byte
# These were chosen by five-fold cross-validation on the thesis's contact windows.
_SHARPNESS = 1.75  # the kernel falls to exp(-this) at the usual distance between two windows
_RIDGE = 0.2


def fit(x: Signals, histograms: Floats, rng: np.random.Generator) -> Weights:
    rows = rng.permutation(len(x))[:_MOST_WINDOWS]
    x, histograms = x[rows], histograms[rows]
    weights = fit_features(x, rng) | {"usual": histograms.mean(axis=0)}
    for name in _FEATURES:
        known = np.concatenate([_described(name, weights, block) for block in _blocks(x)])
        distances = _squared_distances(known, known)
        width = np.median(distances) / _SHARPNESS + 1e-9
        kernel = np.exp(-distances / width) + _RIDGE * np.eye(len(x))
        pulls = np.linalg.solve(kernel, histograms - weights["usual"])
        weights |= prefixed(name, {"known": known, "width": np.array(width), "pulls": pulls})
    return weights


def predict(weights: Weights, x: Signals) -> list[Floats]:
    """(windows, bins), from each kind of features."""
    return [
        np.concatenate([_histograms(name, weights, block) for block in _blocks(x)])
        for name in _FEATURES
    ]


def _histograms(name: str, weights: Weights, x: Signals) -> Floats:
    own = part_of(name, weights)
    distances = _squared_distances(_described(name, weights, x), own["known"])
    fitted = weights["usual"] + np.exp(-distances / own["width"]) @ own["pulls"]
    # A linear fit can give a bin a negative share. Sorting the running sum mends that.
    return np.diff(np.sort(np.cumsum(fitted, axis=1).clip(0, 1), axis=1), axis=1, prepend=0)


def _described(name: str, weights: Weights, x: Signals) -> NDArray[np.uint8]:
    return np.rint(_FULL_BYTE * _FEATURES[name](weights, x)).astype(np.uint8)


def _blocks(x: Signals) -> list[Signals]:
    return np.split(x, range(_BLOCK_WINDOWS, len(x), _BLOCK_WINDOWS))


def _squared_distances(first: NDArray[np.uint8], second: NDArray[np.uint8]) -> Floats:
    rows, columns = first.astype(np.float64), second.astype(np.float64)
    squares = np.einsum("ij,ij->i", rows, rows)[:, None] + np.einsum("ij,ij->i", columns, columns)
    return np.asarray(squares - 2 * (rows @ columns.T))
