"""How far strides are from closing, under trial corrections of the gyroscope.

A foot is as slow at one rest as at the next, so its mean acceleration over a stride, in a frame
that does not turn, is gravity alone. Each rest thus has three views of gravity: from the stride
before, from the stride after, and from the accelerometer itself. They agree only if the gyroscope
gives the true rotation, which takes the right axes, scale and sample rate.
"""

from dataclasses import dataclass

import numpy as np

from stridepod._model.arrays import Floats, cross
from stridepod._reading.checks.stride_pairs import STEPS, Pairs

# How far the views of a sound recording differ, as shares of gravity. Each is about the worst
# median among the public recordings.
_SIZE_SD = 0.012  # in the size of a stride's view
_DRIFT_SD = 0.04  # between the two strides' views, which 2 deg/s of gyroscope offset causes
_TILT_SD = 0.025  # between the strides' views and the accelerometer's, in a still rest
# What adds to those:
_SD_PER_CLIPPED_SHARE = 0.7
_SIZE_SD_PER_ROUGHNESS_SQUARED = 0.03
_DRIFT_SD_PER_ROUGHNESS_SQUARED = 0.09
_WOBBLE_POWER = 1.5  # a slight wobble averages out over a rest, and a runner's roll does not
_KEPT_SHARE = 0.75  # of the pairs; the worst are turns, stumbles and wrong cuts


@dataclass(frozen=True)
class Gravity:
    """What the accelerometer is taken to read for 1 g."""

    level: float
    sd: float  # as a share of the level


def misfits(pairs: Pairs, views: Floats, gravity: Gravity) -> Floats:
    """For each correction's views, the mean sum of squared errors, each over its usual size.

    A sound recording scores about 1.
    """
    views = views / gravity.level
    mean = views.mean(axis=2)
    up = mean / np.maximum(_size(mean), 1e-9)[..., None]
    # The longer a signal stays clipped, the higher the peak that is hidden.
    clipping = _SD_PER_CLIPPED_SHARE * pairs.clipped_share * (1 + 3 * pairs.clipped_share)
    rough = np.square(pairs.roughness / max(gravity.level, 1))
    wobble = pairs.rest_wobble / gravity.level
    size_sd = _combined(_SIZE_SD, gravity.sd, clipping, _SIZE_SD_PER_ROUGHNESS_SQUARED * rough)
    drift_sd = _combined(_DRIFT_SD, clipping, _DRIFT_SD_PER_ROUGHNESS_SQUARED * rough)
    tilt_sd = _combined(_TILT_SD, gravity.sd, clipping, wobble**_WOBBLE_POWER)
    errors = (
        np.square((_size(views).mean(axis=2) - 1) / size_sd)
        + np.square(_size(views[:, :, 0] - views[:, :, 1]) / drift_sd)
        + np.square(_size(np.cross(up, pairs.rest_force / gravity.level)) / tilt_sd)
    )
    kept = max(round(_KEPT_SHARE * len(pairs)), 1)
    return np.asarray(np.sort(errors, axis=1)[:, :kept].mean(axis=1))


def stride_gravity(views: Floats) -> float:
    """The usual size of one correction's views, in g."""
    return float(np.median(_size(views)))


def _size(vectors: Floats) -> Floats:
    return np.asarray(np.linalg.norm(vectors, axis=-1))


def _combined(*independent_errors: Floats | float) -> Floats:
    return np.asarray(np.sqrt(sum(np.square(error) for error in independent_errors)))


def gravity_views(pairs: Pairs, corrections: Floats) -> Floats:
    """Each stride's mean acceleration, on the sensor's axes at the rest, in g.

    `corrections` is (m, 3, 3), matrices to apply to the angular rate. The result is (m, n, 2, 3).
    """
    # With the components and steps leading, each operation below runs over contiguous memory.
    turns = np.einsum("mij,npsj->simnp", corrections, pairs.turn, optimize=True)
    turns = np.ascontiguousarray(turns, np.float32)
    halves = (pairs.force.transpose(2, 3, 0, 1)[:, :, None] / (2 * STEPS)).astype(np.float32)
    total = np.zeros_like(turns[0])
    # From the far end of the stride, carry the sum back through each step's rotation.
    for turn, half in zip(turns[::-1], halves[::-1], strict=True):
        total = _rotated(total + half, turn) + half
    return np.asarray(np.moveaxis(total, 0, -1), np.float64)


def _rotated(vectors: np.ndarray, turns: np.ndarray) -> np.ndarray:
    """Rodrigues' formula, with the components along axis 0."""
    angle = np.maximum(np.sqrt(np.square(turns).sum(axis=0)), 1e-6)
    once = cross(turns, vectors, axis=0)
    twice = cross(turns, once, axis=0)
    versine = 2 * np.square(np.sin(angle / 2) / angle)
    return np.asarray(vectors + np.sin(angle) / angle * once + versine * twice)
