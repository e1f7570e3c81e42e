"""Ridge regression of the label's histogram with a Gaussian kernel, on each kind of features."""

import numpy as np
from numpy.typing import NDArray

from stridepod.arrays import Floats
from stridepod.learning.models import features
from stridepod.learning.models.layers import Weights, part_of, prefixed
from stridepod.learning.windows import Signals

_FEATURES = {"responses": features.high_responses, "ranks": features.ranks}
_MOST_WINDOWS = 3000  # the kernel matrix grows with the square
_BLOCK_WINDOWS = 256  # bounds the memory that the filters' responses take
_FULL_BYTE = 255  # a feature runs from 0 to 1, and is stored in a byte
# These were chosen by five-fold cross-validation on the thesis's contact windows.
_SHARPNESS = 1.75  # the kernel falls to exp(-this) at the usual distance between two windows
_RIDGE = 0.2


def fit(x: Signals, histograms: Floats, rng: np.random.Generator) -> Weights:
    rows = rng.permutation(len(x))[:_MOST_WINDOWS]
    x, histograms = x[rows], histograms[rows]
    weights = features.fit(x, rng) | {"usual": histograms.mean(axis=0)}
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
