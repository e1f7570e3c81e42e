"""The zero-velocity interval of a stance, and the instant in it (Utzeri 2023, 3.3.1 and 3.3.2).

An interval is (first, last) in frames, both included.
"""

import numpy as np

from stridepod._model.settings import Method
from stridepod._reference.events import Stance
from stridepod._reference.signals import Array, Signals, moving_mean, runs

Interval = tuple[int, int]

# The thesis gives no value for these four.
HALF_WINDOW_MS = 10
SHORTEST_INTERVAL_MS = 20
WALK_WINDOW_PERCENT = 30
RUN_WINDOW_PERCENT = 25


def local_mean(signals: Signals, interval: Interval, power: int) -> Array:
    """The moving mean of |rate| ** power at each frame of an interval. Power 2 is equation 3.7."""
    half = signals.frames(HALF_WINDOW_MS)
    frames = np.arange(interval[0] - half, interval[1] + half + 1).clip(0, len(signals) - 1)
    return moving_mean((signals.gyr[frames] ** 2).sum(axis=1) ** (power / 2), half)[half:-half]


def below_threshold(signals: Signals, stance: Stance, test: Array, threshold: float) -> Interval:
    """The longest stretch where `test`, given for `stance.begin` to `stance.end`, is low.

    These are the thesis's checks: the interval lies within the contacts, a brief one does not
    count, and a stance left without one gets it in the middle.
    """
    begin, end = max(runs(test < threshold), key=lambda run: run[1] - run[0], default=(0, 0))
    if end - begin < signals.frames(SHORTEST_INTERVAL_MS):
        centre = (stance.begin + stance.end) // 2
        return centre, centre
    return stance.begin + begin, stance.begin + end - 1


def angular_rate_energy(signals: Signals, stance: Stance, method: Method) -> Interval:
    energy = local_mean(signals, (stance.begin, stance.end), power=2)
    return below_threshold(signals, stance, energy, method.are_threshold)


def parametric(signals: Signals, stance: Stance, method: Method) -> Interval:
    return least_energy_window(signals, stance)


def least_energy_window(signals: Signals, stance: Stance) -> Interval:
    """The window of least angular-rate energy in the middle 80 % of the stance."""
    length = stance.end - stance.begin + 1
    window = max(1, length * (RUN_WINDOW_PERCENT if stance.running else WALK_WINDOW_PERCENT) // 100)
    begin, end = stance.begin + length // 10, stance.end - length // 10
    energy = (signals.gyr[begin : end + 1] ** 2).sum(axis=1)
    first = begin + int(np.argmin(np.convolve(energy, np.ones(window), "valid")))
    return first, first + window - 1


def middle(signals: Signals, interval: Interval, method: Method) -> int:
    return (interval[0] + interval[1]) // 2


def least_rate(signals: Signals, interval: Interval, method: Method) -> int:
    # Rounding gives an exact tie to the first frame, not to the noise of floating point.
    return interval[0] + int(np.argmin(local_mean(signals, interval, power=1).round(9)))
