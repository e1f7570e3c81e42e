"""Shoe axes from standing and from rocking the foot: Zrenner et al. 2020, section 2.2.

Standing gives up. Rocking heel to toe, as on a balance board, gives the pitch axis as the angular
rate's principal component. Both are found in the recording: stand for 4 s, then rock for 6 s.
"""

from dataclasses import dataclass

import numpy as np

from stridepod.recordings.counts import Counts
from stridepod.reference.events import Stance
from stridepod.reference.methods.alignment import motion
from stridepod.reference.signals import Array, Signals, calibrate, runs
from stridepod.settings.sensor import STANDARD_GRAVITY

SEARCH_S = 600  # from the start of the recording
BLOCK_S = 2
STANDING_DPS = 8  # root mean square, with room for the gyro's bias
ROCKING_DPS = 15
ROCKING_BLOCKS = 2
ROCKING_SHARE = 0.9  # of the rate's variance, about one axis
ROCKING_ACC = 0.15 * STANDARD_GRAVITY  # root mean square about gravity; walking has far more
SAGITTAL_DEG = 30  # at most, between the rocking's axis and that of the whole recording


@dataclass(frozen=True)
class Routine:
    up: Array
    axis: Array  # of either sign

    def shoe_axes(self, signals: Signals, stances: list[Stance]) -> Array:
        """Rocking cannot tell left from right, but the strides can."""
        left = motion.shoe_axes(signals, stances)[1]
        return motion.wahba(self.axis if self.axis @ left >= 0 else -self.axis, self.up)


def find_routine(counts: Counts) -> Routine | None:
    """The first period of sagittal rocking, with the last standing before it."""
    size = round(BLOCK_S * counts.rate_hz)
    blocks = min(len(counts.samples) // size, SEARCH_S // BLOCK_S)
    if blocks <= ROCKING_BLOCKS:
        return None
    signals = calibrate(counts.samples[: blocks * size], counts.sensor)
    acc, gyr = (values.reshape(blocks, size, 3) for values in signals)
    calm = _rms(np.linalg.norm(acc, axis=2) - STANDARD_GRAVITY) < ROCKING_ACC
    rate = _rms(np.linalg.norm(gyr, axis=2))
    standing = calm & (rate < STANDING_DPS)
    sagittal, _ = _principal(gyr)
    for begin, end in runs(calm & (rate > ROCKING_DPS)):
        axis, share = _principal(gyr[begin:end])
        is_sagittal = share > ROCKING_SHARE and abs(axis @ sagittal) > np.cos(
            np.radians(SAGITTAL_DEG)
        )
        if end - begin >= ROCKING_BLOCKS and is_sagittal and standing[:begin].any():
            first, last = runs(standing[:begin])[-1]
            return Routine(up=acc[first:last].mean(axis=(0, 1)), axis=axis)
    return None


def _rms(blocks: Array) -> Array:
    return np.asarray(np.sqrt((blocks**2).mean(axis=1)))


def _principal(gyr: Array) -> tuple[Array, float]:
    """The first principal component, and its share of the variance."""
    variances, axes = np.linalg.eigh(np.cov(gyr.reshape(-1, 3), rowvar=False))
    return axes[:, -1], float(variances[-1] / (variances.sum() or 1))
