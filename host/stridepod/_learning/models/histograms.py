"""Distributions over the label, which the default model's parts learn and give.

A reference's faults, such as an insole that stays loaded, give labels far from the truth. They
barely move a histogram's median, where they would drag a fitted mean along.
"""

import numpy as np

from stridepod._learning.models.layers import Weights
from stridepod._model.arrays import Floats

_BINS = 45
_LABEL_BLUR_BINS = 1.6  # each label is taught as a bell curve of this standard deviation
_BINNED_PERCENTILES = (0.1, 99.9)  # so that one wild label does not take most of the bins
# Labels count as quantised if they take no more values than this, and the usual one recurs.
_MOST_LEVELS, _LEAST_LABELS_PER_LEVEL = 200, 5


def describe(y: Floats) -> Weights:
    """The bins for these training labels; and if they are quantised, their levels."""
    low, high = np.percentile(y, _BINNED_PERCENTILES, method="nearest")
    bins = {"centres": np.linspace(low, high + 1e-9, _BINS)}
    levels, counts = np.unique(y[(low <= y) & (y <= high)], return_counts=True)
    if len(levels) > min(_MOST_LEVELS, len(y) / _LEAST_LABELS_PER_LEVEL):
        return bins
    bells = of_labels(bins, levels)
    # How much more common each level is than those around it.
    return bins | {"levels": levels, "favour": counts / (bells @ (counts @ bells))}


def of_labels(bins: Weights, y: Floats) -> Floats:
    """(labels, bins): what to teach for each label. A row sums to 1."""
    numbers = np.arange(len(bins["centres"]))
    places = np.interp(y, bins["centres"], numbers)
    bells = np.exp(-0.5 * ((numbers - places[:, None]) / _LABEL_BLUR_BINS) ** 2)
    return np.asarray(bells / bells.sum(axis=1, keepdims=True))


def medians(bins: Weights, histograms: Floats) -> Floats:
    """Each histogram's median, anywhere between the bins' centres."""
    shares_below = np.cumsum(histograms, axis=1) - histograms / 2
    pairs = zip(histograms.sum(axis=1) / 2, shares_below, strict=True)
    return np.array([np.interp(half, below, bins["centres"]) for half, below in pairs])


def on_levels(bins: Weights, predictions: Floats) -> Floats:
    """Each prediction moved to the median of the levels within about a bin, if there are levels.

    A reference counts whole samples, so its labels take few values, and the least absolute error
    lies on one of those.
    """
    if "levels" not in bins:
        return predictions
    bins_away = np.abs(bins["levels"] - predictions[:, None]) / np.diff(bins["centres"]).mean()
    cumulative = np.cumsum(bins["favour"] * np.exp(-bins_away), axis=1)
    return np.asarray(bins["levels"][(cumulative < cumulative[:, -1:] / 2).sum(axis=1)])
