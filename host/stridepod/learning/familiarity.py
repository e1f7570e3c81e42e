"""Tells whether windows are like those that a model learned from.

A model answers whatever it is shown, so this is the only sign that its answer means nothing.
"""

import numpy as np
from numpy.typing import NDArray

from stridepod.arrays import Floats
from stridepod.learning.models.layers import Weights
from stridepod.learning.windows import Signals

# A new athlete lies a little outside the training windows, and must not raise the alarm.
_SHAPE_MARGIN = 1.25  # times the distance within which 99 % of the training windows lie
_SIZE_MARGIN = 1.25  # times their greatest and least root mean square
_UNLIKE_SHARE = 0.2  # of the windows, over which a warning is given


def describe(x: Signals) -> Weights:
    """What `unlike` needs to know of the training windows."""
    # The floor is for samples at which nearly every training window is clipped alike.
    spread = np.maximum(x.std(axis=0), 0.1 * x.std(axis=(0, 1)) + 1e-6)
    usual = {"mean": x.mean(axis=0), "spread": spread}
    least, most = np.percentile(_sizes(x), [1, 99], axis=0)
    return usual | {
        "farthest": np.array(_SHAPE_MARGIN * np.percentile(distances(usual, x), 99)),
        "sizes": np.array([least / _SIZE_MARGIN, most * _SIZE_MARGIN]),
    }


def distances(usual: Weights, x: Signals) -> Floats:
    """From the mean training window, as a root mean square of standard scores."""
    scores = (x - usual["mean"]).astype(float) / usual["spread"]
    return np.asarray(np.sqrt((scores**2).mean(axis=(1, 2))))


def unlike(usual: Weights, x: Signals) -> NDArray[np.bool_]:
    sizes, (least, most) = _sizes(x), usual["sizes"]
    odd_size = ((sizes < least) | (sizes > most)).any(axis=1)
    return np.asarray(odd_size | (distances(usual, x) > usual["farthest"]))


def warnings(usual: Weights, x: Signals) -> list[str]:
    count = int(unlike(usual, x).sum())
    if count <= _UNLIKE_SHARE * len(x):
        return []
    return [
        f"{count} of {len(x)} windows are unlike the model's training data, so its error does not "
        "apply; check the units, the foot, the sensor's position and the speed, or train on "
        "recordings like this one"
    ]


def _sizes(x: Signals) -> Floats:
    """(windows, sensors): the root mean square of each three channels, to show a wrong unit."""
    squares = (x.astype(float) ** 2).mean(axis=1)
    return np.asarray(np.sqrt(np.add.reduceat(squares, range(0, x.shape[2], 3), axis=1) / 3))
