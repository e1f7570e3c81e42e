"""One run, as one foot or both measured it, with all that is worked out from it."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from stridepod._analysis.both_feet import (
    Alignment,
    Feet,
    named_athletes,
    other_times,
    pair_feet,
    same_foot,
    span_unix_s,
    why_not_one_runner,
)
from stridepod._analysis.efforts import efforts_of
from stridepod._analysis.lead_foot import (
    SLACK_STRIDES,
    FootTotals,
    distance_disagreement,
    right_foot_leads,
)
from stridepod._analysis.reps import FootEfforts, Rep, Span, overlaps, reps_of
from stridepod._analysis.stats import Stats, main_gait, stats_of
from stridepod._analysis.summary import Summary, summary_of, summary_warnings
from stridepod._analysis.timeline import PAUSE_S, middles, trusted
from stridepod._analysis.uncertainty import ErrorBudget, trial_span_s
from stridepod._model.dates import is_date
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.feet import OTHER_FOOT, wearer_of_file
from stridepod._model.marked_trial import MarkedTrial, PhotoFinishTrial, RepMark
from stridepod._model.result import Result
from stridepod._model.text import distance, local_time, printable
from stridepod._model.warnings import Code

# Standard uncertainties of the instant of a finish, in seconds.
_BY_HAND_SD_S = 0.15  # a thumb on a stopwatch, or a stretch picked on a plot
_BY_CAMERA_SD_S = 0.04  # about a frame, and the camera's delay


def unseen_m(lead: Result, other: Result) -> float:
    """The distance that the other foot measured while the lead foot recorded nothing."""
    if lead.start_unix_s is None or other.start_unix_s is None or not len(lead.table):
        return 0.0
    if other_times(lead, other):
        return 0.0
    recorded = lead.start_unix_s + lead.clock_scale * middles(lead.table)
    times = other.start_unix_s + other.clock_scale * middles(other.table)
    reach_s = PAUSE_S + (lead.clock_error_s or 0) + (other.clock_error_s or 0)
    alone = np.searchsorted(recorded, times - reach_s) == np.searchsorted(recorded, times + reach_s)
    return float(np.nansum(other.table["length_m"][alone]))


def coverage_warnings(
    lead: Result, lead_total: Stats, other: Result, other_total: Stats
) -> list[str]:
    """Where the lead foot missed a stretch, or the feet cannot both be right."""
    slack_m = SLACK_STRIDES * lead_total.length_m
    if (unseen := unseen_m(lead, other)) > slack_m:
        return [
            Code.FEET_DISAGREE.says(
                f"the {other.foot} foot measured {' '.join(distance(unseen))} while the "
                f"{lead.foot} foot recorded nothing, and the totals leave that out"
            )
        ]
    return distance_disagreement(_totals(lead, lead_total), _totals(other, other_total))


def _totals(result: Result, total: Stats) -> FootTotals:
    amounts = total.time_s, total.distance_m, total.distance_sd_m, total.missing_m, total.length_m
    return FootTotals(result.foot, *amounts)


class NotOneRunner(UsageError):
    """Two results are of other athletes, of the same foot, or of other times."""


@dataclass(frozen=True, kw_only=True)
class Details:
    """What a folder of logs knows of a session, beyond its strides."""

    id: str = ""
    athlete: str = ""
    title: str = ""
    shoes: str = ""
    notes: str = ""
    trials: tuple[MarkedTrial, ...] = ()
    rep_marks: tuple[RepMark, ...] = ()  # oldest first


@dataclass(frozen=True, kw_only=True)
class Side:
    result: Result
    summary: Summary
    learned_steps: dict[str, NDArray[Any]] | None = None  # its step table, if a model made it

    @property
    def start_unix_s(self) -> float | None:
        """When its first stride began."""
        span = span_unix_s(self.result)
        return span[0] if span and is_date(span[0]) else None

    @property
    def warnings(self) -> list[str]:
        return [*self.result.warnings, *summary_warnings(self.summary)]

    @property
    def remarks(self) -> list[str]:
        return [*self.warnings, *self.result.notes]


@dataclass(frozen=True, kw_only=True)
class Session:
    sides: tuple[Side, ...]  # one, or left and right
    feet: Feet | None
    details: Details = field(default_factory=Details)
    split_m: float | None = None  # as it was asked for

    @cached_property
    def reps(self) -> tuple[Rep, ...]:
        """The sprints and intervals, timed by both feet, on the clock of the first side."""
        sides = [self.lead, *filter(None, [self.other])]
        feet = []
        for side in sides:
            clock = _clock_of(self, side)
            table = clock.apply(side.result.table)
            efforts = [
                effort.on_clock(clock.offset_s, clock.scale) for effort in side.summary.efforts
            ]
            exact = side is self.lead or bool(self.feet and self.feet.alignment)
            feet.append(FootEfforts(trusted(table), efforts, exact))
        return reps_of(feet, marked_spans(self), self.split_m)

    @property
    def lead(self) -> Side:
        """The foot that speaks for the run: the left, unless the right has clearly more strides."""
        measured = [s.summary.total.strides - s.summary.total.without_length for s in self.sides]
        return self.sides[-1] if right_foot_leads(measured[0], measured[-1]) else self.sides[0]

    @property
    def other(self) -> Side | None:
        """The foot that is not the lead."""
        return next((side for side in self.sides if side is not self.lead), None)

    @property
    def name(self) -> str:
        """Its id in a folder, or the first result's name without a word for one of two feet."""
        name = self.details.id or self.sides[0].result.name
        if self.details.id or self.feet is None:
            return name
        return re.sub(r"(?i)(^|[._ -])left$|^left[._ -]", "", name) or "both-feet"

    @property
    def athlete(self) -> str:
        """Whose run it is: as assigned, or else as the nodes are named. Empty if neither says."""
        named = named_athletes([side.result for side in self.sides])
        return self.details.athlete or " and ".join(named)

    @property
    def start_unix_s(self) -> float | None:
        """When the first stride of either foot began, as a folder lists it."""
        return min(filter(None, (side.start_unix_s for side in self.sides)), default=None)

    @property
    def heading(self) -> str:
        """The athlete and the date, as far as they are known."""
        start = self.start_unix_s
        date = f"{(day := local_time(start)).day} {day:%B %Y}" if start else ""
        return " · ".join(filter(None, [self.athlete or self.name, date]))

    @property
    def missing_m(self) -> float:
        """About what the lead foot's distance lacks, by its own account or the other foot's."""
        own_m = self.lead.summary.total.missing_m
        return max(own_m, unseen_m(self.lead.result, self.other.result)) if self.other else own_m

    @property
    def flight_time_s(self) -> float:
        """The mean flight time of running."""
        return self.feet.mean_flight_time_s if self.feet else self.lead.summary.total.flight_time_s

    def warned(self, text: str) -> Self:
        sides = (replace(side, result=side.result.warned(text)) for side in self.sides)
        return replace(self, sides=tuple(sides))


def session_of(
    results: Sequence[Result],
    *,
    first_foot: str | None = None,
    same_clock: bool = False,
    split_m: float | None = None,
    details: Details | None = None,
) -> Session:
    """The session of one result, or of two that are one runner's feet.

    `first_foot` settles which of two is which. It also vouches for a pair that would be refused,
    as does an athlete in `details`.
    """
    details = details or Details()
    if len(results) > 2:
        raise UsageError(f"a run has one foot or two, and these files hold {len(results)}")
    if len(results) == 1:
        sides = (_side(results[0], split_m),)
        return _as_marked(Session(sides=sides, feet=None, details=details, split_m=split_m))
    _refuse_strangers(*results, vouched=bool(first_foot or details.athlete))
    left, right = (_side(result, split_m) for result in _left_and_right(results, first_foot))
    feet = pair_feet(left.result, right.result, same_clock, one_athlete=bool(details.athlete))
    session = Session(sides=(left, right), feet=feet, details=details, split_m=split_m)
    lead, other = (left, right) if session.lead is left else (right, left)
    added = [same_foot(*results)]
    added += coverage_warnings(lead.result, lead.summary.total, other.result, other.summary.total)
    feet = replace(feet, warnings=(*feet.warnings, *filter(None, added)))
    return _as_marked(replace(session, feet=feet))


def _clock_of(session: Session, side: Side) -> Alignment:
    """From a side's clock to the first side's: exactly if they are aligned, and else roughly."""
    first, own = session.sides[0].result, side.result
    if side is session.sides[0] or not (len(first.table) and len(own.table)):
        return Alignment(basis="its own")
    if session.feet and session.feet.alignment:
        return session.feet.alignment
    if first.start_unix_s is not None and own.start_unix_s is not None:
        offset_s = (own.start_unix_s - first.start_unix_s) / first.clock_scale
        return Alignment(
            basis="dates", offset_s=offset_s, scale=own.clock_scale / first.clock_scale
        )
    offset_s = float(first.table["start_s"][0] - own.table["start_s"][0])
    return Alignment(basis="first strides", offset_s=offset_s)


def _measured_trials(session: Session) -> list[Span]:
    """The phone's trials that have a known distance."""
    first = session.sides[0].result
    if first.start_unix_s is None:
        return []
    return [
        Span(
            (trial.start_unix_s - first.start_unix_s) / first.clock_scale,
            (trial.stop_unix_s - first.start_unix_s) / first.clock_scale,
            trial.distance_m,
            math.hypot(
                _BY_CAMERA_SD_S if isinstance(trial, PhotoFinishTrial) else _BY_HAND_SD_S,
                (first.clock_error_s or 0) / math.sqrt(3),  # a bound, as a standard uncertainty
            ),
            _BY_HAND_SD_S,
        )
        for trial in session.details.trials
        if trial.distance_m
    ]


def marked_spans(session: Session) -> list[Span]:
    """What users say of starts, finishes and distances. The phone yields to the app, and both to
    `--distance`.
    """
    spans = _measured_trials(session)
    spans += [
        Span(mark.start_s, mark.end_s, mark.distance_m, _BY_HAND_SD_S, _BY_HAND_SD_S)
        for mark in session.details.rep_marks
        if mark.is_rep
    ]
    first = session.sides[0].result
    if (between_s := trial_span_s(first)) and math.isfinite(between_s[1]):
        known_m = first.provenance["trial"].get("distance_m")
        spans.append(Span(*between_s, known_m if isinstance(known_m, int | float) else None))
    return spans


def _as_marked(session: Session) -> Session:
    """With the efforts that users marked or unmarked. A run of known distance is a rep too."""
    first = session.sides[0]
    middle_s = middles(first.result.table)
    marks = [
        RepMark(start_s, finish_s)
        for start_s, finish_s, *_ in _measured_trials(session)
        if not any(overlaps(effort, start_s, finish_s) for effort in first.summary.efforts)
        and main_gait(first.result.table.select((start_s < middle_s) & (middle_s < finish_s)))
        == "run"
    ]
    marks += session.details.rep_marks
    if not marks:
        return session
    sides = []
    for side in session.sides:
        clock = _clock_of(session, side)
        own = [
            mark._replace(start_s=clock.undo(mark.start_s), end_s=clock.undo(mark.end_s))
            for mark in marks
        ]
        efforts = efforts_of(side.result.table, ErrorBudget.of(side.result), own)
        sides.append(replace(side, summary=replace(side.summary, efforts=efforts)))
    return replace(session, sides=tuple(sides))


def _refuse_strangers(first: Result, second: Result, *, vouched: bool) -> None:
    reasons = why_not_one_runner(first, second)
    if same_foot(first, second) and other_times(first, second):
        remedy = "take each by itself"
    elif reasons and not vouched:
        remedy = "if they are, give --first left or --first right"
    else:
        return
    raise NotOneRunner(
        printable(f"these are not the two feet of one run: {'; '.join(reasons)}; {remedy}")
    )


def _side(result: Result, split_m: float | None) -> Side:
    try:
        return Side(result=result, summary=summary_of(result, split_m))
    except StridepodError as error:
        raise type(error)(printable(f"{result.name}: {error}")) from error


def _left_and_right(results: Sequence[Result], first_foot: str | None) -> list[Result]:
    first, second = results
    if first_foot is None:
        feet = [result.foot or wearer_of_file(result.name).foot for result in results]
        if feet[0] == feet[1] or None in feet:
            raise UsageError(
                "two files must be the two feet of one run, and these do not say so: "
                "if they are, give --first left or --first right"
            )
        first_foot = str(feet[0])
    pair = [replace(first, foot=first_foot), replace(second, foot=OTHER_FOOT[first_foot])]
    return pair if first_foot == "left" else pair[::-1]


class TrialResult(NamedTuple):
    trial: MarkedTrial
    stats: Stats  # of the strides whose middle lies between the marks, as on the phone


def trial_results(session: Session, side: Side) -> list[TrialResult]:
    """One foot's figures in each trial. One that it missed has NaN for a distance."""
    result = side.result
    if not session.details.trials:
        return []
    budget = ErrorBudget.of(result)
    unix_s = (result.start_unix_s or math.nan) + result.clock_scale * middles(result.table)
    found = []
    for trial in session.details.trials:
        inside = (trial.start_unix_s <= unix_s) & (unix_s <= trial.stop_unix_s)
        stats = stats_of(result.table, inside, budget)
        if not stats.strides:
            stats = replace(stats, distance_m=math.nan, distance_sd_m=math.nan)
        found.append(TrialResult(trial, stats))
    return found
