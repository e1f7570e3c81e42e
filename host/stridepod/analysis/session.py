"""One run, as one foot or both measured it, with all that is worked out from it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from stridepod.analysis import pairing
from stridepod.analysis.coverage import coverage_cautions, unseen_m
from stridepod.analysis.feet import Feet, pair_feet
from stridepod.analysis.formats import local_time
from stridepod.analysis.lead import right_foot_leads
from stridepod.analysis.summary import Summary, summary_of
from stridepod.analysis.tables import cautions
from stridepod.analysis.trial import Trial
from stridepod.errors import StridepodError, UsageError
from stridepod.feet import OTHER_FOOT, wearer_of_file
from stridepod.limits import is_date
from stridepod.result import Result
from stridepod.text import printable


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
    trials: tuple[Trial, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Side:
    result: Result
    summary: Summary

    @property
    def start_unix_s(self) -> float | None:
        """When its first stride began."""
        span = pairing.span_unix_s(self.result)
        return span[0] if span and is_date(span[0]) else None

    @property
    def doubts(self) -> list[str]:
        return [*self.result.warnings, *cautions(self.summary)]

    @property
    def remarks(self) -> list[str]:
        return [*self.doubts, *self.result.notes]


@dataclass(frozen=True, kw_only=True)
class Session:
    sides: tuple[Side, ...]  # one, or left and right
    feet: Feet | None
    details: Details = field(default_factory=Details)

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
        named = pairing.named_athletes([side.result for side in self.sides])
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
        return Session(sides=(_side(results[0], split_m),), feet=None, details=details)
    _refuse_strangers(*results, vouched=bool(first_foot or details.athlete))
    left, right = (_side(result, split_m) for result in _left_and_right(results, first_foot))
    feet = pair_feet(left.result, right.result, same_clock, one_athlete=bool(details.athlete))
    session = Session(sides=(left, right), feet=feet, details=details)
    lead, other = (left, right) if session.lead is left else (right, left)
    added = [pairing.same_foot(*results)]
    added += coverage_cautions(lead.result, lead.summary.total, other.result, other.summary.total)
    return replace(session, feet=replace(feet, cautions=(*feet.cautions, *filter(None, added))))


def _refuse_strangers(first: Result, second: Result, *, vouched: bool) -> None:
    reasons = pairing.why_not_one_runner(first, second)
    if pairing.same_foot(first, second) and pairing.other_times(first, second):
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
