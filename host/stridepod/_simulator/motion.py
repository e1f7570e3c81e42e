"""The pose of the shoe over a whole course, and the sensor's place on that shoe."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stridepod._simulator.course import Part, Pedal, Shake, Tap, timed
from stridepod._simulator.geometry import Array, Pose, Spline, rolled, rotation, turned
from stridepod._simulator.stepping import Stepping

# On a left shoe: the offset from the middle of the sole (m), and roll, pitch and yaw (deg).
MOUNTINGS = {
    "instep": ((0.02, 0.0, 0.075), (0, 25, 0)),
    "heel": ((-0.135, 0.0, 0.055), (0, -80, 0)),
    "side": ((-0.06, 0.045, 0.05), (-90, 0, 0)),
    "midsole": ((-0.02, 0.0, 0.015), (0, 0, 0)),
}


# Movements that are not strides. Each leaves the shoe where it found it.

_TAP_HZ = 2.0
_TAP_RAD = np.radians(18)
_SHAKE_HZ = np.array([3.1, 2.3, 3.9, 2.7, 3.1, 1.9])[:, None]  # x, y, z, roll, pitch, yaw
_SHAKE_SIZE = np.array([0.07, 0.03, 0.03, 0.35, 0.5, 0.3])[:, None]  # m and rad
_PEDAL_HZ = 80 / 60
_CRANK_M = 0.17
_ANKLING_RAD = np.radians(20)
_FADE_IN = Spline(np.array([0.0, 1.0]), [0, 1])  # over a second


def fidget(part: Part, t: Array, side: int) -> Pose:
    """The change to a standing pose, in the footprint's frame, at times since the part began."""
    strength = _FADE_IN(t) * _FADE_IN(part.duration_s - t)
    zero = np.zeros_like(t)
    if isinstance(part, Tap):
        # The toes rise slowly and come down fast.
        beat = 2 * np.pi * _TAP_HZ * t
        pitch = -_TAP_RAD * strength * np.sin((beat - 0.6 * (1 - np.cos(beat))) / 2) ** 2
        return Pose(rolled(pitch), np.array([zero, pitch, zero]))
    if isinstance(part, Shake):
        waves = strength * _SHAKE_SIZE * np.sin(2 * np.pi * _SHAKE_HZ * t)
        return Pose(waves[:3], waves[3:])
    assert isinstance(part, Pedal)
    crank = 2 * np.pi * _PEDAL_HZ * t + side * np.pi / 2  # from the top, forwards
    position = _CRANK_M * np.array([np.sin(crank), zero, 1.5 + np.cos(crank)])
    pitch = _ANKLING_RAD * (1 - np.sin(crank + 0.3))
    return Pose(strength * position, strength * np.array([0.05 * np.cos(crank), pitch, zero]))


@dataclass(frozen=True)
class Mount:
    offset: Array  # in the shoe's frame
    axes: Array  # takes the sensor's vectors to the shoe's frame

    def position(self, pose: Pose) -> Array:
        return pose.position + turned(rotation(*pose.angles), self.offset)


def mount(mounting: str, rotation_deg: Sequence[float], side: int) -> Mount:
    offset, angles = MOUNTINGS[mounting]
    usual = rotation(*np.radians(angles) * [side, 1, side])
    return Mount(np.multiply(offset, [1, side, 1]), usual @ rotation(*np.radians(rotation_deg)))


def course_pose(course: Sequence[Part], stepping: Stepping | None, side: int, t: Array) -> Pose:
    """The pose at rising times `t`."""
    pose = stepping.pose(t) if stepping else Pose(np.zeros((3, len(t))), np.zeros((3, len(t))))
    for start_s, part in timed(course):
        if isinstance(part, Tap | Shake | Pedal):
            rows = slice(*np.searchsorted(t, [start_s, start_s + part.duration_s]))
            change = fidget(part, t[rows] - start_s, side)
            pose.position[:, rows] += turned(rotation(*pose.angles[:, rows]), change.position)
            pose.angles[:, rows] += change.angles
    return pose
