"""Intervals of time: how they overlap, and pairing measured strides with a reference's."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stridepod._model.arrays import Floats
from stridepod._model.strides import StrideTable

# Systems put the zero-velocity instant in different parts of stance, so a pair cannot be asked to
# coincide. Above a half, a stride that swallows two pairs with neither, and pairs are one to one.
_SHARED = 0.6


# Intervals of time, as (n, 2) arrays of start and end.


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


# How far a detector's zero-velocity intervals lie in a reference's (Utzeri 2023, 3.3.1).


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


@dataclass(frozen=True, kw_only=True)
class Matching:
    """Row numbers. `measured[i]` and `reference[i]` are the same stride."""

    measured: NDArray[np.intp]
    reference: NDArray[np.intp]
    missed: NDArray[np.intp]  # reference rows without a partner
    extra: NDArray[np.intp]  # measured rows without one, while the reference was watching
    unjudged: NDArray[np.intp]  # measured rows at times about which the reference says nothing

    def counts(self) -> dict[str, int]:
        """How many strides met each fate, under the names that the JSON documents use."""
        return {
            "matched": len(self.reference),
            "missed": len(self.missed),
            "extra": len(self.extra),
            "outside": len(self.unjudged),
        }


def spans(strides: StrideTable) -> Floats:
    return np.column_stack([strides["start_s"], strides["end_s"]])


def match_strides(
    measured: StrideTable, reference: StrideTable, stands: Floats | None = None
) -> Matching:
    """Two strides pair when they share most of each one's time.

    A reference row without `end_s` is a lone contact, as on one force plate, and pairs with the
    stride that starts in it. `stands` are further times at which the reference saw no stride.
    """
    partner = _partners(measured, reference)
    paired = np.flatnonzero(partner >= 0)
    # A table with repeated rows offers one stride twice; only the first keeps it.
    paired = np.sort(paired[np.unique(partner[paired], return_index=True)[1]])
    alone = np.setdiff1d(np.arange(len(measured)), partner[paired])
    watched = spans(reference) if stands is None else np.vstack([spans(reference), stands])
    seen = holder(union(watched), spans(measured)[alone].mean(axis=1)) >= 0
    return Matching(
        measured=partner[paired],
        reference=paired,
        missed=np.setdiff1d(np.arange(len(reference)), paired),
        extra=alone[seen],
        unjudged=alone[~seen],
    )


def _partners(measured: StrideTable, reference: StrideTable) -> NDArray[np.intp]:
    """For each reference row, its measured row or -1."""
    whole = np.flatnonzero(np.isfinite(spans(measured)).all(axis=1))
    if not len(whole):
        return np.full(len(reference), -1)
    ours, theirs = spans(measured)[whole], spans(reference)

    by_middle = nearest(ours.mean(axis=1), theirs.mean(axis=1))
    near = ours[by_middle]
    shared = np.minimum(near[:, 1], theirs[:, 1]) - np.maximum(near[:, 0], theirs[:, 0])
    alike = shared > _SHARED * np.maximum(np.ptp(near, axis=1), np.ptp(theirs, axis=1))

    by_start = nearest(ours[:, 0], theirs[:, 0])
    start = ours[by_start, 0]
    lone = np.isnan(theirs[:, 1]) & (reference["ic_s"] <= start) & (start <= reference["fc_s"])
    return np.select([alike, lone], [whole[by_middle], whole[by_start]], -1)
