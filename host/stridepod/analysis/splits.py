"""Splits by distance."""

import math
from dataclasses import dataclass

import numpy as np

from stridepod.analysis.stats import Stats, stats_of
from stridepod.analysis.timeline import durations
from stridepod.analysis.uncertainty import ErrorBudget
from stridepod.errors import UsageError
from stridepod.strides import StrideTable

SHORTEST_SPLIT_M = 5.0  # about one sprinting stride
MOST_SPLITS = 1000
_LEAST_REMAINDER_M = 0.5  # a shorter one joins the last whole split


@dataclass(frozen=True, kw_only=True)
class Split:
    end_m: float
    distance_m: float
    time_s: float  # moving, and interpolated inside the strides that cross the marks
    speed_mps: float
    stats: Stats  # of the whole strides whose middle lies in the split


def splits_of(
    table: StrideTable, split_m: float | None = None, budget: ErrorBudget | None = None
) -> tuple[Split, ...]:
    """Splits of `split_m`; by default kilometres from 2 km on, 100 m from 200 m, or else none."""
    if split_m is not None and not SHORTEST_SPLIT_M <= split_m < math.inf:
        raise UsageError(f"a split must be {SHORTEST_SPLIT_M:g} m or more, not {split_m:g}")
    length = np.nan_to_num(table["length_m"])
    time = np.where(np.isnan(table["length_m"]), 0, durations(table))
    distance_at, time_at = np.append(0, length.cumsum()), np.append(0, time.cumsum())
    total = float(distance_at[-1])
    split_m = split_m or next((size for size in (1000.0, 100.0) if total >= 2 * size), None)
    if split_m is None or total <= _LEAST_REMAINDER_M:
        return ()
    if total > MOST_SPLITS * split_m:
        least = math.ceil(total / MOST_SPLITS)
        raise UsageError(f"that makes over {MOST_SPLITS} splits: use --split {least} or more")
    marks = np.append(np.arange(0, total - _LEAST_REMAINDER_M, split_m), total)
    times = np.diff([0, *np.interp(marks[1:], distance_at, time_at)])
    rows = [0, *np.searchsorted(distance_at[1:] - length / 2, marks[1:-1]), len(table)]
    return tuple(
        Split(
            end_m=float(marks[index + 1]),
            distance_m=float(distance),
            time_s=float(times[index]),
            speed_mps=float(distance / times[index]),
            stats=stats_of(table, slice(rows[index], rows[index + 1]), budget),
        )
        for index, distance in enumerate(np.diff(marks))
    )
