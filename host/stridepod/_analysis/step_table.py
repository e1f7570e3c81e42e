"""The table of steps: their timing from both feet's contacts, their place in a rep, and a length.

Two pods do not know how far apart they are. So a step's length is half its stride, unless a
trained model gives it from the raw signals of both legs.
"""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stridepod._analysis.both_feet import NoCommonClock, align
from stridepod._analysis.efforts import efforts_of
from stridepod._analysis.reps import overlaps
from stridepod._analysis.rescale import GREATEST_FACTOR, REP_ASSUMED, only_rep_s
from stridepod._analysis.session import Session, marked_spans
from stridepod._analysis.timeline import share_inside, touching, trusted
from stridepod._learning.cutting import Leg
from stridepod._learning.step_length import LearnedSteps, learned_steps
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.marked_trial import RepMark
from stridepod._model.strides import StrideTable
from stridepod._model.text import counted, printable
from stridepod._model.warnings import Code

Columns = dict[str, NDArray[Any]]

_TIMING = ("ic_s", "step_time_s", "flight_time_s", "double_support_s")


class StepModel(NamedTuple):
    """A model of step length, and a known distance for its steps to add up to."""

    path: Path
    distance_m: float | None = None
    between_s: tuple[float, float] | None = None


def measured_steps(session: Session, foot: str) -> Columns:
    """The steps that end with this foot's landing, on the left foot's clock."""
    feet, table = session.feet, session.sides[foot == "right"].result.table
    if not (feet and feet.alignment):
        raise ValueError("steps need two feet on one clock")
    steps, table = (
        feet.steps[foot],
        trusted(feet.alignment.apply(table) if foot == "right" else table),
    )
    rows = _rows_landing_at(table, steps.ic_s)
    # A row holds the landing at its start, so the stride that ends with it is the row before.
    length_m = (
        np.append(np.nan, np.where(touching(table), table["length_m"][:-1], np.nan))[rows] / 2
    )
    numbers, distance_m = np.full(len(rows), None), np.full(len(rows), np.nan)
    over_foot_s = table["start_s"][rows]
    for rep in session.reps:
        inside = (rep.start_s < over_foot_s) & (over_foot_s <= rep.end_s)
        numbers[inside], distance_m[inside] = rep.number, rep.distance_at(over_foot_s[inside])
        length_m[inside] *= np.mean([passage.scale for passage in rep.passages])
    return {name: getattr(steps, name) for name in (*_TIMING, "gait")} | {
        "rep": numbers,
        "distance_m": distance_m,
        "contact_time_s": table["contact_time_s"][rows],
        "length_m": length_m,
        "length_from": np.where(np.isnan(length_m), "", "half_stride"),
        "time_s": steps.ic_s - steps.step_time_s / 2,
    }


def _rows_landing_at(table: StrideTable, ic_s: Floats) -> NDArray[np.intp]:
    timed = np.flatnonzero(~np.isnan(table["ic_s"]))
    timed = timed[np.argsort(table["ic_s"][timed])]
    return timed[np.searchsorted(table["ic_s"][timed], ic_s)]


def with_learned_steps(session: Session, model: StepModel, same_clock: bool) -> Session:
    """The session with the model's steps in its step table, scaled to each known distance.

    The reps are found anew in those steps, since the strides of an ankle sensor are unsound.
    """
    steps = learned_steps(model.path, *_legs(session, same_clock))
    if model.distance_m:
        rep_s = None if model.between_s else only_rep_s(_as_rows(steps), model.distance_m)
        trial = RepMark(*(model.between_s or rep_s or (-math.inf, math.inf)))
        steps = _scaled(steps.warned(REP_ASSUMED) if rep_s else steps, trial, model.distance_m)
        reps = _reps_among(steps, [*session.details.rep_marks, trial])
    else:
        steps, trials = _scaled_as_marked(steps, session)
        reps = _reps_among(steps, [*trials, *session.details.rep_marks])
    places = _places(steps, reps)
    sides = []
    for side in session.sides:
        result = side.result.noted(steps.note)
        for warning in steps.warnings:
            result = result.warned(warning)
        columns = _learned_columns(session, steps, places, str(result.foot))
        sides.append(replace(side, result=result, learned_steps=columns))
    return replace(session, sides=tuple(sides))


def _legs(session: Session, same_clock: bool) -> tuple[Leg, Leg]:
    """The right and the left, on the left one's clock."""
    if session.feet is None:
        raise UsageError("steps need both feet: give a file for each, or one that holds both")
    left, right = (side.result for side in session.sides)
    if left.counts is None or right.counts is None:
        raise StridepodError(printable(f"{session.name} holds strides, and a model needs signals"))
    try:
        clock = session.feet.alignment or align(left, right, same_clock)
    except NoCommonClock as reason:
        raise StridepodError(f"a step model needs both feet on one clock: {reason}") from None
    return (
        Leg.of_right_foot(right.counts, clock.offset_s + clock.scale * right.counts.times()),
        Leg.of_right_foot(left.counts, left.counts.times()).mirrored(),
    )


def _as_rows(steps: LearnedSteps) -> StrideTable:
    """A row for each step, with the columns in which efforts are found."""
    return StrideTable(
        {
            "start_s": steps.from_s,
            "end_s": steps.to_s,
            "length_m": steps.length_m,
            "cadence_spm": 60 / (steps.to_s - steps.from_s),
            "gait": np.full(len(steps.from_s), "run"),
        }
    )


def _reps_among(steps: LearnedSteps, marks: list[RepMark]) -> list[RepMark]:
    """The efforts in the steps. A marked one has the start and finish of its last mark."""
    reps = []
    for effort in efforts_of(_as_rows(steps), marks=marks):
        marked = [mark for mark in marks if mark.is_rep and overlaps(effort, *mark[:2])]
        reps.append(marked[-1] if marked else RepMark(effort.stats.start_s, effort.stats.end_s))
    return reps


def _shares(steps: LearnedSteps, span: RepMark) -> Floats:
    return share_inside(_as_rows(steps), (span.start_s, span.end_s))


def _scaled_as_marked(steps: LearnedSteps, session: Session) -> tuple[LearnedSteps, list[RepMark]]:
    """Scaled to the distances from the phone and the app, with the trials that they fitted."""
    trials = []
    for span in marked_spans(session):
        if span.distance_m:
            trial = RepMark(span.start_s, span.finish_s)
            try:
                steps = _scaled(steps, trial, span.distance_m)
            except StridepodError as refusal:
                steps = steps.warned(Code.ENTRY_NOT_APPLIED.says(str(refusal)))
            else:
                trials.append(trial)
    return steps, trials


def _scaled(steps: LearnedSteps, trial: RepMark, known_m: float) -> LearnedSteps:
    """Mercuri 2023, 8.2. A step across the start or the finish counts by its share of time."""
    shares = _shares(steps, trial)
    inside, refusal = shares > 0, f"cannot rescale the model's steps to {known_m:g} m"
    if (steps.from_s[inside][1:] != steps.to_s[inside][:-1]).any():
        raise StridepodError(
            f"{refusal}: some of the trial's steps have no window, and the others would be "
            "stretched to cover for them; give the times of the running with --between"
        )
    measured_m = float(steps.length_m @ shares)
    if not known_m / GREATEST_FACTOR <= measured_m <= known_m * GREATEST_FACTOR:
        raise StridepodError(
            f"{refusal}: they measure {measured_m:.1f} m, too far off for an error of scale; "
            "if the file holds more than the trial, give its times with --between"
        )
    stray_s = steps.stray_swings_s
    if strays := len(stray_s[(trial.start_s < stray_s) & (stray_s < trial.end_s)]):
        steps = steps.warned(
            Code.STRIDES_MISSING.says(
                f"the model has no step for {counted(strays, 'slow swing')} at the start or end "
                f"of the {known_m:g} m, so its other steps are stretched to cover the distance"
            )
        )
    factor = known_m / measured_m
    return replace(
        steps,
        length_m=np.where(inside, factor, 1) * steps.length_m,
        note=f"{steps.note}; rescaled by {factor:.4f} to a known distance of {known_m:g} m",
    )


def _places(steps: LearnedSteps, reps: list[RepMark]) -> Columns:
    """The rep in which each step of either foot lands, and how far from its start."""
    count = len(steps.length_m)
    numbers, distance_m = np.full(count, None), np.full(count, np.nan)
    for number, rep in enumerate(reps, start=1):
        inside = (rep.start_s < steps.to_s) & (steps.to_s <= rep.end_s)
        covered_m = (_shares(steps, rep) * steps.length_m).cumsum()
        numbers[inside], distance_m[inside] = number, covered_m[inside]
    return {"rep": numbers, "distance_m": distance_m}


def _learned_columns(session: Session, steps: LearnedSteps, places: Columns, foot: str) -> Columns:
    """The model's steps onto one foot, with the timing of the measured step that each matches."""
    own = steps.landing == foot
    from_s, to_s = steps.from_s[own], steps.to_s[own]
    columns: Columns = {name: np.full(own.sum(), np.nan) for name in (*_TIMING, "contact_time_s")}
    columns |= {"gait": np.full(own.sum(), "", "<U4"), "step_time_s": to_s - from_s}
    if session.feet and session.feet.steps:
        measured = measured_steps(session, foot)
        rows = np.searchsorted(measured["ic_s"], from_s)
        matched = np.append(measured["ic_s"], math.inf)[rows] < to_s + (to_s - from_s) / 2
        for name, column in columns.items():
            column[matched] = measured[name][rows[matched]]
    return columns | {
        **{name: column[own] for name, column in places.items()},
        "length_m": steps.length_m[own],
        "length_from": np.full(own.sum(), "model"),
        "time_s": (from_s + to_s) / 2,
    }
