"""Finding the sprints and intervals of a session.

An effort is running that stands out from the session's easy pace. Where nothing does, as on a
track with standing or walking recoveries, it is running that stands out from rest.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from stridepod._analysis.stats import Stats, stats_of
from stridepod._analysis.timeline import (
    PAUSE_S,
    TOUCHING_S,
    Mask,
    bridged,
    middles,
    rests,
    speeds,
    trusted,
)
from stridepod._analysis.uncertainty import ErrorBudget
from stridepod._model.arrays import Floats
from stridepod._model.marked_trial import RepMark
from stridepod._model.strides import StrideTable

# A sprint reaches one of these speeds, m/s, and is over within its time, s.
_SPRINT_LIMITS = ((6.0, 30.0), (7.5, 70.0))
# Or it is a short burst at this cadence, which survives where clipping shortens the strides.
_BURST_SPM, _BURST_STRIDES, _BURST_S = 215, 3, 15.0
RUN_DOWN_SHARE = 0.8  # of top speed: below it the sprint is over
_ACCELERATING_SHARE = 0.95  # a stride under this share of the next one's speed is accelerating

_INTERVAL_S = (10.0, 900.0)  # shorter is a surge, and longer is a steady run
_LEAST_RECOVERY_S = 10.0
_LEAST_RECOVERY_SHARE = 0.125  # of the interval: a stop at a crossing is shorter

_EASY_PERCENTILE = 10  # the easy speed is this percentile of the running speeds that were held
_FASTEST_EASY_MPS = 4.5  # 3:42 /km: a session with nothing slower has no easy running
_STEADY_CHANGE = 0.04  # the most that a held speed changes over two strides, as a share
# Times the easy speed. Two levels, so that noise about one does not cut an effort up.
_EFFORT_LASTS_ABOVE, _EFFORT_REACHES = 1.12, 1.22


@dataclass(frozen=True, kw_only=True)
class Effort:
    kind: str  # "sprint" or "interval"
    stats: Stats
    top_speed_mps: float  # the highest median of three strides, so never one stray value
    recovery_s: float  # until the next effort; NaN after the last
    curve_time_s: tuple[float, ...]  # the middle of each stride, from the effort's start
    curve_speed_mps: tuple[float, ...]

    def on_clock(self, offset_s: float, scale: float) -> Self:
        """With its start and end on another clock."""
        start_s, end_s = (offset_s + scale * at for at in (self.stats.start_s, self.stats.end_s))
        return replace(self, stats=replace(self.stats, start_s=start_s, end_s=end_s))


def efforts_of(
    table: StrideTable, budget: ErrorBudget | None = None, marks: Sequence[RepMark] = ()
) -> tuple[Effort, ...]:
    """The efforts that are found, as `marks` on the table's clock correct them."""
    table = trusted(table)
    speed = smooth_speeds(table)
    running = (table["gait"] == "run") & (speed > 0)
    easy = _easy_speed(speed, running)
    found = []
    if easy <= _FASTEST_EASY_MPS:
        fast = _stretches(table, running & (speed >= _EFFORT_LASTS_ABOVE * easy))
        reached = [rows for rows in fast if np.median(speed[rows]) >= _EFFORT_REACHES * easy]
        found = _classify(table, speed, reached)
    found = found or _classify(table, speed, _stretches(table, running))
    for mark in marks:
        found = _as_marked(table, speed, found, mark)
    starts = [*(table["start_s"][rows.start] for _, rows in found), math.nan]
    return tuple(
        _effort(kind, table.select(rows), stats_of(table, rows, budget), speed[rows], next_start)
        for (kind, rows), next_start in zip(found, starts[1:], strict=True)
    )


def _as_marked(
    table: StrideTable, speed: Floats, found: list[tuple[str, slice]], mark: RepMark
) -> list[tuple[str, slice]]:
    """A marked rep replaces the efforts that it overlaps; other marks drop those centred there."""
    first, stop = np.searchsorted(middles(table), [mark.start_s, mark.end_s]).tolist()
    if not mark.is_rep:
        return [(kind, rows) for kind, rows in found if not first <= _centre(rows) < stop]
    if first >= stop:
        return found
    marked = slice(first, stop)
    is_sprint = _is_sprint(mark.end_s - mark.start_s, speed[marked], table["cadence_spm"][marked])
    return [
        *((kind, rows) for kind, rows in found if rows.stop <= first),
        ("sprint" if is_sprint else "interval", marked),
        *((kind, rows) for kind, rows in found if rows.start >= stop),
    ]


def _centre(rows: slice) -> int:
    return int(rows.start + rows.stop - 1) // 2


def smooth_speeds(table: StrideTable) -> Floats:
    """A median of three, in which a pause is a speed of zero and empty cells are bridged."""
    speed = bridged(speeds(table))
    if np.isnan(speed).all():
        return np.zeros(len(table))
    moving = rests(table) <= PAUSE_S
    before, after = np.append(0, speed[:-1] * moving), np.append(speed[1:] * moving, 0)
    return np.asarray(np.median([before, speed, after], axis=0))


def _easy_speed(speed: Floats, running: Mask) -> float:
    """The slow end of the speeds that were held, which leaves out accelerating and braking."""
    held = running[2:] & (np.abs(speed[2:] - speed[:-2]) < _STEADY_CHANGE * speed[2:])
    return float(np.percentile(speed[2:][held], _EASY_PERCENTILE)) if held.any() else math.inf


def _stretches(table: StrideTable, chosen: Mask) -> list[slice]:
    """The runs of chosen strides, joined across anything shorter than a pause."""
    rows = np.flatnonzero(chosen)
    apart = table["start_s"][rows[1:]] - table["end_s"][rows[:-1]] > PAUSE_S
    groups = np.split(rows, np.flatnonzero(apart) + 1)
    return [slice(int(group[0]), int(group[-1]) + 1) for group in groups if len(group)]


def _classify(table: StrideTable, speed: Floats, stretches: list[slice]) -> list[tuple[str, slice]]:
    """Keep the sprints, and the intervals that have a recovery next to another effort."""
    start, end = table["start_s"], table["end_s"]
    found: list[tuple[str, slice]] = []
    for rows in stretches:
        time = end[rows.stop - 1] - start[rows.start]
        if _is_sprint(time, speed[rows], table["cadence_spm"][rows]):
            earliest = found[-1][1].stop if found else 0
            found.append(("sprint", _sprint_rows(table, speed, rows, earliest)))
        elif _INTERVAL_S[0] <= time <= _INTERVAL_S[1]:
            found.append(("interval", rows))
    starts = start[[rows.start for _, rows in found]]
    ends = end[[rows.stop - 1 for _, rows in found]]
    recovery = starts[1:] - ends[:-1]
    longest_recovery = np.maximum(np.append(0, recovery), np.append(recovery, 0))
    needed = np.maximum(_LEAST_RECOVERY_S, _LEAST_RECOVERY_SHARE * (ends - starts))
    return [
        (kind, rows)
        for index, (kind, rows) in enumerate(found)
        if kind == "sprint" or longest_recovery[index] >= needed[index]
    ]


def _is_sprint(time_s: float, speed: Floats, cadence_spm: Floats) -> bool:
    if time_s <= _BURST_S and np.count_nonzero(cadence_spm >= _BURST_SPM) >= _BURST_STRIDES:
        return True
    return any(speed.max() >= least and time_s <= longest for least, longest in _SPRINT_LIMITS)


def _sprint_rows(table: StrideTable, speed: Floats, rows: slice, earliest: int) -> slice:
    """From the foot of the acceleration to the start of the run-down."""
    first = rows.start
    while (
        first > earliest
        and speed[first - 1] < _ACCELERATING_SHARE * speed[first]
        and not _stood_before(table, first)
    ):
        first -= 1
    last = np.flatnonzero(speed[rows] >= RUN_DOWN_SHARE * speed[rows].max())[-1]
    return slice(first, rows.start + int(last) + 1)


def _stood_before(table: StrideTable, row: int) -> bool:
    """After a walk any stand counts, however short. Within running, only a pause does."""
    rest_s = table["start_s"][row] - table["end_s"][row - 1]
    stood = rest_s >= TOUCHING_S or np.isnan(table["ic_s"][row])
    return bool(rest_s > PAUSE_S or (stood and table["gait"][row - 1] == "walk"))


def _effort(
    kind: str, strides: StrideTable, stats: Stats, smooth: Floats, next_start_s: float
) -> Effort:
    speed = speeds(strides)
    return Effort(
        kind=kind,
        stats=stats,
        top_speed_mps=float(max(smooth[~np.isnan(speed)], default=math.nan)),
        recovery_s=float(next_start_s - stats.end_s),
        curve_time_s=tuple((middles(strides) - stats.start_s).tolist()),
        curve_speed_mps=tuple(speed.tolist()),
    )
