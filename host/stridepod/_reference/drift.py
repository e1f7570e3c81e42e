"""Direct and reverse integration (Zok et al. 2004, as in Utzeri 2023, 2.1.3).

Acceleration is integrated forwards from the start and backwards from the end, and the two
velocities are blended by a weight that goes from 0 to 1. The variants differ in that weight.
"""

from dataclasses import dataclass

import numpy as np

from stridepod._model.settings import STANDARD_GRAVITY
from stridepod._model.strides import Flag
from stridepod._reference.signals import Array, Signals, integrate, runs

S_CURVE_BETA = 0.1
# A lost frame counts as a change of acceleration. The longer a gap has lasted, the further the
# signal strays from the straight line across it: after this long, this many times the
# stride's root mean square acceleration, and beyond that as the root of the time.
GAP_JERK_MS = 20
GAP_JERK_OVER_RMS = 4
MOST_GAP_JERK = 16 * STANDARD_GRAVITY


@dataclass(frozen=True, kw_only=True)
class Flight:
    """The motion from one zero-velocity instant to the next, in the world's frame."""

    signals: Signals
    start: int
    end: int  # inclusive
    acc: Array  # (n, 3), m/s², gravity removed
    start_velocity: Array
    end_velocity: Array
    steady_share: float = 0.0  # how much of the drift is thought to build up evenly in time

    def direct(self) -> Array:
        return self.start_velocity + integrate(self.acc, self.signals.rate_hz)

    def reverse(self) -> Array:
        return self.end_velocity - integrate(self.acc[::-1], self.signals.rate_hz)[::-1]

    def blend(self, weight: Array) -> Array:
        """Equation 2.5, applied to velocity."""
        return self.reverse() * weight[:, None] + self.direct() * (1 - weight[:, None])


def s_curve(flight: Flight) -> Array:
    """Equations 2.6 and 2.7, with arctan where the thesis prints tan."""
    curve = np.arctan(np.linspace(-0.5, 0.5, len(flight.acc)) / S_CURVE_BETA)
    return flight.blend((curve - curve[0]) / (curve[-1] - curve[0]))


def squared_jerk(signals: Signals, start: int, end: int) -> Array:
    """The squared change of acceleration on the way to each frame after `start`."""
    change: Array = (np.diff(signals.acc[start : end + 1], axis=0) ** 2).sum(axis=1)
    rms_acc = np.sqrt((signals.peak[start + 1 : end + 1] ** 2).mean())
    gap_jerk = min(GAP_JERK_OVER_RMS * rms_acc, MOST_GAP_JERK)
    for begin, stop in runs(signals.flags[start + 1 : end + 1] & Flag.GAP != 0):
        lasted_ms = 1000 * np.arange(1, stop - begin + 1) / signals.rate_hz
        change[begin:stop] += gap_jerk**2 * lasted_ms / GAP_JERK_MS
    return change


def at_impacts(flight: Flight) -> Array:
    """An impact or a gap adds its error all at once."""
    so_far = np.concatenate(
        [[0], np.cumsum(squared_jerk(flight.signals, flight.start, flight.end))]
    )
    evenly = np.linspace(0, 1, len(so_far))
    sudden = so_far / so_far[-1] if so_far[-1] else evenly
    return flight.blend(flight.steady_share * evenly + (1 - flight.steady_share) * sudden)
