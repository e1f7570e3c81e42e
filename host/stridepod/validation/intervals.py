"""Intervals of time, as (n, 2) arrays of start and end."""

import numpy as np
from numpy.typing import NDArray

from stridepod.arrays import Floats as Floats  # also a released import path


def runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The first index of each run of True, and the index after its last."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def union(intervals: Floats, bridge_s: float = 0.0) -> Floats:
    """Sorted, separate intervals, joined across breaks of up to `bridge_s`; none with a NaN."""
    known = intervals[np.isfinite(intervals).all(axis=1)]
    if not len(known):
        return known
    known = known[np.argsort(known[:, 0])]
    reach = np.maximum.accumulate(known[:, 1])
    opens = np.concatenate([[True], known[1:, 0] > reach[:-1] + bridge_s])
    return np.column_stack([known[opens, 0], reach[np.roll(opens, -1)]])


def holder(intervals: Floats, times: Floats) -> NDArray[np.intp]:
    """For each time, the row of the sorted, separate `intervals` that holds it, or -1."""
    rows = np.searchsorted(intervals[:, 0], times, side="right") - 1
    ends = np.append(intervals[:, 1], -np.inf)
    return np.where(times <= ends[rows], rows, -1)


def time_inside(cover: Floats, intervals: Floats) -> Floats:
    """How much of each of `intervals` lies inside `cover`."""
    cover = union(cover)
    if not len(cover):
        return np.zeros(len(intervals))
    lengths = cover[:, 1] - cover[:, 0]
    totals = np.cumsum(lengths)
    so_far = np.interp(
        intervals, cover.ravel(), np.column_stack([totals - lengths, totals]).ravel()
    )
    return np.asarray(so_far[:, 1] - so_far[:, 0])


def nearest(values: Floats, targets: Floats) -> NDArray[np.intp]:
    """For each target, the index of the nearest of `values`, which are finite and not empty."""
    order = np.argsort(values)
    ordered = values[order]
    return order[np.searchsorted((ordered[1:] + ordered[:-1]) / 2, targets)]
