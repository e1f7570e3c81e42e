"""The networks of Mercuri 2023, 5.8.3 and 5.9, for contact time, side and step length."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stridepod._learning.models.descent import BATCH, Descent, Loss, Progress, batches
from stridepod._learning.models.layers import (
    Dropout,
    Network,
    Tensor,
    Weights,
    convolution,
    dense,
    initial_weights,
    log_softmax,
    relu,
    run_network,
)
from stridepod._learning.windows import Signals, Windows
from stridepod._model.arrays import Floats
from stridepod._model.settings import STANDARD_GRAVITY

_SPANS = np.repeat([32 * STANDARD_GRAVITY, 4000.0], 3)  # of ±16 g and ±2000 deg/s
_LEARNING_RATE = 0.001  # Keras's default, which the thesis leaves alone
_VALIDATION_SHARE = 0.2
_FILTERS, _HIDDEN = 64, 256
_EPOCHS, _SIDE_EPOCHS = 100, 30
# One fit sees at most this many values of x in all, so that a whole `train` takes minutes. That is
# 56 epochs of the thesis's contact windows, whose validation error was least at about the 35th.
_MOST_VALUES = 12_000_000


@dataclass(frozen=True)
class Regression:
    """The two regressions differ in only these points."""

    filter_dropout: float
    softmax: bool  # or else ReLU, in the hidden layer

    def fit(self, windows: Windows, rng: np.random.Generator, progress: Progress) -> Weights:
        _, samples, channels = windows.x.shape
        shapes = {
            "first": (8, 1, 32),
            "second": (4, 32, _FILTERS),
            "hidden": (math.ceil(samples / 2) * channels * _FILTERS, _HIDDEN),
            "output": (_HIDDEN, 1),
        }
        descent = Descent(self, _absolute_error, initial_weights(shapes, rng), rng, nesterov=True)
        labels = windows.y.astype(np.float32)
        return _best_epoch(
            descent, self, _absolute_error, windows.x, labels, _EPOCHS, rng, progress
        )

    def predict(self, weights: Weights, x: Signals) -> Floats:
        return run_network(self, weights, _normalised(x))

    def __call__(
        self, xp: Any, weights: Mapping[str, Tensor], x: Tensor, dropout: Dropout
    ) -> Tensor:
        count, samples, channels = x.shape
        # A kernel one channel wide filters each channel alone, with the same weights.
        layer = x.transpose(0, 2, 1).reshape(count * channels, samples, 1)
        for name in ("first", "second"):
            layer = relu(xp, convolution(xp, weights, name, layer))
        pairs = xp.pad(layer, ((0, 0), (0, samples % 2), (0, 0))).reshape(
            count * channels, -1, 2, _FILTERS
        )
        layer = xp.where(pairs[:, :, 0] > pairs[:, :, 1], pairs[:, :, 0], pairs[:, :, 1])
        layer = dropout(layer, self.filter_dropout, (count * channels, 1, _FILTERS))
        layer = dense(weights, "hidden", layer.reshape(count, -1))
        layer = xp.exp(log_softmax(xp, layer)) if self.softmax else relu(xp, layer)
        return dense(weights, "output", dropout(layer, 0.1, layer.shape))[:, 0]


CONTACT_NETWORK = Regression(filter_dropout=0.5, softmax=True)
STEP_NETWORK = Regression(filter_dropout=0.1, softmax=False)


def fit_side(
    x: Signals, side: NDArray[Any], rng: np.random.Generator, progress: Progress
) -> Weights:
    weights = initial_weights({"output": (x[0].size, 2)}, rng)
    descent = Descent(_side_network, _cross_entropy, weights, rng)
    labels = np.eye(2, dtype=np.float32)[side.astype(int)]
    return _best_epoch(
        descent, _side_network, _cross_entropy, x, labels, _SIDE_EPOCHS, rng, progress
    )


def predict_side(weights: Weights, x: Signals) -> Floats:
    """0 where the right foot lifts off, and 1 where the left does."""
    return np.asarray(run_network(_side_network, weights, _normalised(x)).argmax(axis=1), float)


def landing_foot_first(x: Signals, side: NDArray[Any]) -> Signals:
    """Swap the feet's channels where the right one lifts off, so that all steps look alike."""
    return np.where(side[:, None, None] == 0, np.roll(x, x.shape[2] // 2, axis=2), x)


def _side_network(xp: Any, weights: Mapping[str, Tensor], x: Tensor, dropout: Dropout) -> Tensor:
    return log_softmax(xp, dense(weights, "output", x.reshape(len(x), -1)))


def _absolute_error(xp: Any, outputs: Tensor, labels: Tensor) -> Tensor:
    return xp.abs(outputs - labels).mean()


def _cross_entropy(xp: Any, outputs: Tensor, labels: Tensor) -> Tensor:
    return -(outputs * labels).sum(axis=1).mean()


def _normalised(x: Signals) -> Signals:
    return np.asarray(x / np.resize(_SPANS, x.shape[2]) + 0.5, np.float32)


def _best_epoch(
    descent: Descent,
    network: Network,
    loss: Loss,
    x: Signals,
    labels: NDArray[np.float32],
    most_epochs: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Weights:
    """Train on four fifths, and keep the weights that do best on the other fifth."""
    x = _normalised(x)
    checked, learned = np.split(rng.permutation(len(x)), [round(_VALIDATION_SHARE * len(x))])
    epoch_steps = math.ceil(len(learned) / BATCH)
    steps = min(most_epochs * epoch_steps, _MOST_VALUES // (BATCH * x[0].size))
    best, least_loss = descent.weights, math.inf
    for step, rows in enumerate(learned[batches(len(learned), steps, rng)], 1):
        descent.step(x[rows], labels[rows], _LEARNING_RATE)
        if step % epoch_steps == 0 or step == steps:
            weights = descent.weights
            checked_loss = loss(np, run_network(network, weights, x[checked]), labels[checked])
            if checked_loss < least_loss:
                best, least_loss = weights, checked_loss
            progress(step / steps)
    return best
