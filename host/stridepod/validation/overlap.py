"""How far a detector's zero-velocity intervals lie in a reference's (Utzeri 2023, 3.3.1)."""

from dataclasses import dataclass

import numpy as np

from stridepod.arrays import Floats
from stridepod.validation.intervals import time_inside, union


@dataclass(frozen=True, kw_only=True)
class Overlap:
    """The thesis does not say what it divides the common time by, so both shares are given."""

    of_measured_pct: float  # of the detected time, the share in which the foot did rest
    of_reference_pct: float  # of the time the foot rested, the share that was detected


def overlap(measured: Floats, reference: Floats, within: Floats | None = None) -> Overlap:
    """Compare two sets of intervals, over all time or only `within` some."""
    sets = [measured, reference]
    if within is not None:
        sets = [_common(intervals, within) for intervals in sets]
    ours, theirs = (union(intervals) for intervals in sets)
    shared = float(time_inside(theirs, ours).sum())

    def share(intervals: Floats) -> float:
        total = float(np.diff(intervals).sum())
        return 100 * shared / total if total else np.nan

    return Overlap(of_measured_pct=share(ours), of_reference_pct=share(theirs))


def _common(first: Floats, second: Floats) -> Floats:
    """The intervals that lie in both sets."""
    first, second = union(first), union(second)
    edges = np.unique(np.concatenate([first.ravel(), second.ravel()]))
    pieces = np.column_stack([edges[:-1], edges[1:]])
    half = np.diff(pieces)[:, 0] / 2
    return pieces[(time_inside(first, pieces) > half) & (time_inside(second, pieces) > half)]
