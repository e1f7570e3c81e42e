"""How still the foot is."""

from stridepod._model.settings import STANDARD_GRAVITY
from stridepod._reference.signals import Array, Signals, moving_mean

MOTION_HALF_WINDOW_MS = 30
DPS_PER_G = 128  # 1 g of unexplained acceleration counts as much as this rate


def motion(signals: Signals) -> Array:
    """Mean energy of rate and unexplained acceleration about each frame, in (deg/s)²."""
    unexplained = DPS_PER_G * (signals.peak / STANDARD_GRAVITY - 1)
    energy = (signals.gyr**2).sum(axis=1) + unexplained**2
    return moving_mean(energy, signals.frames(MOTION_HALF_WINDOW_MS))
