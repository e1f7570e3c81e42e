"""Valenti's algebraic quaternion and Madgwick's filter (Utzeri 2023, 3.3.3).

A quaternion is (w, x, y, z) and turns the sensor's frame into the world's, where z is up.
"""

import math
from collections.abc import Sequence

import numpy as np

from stridepod._model.arrays import cross
from stridepod._reference.signals import Array

Quaternion = tuple[float, float, float, float]

# Turns about a moving axis do not add up as vectors. Without this share of the cross product of
# two frames' turns, a straight run bends by some degrees a minute. A twelfth is the classic coning
# term; the rest makes up for what averaging two rates takes from the cone.
CONING = 1 / 4


def valenti(up: Array) -> Array:
    """An orientation with `up` vertical. The second form avoids the pole of the first."""
    x, y, z = up / np.linalg.norm(up) if up.any() else (0.0, 0.0, 1.0)
    quaternion: Array = np.array([1 + z, y, -x, 0] if z >= 0 else [y, 1 - z, 0, x])
    return quaternion / math.hypot(*quaternion)


def madgwick(start: Array, gyr: Array, acc: Array, step_s: float, beta: float) -> Array:
    """The orientation at each frame, (n, 4), by equations 3.13 to 3.15.

    Each step turns by the mean rate of its two frames, as an exact rotation: the first-order
    step of 3.13 loses a degree in a sprinting stride at 100 Hz.
    """
    steps = np.radians(gyr) * step_s
    half_turns = ((steps[1:] + steps[:-1]) / 2 + CONING * cross(steps[:-1], steps[1:])) / 2
    angles = np.linalg.norm(half_turns, axis=1, keepdims=True)
    turns = np.hstack([np.cos(angles), half_turns * np.sinc(angles / np.pi)])
    q: Quaternion = tuple(start.tolist())
    track = [q]
    for turn, measured in zip(turns.tolist(), acc[1:].tolist(), strict=True):
        q = multiply(q, turn)
        if beta:
            slope = _unit(_gradient(q, _unit(measured))) if any(measured) else [0.0] * 4
            w, x, y, z = _unit([a - beta * step_s * b for a, b in zip(q, slope, strict=True)])
            q = w, x, y, z
        track.append(q)
    return np.array(track)


def _gradient(q: Quaternion, up: Sequence[float]) -> Quaternion:
    """Equation 3.14 without a magnetometer: Jᵀf, where f is expected less measured gravity."""
    w, x, y, z = q
    fx = 2 * (x * z - w * y) - up[0]
    fy = 2 * (w * x + y * z) - up[1]
    fz = 1 - 2 * (x * x + y * y) - up[2]
    return (
        x * fy - y * fx,
        z * fx + w * fy - 2 * x * fz,
        z * fy - w * fx - 2 * y * fz,
        x * fx + y * fy,
    )


def _unit(vector: Sequence[float]) -> list[float]:
    length = math.hypot(*vector) or 1.0
    return [value / length for value in vector]


def multiply(p: Sequence[float], q: Sequence[float]) -> Quaternion:
    """The Hamilton product."""
    return (
        p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3],
        p[0] * q[1] + p[1] * q[0] + p[2] * q[3] - p[3] * q[2],
        p[0] * q[2] - p[1] * q[3] + p[2] * q[0] + p[3] * q[1],
        p[0] * q[3] + p[1] * q[2] - p[2] * q[1] + p[3] * q[0],
    )


def to_world(q: Array, vectors: Array) -> Array:
    """Rotate sensor-frame vectors. Either argument may be one item or one for each frame."""
    twice = 2 * cross(q[..., 1:], vectors)
    rotated: Array = vectors + q[..., :1] * twice + cross(q[..., 1:], twice)
    return rotated


def to_sensor(q: Array, vectors: Array) -> Array:
    return to_world(q * [1, -1, -1, -1], vectors)
