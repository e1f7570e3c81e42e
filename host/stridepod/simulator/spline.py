"""Piecewise quintic curves, smooth in value, rate and acceleration."""

import numpy as np
from numpy.typing import ArrayLike

from stridepod.arrays import Floats

Array = Floats  # the name that the simulator's modules use


class Spline:
    """Passes through each knot with the given rate and acceleration, and is level outside them.

    The arguments are broadcast against `times` and read row by row. A time may repeat.
    """

    def __init__(
        self, times: Array, values: ArrayLike, rates: ArrayLike = 0, accelerations: ArrayLike = 0
    ) -> None:
        self._times = times.ravel()
        value, rate, acceleration = (
            np.broadcast_to(given, times.shape).ravel() for given in (values, rates, accelerations)
        )
        self._spans = span = np.maximum(np.diff(self._times), 1e-9)
        rise = np.diff(value)
        v0, v1 = rate[:-1] * span, rate[1:] * span
        a0, a1 = acceleration[:-1] * span**2 / 2, acceleration[1:] * span**2 / 2
        self._coefficients = (
            6 * rise - 3 * v0 - 3 * v1 - a0 + a1,
            -15 * rise + 8 * v0 + 7 * v1 + 3 * a0 - 2 * a1,
            10 * rise - 6 * v0 - 4 * v1 - 3 * a0 + a1,
            a0,
            v0,
            value[:-1],
        )

    def __call__(self, t: Array) -> Array:
        piece = np.searchsorted(self._times[1:-1], t, side="right")
        u = np.clip((t - self._times[piece]) / self._spans[piece], 0, 1)
        result = np.zeros_like(u)
        for coefficient in self._coefficients:
            result *= u
            result += coefficient[piece]
        return result


def knots(*columns: ArrayLike) -> Array:
    """One row to a stride and one column to a knot, from columns and constants."""
    return np.stack(np.broadcast_arrays(*columns), axis=1).astype(np.float64)
