"""Two feet together: whether they are one runner's, their common clock, steps, and asymmetry."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stridepod._analysis.asymmetry import Sides, at_equal_speed, between_neighbours
from stridepod._analysis.stats import main_gait, mean, ratio
from stridepod._analysis.timeline import durations, flight_times, speeds, trusted, under_way
from stridepod._model.arrays import Floats
from stridepod._model.columns import INSTANTS, LEFT_AGAINST_RIGHT, MEASURES
from stridepod._model.feet import athlete_key, wearers_of
from stridepod._model.result import Result, node_fact
from stridepod._model.strides import Flag, StrideTable
from stridepod._model.warnings import Code

# Two nodes' clocks are set by computers, which agree to well within this.
_CLOCK_SLACK_S = 60.0

# An error of the clocks adds to one foot's step time what it takes from the other's.
GREATEST_ERROR_S = 0.020

_STEP_MEASURES = ("step_time_s", "flight_time_s", "double_support_s")
_GREATEST_SCALE_ERROR = 0.1  # between two sensors: beyond it, one missed a part of the run
_LEAST_TIME_RATIO = 0.8  # between the moving times of two feet that ran together


def named_athletes(results: Sequence[Result]) -> list[str]:
    """Each athlete that the nodes are named after, as first spelled."""
    nodes = [(node_fact(result, "name", ""), result.foot) for result in results]
    wearers = wearers_of(nodes)
    names: dict[str, str] = {}
    for node in nodes:
        if name := wearers[node].athlete:
            names.setdefault(athlete_key(name), name)
    return list(names.values())


def other_names(first: Result, second: Result) -> str | None:
    names = named_athletes([first, second])
    if len(names) < 2:
        return None
    return Code.WHICH_ATHLETE.says(
        f"the nodes are named {names[0]} and {names[1]}, so these may be two athletes"
    )


def same_foot(first: Result, second: Result) -> str | None:
    if first.foot is None or first.foot != second.foot:
        return None
    return Code.WHICH_FOOT.says(f"both files say that they are of a {first.foot} foot")


def other_times(first: Result, second: Result) -> str | None:
    spans = [span for result in (first, second) if (span := span_unix_s(result))]
    if len(spans) < 2:
        return None
    starts, ends = zip(*spans, strict=True)
    apart = max(starts) - min(ends) > _CLOCK_SLACK_S
    return (
        Code.FEET_DISAGREE.says("the two feet were recorded at different times") if apart else None
    )


def why_not_one_runner(first: Result, second: Result) -> list[str]:
    """Every reason to think that these are not one runner's feet."""
    checks = (other_names, same_foot, other_times)
    return [reason for check in checks if (reason := check(first, second))]


def span_unix_s(result: Result) -> tuple[float, float] | None:
    """When the first stride began and the last ended. None without a date or without strides."""
    if result.start_unix_s is None or not len(result.table):
        return None
    first_s, last_s = float(result.table["start_s"][0]), float(result.table["end_s"][-1])
    return (
        result.start_unix_s + result.clock_scale * first_s,
        result.start_unix_s + result.clock_scale * last_s,
    )


class NoCommonClock(Exception):
    """The message says why."""


@dataclass(frozen=True, kw_only=True)
class Alignment:
    """A time t on the right foot's clock is `offset_s + scale * t` on the left foot's."""

    basis: str
    offset_s: float = 0.0
    scale: float = 1.0
    error_s: float = 0.0

    def apply(self, right: StrideTable) -> StrideTable:
        return right.replace(**{key: self.offset_s + self.scale * right[key] for key in INSTANTS})

    def undo(self, left_s: float) -> float:
        """A time on the left foot's clock as one on the right's."""
        return (left_s - self.offset_s) / self.scale


def align(left: Result, right: Result, same_clock: bool) -> Alignment:
    if left.source is not None and left.source == right.source:
        return Alignment(basis="both feet are in one file, on one clock")
    if same_clock:
        return Alignment(basis="the two files were stated to share a clock")
    if left.start_unix_s is None or right.start_unix_s is None:
        raise NoCommonClock(
            f"the {'left' if left.start_unix_s is None else 'right'} foot's clock is not tied to "
            "the time of day (if one logger timed both files, report and export take --same-clock)"
        )
    if left.clock_error_s is None or right.clock_error_s is None:
        raise NoCommonClock(
            "nothing bounds the error between the two clocks (if one logger timed both files, "
            "report and export take --same-clock)"
        )
    error_s = left.clock_error_s + right.clock_error_s
    if not error_s <= GREATEST_ERROR_S:
        raise NoCommonClock(
            f"the nodes' clocks may differ by {1000 * error_s:.0f} ms, and steps need "
            f"{1000 * GREATEST_ERROR_S:.0f} ms or less (connect both nodes to one computer "
            "shortly before and after a run)"
        )
    return Alignment(
        basis=f"the nodes' clocks are aligned through the host's to {1000 * error_s:.1f} ms",
        offset_s=(right.start_unix_s - left.start_unix_s) / left.clock_scale,
        scale=right.clock_scale / left.clock_scale,
        error_s=error_s,
    )


# Steps, from one foot's landing to the other's. Both tables must be on one clock.

# Even with a limp, a foot lands in the middle half of the other foot's stride.
_PHASE_LIMITS = (0.25, 0.75)
_LEAST_ALTERNATING = 0.8  # with a smaller share of such landings, the common clock is rejected


@dataclass(frozen=True, kw_only=True)
class Steps:
    """The steps that end with one foot's landing. A step has flight or double support."""

    ic_s: Floats
    step_time_s: Floats
    flight_time_s: Floats
    double_support_s: Floats
    gait: NDArray[np.str_]


def steps_onto(landing: StrideTable, other: StrideTable) -> Steps:
    """One step for each stride of `other` that holds exactly one landing.

    Raises NoCommonClock where the feet do not take turns, whatever their clocks claim.
    """
    landing = landing.select(_timed(landing))
    other = other.select(_timed(other) & (other["stride_time_s"] > 0))
    contacts = np.sort(landing["ic_s"])
    first = np.searchsorted(contacts, other["ic_s"])
    single = np.searchsorted(contacts, other["ic_s"] + other["stride_time_s"]) == first + 1
    other, ic_s = other.select(single), contacts[first[single]]
    if not len(other):
        raise NoCommonClock("the two feet have no contacts at the same time")
    step_time = ic_s - other["ic_s"]
    phase = step_time / other["stride_time_s"]
    if np.mean((phase > _PHASE_LIMITS[0]) & (phase < _PHASE_LIMITS[1])) < _LEAST_ALTERNATING:
        raise NoCommonClock("the feet do not land in turn, so their clocks or their runs differ")
    return Steps(
        ic_s=ic_s,
        step_time_s=step_time,
        flight_time_s=np.maximum(ic_s - other["fc_s"], 0),
        double_support_s=np.maximum(other["fc_s"] - ic_s, 0),
        gait=other["gait"],
    )


def _timed(table: StrideTable) -> NDArray[np.bool_]:
    return np.asarray(~np.isnan(table["ic_s"]) & (table["flags"] & int(Flag.DAMAGED) == 0))


@dataclass(frozen=True, kw_only=True)
class Feet:
    gait: str  # the one that `measures` describes
    measures: dict[str, Sides]  # by column name; those of steps only with an alignment
    alignment: Alignment | None
    steps: dict[str, Steps]  # by landing foot, on the left foot's clock
    clock_note: str  # what the alignment rests on, or why there is none
    warnings: tuple[str, ...]
    mean_flight_time_s: float = math.nan  # of both feet's steps; it needs no common clock


def pair_feet(
    left: Result, right: Result, same_clock: bool = False, one_athlete: bool = False
) -> Feet:
    """Step timing where the clocks can be trusted, and in any case what needs no common clock.

    `one_athlete` says that the user has assigned both nodes to one athlete, whatever their names.
    """
    tables = left.table, right.table
    try:
        alignment = align(left, right, same_clock)
        aligned = alignment.apply(right.table)
        steps = {"left": steps_onto(left.table, aligned), "right": steps_onto(aligned, left.table)}
        tables = _during(left.table, aligned), _during(aligned, left.table)
        clock_note = alignment.basis
    except NoCommonClock as reason:
        alignment, steps = None, {}
        clock_note = f"no step time, flight time or double support for each foot: {reason}"
    gait = main_gait(*tables)
    measures = {}
    in_gait = [(each, _amid(each.gait, gait)) for each in steps.values()]
    for name in _STEP_MEASURES if steps else ():
        of_left, of_right = ((getattr(each, name)[own], each.ic_s[own]) for each, own in in_gait)
        matched = between_neighbours((of_left[0], of_right[0]), (of_left[1], of_right[1]))
        measures[name] = Sides(left=of_left[0], right=of_right[0], matched=matched)
    rows = [under_way(table) & _amid(table["gait"], gait) for table in tables]
    compared = [trusted(table.select(own)) for table, own in zip(tables, rows, strict=True)]
    left_speeds, right_speeds = _comparable_speeds(*tables)
    for name in LEFT_AGAINST_RIGHT:
        values = compared[0][name], compared[1][name]
        if alignment:
            matched = between_neighbours(values, (compared[0]["start_s"], compared[1]["start_s"]))
        else:
            matched = at_equal_speed(values, (left_speeds[rows[0]], right_speeds[rows[1]]))
        signed = MEASURES[name].scale == "signed"
        measures[name] = Sides(left=values[0], right=values[1], signed=signed, matched=matched)
    warnings = (
        None if one_athlete else other_names(left, right),
        other_times(left, right) or _unlike_durations(*tables),
        _unlike_methods(left, right),
    )
    return Feet(
        gait=gait,
        measures=measures,
        alignment=alignment,
        steps=steps,
        clock_note=clock_note,
        warnings=tuple(filter(None, warnings)),
        mean_flight_time_s=sum(mean(flight_times(table)) for table in compared) / 2,
    )


def _amid(gaits: NDArray[np.str_], gait: str) -> NDArray[np.bool_]:
    """The strides or steps of this gait that lie between two others of it.

    A change of gait falls to one foot, and the other foot has nothing to compare with it.
    """
    own = np.pad(gaits == gait, 1)
    return np.asarray(own[:-2] & own[1:-1] & own[2:])


def _comparable_speeds(left: StrideTable, right: StrideTable) -> tuple[Floats, Floats]:
    """Each stride's speed and that of the one before, without the sensors' difference of scale.

    Feet that both recorded the whole run covered the same ground.
    """
    scale = ratio(np.nansum(left["length_m"]), np.nansum(right["length_m"]))
    whole = not any(np.isnan(table["length_m"]).any() for table in (left, right))
    scale = scale if whole and abs(scale - 1) < _GREATEST_SCALE_ERROR else 1.0
    on_left, on_right = (np.column_stack([v, np.roll(v, 1)]) for v in map(speeds, (left, right)))
    return on_left, scale * on_right


def _during(table: StrideTable, other: StrideTable) -> StrideTable:
    """Without the strides from before the other foot's record began or after it ended."""
    return table.select(
        (table["end_s"] > other["start_s"][0]) & (table["start_s"] < other["end_s"][-1])
    )


def _unlike_durations(*tables: StrideTable) -> str | None:
    shorter, longer = np.sort([durations(table).sum() for table in tables])
    if shorter >= _LEAST_TIME_RATIO * longer:
        return None
    return Code.FEET_DISAGREE.says(
        f"one foot moved for {shorter:.0f} s and the other for {longer:.0f} s, so their "
        "differences may be those of two runs"
    )


def _unlike_methods(left: Result, right: Result) -> str | None:
    for key, what in (("method", "settings"), ("core", "versions of the core")):
        made_by = [result.provenance.get(key) for result in (left, right)]
        if None not in made_by and made_by[0] != made_by[1]:
            return Code.MIXED_METHODS.says(
                f"the feet were measured with different {what}, which alone can make them differ"
            )
    return None
