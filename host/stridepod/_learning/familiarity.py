"""Tells whether windows are like those that a model learned from.

A model answers whatever it is shown, so this is the only sign that its answer means nothing.
"""

import numpy as np
from numpy.typing import NDArray

from stridepod._learning.models.layers import Weights
from stridepod._learning.windows import Signals
from stridepod._model.arrays import Floats
from stridepod._model.errors import import_extra

# A new athlete lies a little outside the training windows, and should not raise the alarm. With
# these margins the thesis's athletes pass when left out, and a sensor on a shoe does not.
_SHAPE_MARGIN = 1.35  # times the distance within which 95 % of the training windows lie
_SIZE_MARGIN = 1.25  # times their greatest and least root mean square
_UNLIKE_SHARE = 1 / 3  # of the windows, over which a warning is given
_BLUR_SAMPLES = 1.5  # the impact's spikes differ from step to step, and would hide the shape
_COMPONENTS = 40  # in every other direction, training windows hardly vary
_MOST_WINDOWS = 2000  # enough to find those components


def describe(x: Signals) -> Weights:
    """What `unlike` needs to know of the training windows."""
    x = x[:: len(x) // _MOST_WINDOWS + 1]
    usual = {"mean": x.mean(axis=0), "spread": x.std(axis=(0, 1)) + 1e-6}
    deviations = _deviations(usual, x)
    _, lengths, components = np.linalg.svd(deviations, full_matrices=False)
    variances, floor = lengths[:_COMPONENTS] ** 2 / len(x), np.mean(deviations**2) + 1e-12
    usual |= {"components": components[:_COMPONENTS], "excused": variances / (variances + floor)}
    least, most = np.percentile(_sizes(x), [1, 99], axis=0)
    return usual | {
        "farthest": np.array(_SHAPE_MARGIN * np.percentile(distances(usual, x), 95)),
        "sizes": np.array([least / _SIZE_MARGIN, most * _SIZE_MARGIN]),
    }


def distances(usual: Weights, x: Signals) -> Floats:
    """From the mean training window: Mahalanobis's distance, with a floor under each variance.

    A deviation along a principal component is excused as far as training windows vary that way.
    """
    deviations = _deviations(usual, x)
    excused = (deviations @ usual["components"].T) ** 2 @ usual["excused"]
    return np.asarray(np.sqrt(np.maximum((deviations**2).sum(axis=1) - excused, 0)))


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


def _deviations(usual: Weights, x: Signals) -> Floats:
    blur = import_extra("scipy.ndimage", "learn").gaussian_filter1d
    scaled = (x - usual["mean"]).astype(float) / usual["spread"]
    return np.asarray(blur(scaled, _BLUR_SAMPLES, axis=1)).reshape(len(x), usual["mean"].size)
