"""Madgwick's filter with a magnetometer: Utzeri 2023, equations 3.13 to 3.21.

The magnetometer must be calibrated, and on the accelerometer's axes. It acts only through `beta`.
Gyro bias is learned while the foot stands, as for every method, and not inside the filter.
"""

import math
from collections.abc import Sequence

import numpy as np

from stridepod._model.errors import StridepodError
from stridepod._model.settings import Method
from stridepod._reference.orientation import madgwick, multiply, to_world
from stridepod._reference.signals import Array, Signals
from stridepod._reference.stages import Footfall

_INVERSE = np.array([1, -1, -1, -1])


def orientations(
    signals: Signals, start: Footfall, end: Footfall, first: Array, method: Method
) -> Array:
    if signals.mag is None:
        raise StridepodError("magnetometer=on needs a recording with magnetometer columns")
    frames = slice(start.instant, end.instant + 1)
    gyr, acc, mag = signals.gyr[frames], signals.acc[frames], signals.mag[frames]
    return marg(first, gyr, acc, mag, 1 / signals.rate_hz, method.beta)


def marg(first: Array, gyr: Array, acc: Array, mag: Array, step_s: float, beta: float) -> Array:
    """The orientation at each frame, (n, 4), in the world frame that `first` sets."""
    ups, fields = _directions(acc), _directions(mag)
    # The filter works with x towards magnetic north: Valenti's q_mag, equation 3.21.
    x, y, _ = to_world(first, fields[0])
    half_yaw = math.atan2(y, x) / 2
    from_north = (math.cos(half_yaw), 0.0, 0.0, math.sin(half_yaw))
    by_gyro = madgwick(first, gyr, acc, step_s, beta=0)

    correction = (math.cos(half_yaw), 0.0, 0.0, -math.sin(half_yaw))
    track = [first.tolist()]
    for turned, up, field in zip(by_gyro[1:], ups[1:], fields[1:], strict=True):
        q = np.array(multiply(correction, turned.tolist()))
        # Distortion compensation: the field's dip is taken as measured, so it tilts nothing.
        x, y, z = to_world(q, field)
        slope = _gradient(q, 0, float(up.any()), up) + _gradient(q, math.hypot(x, y), z, field)
        q -= beta * step_s * slope / (np.linalg.norm(slope) or 1)
        fused: Sequence[float] = (q / np.linalg.norm(q)).tolist()
        correction = multiply(fused, (turned * _INVERSE).tolist())
        track.append(multiply(from_north, fused))
    return np.array(track)


def _directions(vectors: Array) -> Array:
    """Unit vectors. A missing reading becomes zero, which corrects nothing."""
    with np.errstate(invalid="ignore"):
        units: Array = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.nan_to_num(units)


def _gradient(q: Array, north: float, up: float, measured: Array) -> Array:
    """Jᵀf of equation 3.14, where f is the expected (north, 0, up) less `measured`."""
    w, x, y, z = q
    expected = north * np.array([1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)])
    expected += up * np.array([2 * (x * z - w * y), 2 * (w * x + y * z), 1 - 2 * (x * x + y * y)])
    jacobian = north * np.array([[0, 0, -2 * y, -2 * z], [-z, y, x, -w], [y, z, w, x]])
    jacobian += up * np.array([[-y, z, -w, x], [x, w, z, y], [0, -2 * x, -2 * y, 0]])
    return np.asarray(2 * jacobian.T @ (expected - measured))
