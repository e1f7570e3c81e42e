"""One foot's passage through a rep: when it began and ended, and where the runner was meanwhile.

The body is over a foot at that foot's zero-velocity instant. So the running sum of stride lengths
gives the runner's place once a stride, and between those instants the place is interpolated.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from stridepod._analysis.efforts import RUN_DOWN_SHARE, Effort, smooth_speeds
from stridepod._analysis.timeline import (
    PAUSE_S,
    TOUCHING_S,
    bridged,
    durations,
    lost_after,
    middles,
    rests,
    speeds,
)
from stridepod._analysis.uncertainty import STRIDE_ERROR_CORRELATION
from stridepod._model.arrays import Floats
from stridepod._model.strides import StrideTable

# A start from a stand. Each assumption has its standard uncertainty beside it.
_PUSH_S, _PUSH_SD_S = 0.2, 0.03  # the first foot to leave the ground moves this long before it does
_NO_TOE_OFF_SD_S = 0.2  # where the stride's own start has to stand in for the first movement
# An easy start is made with the feet side by side, and a driving one from blocks or a split stance.
# The speed of the second stride tells them apart. Each pair below is for an easy and a driving one.
_SECOND_STRIDE_MPS = (4.0, 4.5)
_SETBACK_M, _SETBACK_SD_M = (0.0, 0.3), 0.2  # by which the first foot off stood behind the other
# The second foot leaves this many of its later steps after the first. An easy start's cadence is
# still rising, and in a driving one both feet push at once. The shares were set in simulation.
_LAG_STEPS, _LAG_SD_S = (1.06, 0.93), 0.04
# The first foot's first stride is one step, and the second foot's is two. This lies between them.
_TWO_STEPS_M = (1.3, 1.65)
# A first stride that is longer than the second is two, with the stance between them overlooked.
# That makes three steps or four, and this many times the next stride's length lies between those.
_FOUR_STEPS = 1.3
_DOUBTFUL_STEPS_M = 0.15  # nearer than this to two steps, either foot may have left first
_SETTING_OFF_SHARE = 0.8  # a stride from a stand has under this share of the next one's speed
_WALKING_MPS = 2.0  # a foot that was just moving faster has not been standing

_EDGE_STRIDES = 3  # a rep's start and finish are sought this far outside its effort's strides
_FLYING_SHARE = 0.2  # a flying sprint starts when this share of the gain in speed has been made
_EDGE_SD_S = 0.05  # of an instant at which the speed passes a level
_INTERPOLATION_SD_S = 0.01  # of the time at a mark, from a straight line between two stances
_UNMEASURED_SD = 0.25  # of a length that was filled in from its neighbours, as a share


class Start(NamedTuple):
    time_s: float
    sd_s: float
    stand_row: int | None = None  # the stride from a stand; None for a flying start
    first_off: bool = False  # this foot was the first to leave the ground
    setback_m: float = 0.0  # how far this foot stood behind the front one


def start_of(table: StrideTable, effort: Effort) -> Start:
    """The first movement from a stand, or else the instant at which the speed picks up."""
    rows = effort_rows(table, effort)
    around = _with_edges(table, rows)
    # A stretch that a user marked may begin with a walk to the line.
    under_way = rows.start + int(np.argmax(speeds(table.select(rows)) > _held_speed(effort) / 2))
    for row in range(under_way, around.start - 1, -1):
        if _is_from_stand(table, row):
            return stand_start(table, row)
    times, speed = middles(table)[around], smooth_speeds(table.select(around))
    speed[0] = bridged(speeds(table.select(around)))[0]
    before = speed[: rows.start - around.start + 1]
    slowest, share = int(before.argmin()), _FLYING_SHARE if effort.kind == "sprint" else 0.5
    level = before.min() + share * (_held_speed(effort) - before.min())
    passed_s = _rises_through(times[slowest:], speed[slowest:], level)
    if around.start == rows.start or math.isnan(passed_s):
        return Start(effort.stats.start_s, _EDGE_SD_S)
    return Start(passed_s, _EDGE_SD_S)


def finish_of(table: StrideTable, effort: Effort) -> float:
    """The instant at which a sprint's run-down begins, or an interval is half given up."""
    rows = effort_rows(table, effort)
    around = slice(rows.start, _with_edges(table, rows).stop)
    times, speed = middles(table)[around], bridged(speeds(table.select(around)))
    if around.stop == rows.stop:
        return effort.stats.end_s
    slowest = rows.stop - rows.start + int(speed[rows.stop - rows.start :].argmin())
    held = _held_speed(effort)
    level = RUN_DOWN_SHARE * held if effort.kind == "sprint" else (held + speed[slowest]) / 2
    passed_s = _rises_through(times[slowest::-1], speed[slowest::-1], level)
    return effort.stats.end_s if math.isnan(passed_s) else passed_s


def effort_rows(table: StrideTable, effort: Effort) -> slice:
    first = int(np.searchsorted(table["start_s"], effort.stats.start_s))
    return slice(first, first + effort.stats.strides)


def _held_speed(effort: Effort) -> float:
    return effort.top_speed_mps if effort.kind == "sprint" else effort.stats.speed_mps


def _with_edges(table: StrideTable, rows: slice) -> slice:
    """The rows, and up to `_EDGE_STRIDES` on either side that join them without a break."""
    first, stop, start, end = rows.start, rows.stop, table["start_s"], table["end_s"]
    while first > max(rows.start - _EDGE_STRIDES, 0) and start[first] - end[first - 1] < TOUCHING_S:
        first -= 1
    last = min(rows.stop + _EDGE_STRIDES, len(table))
    while stop < last and start[stop] - end[stop - 1] < TOUCHING_S:
        stop += 1
    return slice(first, stop)


def _rises_through(times: Floats, speed: Floats, level: float) -> float:
    """When the speed first reaches the level from below. NaN if it does not."""
    row = int(np.argmax(speed >= level))
    if not row:
        return math.nan
    return float(np.interp(level, speed[row - 1 : row + 1], times[row - 1 : row + 1]))


def _is_from_stand(table: StrideTable, row: int) -> bool:
    """A stride with no landing before it, after nothing faster than a walk, and gaining speed."""
    near = table.select(slice(max(row - 1, 0), row + 2))
    speed, own = near["length_m"] / durations(near), min(row, 1)
    if own + 1 == len(near) or not speed[own] < _SETTING_OFF_SHARE * speed[own + 1]:
        return False
    if not row or rests(near)[0] > PAUSE_S:
        return True
    stood = np.isnan(near["ic_s"][own]) or rests(near)[0] >= TOUCHING_S
    return bool(stood and speed[0] < _WALKING_MPS)


def stand_start(table: StrideTable, row: int, first_off: bool | None = None) -> Start:
    """The runner's first movement. Without `first_off`, the stride's length says which foot led."""
    moved_s, sd_s = table["fc_s"][row] - _PUSH_S, _PUSH_SD_S
    if not table["start_s"][row] <= table["fc_s"][row]:
        moved_s, sd_s = table["start_s"][row], _NO_TOE_OFF_SD_S
    first, second = table["length_m"][row : row + 2]
    second_s = table["stride_time_s"][row + 1]
    if math.isnan(second_s):
        second_s = table["end_s"][row + 1] - table["start_s"][row + 1]
    setback_m, two_steps_m, lag_steps = (
        float(np.interp(second / second_s, _SECOND_STRIDE_MPS, pair))
        for pair in (_SETBACK_M, _TWO_STEPS_M, _LAG_STEPS)
    )
    if first_off is None:
        first_off = bool(first < (two_steps_m if first <= second else _FOUR_STEPS * second))
        if abs(first - two_steps_m) < _DOUBTFUL_STEPS_M or first > second:
            sd_s = math.hypot(sd_s, second_s / 4)
    if first_off:
        return Start(float(moved_s), sd_s, row, True, setback_m)
    return Start(float(moved_s - lag_steps * second_s / 2), math.hypot(sd_s, _LAG_SD_S), row)


@dataclass(frozen=True, kw_only=True)
class Passage:
    """Times are on the table's clock, and places are in metres from the start."""

    start: Start
    strides: StrideTable  # all that reach into the rep
    instants_s: Floats  # the start and the end of each of those strides
    places_m: Floats  # at those instants
    sd_m: Floats  # of the distance from each instant to the next
    filled_in: int  # strides whose length is their neighbours' speed times their duration
    scale: float = 1.0  # by which a known distance has changed the lengths
    known_at_s: float | None = None  # when that distance had been covered

    @classmethod
    def of(cls, table: StrideTable, start: Start, finish_s: float) -> Self | None:
        """None if no stride of that time has a length."""
        first = start.stand_row
        if first is None:
            first = int(np.searchsorted(table["end_s"], start.time_s, side="right"))
        strides = table.select(slice(first, int(np.searchsorted(table["start_s"], finish_s))))
        length, unmeasured = strides["length_m"], np.isnan(strides["length_m"])
        if unmeasured.all():
            return None
        speed, lost = bridged(length / durations(strides)), lost_after(strides)
        length = np.where(unmeasured, speed * durations(strides), length)
        gap_s = np.append(rests(strides), 0)
        unseen = (gap_s >= TOUCHING_S) & ((lost > 0) | (gap_s <= PAUSE_S))
        gap_m = np.where(unseen, speed * gap_s, 0)
        sd = np.where(unmeasured, _UNMEASURED_SD * length, strides["length_sd_m"])
        instants = np.column_stack([strides["start_s"], strides["end_s"]]).ravel()
        places = np.append(0, np.column_stack([length, gap_m]).cumsum()[:-1])
        if start.stand_row is None:
            places -= np.interp(start.time_s, instants, places)
        else:
            instants[0] = start.time_s
            places[1:] -= start.setback_m
        return cls(
            start=start,
            strides=strides,
            instants_s=np.maximum.accumulate(instants),
            places_m=places,
            sd_m=np.column_stack([sd, _UNMEASURED_SD * gap_m]).ravel()[:-1],
            filled_in=int(unmeasured.sum() + np.maximum(lost, 1)[unseen].sum()),
        )

    def scaled(self, scale: float, known_at_s: float) -> Self:
        strides = self.strides.replace(
            length_m=scale * self.strides["length_m"], speed_mps=scale * self.strides["speed_mps"]
        )
        places_m = scale * self.places_m
        return replace(self, strides=strides, places_m=places_m, scale=scale, known_at_s=known_at_s)

    def place_at(self, elapsed_s: Floats | float) -> Floats:
        return np.asarray(np.interp(self.start.time_s + elapsed_s, self.instants_s, self.places_m))

    def elapsed_at(self, places_m: Floats) -> Floats:
        return np.asarray(np.interp(places_m, self.places_m, self.instants_s) - self.start.time_s)

    def elapsed_sd_s(self, place_m: float, finish_sd_s: float = 0.0) -> float:
        """The standard uncertainty of the time at a place. NaN if the lengths have none.

        A known distance takes the error of the lengths out of the finish, and puts in that of
        the finish's own instant, `finish_sd_s`. Places on the way get their share of both.
        """
        weights, share = self._shares_before(place_m), 0.0
        if self.known_at_s is not None:
            known_m = float(self.place_at(self.known_at_s - self.start.time_s))
            share = place_m / known_m
            weights = weights - share * self._shares_before(known_m)
        errors = weights * self.sd_m
        variance = STRIDE_ERROR_CORRELATION * errors.sum() ** 2
        variance += (1 - STRIDE_ERROR_CORRELATION) * (errors @ errors)
        if self.start.stand_row is not None:
            variance += ((1 - share) * _SETBACK_SD_M) ** 2
        last_metre_s = np.ptp(self.elapsed_at(np.array([place_m - 1, place_m])))
        of_lengths_s = math.sqrt(variance) * last_metre_s
        return math.hypot(of_lengths_s, self.start.sd_s, share * finish_sd_s, _INTERPOLATION_SD_S)

    def _shares_before(self, place_m: float) -> Floats:
        """The share of each distance between two instants that lies between start and place."""
        covered = np.diff(np.clip(self.places_m, 0, place_m))
        return np.asarray(covered / np.maximum(np.diff(self.places_m), 1e-9))
