"""Left against right."""

import math
from dataclasses import dataclass

import numpy as np

from stridepod.analysis.clocks import Alignment, NoCommonClock, align
from stridepod.analysis.pairing import other_names, other_times
from stridepod.analysis.stats import main_gait, mean, ratio
from stridepod.analysis.steps import Steps, steps_onto
from stridepod.analysis.timeline import Floats, durations, flight_times, trusted, under_way
from stridepod.columns import LEFT_AGAINST_RIGHT, MEASURES
from stridepod.result import Result
from stridepod.strides import StrideTable
from stridepod.warning_codes import Code

_STEP_MEASURES = ("step_time_s", "flight_time_s", "double_support_s")
_LEAST_TIME_RATIO = 0.8  # between the moving times of two feet that ran together


@dataclass(frozen=True, kw_only=True)
class Sides:
    """One measure, on each stride or step of each foot."""

    left: Floats
    right: Floats
    signed: bool = False  # its zero is a convention, so a ratio would mean nothing

    @property
    def means(self) -> tuple[float, float]:
        return mean(self.left), mean(self.right)

    @property
    def asymmetry(self) -> float:
        """Left less right, as a share of their mean: Robinson's symmetry index."""
        left, right = self.means
        return math.nan if self.signed else ratio(left - right, (left + right) / 2)


@dataclass(frozen=True, kw_only=True)
class Feet:
    gait: str  # the one that `measures` describes
    measures: dict[str, Sides]  # by column name; those of steps only with an alignment
    alignment: Alignment | None
    steps: dict[str, Steps]  # by landing foot, on the left foot's clock
    clock_note: str  # what the alignment rests on, or why there is none
    cautions: tuple[str, ...]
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
    measures = {
        name: Sides(
            left=getattr(steps["left"], name)[steps["left"].gait == gait],
            right=getattr(steps["right"], name)[steps["right"].gait == gait],
        )
        for name in (_STEP_MEASURES if steps else ())
    }
    compared = [
        trusted(table.select(under_way(table) & (table["gait"] == gait))) for table in tables
    ]
    for name in LEFT_AGAINST_RIGHT:
        on_left, on_right = (table[name] for table in compared)
        measures[name] = Sides(
            left=on_left, right=on_right, signed=MEASURES[name].scale == "signed"
        )
    cautions = (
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
        cautions=tuple(filter(None, cautions)),
        mean_flight_time_s=sum(mean(flight_times(table)) for table in compared) / 2,
    )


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
