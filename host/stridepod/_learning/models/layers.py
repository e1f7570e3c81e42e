"""Network layers, written once for both JAX, which trains them, and NumPy, which runs them."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Tensor = Any  # an array of NumPy or of JAX
Weights = dict[str, NDArray[Any]]
# Zeroes a share of a tensor at random, by a mask of the given shape. Prediction zeroes nothing.
Dropout = Callable[[Tensor, float, tuple[int, ...]], Tensor]
# From the array library, the weights, a batch of windows and the dropout, to the outputs.
Network = Callable[[Any, Mapping[str, Tensor], Tensor, Dropout], Tensor]

_BLOCK_WINDOWS = 256  # bounds the memory that a prediction takes
# Signals are in standard deviations. Above about 1 / gain, arcsinh compresses them.
_SIGNAL_GAIN, _SLOPE_GAIN = 2.0, 6.0


def initial_weights(shapes: Mapping[str, tuple[int, ...]], rng: np.random.Generator) -> Weights:
    """Glorot's uniform weights and zero biases. A shape is ([taps,] inputs, outputs)."""
    weights = {}
    for name, (*taps, inputs, outputs) in shapes.items():
        limit = np.sqrt(6 / (np.prod(taps) * (inputs + outputs)))
        weights[name] = rng.uniform(-limit, limit, shapes[name]).astype(np.float32)
        weights[f"{name}_bias"] = np.zeros(outputs, np.float32)
    return weights


def compressed(xp: Any, x: Tensor) -> Tensor:
    """Each channel and its slope, so that the impact's spikes do not drown the toe-off."""
    slope = xp.diff(x, axis=1, prepend=x[:, :1])
    return xp.arcsinh(xp.concatenate([_SIGNAL_GAIN * x, _SLOPE_GAIN * slope], axis=2))


def dense(weights: Mapping[str, Tensor], name: str, inputs: Tensor) -> Tensor:
    return inputs @ weights[name] + weights[f"{name}_bias"]


def convolution(
    xp: Any, weights: Mapping[str, Tensor], name: str, inputs: Tensor, stride: int = 1
) -> Tensor:
    """Along the time axis of (batch, time, features), padded with zeros to keep its length.

    It is one matrix product, which a CPU does several times faster than JAX's own convolution.
    """
    taps, _, outputs = weights[name].shape
    length = inputs.shape[1]
    padded = xp.pad(inputs, ((0, 0), ((taps - 1) // 2, taps // 2), (0, 0)))
    patches = xp.concatenate([padded[:, at : at + length : stride] for at in range(taps)], axis=2)
    rows = patches.reshape(-1, patches.shape[2]) @ weights[name].reshape(-1, outputs)
    return rows.reshape(len(inputs), -1, outputs) + weights[f"{name}_bias"]


def relu(xp: Any, inputs: Tensor) -> Tensor:
    return xp.where(inputs > 0, inputs, 0)


def log_softmax(xp: Any, inputs: Tensor) -> Tensor:
    lowered = inputs - inputs.max(axis=-1, keepdims=True)
    return lowered - xp.log(xp.exp(lowered).sum(axis=-1, keepdims=True))


def run_network(network: Network, weights: Weights, x: NDArray[np.float32]) -> NDArray[np.float64]:
    """The outputs for all the windows, on NumPy."""
    blocks = np.split(x, range(_BLOCK_WINDOWS, len(x), _BLOCK_WINDOWS))
    outputs = [network(np, weights, block, lambda inputs, *_: inputs) for block in blocks]
    return np.concatenate(outputs, dtype=np.float64)


def sensor_spread(x: NDArray[np.float32]) -> NDArray[np.float32]:
    """For each channel, the standard deviation of the three axes of its sensor together.

    Scaling by this keeps the minor axes small, which tell more of the athlete than of the step.
    """
    variances = x.var(axis=(0, 1))
    sensors = np.arange(len(variances)) // 3
    pooled = np.bincount(sensors, variances) / np.bincount(sensors)
    return np.asarray(np.sqrt(pooled[sensors]) + 1e-6, np.float32)


def prefixed(prefix: str, weights: Weights) -> Weights:
    """One part's weights, named so that they can be stored beside those of other parts."""
    return {f"{prefix}.{name}": array for name, array in weights.items()}


def part_of(prefix: str, weights: Weights) -> Weights:
    """The inverse of `prefixed`."""
    start = f"{prefix}."
    return {name[len(start) :]: each for name, each in weights.items() if name.startswith(start)}
