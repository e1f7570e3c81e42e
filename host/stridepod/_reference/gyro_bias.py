"""The gyroscope's bias: learned wherever the foot stands, and taken out of all later frames."""

import numpy as np
from numpy.typing import NDArray

from stridepod._model.arrays import Floats

GYRO_STEP = 1 / 8  # deg/s; the resolution of a frame's rates
_BIAS_STEP = GYRO_STEP / 256  # deg/s; the resolution to which a node holds the bias

BLOCK_MS = 600  # the shortest stand from which the bias is learned
TRIES_PER_BLOCK = 3  # a block that did not stand still is tried again a third of a block later
MOST_BIAS_DPS = 25  # on each axis; cheap IMUs are specified to 20 deg/s
MOST_STRAY_DPS = 10  # a rate that strays further than this within a block ends the try early
STILL_SPREAD_DPS = 1  # root mean square about the block's mean, of a foot that stands still
# Until the foot has stood still, a swaying stand serves too if its mean is this many times its
# spread: the error of that estimate is small beside the bias that it removes.
SWAYING_MEAN_OVER_SPREAD = 4
MEMORY_BLOCKS = 4  # the bias is a running mean of this many blocks


class GyroBias:
    """Lasts from one segment of a recording to the next."""

    def __init__(self) -> None:
        self._bias = np.zeros(3)
        self._still_blocks = 0

    def removed_from(self, rates: Floats, flawed: NDArray[np.bool_], block: int) -> Floats:
        """Rates in deg/s as frames hold them, each less the bias as it was known by then.

        `block` is BLOCK_MS in frames. Frames that are `flawed`, by a gap or by clipping, teach
        nothing.
        """
        frames = np.empty_like(rates)
        begin, end = 0, block
        while begin < len(rates):
            steps = np.floor((rates[begin:end] - self._bias) / GYRO_STEP + 0.5)
            frames[begin:end] = steps.clip(-32768, 32767) * GYRO_STEP
            recent = slice(end - block, end)
            learned = end <= len(rates) and not flawed[recent].any() and self._learn(frames[recent])
            begin, end = end, end + (block if learned else block // TRIES_PER_BLOCK)
        return frames

    def _learn(self, block: Floats) -> bool:
        """Adds what is left in a block of frames to the bias, if the foot stood. Says if it did."""
        if np.abs(block - block[-1]).max() > MOST_STRAY_DPS:
            return False
        mean, variance = block.mean(axis=0), block.var(axis=0).sum()
        still = variance < STILL_SPREAD_DPS**2
        sways = not self._still_blocks and SWAYING_MEAN_OVER_SPREAD**2 * variance < mean @ mean
        if not (still or sways) or np.abs(self._bias + mean).max() > MOST_BIAS_DPS:
            return False
        weight = min(self._still_blocks + 1, MEMORY_BLOCKS)
        self._bias += np.floor(mean / weight / _BIAS_STEP + 0.5) * _BIAS_STEP
        self._still_blocks += int(still)
        return True
