"""Where the sensor sits on the shoe.

As the heel starts to rise, the sensor's speed grows in step with the rate of turn, and the slope is
its distance from the ball of the foot.
"""

from dataclasses import dataclass

import numpy as np

from stridepod._reference.events import Stance
from stridepod._reference.signals import Array, Signals, integrate
from stridepod._reference.stance_motion import half_window, motion_about

FIT_MS = 120
FIT_END_DEG = 12  # later, the lift of the heel adds to the height
FIT_MIN_SPREAD_DPS = 15
LEVER_MAX_M = 0.2
LEVER_PRIOR_WEIGHT = 2
LEVER_MEMORY = 16
LEVER_SKIPS = 3  # stances passed over between fits, once the memory is full


@dataclass
class Lever:
    """A running mean of where the sensor is, from the point on which the heel rises."""

    height_m: float
    weight: int = LEVER_PRIOR_WEIGHT
    skips: int = 0
    behind_m: float = 0.0

    def is_due(self) -> bool:
        """Count a stance, and say whether to fit it."""
        due, self.skips = self.skips == 0, max(self.skips - 1, 0)
        return due

    def learn(self, height_m: float, behind_m: float = 0.0) -> None:
        self.weight = min(self.weight + 1, LEVER_MEMORY)
        self.skips = LEVER_SKIPS if self.weight == LEVER_MEMORY else 0
        self.height_m += (min(max(height_m, 0), LEVER_MAX_M) - self.height_m) / self.weight
        self.behind_m += (min(max(behind_m, 0), LEVER_MAX_M) - self.behind_m) / self.weight


def fit_lever(
    signals: Signals, stance: Stance, instant: int, gravity: Array
) -> tuple[float, float] | None:
    """How far the sensor is above and behind the point on which the heel rises.

    They are the slopes of its level and upward speeds against the rate. None without a clean rise.
    """
    pitch = integrate(signals.gyr[instant : stance.end + 1] @ stance.axis, signals.rate_hz)
    if pitch.max() <= FIT_END_DEG:
        return None
    end = instant + int(np.argmax(pitch > FIT_END_DEG))
    begin = max(end - signals.frames(FIT_MS), instant - half_window(signals, stance, instant))
    if signals.flags[min(begin, instant) : end + 1].any():
        return None
    gained, rolled = motion_about(signals, instant, begin, end, gravity)
    rolled = rolled - rolled.mean(axis=0)
    spread = (rolled**2).sum()
    if spread < len(rolled) * np.radians(FIT_MIN_SPREAD_DPS) ** 2:
        return None
    upward = gained @ gravity / np.linalg.norm(gravity)
    rate = np.radians(signals.gyr[begin : end + 1] @ stance.axis)
    rate -= rate.mean()
    return float((rolled * gained).sum() / spread), float(rate @ upward / spread)
