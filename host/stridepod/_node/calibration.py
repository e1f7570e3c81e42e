"""Offsets and gains of an IMU, from holding it still on each of its six faces."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from stridepod._model.errors import StridepodError
from stridepod._model.settings import Sensor
from stridepod._node.replies import Measurement

FACES = ("+x", "-x", "+y", "-y", "+z", "-z")

# Peak to peak: several times the noise of a chip on a table, and under the tremor of a hand.
_STILL_ACC_G = 0.1
_STILL_GYRO_DPS = 4.0
_SAME_BIAS_DPS = 1.0
# The fit needs no level faces, but they must stay far enough apart to tell the axes apart.
_MAX_TILT_DEG = 25
_FIT_ROUNDS = 10


class PoseError(StridepodError):
    """This attempt is of no use, but another may be."""


@dataclass(frozen=True)
class Pose:
    """The mean reading of a still node, before any calibration."""

    acc_g: NDArray[np.float64]
    gyro_dps: NDArray[np.float64]

    @classmethod
    def from_measurement(cls, measured: Measurement) -> Self:
        sensor = measured.sensor
        scales = np.repeat([sensor.acc_ng_per_count * 1e-9, sensor.gyro_dps_per_count], 3)
        mean, spread = measured.mean * scales, measured.spread * scales
        if spread[:3].max() > _STILL_ACC_G or spread[3:].max() > _STILL_GYRO_DPS:
            raise PoseError("the node moved: let go of it, and keep the cable slack")
        return cls(mean[:3], mean[3:])

    def face(self) -> str:
        """The axis that points up."""
        gravity = float(np.linalg.norm(self.acc_g))
        if not 0.7 < gravity < 1.3:
            raise StridepodError(
                f"gravity reads {gravity:.2f} g: the IMU is faulty or is not the configured part"
            )
        axis = int(np.abs(self.acc_g).argmax())
        tilt = np.degrees(np.arccos(min(1.0, abs(self.acc_g[axis]) / gravity)))
        if tilt > _MAX_TILT_DEG:
            raise PoseError(f"the node leans by {tilt:.0f} degrees: lay it flat on a face")
        return FACES[2 * axis + int(self.acc_g[axis] < 0)]


def fit(faces: Sequence[Pose], rest: Pose, sensor: Sensor) -> Sensor:
    """`sensor` with the calibration under which all six faces read 1 g, and rest 0 deg/s."""
    # Turning at a steady rate looks like stillness within one pose, but not across them.
    usual_gyro = np.median([pose.gyro_dps for pose in faces], axis=0)
    if np.abs(rest.gyro_dps - usual_gyro).max() > _SAME_BIAS_DPS:
        raise PoseError("the node was turning: put it on a firm table")
    offset, gain = _fit_sphere(np.array([pose.acc_g for pose in faces]))
    if not (
        np.abs(offset).max() <= 0.5
        and np.abs(gain - 1).max() <= 0.2
        and np.abs(rest.gyro_dps).max() <= 50
    ):
        raise StridepodError(
            "the IMU is more than 0.5 g, 20 % or 50 deg/s from nominal, so it is probably faulty"
        )
    return replace(
        sensor,
        acc_offset_ug=_whole(offset * 1e6),
        acc_gain_ppm=_whole(gain * 1e6),
        gyro_offset_mdps=_whole(rest.gyro_dps * 1e3),
    )


def gravity_error_g(pose: Pose, sensor: Sensor) -> float:
    """How far from 1 g a pose reads under the calibration of `sensor`."""
    offset, gain = np.array(sensor.acc_offset_ug) / 1e6, np.array(sensor.acc_gain_ppm) / 1e6
    return float(np.linalg.norm((pose.acc_g - offset) * gain)) - 1


def _fit_sphere(points: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Solve |(point - offset) * gain| = 1 by Newton's method.

    Averaging opposite faces would be simpler, but a face that leans by 10 degrees, as one with a
    battery or a plug under it does, would put 1.5 % into the gain.
    """
    offset, gain = np.zeros(3), np.ones(3)
    for _ in range(_FIT_ROUNDS):
        centred = points - offset
        excess = ((centred * gain) ** 2).sum(axis=1) - 1
        slopes = 2 * np.hstack([-centred * gain**2, centred**2 * gain])
        step = np.linalg.lstsq(slopes, -excess, rcond=None)[0]
        offset, gain = offset + step[:3], gain + step[3:]
    return offset, gain


def _whole(values: NDArray[np.float64]) -> tuple[int, int, int]:
    x, y, z = (round(value) for value in values.tolist())
    return x, y, z
