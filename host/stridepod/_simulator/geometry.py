"""Smooth curves, the pose of a shoe, and a sole that rolls on the ground."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stridepod._model.arrays import Floats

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


class Pose(NamedTuple):
    position: Array  # (3, n), m, of the middle of the sole
    angles: Array  # (3, n), rad: roll, pitch and yaw, applied in that order about fixed axes


def rotation(roll: Array | float, pitch: Array | float, yaw: Array | float) -> Array:
    """Matrices of shape (3, 3, ...) that take the turned frame's vectors to the fixed frame."""
    roll, pitch, yaw = np.broadcast_arrays(roll, pitch, yaw)
    sr, cr = np.sin(roll), np.cos(roll)
    sp, cp = np.sin(pitch), np.cos(pitch)
    sy, cy = np.sin(yaw), np.cos(yaw)
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
            [-sp, cp * sr, cp * cr],
        ]
    )


def turned(matrices: Array, vectors: Array) -> Array:
    """Each of the (3, ...) vectors multiplied by its matrix."""
    result: Array = np.einsum("ij...,j...->i...", matrices, vectors)
    return result


# A rigid, convex sole that rolls on the ground without slipping.
#
# The shoe's origin is the middle of the sole, with x forward, y left and z up. The sole is nearly
# flat from the heel to the ball and curved at both ends, so the contact sits at the heel while the
# toes are up, runs forward as the shoe comes flat, and creeps on to the toe as the heel rises.

# Up to 85 degrees are reached, in the long last stance of a run that ends in a stand.
_PITCH = np.radians(np.linspace(-89, 89, 17_801))


def _integral(slope: Array) -> Array:
    """Over `_PITCH`, from the level shoe."""
    total: Array = np.append(0, np.cumsum((slope[1:] + slope[:-1]) / 2 * np.diff(_PITCH)))
    return total - float(total[len(total) // 2])


# The point of the sole that touches the ground at each pitch. Its tangent lies along the ground.
_ALONG = -0.02 + 0.08 * np.tanh(_PITCH / np.radians(2.5)) + 0.04 * np.sin(_PITCH)
_UP = _integral(np.tan(_PITCH) * np.gradient(_ALONG, _PITCH))
# That point is at rest, so the origin turns about it.
_FORWARD = _integral(_ALONG * np.sin(_PITCH) - _UP * np.cos(_PITCH))
_HEIGHT = _integral(_ALONG * np.cos(_PITCH) + _UP * np.sin(_PITCH))


def rolled(pitch: Array) -> Array:
    """Where rolling from level to `pitch` takes the origin: rows x, y, z in the ground's frame."""
    return np.array(
        [
            np.interp(pitch, _PITCH, _FORWARD),
            np.zeros_like(pitch),
            np.interp(pitch, _PITCH, _HEIGHT),
        ]
    )
