"""Gradient descent on a network's weights. This is the only module that uses JAX.

Call it through `in_own_process`, as `train` does: a process that holds JAX must not fork.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stridepod._learning.models.layers import Network, Tensor, Weights
from stridepod._model.errors import import_extra

BATCH = 32  # windows in each step, as in Keras by default

Loss = Callable[[Any, Tensor, Tensor], Tensor]  # of the array library, outputs and labels
Progress = Callable[[float], None]  # is told the share of the work that is done


class Descent:
    """Adam with decoupled weight decay, and with Nesterov's momentum (Nadam) if asked."""

    def __init__(
        self,
        network: Network,
        loss: Loss,
        weights: Weights,
        rng: np.random.Generator,
        *,
        nesterov: bool = False,
        decay: float = 0.0,
    ) -> None:
        optimiser, self._step = _compiled(network, loss, nesterov, decay)
        self._weights, self._state, self._rng = weights, optimiser.init(weights), rng

    def step(self, x: NDArray[np.float32], labels: NDArray[Any], learning_rate: float) -> None:
        """Learn from one batch."""
        seed = np.uint32(self._rng.integers(2**32))
        self._weights, self._state = self._step(
            self._weights, self._state, x, labels, np.float32(learning_rate), seed
        )

    @property
    def weights(self) -> Weights:
        return {name: np.array(array) for name, array in self._weights.items()}


def batches(count: int, steps: int, rng: np.random.Generator) -> NDArray[np.intp]:
    """(steps, BATCH) row numbers, which pass through all `count` rows before any comes again."""
    passes = [rng.permutation(count) for _ in range(steps * BATCH // count + 1)]
    return np.concatenate(passes)[: steps * BATCH].reshape(steps, BATCH)


@cache  # compiling takes as long as a small network's whole training
def _compiled(network: Network, loss: Loss, nesterov: bool, decay: float) -> tuple[Any, Any]:
    jax, optax = import_extra("jax", "learn"), import_extra("optax", "learn")
    optimiser = optax.adamw(learning_rate=1.0, weight_decay=decay, nesterov=nesterov)

    def step(
        weights: Any, state: Any, x: Tensor, labels: Tensor, learning_rate: Tensor, seed: Tensor
    ) -> tuple[Any, Any]:
        key = jax.random.key(seed)

        def dropout(inputs: Tensor, share: float, shape: tuple[int, ...]) -> Tensor:
            nonlocal key
            key, own_key = jax.random.split(key)
            return inputs * jax.random.bernoulli(own_key, 1 - share, shape) / (1 - share)

        def batch_loss(trial: Any) -> Tensor:
            return loss(jax.numpy, network(jax.numpy, trial, x, dropout), labels)

        changes, state = optimiser.update(jax.grad(batch_loss)(weights), state, weights)
        return {name: weights[name] + learning_rate * changes[name] for name in weights}, state

    return optimiser, jax.jit(step, donate_argnums=(0, 1))
