"""How still the foot is, and the gyro's bias where it stands."""

import numpy as np

from stridepod._model.settings import STANDARD_GRAVITY
from stridepod._reference.signals import Array, Signals, moving_mean

MOTION_HALF_WINDOW_MS = 30
DPS_PER_G = 128  # 1 g of unexplained acceleration counts as much as this rate

BIAS_BLOCK_MS = 800
BIAS_MAX_SPREAD_DPS = 1  # root mean square about the mean
BIAS_MAX_DPS = 10
BIAS_MEMORY_BLOCKS = 4


def motion(signals: Signals) -> Array:
    """Mean energy of rate and unexplained acceleration about each frame, in (deg/s)²."""
    unexplained = DPS_PER_G * (signals.peak / STANDARD_GRAVITY - 1)
    energy = (signals.gyr**2).sum(axis=1) + unexplained**2
    return moving_mean(energy, signals.frames(MOTION_HALF_WINDOW_MS))


def gyro_bias(signals: Signals, learned: list[Array]) -> Array:
    """The bias as known at each frame, (n, 3): a running mean of the blocks that stood still.

    `learned` holds the estimates so far, from earlier segments too, and is added to.
    """
    block = signals.frames(BIAS_BLOCK_MS)
    analysed = len(signals) - signals.frames(MOTION_HALF_WINDOW_MS)
    bias = np.empty_like(signals.gyr)
    for begin in range(0, len(signals), block):
        known = learned[-1] if learned else np.zeros(3)
        bias[begin : begin + block] = known
        rates = signals.gyr[begin : begin + block]
        steady = rates.var(axis=0).sum() < BIAS_MAX_SPREAD_DPS**2
        small = (rates**2).sum(axis=1).max() <= BIAS_MAX_DPS**2
        if begin + block < analysed and steady and small:
            weight = min(len(learned) + 1, BIAS_MEMORY_BLOCKS)
            learned.append(known + (rates.mean(axis=0) - known) / weight)
    return bias
