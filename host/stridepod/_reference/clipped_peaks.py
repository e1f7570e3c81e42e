"""A first guess at each peak that clipping cut off, and how far off it may be.

The guess is a parabola on the flat top, as steep as its two flanks. On real signals cut at a lower
range, it restores about the right area on average, and misses a single peak's by about a half.
The rests at both ends of the stride then solve for the remainder; see `closure.py`.
"""

from dataclasses import dataclass

import numpy as np

from stridepod._model.arrays import Floats

MAX_REPAIRED_CLIP_MS = 250  # a node's analysis waits this long for a flat top to end
# Steep flanks round off, so the height approaches this many times the clipping level and no more.
HEIGHT_LIMIT_LEVELS = 3
MOST_HEIGHT_STEPS = 32767
HEIGHT_SD_SHARE = 7 / 8  # of the guess
# Of the clipping level, for what the flanks cannot show. An impact can hide within one frame.
ACC_LEVEL_SD_SHARE = 1 / 4
GYRO_LEVEL_SD_SHARE = 1 / 16
LONGEST_PEAK_FRAMES = 255  # a sensor that is stuck at its limit has no peak to solve for


@dataclass(frozen=True, kw_only=True)
class ClippedPeak:
    axis: int  # acc x, y, z, then gyro x, y, z
    begin: int
    end: int  # one past its last frame
    height_sd: float  # m/s² or deg/s

    @property
    def middle(self) -> int:
        return (self.begin + self.end - 1) // 2


def parabola(frames: int) -> Floats:
    """Of height 1, and zero half a frame outside each end."""
    place: Floats = (np.arange(frames) + 0.5) / frames
    return 4 * place * (1 - place)


def repair(values: Floats, axis: int, span: range, step: float, longest: int) -> float:
    """Raises one flat top in place, and returns the standard uncertainty of its height.

    Like a node, this works in whole steps of the frames' resolution.
    """
    begin, end = span.start, span.stop
    sign = np.sign(values[begin])
    around = np.rint(sign * values[begin - 2 : end + 2] / step).astype(int).tolist()
    level = around[2]
    if end - begin > longest:
        return float(level * step)
    # The frame at the edge is cut short by the clipping, so the one before may be steeper.
    rise = max(around[2] - around[1], around[1] - around[0], 0)
    fall = max(around[-3] - around[-2], around[-2] - around[-1], 0)
    steep, limit = (rise + fall) * (end - begin) // 8, HEIGHT_LIMIT_LEVELS * level
    height = min(steep * limit // max(steep + limit, 1), MOST_HEIGHT_STEPS)
    lift = np.floor(height * parabola(end - begin) + 0.5 + 1e-9)
    values[begin:end] = (values[begin:end] + sign * lift * step).clip(-32768 * step, 32767 * step)
    level_share = ACC_LEVEL_SD_SHARE if axis < 3 else GYRO_LEVEL_SD_SHARE
    return float(int(HEIGHT_SD_SHARE * height + level_share * level) * step)
