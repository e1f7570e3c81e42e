"""Finds readings that froze: a logger or its bus repeated one sample while time went on.

Noise moves some axis of a working sensor by a count within a few samples. Frozen samples stay in a
recording and its counts, where the core takes them for a gap by this same rule. Whatever judges the
sensor by its readings must look at the others only.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stridepod._model.arrays import Floats
from stridepod._model.recording import Recording
from stridepod._reading.store import Store, blocks, release

Runs = NDArray[np.intp]  # (k, 2): each run's first row, and the row after its last

_SHORTEST_MS = 100
_MOST_NAMED = 3  # runs whose times a warning gives


def fewest_frozen_rows(rate_hz: float) -> int:
    """How many identical samples in a row are frozen. The rate counts in whole mHz, as a node's."""
    return max(math.ceil(round(rate_hz * 1000) * _SHORTEST_MS / 1_000_000), 2)


def frozen_runs(samples: NDArray[Any], rate_hz: float) -> Runs:
    """In (n, 6) samples of any unit: acceleration, then angular rate."""
    return frozen_runs_of(samples[:, :3], samples[:, 3:], rate_hz)


def frozen_runs_of(acc: NDArray[Any], gyr: NDArray[Any], rate_hz: float) -> Runs:
    """The runs of 100 ms or more that are identical on all six axes.

    A perfect rest, with some acceleration and no rotation at all, is not frozen: made-up signals
    without noise stand so.
    """
    repeats = np.zeros(len(acc) + 1, dtype=bool)  # whether a row equals the one before it
    for first, block in blocks(acc[1:]):
        rows = first + np.flatnonzero(block[:, 0] == acc[first : first + len(block), 0])
        for axis in (*gyr.T, *acc.T[1:]):
            rows = rows[axis[rows] == axis[rows + 1]]
        repeats[rows + 1] = True
        release(gyr)
    runs = np.flatnonzero(repeats[1:] != repeats[:-1]).reshape(-1, 2) + np.array([0, 1])
    runs = runs[runs[:, 1] - runs[:, 0] >= fewest_frozen_rows(rate_hz)]
    return np.asarray(runs[gyr[runs[:, 0]].any(axis=1) | ~acc[runs[:, 0]].any(axis=1)])


def live_rows(signal: NDArray[Any], frozen: Runs) -> NDArray[Any]:
    """A copy of an (n, width) signal without the frozen rows, or itself if it has none."""
    if not len(frozen):
        return signal
    store = Store(signal.shape[1], signal.dtype.type)
    for first, end in np.concatenate([[0], frozen.ravel(), [len(signal)]]).reshape(-1, 2):
        for _, block in blocks(signal[first:end]):
            store.append(block)
    return store.finish()


def live_part(recording: Recording, frozen: Runs) -> Recording:
    """The two sensors' readings as if the frozen samples had been lost."""
    return replace(
        recording,
        time_s=live_rows(recording.time_s[:, None], frozen)[:, 0],
        acc=live_rows(recording.acc, frozen),
        gyr=live_rows(recording.gyr, frozen),
        mag=None,
        pressure=None,
    )


def frozen_text(starts_s: Floats, durations_s: Floats) -> str:
    """Says for how long the readings froze, and when the longest runs began."""
    named = np.sort(np.argsort(-durations_s, kind="stable")[:_MOST_NAMED])
    spans = ", ".join(f"{durations_s[i]:.2f} s from {starts_s[i]:.2f} s" for i in named)
    if len(starts_s) == 1:
        return f"the readings are frozen for {spans}"
    longest = "the longest are " * (len(starts_s) > _MOST_NAMED)
    return (
        f"the readings are frozen {len(starts_s)} times, for {durations_s.sum():.2f} s in all "
        f"({longest}{spans})"
    )
