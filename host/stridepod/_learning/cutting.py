"""Windows round each contact and each step: Mercuri 2023, 5.3.2, 5.4 and 5.7.

The thesis straps its sensors on in one way. Here the axes come from the motion, so that the
mounting does not matter, and the left foot is mirrored to look like the right.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError, import_extra
from stridepod._model.recording import Counts

CHANNELS = ("acc_up", "acc_forward", "acc_outward", "gyr_up", "gyr_forward", "gyr_toe_up")
RATE_HZ = 100.0
CONTACT_SAMPLES = 41
STEP_SAMPLES = 50
LEAST_SWING_DPS = 400.0  # the thesis's threshold, which passes over most walking
_SMOOTHING_S = 0.06  # the thesis's moving average of six samples
# The thesis leaves the rest open.
_STRIDE_S = (0.3, 1.5)  # swings closer or further apart than this are not one stride
_SWING_S = 0.2  # about how long the toes turn up in a running swing
_MIRROR = np.array([1, 1, -1, -1, -1, 1])  # a rate is an axial vector, so it mirrors the other way


@dataclass(frozen=True, kw_only=True)
class Cutting:
    """How windows were cut. A model keeps it, so that new recordings are cut alike."""

    rate_hz: float = RATE_HZ
    samples: int = CONTACT_SAMPLES
    least_swing_dps: float = LEAST_SWING_DPS

    @property
    def reach_s(self) -> float:
        """From a window's centre to either end."""
        return (self.samples - 1) / 2 / self.rate_hz


@dataclass(frozen=True, kw_only=True)
class Leg:
    """One sensor's signals on the axes of `CHANNELS`."""

    time_s: Floats  # (n,), steady but for gaps
    values: Floats  # (n, 6), m/s² and deg/s
    rate_hz: float

    @classmethod
    def of_right_foot(cls, counts: Counts, time_s: Floats) -> Self:
        """For a left foot, take the result `mirrored`."""
        acc = counts.samples[:, :3].astype(np.float64) * counts.sensor.acc_mps2_per_count
        gyr = counts.samples[:, 3:].astype(np.float64) * counts.sensor.gyro_dps_per_count
        if len(acc) < _STRIDE_S[0] * counts.rate_hz:
            raise StridepodError("it is shorter than one stride, so no window can be cut")
        axes = _body_axes(acc, gyr, counts.rate_hz)
        values = np.hstack([acc @ axes.T, gyr @ axes.T])
        return cls(time_s=time_s, values=values, rate_hz=counts.rate_hz)

    def mirrored(self) -> Self:
        return replace(self, values=self.values * _MIRROR)

    def swings(self, least_dps: float) -> Floats:
        """The time of the highest smoothed toe-up rate in each swing that reaches `least_dps`."""
        rate = _moving_mean(self.values[:, -1], _SMOOTHING_S * self.rate_hz)
        peaks, _ = import_extra("scipy.signal", "learn").find_peaks(
            rate, height=least_dps, distance=_STRIDE_S[0] * self.rate_hz
        )
        return np.asarray(self.time_s[peaks])

    def covers(self, centres_s: Floats, cutting: Cutting) -> NDArray[np.bool_]:
        """Whether each window lies inside the recording, and lacks no sample."""
        first = np.searchsorted(self.time_s, centres_s - cutting.reach_s, side="right") - 1
        last = np.searchsorted(self.time_s, centres_s + cutting.reach_s)
        inside = (first >= 0) & (last < len(self.time_s))
        last = np.minimum(last, len(self.time_s) - 1)
        lost = (self.time_s[last] - self.time_s[first]) * self.rate_hz - (last - first)
        return np.asarray(inside & (lost < 0.5))

    def windows(self, centres_s: Floats, cutting: Cutting) -> NDArray[np.float32]:
        """(windows, samples, 6). Each sample is the mean over its own period, against aliasing."""
        times = centres_s[:, None] + np.linspace(-1, 1, cutting.samples) * cutting.reach_s
        channels = (_moving_mean(each, self.rate_hz / cutting.rate_hz) for each in self.values.T)
        resampled = [np.interp(times, self.time_s, channel) for channel in channels]
        return np.stack(resampled, axis=-1).astype(np.float32)


def contact_cycles(leg: Leg, cutting: Cutting) -> Floats:
    """(n, 2): the swings before and after each contact. Its window is centred between them."""
    swings = leg.swings(cutting.least_swing_dps)
    cycles = np.column_stack([swings[:-1], swings[1:]])
    cycles = cycles[np.diff(cycles)[:, 0] <= _STRIDE_S[1]]
    return cycles[leg.covers(cycles.mean(axis=1), cutting)]


def step_cycles(right: Leg, left: Leg, cutting: Cutting) -> tuple[Floats, NDArray[np.intp]]:
    """(n, 2): one foot's swing and the other's next; and 0 where the right foot lifts off, else 1.

    A foot swings while the other is on the ground, so the window between them holds one step.
    """
    of_left, of_right = (leg.swings(cutting.least_swing_dps) for leg in (left, right))
    swings = np.concatenate([of_left, of_right])
    order = np.argsort(swings)
    sides = (order >= len(of_left)).astype(np.intp)
    cycles = np.column_stack([swings[order][:-1], swings[order][1:]])
    usable = (sides[:-1] != sides[1:]) & (np.diff(cycles)[:, 0] <= _STRIDE_S[1] / 2)
    for leg in (right, left):
        usable &= leg.covers(cycles.mean(axis=1), cutting)
    return cycles[usable], sides[:-1][usable]


def _body_axes(acc: Floats, gyr: Floats, rate_hz: float) -> Floats:
    """The rows are up, forward and right in the sensor's frame.

    A leg turns mostly about its mediolateral axis, and its mean acceleration points up along it.
    """
    right = np.linalg.eigh(gyr.T @ gyr).eigenvectors[:, -1]
    right *= _toe_up_sign(gyr @ right, acc, rate_hz)
    # Weighting by the rate keeps any standing about from tilting the axes.
    up = np.abs(gyr @ right) @ acc
    up -= (up @ right) * right
    up /= max(float(np.linalg.norm(up)), 1e-9)
    return np.array([up, np.cross(up, right), right])


def _toe_up_sign(rate: Floats, acc: Floats, rate_hz: float) -> int:
    """1 if `rate` is positive in the forward swing, and otherwise -1.

    That swing is one tall lobe, which skews the smoothed rate towards it. It is also the smoothest
    part of the stride, since the impact and the push-off both turn the toes down.
    """
    smooth = _moving_mean(rate, _SWING_S * rate_hz)
    skew = np.mean(smooth**3) / max(np.mean(smooth**2) ** 1.5, 1e-9)
    jerk = np.linalg.norm(np.gradient(acc, axis=0), axis=1) + 1e-9
    fast = np.percentile(np.abs(rate), 95) / 2
    forward, backward = jerk[rate > fast], jerk[rate < -fast]
    if not len(forward) or not len(backward):
        return 1 if skew > 0 else -1
    return 1 if skew + np.log(np.median(backward) / np.median(forward)) > 0 else -1


def _moving_mean(values: Floats, samples: float) -> Floats:
    """Centred, over a width that need not be whole."""
    reach = int(samples / 2 + 0.5)
    weights = np.clip(samples / 2 + 0.5 - np.abs(np.arange(-reach, reach + 1)), 0, 1)
    return np.convolve(np.pad(values, reach, mode="edge"), weights / weights.sum(), "valid")
