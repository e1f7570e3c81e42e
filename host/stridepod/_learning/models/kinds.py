"""The models that `train --model` names, each put together from its parts."""

from dataclasses import replace

import numpy as np

from stridepod._learning.models import histogram_network, histograms, kernel, linear, mercuri
from stridepod._learning.models.descent import Progress
from stridepod._learning.models.layers import Weights, part_of, prefixed
from stridepod._learning.windows import STEP_LENGTH, Signals, Windows
from stridepod._model.arrays import Floats

DEFAULT, SIDE_CLASSIFIER = "default", "mercuri-side"
THESIS_REGRESSIONS = {
    "mercuri-contact": mercuri.CONTACT_NETWORK,
    "mercuri-step": mercuri.STEP_NETWORK,
}
KINDS = (DEFAULT, *THESIS_REGRESSIONS, SIDE_CLASSIFIER)


def fit(kind: str, windows: Windows, rng: np.random.Generator, progress: Progress) -> Weights:
    """For windows of two feet, a regression follows the side classifier, as in the thesis."""
    if kind == SIDE_CLASSIFIER:
        return prefixed("side", mercuri.fit_side(windows.x, windows.y, rng, progress))
    weights: Weights = {}
    if windows.side is not None:
        weights = prefixed("side", mercuri.fit_side(windows.x, windows.side, rng, lambda _: None))
        windows = replace(windows, x=mercuri.landing_foot_first(windows.x, windows.side))
    if kind in THESIS_REGRESSIONS:
        return weights | prefixed("network", THESIS_REGRESSIONS[kind].fit(windows, rng, progress))
    steps = windows.side is not None or windows.target == STEP_LENGTH
    recipe = histogram_network.BROAD if steps else histogram_network.FINE
    x, y = windows.x, windows.y
    bins = histograms.describe(y)
    taught = histograms.of_labels(bins, y)
    weights |= prefixed("bins", bins)
    weights |= prefixed("network", histogram_network.fit(x, taught, recipe, rng, progress))
    if steps:
        return weights | prefixed("linear", linear.fit(x, y, rng))
    return weights | prefixed("kernel", kernel.fit(x, taught, rng))


def predict(kind: str, weights: Weights, x: Signals) -> Floats:
    if side_weights := part_of("side", weights):
        side = mercuri.predict_side(side_weights, x)
        if kind == SIDE_CLASSIFIER:
            return side
        x = mercuri.landing_foot_first(x, side)
    if kind in THESIS_REGRESSIONS:
        return THESIS_REGRESSIONS[kind].predict(part_of("network", weights), x)
    # The parts err in different ways, so together they beat each one.
    bins = part_of("bins", weights)
    by_network = histogram_network.predict(part_of("network", weights), x)
    if linear_weights := part_of("linear", weights):
        return (histograms.medians(bins, by_network) + linear.predict(linear_weights, x)) / 2
    pooled = by_network + np.sum(kernel.predict(part_of("kernel", weights), x), axis=0)
    return histograms.on_levels(bins, histograms.medians(bins, pooled))
