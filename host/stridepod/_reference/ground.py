"""What recent strides say about the ground: its slope, and how the foot lies on it.

Neither is assumed in a whole stride. They stand in only for what clipping or a gap has hidden.
"""

from dataclasses import dataclass, field

import numpy as np

from stridepod._reference.signals import Array

FIRST_SLOPE_SD = 0.02
SLOPE_CHANGE_SD = 0.007  # over a metre of travel
RISE_SD_M = 0.03  # of one footfall about the slope
SHORTEST_RUN_M = 0.2  # a shorter step counts as this long, since it shows no slope
# A rise this many standard deviations off is a stair or a new slope. Where a stride has lost
# samples and is too long for stairs, it is taken for an error instead.
STEP_SDS = 3
LONGEST_STAIR_STRIDE_M = 2.0
HIDDEN_RISE_DOUBT = 2  # clipping errs alike in every stride, so it must not teach a slope quickly
FLAT_SD_RAD = np.radians(5)  # of the foot's tilt at rest, about its usual one
FLAT_CHANGE_SD_RAD = np.radians(2)  # of the usual tilt, from stride to stride


@dataclass(frozen=True, kw_only=True)
class Rise:
    """A stride's rise as its own signals give it."""

    height_m: float
    variance: float
    run_m: float  # the horizontal distance
    hidden: bool  # clipping or a gap hid part of the stride


@dataclass
class Slope:
    gradient: float = 0.0
    variance: float = FIRST_SLOPE_SD**2

    def expected(self, run_m: float) -> tuple[float, float]:
        """The rise of the next stride, and its variance."""
        return self.gradient * run_m, self._variance_after(run_m) * run_m**2 + RISE_SD_M**2

    def is_left_by(self, rise: Rise) -> bool:
        height_m, variance = self.expected(rise.run_m)
        credible = not rise.hidden or rise.run_m < LONGEST_STAIR_STRIDE_M
        return credible and (rise.height_m - height_m) ** 2 > STEP_SDS**2 * (
            variance + rise.variance
        )

    def learn(self, rise: Rise) -> None:
        change = float(np.clip(rise.height_m / rise.run_m, -1, 1)) - self.gradient
        if self.is_left_by(rise):  # it may be a single kerb, so the next stride is free again
            self.gradient, self.variance = self.gradient + change, min(change**2, 1)
            return
        variance = self._variance_after(rise.run_m)
        measured = rise.variance * (HIDDEN_RISE_DOUBT**2 if rise.hidden else 1) + RISE_SD_M**2
        gain = variance * rise.run_m**2 / (variance * rise.run_m**2 + measured)
        self.gradient, self.variance = self.gradient + gain * change, variance * (1 - gain)

    def _variance_after(self, run_m: float) -> float:
        return self.variance + SLOPE_CHANGE_SD**2 * run_m


@dataclass
class Flat:
    """The usual direction of up in the sensor's frame, while the foot rests."""

    up: Array = field(default_factory=lambda: np.zeros(3))
    variance: float = 0.0  # rad²

    def restart(self, up: Array, tilt_variance: float) -> None:
        self.up, self.variance = up, tilt_variance + FLAT_SD_RAD**2

    def learn(self, up: Array, tilt_variance: float) -> None:
        variance = self.variance + FLAT_CHANGE_SD_RAD**2
        gain = variance / (variance + FLAT_SD_RAD**2 + tilt_variance)
        self.up, self.variance = self.up + gain * (up - self.up), variance * (1 - gain)
