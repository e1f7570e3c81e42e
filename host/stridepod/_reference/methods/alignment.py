"""The shoe's axes in the sensor's frame, for methods that read single axes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stridepod._model.recording import Counts, add_drift
from stridepod._model.settings import STANDARD_GRAVITY
from stridepod._reference.events import Stance
from stridepod._reference.signals import Array, Signals, calibrate, runs, segments
from stridepod._reference.stages import Alignment, built_in_stances


def shoe_axes(signals: Signals, stances: list[Stance]) -> Array:
    """The rows are forward, left and up in the sensor's frame, so `v @ axes.T` is on the shoe."""
    left = np.median([stance.axis for stance in stances], axis=0)
    rests = [signals.acc[stance.rest.first : stance.rest.last + 1] for stance in stances]
    return wahba(left, np.concatenate(rests).mean(axis=0))


def wahba(left: Array, up: Array) -> Array:
    """The axes that best fit two measured directions, which need not be at right angles."""
    measured = np.array([np.zeros(3), left, up])
    u, _, vt = np.linalg.svd(measured / np.linalg.norm(measured, axis=1, keepdims=True).clip(1e-9))
    return np.asarray(u @ np.diag([1, 1, np.linalg.det(u @ vt)]) @ vt)


# Shoe axes from standing and from rocking the foot: Zrenner et al. 2020, section 2.2.
#
# Standing gives up. Rocking heel to toe, as on a balance board, gives the pitch axis as the angular
# rate's principal component. Both are found in the recording: stand for 4 s, then rock for 6 s.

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
        left = shoe_axes(signals, stances)[1]
        return wahba(self.axis if self.axis @ left >= 0 else -self.axis, self.up)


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


@dataclass(frozen=True)
class Segment:
    signals: Signals
    stances: list[Stance]
    shoe: Array
    time_s: Array  # of each frame, on the recording's clock


def alignment_for(choice: str, counts: Counts) -> Alignment:
    """A recording without the functional routine is aligned from its motion."""
    routine = find_routine(counts) if choice == "functional" else None
    return routine.shoe_axes if routine else shoe_axes


def aligned_segments(counts: Counts, choice: str = "motion") -> Iterator[Segment]:
    align = alignment_for(choice, counts)
    for signals in segments(counts):
        if stances := built_in_stances(signals):
            steady_s = counts.start_s + signals.sample(np.arange(len(signals))) / counts.rate_hz
            yield Segment(
                signals, stances, align(signals, stances), add_drift(steady_s, counts.drift)
            )
