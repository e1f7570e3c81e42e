"""Pairs measured strides with a reference's strides on the same clock."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stridepod.arrays import Floats
from stridepod.strides import StrideTable
from stridepod.validation.intervals import holder, nearest, union

# Systems put the zero-velocity instant in different parts of stance, so a pair cannot be asked to
# coincide. Above a half, a stride that swallows two pairs with neither, and pairs are one to one.
_SHARED = 0.6


@dataclass(frozen=True, kw_only=True)
class Matching:
    """Row numbers. `measured[i]` and `reference[i]` are the same stride."""

    measured: NDArray[np.intp]
    reference: NDArray[np.intp]
    missed: NDArray[np.intp]  # reference rows without a partner
    extra: NDArray[np.intp]  # measured rows without one, while the reference was watching
    unjudged: NDArray[np.intp]  # measured rows at times about which the reference says nothing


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
