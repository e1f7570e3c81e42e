"""What an IMU on the shoe reads: the motion's own signals, then the faults of a real part."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stridepod._model.settings import STANDARD_GRAVITY
from stridepod._simulator.course import require_range
from stridepod._simulator.geometry import Array, Pose, rotation, turned
from stridepod._simulator.motion import Mount

_INNER_RATE_HZ = 400  # slower outputs are filtered down from at least this, as in a real IMU
_BLOCK = 8192
# Acc x, y, z in m/s², then gyro x, y, z in deg/s, for a consumer MEMS part.
_NOISE_PER_ROOT_HZ = np.repeat([0.002, 0.006], 3)
_BIAS_SPREAD = np.repeat([0.04, 0.4], 3)


@dataclass(frozen=True, kw_only=True)
class Imu:
    """The ranges at which it clips, and its faults as multiples of typical ones."""

    acc_range_g: float = 32.0
    gyro_range_dps: float = 2000.0
    noise: float = 1.0
    bias: float = 1.0
    ringing: float = 1.0
    gyro_offset_dps: tuple[float, float, float] = (0.0, 0.0, 0.0)  # on top of the random bias

    def __post_init__(self) -> None:
        require_range("the accelerometer's range", self.acc_range_g, 1, 32, " g")
        require_range("the gyroscope's range", self.gyro_range_dps, 125, 4000, " deg/s")
        for name in ("noise", "bias", "ringing"):
            require_range(name, getattr(self, name), 0, 100)
        require_range("the number of gyroscope offsets", len(self.gyro_offset_dps), 3, 3)
        for offset in self.gyro_offset_dps:
            require_range("a gyroscope offset", offset, -100, 100, " deg/s")

    @property
    def limits(self) -> Array:
        return np.repeat([self.acc_range_g * STANDARD_GRAVITY, self.gyro_range_dps], 3)


IDEAL = Imu(noise=0, bias=0, ringing=0)


def true_signals(pose_at: Callable[[Array], Pose], mount: Mount, count: int, rate: float) -> Array:
    """(count, 6): specific force in m/s² and angular rate in deg/s, on the sensor's axes."""
    factor = math.ceil(_INNER_RATE_HZ / rate)
    # A centred mean over one output period, so that the filter delays nothing.
    reach = factor // 2
    weights = np.minimum(1, factor / 2 + 0.5 - abs(np.arange(-reach, reach + 1))) / factor
    signals = np.empty((count, 6))
    for first in range(0, count, _BLOCK):
        block = signals[first : first + _BLOCK]
        ticks = np.arange(-reach - 1, (len(block) - 1) * factor + reach + 2) + first * factor
        fine = _differentiate(pose_at(ticks / (rate * factor)), mount, rate * factor)
        for axis, signal in enumerate(fine):
            block[:, axis] = np.convolve(signal, weights, "valid")[::factor]
    return signals


def _differentiate(pose: Pose, mount: Mount, rate: float) -> Array:
    """Six rows of signals at all but the first and last of evenly spaced poses."""
    frames = rotation(*pose.angles)
    force = np.diff(pose.position + turned(frames, mount.offset), 2) * rate**2
    force[2] += STANDARD_GRAVITY
    force = turned(frames[:, :, 1:-1].swapaxes(0, 1), force)

    roll, pitch, _ = pose.angles[:, 1:-1]
    rolling, pitching, yawing = np.degrees(pose.angles[:, 2:] - pose.angles[:, :-2]) * rate / 2
    spin = [
        rolling - yawing * np.sin(pitch),
        pitching * np.cos(roll) + yawing * np.cos(pitch) * np.sin(roll),
        yawing * np.cos(pitch) * np.cos(roll) - pitching * np.sin(roll),
    ]
    return np.vstack([mount.axes.T @ force, mount.axes.T @ spin])


def measured(signals: Array, imu: Imu, rate: float, rng: np.random.Generator) -> Array:
    """The signals with white noise and a constant bias, clipped at the ranges."""
    bias = imu.bias * _BIAS_SPREAD * rng.standard_normal(6)
    bias[3:] += imu.gyro_offset_dps
    readings = rng.standard_normal(signals.shape)
    readings *= imu.noise * _NOISE_PER_ROOT_HZ * math.sqrt(rate / 2)
    readings += signals
    readings += bias
    return np.clip(readings, -imu.limits, imu.limits, out=readings)
