"""The models that `train --model` names, each put together from its parts."""

from dataclasses import replace

import numpy as np

from stridepod.arrays import Floats
from stridepod.learning.models import histogram_network, kernel, mercuri
from stridepod.learning.models.descent import Progress
from stridepod.learning.models.layers import Weights, part_of, prefixed
from stridepod.learning.windows import Signals, Windows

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
    weights |= prefixed("network", histogram_network.fit(windows.x, windows.y, rng, progress))
    return weights | prefixed("kernel", kernel.fit(windows.x, windows.y, rng))


def predict(kind: str, weights: Weights, x: Signals) -> Floats:
    if side_weights := part_of("side", weights):
        side = mercuri.predict_side(side_weights, x)
        if kind == SIDE_CLASSIFIER:
            return side
        x = mercuri.landing_foot_first(x, side)
    if kind in THESIS_REGRESSIONS:
        return THESIS_REGRESSIONS[kind].predict(part_of("network", weights), x)
    # The two err in different ways, so their mean beats either.
    by_network = histogram_network.predict(part_of("network", weights), x)
    return (by_network + kernel.predict(part_of("kernel", weights), x)) / 2
