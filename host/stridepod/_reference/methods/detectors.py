"""Zero-velocity detectors. The core's two are in `_reference.zero_velocity`."""

import numpy as np

from stridepod._model.errors import StridepodError
from stridepod._model.settings import STANDARD_GRAVITY, Method
from stridepod._reference.events import Stance
from stridepod._reference.signals import Array, Signals
from stridepod._reference.zero_velocity import HALF_WINDOW_MS, Interval, below_threshold


def windows(signals: Signals, stance: Stance, values: Array) -> Array:
    """The rows of `values` about each frame of the stance: (frames, window, columns)."""
    half = signals.frames(HALF_WINDOW_MS)
    frames = np.arange(stance.begin, stance.end + 1)[:, None] + np.arange(-half, half + 1)
    return values.take(frames, axis=0, mode="clip")


def energy(vectors: Array) -> Array:
    """The mean squared norm in each window."""
    return np.asarray((vectors**2).sum(axis=2).mean(axis=1))


# The stance hypothesis optimal detector, SHOE: Utzeri 2023, equation 3.6.
#
# The thesis set `shoe_threshold` to 7 at 14 km/h and 15 in sprints, and does not give its noise
# levels. Ours make a threshold of 7 allow the same angular rate as the thesis's ARE threshold.

SIGMA_GYR = 65.0  # deg/s
SIGMA_ACC = 6.5  # m/s²


def shoe_statistic(signals: Signals, stance: Stance) -> Array:
    acc, gyr = windows(signals, stance, signals.acc), windows(signals, stance, signals.gyr)
    mean = acc.mean(axis=1, keepdims=True)
    gravity = STANDARD_GRAVITY * mean / np.linalg.norm(mean, axis=2, keepdims=True).clip(1e-9)
    return energy(acc - gravity) / SIGMA_ACC**2 + energy(gyr) / SIGMA_GYR**2


def detect_shoe(signals: Signals, stance: Stance, method: Method) -> Interval:
    return below_threshold(signals, stance, shoe_statistic(signals, stance), method.shoe_threshold)


# The acceleration's moving variance, MV: Utzeri 2023, equation 3.8.
#
# A running foot does not get below the thesis's threshold of 0.002 (m/s²)², so `mv_threshold` is
# far higher: enough for most stances at 12 km/h to have an interval. Raise it for sprints.


def mv_statistic(signals: Signals, stance: Stance) -> Array:
    acc = windows(signals, stance, signals.acc)
    return energy(acc - acc.mean(axis=1, keepdims=True))


def detect_mv(signals: Signals, stance: Stance, method: Method) -> Interval:
    return below_threshold(signals, stance, mv_statistic(signals, stance), method.mv_threshold)


# The acceleration's magnitude, MAG: Utzeri 2023, equation 3.9.
#
# The thesis's threshold of 0.5 (m/s²)² finds no interval in most running stances, so
# `mag_threshold` is about 0.5 g² instead. The thesis doubles it for sprints.


def mag_statistic(signals: Signals, stance: Stance) -> Array:
    acc = windows(signals, stance, signals.acc)
    return energy(np.linalg.norm(acc, axis=2, keepdims=True) - STANDARD_GRAVITY)


def detect_mag(signals: Signals, stance: Stance, method: Method) -> Interval:
    return below_threshold(signals, stance, mag_statistic(signals, stance), method.mag_threshold)


# SHOE with a term for the load on an insole: Utzeri 2023, equation 3.11, after Ma et al. 2018.
#
# The load is the sum of the cells, as a share of its greatest value in the stance, so its unit does
# not matter. The thesis calls a shortfall of 0.2 at rest (3.12). Here that weighs as much as SHOE's
# threshold of 7, and `pressure_threshold` is the two together.

PRESSURE_VARIANCE = 0.2 / 7


def pressure_statistic(signals: Signals, stance: Stance) -> Array:
    if signals.pressure is None:
        raise StridepodError("detector=pressure needs a recording with pressure columns")
    load = np.nansum(windows(signals, stance, signals.pressure), axis=2)
    shortfall = 1 - load / max(load.max(), 1e-9)
    return np.asarray(shoe_statistic(signals, stance) + shortfall.mean(axis=1) / PRESSURE_VARIANCE)


def detect_pressure(signals: Signals, stance: Stance, method: Method) -> Interval:
    return below_threshold(
        signals, stance, pressure_statistic(signals, stance), method.pressure_threshold
    )


# The 250 ms after initial contact, where Zrenner et al. 2020 seek mid-stance (equation 2).

SEARCH_MS = 250


def detect_zrenner(signals: Signals, stance: Stance, method: Method) -> Interval:
    return stance.begin, min(stance.begin + signals.frames(SEARCH_MS), stance.end)
