"""An athlete over time: distance by week, and form at one speed, against their own usual range."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import date, timedelta
from typing import Any, NamedTuple, Self

import numpy as np

from stridepod._analysis.matched_speed import BIN_MPS, FEWEST_MATCHED, speed_bins, steady_running
from stridepod._analysis.session import Session
from stridepod._analysis.stats import mean, ratio
from stridepod._model.arrays import Floats
from stridepod._model.strides import StrideTable
from stridepod._model.text import local_time

DIGEST_VERSION = 2  # rises whenever the same session would give another digest
TREND_MEASURES = ("contact_time_s", "cadence_spm", "contact_asymmetry")

_FEWEST_IN_BIN = 3  # a speed with fewer strides is left out
_AMOUNTS = ("time_s", "distance_m", "distance_sd_m", "missing_m", "speed_mps")

MATCH_MPS = 0.3  # running this near the athlete's usual speed is corrected to it and compared
FEWEST_EARLIER, MOST_EARLIER = 5, 20  # the sessions or weeks that a usual range is taken from
USUAL_SDS = 2.0
_OUTLIER_DEVIATIONS = 6  # times the median deviation: four SD of normal scatter
_MOST_WEEKS = 260  # five years, so that one wrong date cannot bury the rest
_LEAST_SPEED_SD_MPS = 0.1  # less spread than this says nothing of how a measure follows speed
# Half of the narrowest usual range: about what tying the sensor on anew can change.
_LEAST_HALF_RANGE = {"contact_time_s": 0.004, "cadence_spm": 1.5, "contact_asymmetry": 0.015}


class SpeedBin(NamedTuple):
    """The mean of one measure over the steady strides at one speed."""

    strides: int
    speed_mps: float
    value: float


@dataclass(frozen=True, kw_only=True)
class Digest:
    id: str
    title: str
    shoes: str
    start_unix_s: float | None
    core: str  # the version of the core that measured it; empty if that is not recorded
    time_s: float
    distance_m: float
    distance_sd_m: float
    missing_m: float
    speed_mps: float
    bins: dict[str, list[SpeedBin]]  # by `TREND_MEASURES`

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON, in which NaN is null."""
        values = asdict(self)
        return values | {name: None for name in _AMOUNTS if math.isnan(values[name])}

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Self:
        bins = {name: [SpeedBin(*row) for row in rows] for name, rows in values["bins"].items()}
        unmeasured = {name: math.nan for name in _AMOUNTS if values[name] is None}
        fields: dict[str, Any] = values | unmeasured | {"bins": bins}
        return cls(**fields)


def digest_of(session: Session) -> Digest:
    total = session.lead.summary.total
    return Digest(
        id=session.name,
        title=session.details.title,
        shoes=session.details.shoes,
        start_unix_s=session.start_unix_s,
        core=str(session.lead.result.provenance.get("core", "")),
        time_s=total.time_s,
        distance_m=total.distance_m,
        distance_sd_m=total.distance_sd_m,
        missing_m=session.missing_m,
        speed_mps=total.speed_mps,
        bins=_bins_of(session),
    )


def _bins_of(session: Session) -> dict[str, list[SpeedBin]]:
    """With two sound feet, contact time is their mean; else all is the lead foot's."""
    lead = steady_running(session.lead.result.table, session.lead.summary.height)
    bins = {name: [*_binned(lead, name).values()] for name in ("contact_time_s", "cadence_spm")}
    if session.feet is None or session.feet.warnings:
        return bins | {"contact_asymmetry": []}
    # Both feet travel at one speed. Sorted by what each measures, a longer reading of one sensor
    # would pass for asymmetry.
    lead_speed = session.lead.summary.total.speed_mps
    by_foot = []
    for side in session.sides:
        steady = steady_running(side.result.table, side.summary.height)
        to_lead = ratio(lead_speed, side.summary.total.speed_mps)
        scaled = steady.replace(speed_mps=steady["speed_mps"] * to_lead)
        by_foot.append(_binned(scaled, "contact_time_s"))
    left, right = by_foot
    contacts, asymmetries = [], []
    for step in sorted(left.keys() & right.keys()):
        strides = min(left[step].strides, right[step].strides)
        speed_mps = (left[step].speed_mps + right[step].speed_mps) / 2
        contact_s = (left[step].value + right[step].value) / 2
        contacts.append(SpeedBin(strides, speed_mps, contact_s))
        asymmetry = (left[step].value - right[step].value) / contact_s
        asymmetries.append(SpeedBin(strides, speed_mps, asymmetry))
    bins["contact_time_s"] = contacts or bins["contact_time_s"]
    return bins | {"contact_asymmetry": asymmetries}


def _binned(steady: StrideTable, name: str) -> dict[int, SpeedBin]:
    steady = steady.select((steady[name] > 0) & (steady["speed_mps"] > 0))
    steps = speed_bins(steady)
    return {
        int(step): SpeedBin(
            int(strides),
            mean(steady["speed_mps"][steps == step]),
            mean(steady[name][steps == step]),
        )
        for step, strides in zip(*np.unique(steps, return_counts=True), strict=True)
        if strides >= _FEWEST_IN_BIN
    }


@dataclass(frozen=True)
class Range:
    """NaN until there are enough earlier values."""

    low: float = math.nan
    high: float = math.nan

    def verdict(self, value: float) -> str:
        """`above`, `below`, or empty."""
        return "above" if value > self.high else "below" if value < self.low else ""


@dataclass(frozen=True, kw_only=True)
class Week:
    monday: date
    sessions: int
    time_s: float
    distance_m: float
    distance_sd_m: float
    missing_m: float
    usual: Range = field(default_factory=Range)


@dataclass(frozen=True, kw_only=True)
class Point:
    """One session's value of a measure, at the history's speed."""

    session: str
    start_unix_s: float
    value: float
    usual: Range


@dataclass(frozen=True, kw_only=True)
class History:
    sessions: tuple[Digest, ...]  # those with a date, oldest first
    undated: int
    weeks: tuple[Week, ...]  # without gaps, from the first session's to the last's
    speed_mps: float  # that of `trends`; NaN without steady running
    trends: dict[str, tuple[Point, ...]]  # by `TREND_MEASURES`


def history_of(digests: Iterable[Digest]) -> History:
    """The history of one athlete's sessions, which may come in any order."""
    given = list(digests)
    dated = sorted((each for each in given if each.start_unix_s is not None), key=_start)
    speed_mps = _usual_speed(dated)
    return History(
        sessions=tuple(dated),
        undated=len(given) - len(dated),
        weeks=_weeks(dated),
        speed_mps=speed_mps,
        trends={name: _trend(dated, name, speed_mps) for name in TREND_MEASURES},
    )


def _start(digest: Digest) -> float:
    return digest.start_unix_s or 0.0


def _weeks(sessions: list[Digest]) -> tuple[Week, ...]:
    by_monday: dict[date, list[Digest]] = {}
    for session in sessions:
        day = local_time(_start(session)).date()
        by_monday.setdefault(day - timedelta(days=day.weekday()), []).append(session)
    if not by_monday:
        return ()
    last = max(by_monday)
    first = min(monday for monday in by_monday if last - monday < timedelta(weeks=_MOST_WEEKS))
    mondays = (first + timedelta(days=days) for days in range(0, (last - first).days + 1, 7))
    weeks = [_week(monday, by_monday.get(monday, [])) for monday in mondays]
    ranges = _usual_ranges([week.distance_m for week in weeks], least_half_range=0)
    return tuple(
        replace(week, usual=Range(max(usual.low, 0), usual.high))
        for week, usual in zip(weeks, ranges, strict=True)
    )


def _week(monday: date, sessions: list[Digest]) -> Week:
    measured = [each for each in sessions if not math.isnan(each.distance_m)]
    # One sensor on one runner makes much the same error every day, so these add up in full.
    return Week(
        monday=monday,
        sessions=len(sessions),
        time_s=math.fsum(each.time_s for each in sessions),
        distance_m=math.fsum(each.distance_m for each in measured),
        distance_sd_m=math.fsum(each.distance_sd_m for each in measured),
        missing_m=math.fsum(each.missing_m for each in measured),
    )


def _usual_ranges(values: Sequence[float], least_half_range: float) -> list[Range]:
    """For each value, that of the ones before it, so that no value is judged against itself."""
    ranges = []
    for index in range(len(values)):
        earlier = values[max(index - MOST_EARLIER, 0) : index]
        if len(earlier) < FEWEST_EARLIER:
            ranges.append(Range())
            continue
        usual = _without_outliers(np.array(earlier), least_half_range)
        middle = float(usual.mean())
        half = max(USUAL_SDS * float(usual.std(ddof=1)), least_half_range)
        ranges.append(Range(middle - half, middle + half))
    return ranges


def _without_outliers(values: Floats, least_half_range: float) -> Floats:
    """So that a few odd sessions do not widen the range until it takes them in."""
    off = np.abs(values - np.median(values))
    return values[off <= max(_OUTLIER_DEVIATIONS * float(np.median(off)), 2 * least_half_range)]


def _near(session: Digest, name: str, speed_mps: float) -> list[SpeedBin]:
    """The session's running near a speed, or nothing if there is too little of it."""
    bins = [each for each in session.bins[name] if abs(each.speed_mps - speed_mps) <= MATCH_MPS]
    return bins if sum(each.strides for each in bins) >= FEWEST_MATCHED else []


def _usual_speed(sessions: list[Digest]) -> float:
    """The mean speed of the running in the band that most sessions reach."""
    name = "cadence_spm"
    steps = {round(each.speed_mps / BIN_MPS) for session in sessions for each in session.bins[name]}

    def reach(step: int) -> tuple[int, int]:
        near = [_near(session, name, step * BIN_MPS) for session in sessions]
        return sum(map(bool, near)), sum(each.strides for bins in near for each in bins)

    best = max(sorted(steps), key=reach, default=None)
    if best is None or not reach(best)[0]:
        return math.nan
    pooled = [each for session in sessions for each in _near(session, name, best * BIN_MPS)]
    centred = round(_pooled(pooled).speed_mps / BIN_MPS)
    return round(BIN_MPS * (centred if reach(centred)[0] == reach(best)[0] else best), 2)


def _pooled(bins: list[SpeedBin]) -> SpeedBin:
    strides, speeds, values = np.array(bins).T
    means = np.average([speeds, values], axis=1, weights=strides)
    return SpeedBin(int(strides.sum()), float(means[0]), float(means[1]))


def _trend(sessions: list[Digest], name: str, speed_mps: float) -> tuple[Point, ...]:
    matched = [(each, bins) for each in sessions if (bins := _near(each, name, speed_mps))]
    slope = _change_with_speed([bins for _, bins in matched])
    means = [_pooled(bins) for _, bins in matched]
    values = [mean.value - slope * (mean.speed_mps - speed_mps) for mean in means]
    ranges = _usual_ranges(values, _LEAST_HALF_RANGE[name])
    return tuple(
        Point(session=session.id, start_unix_s=_start(session), value=value, usual=usual)
        for (session, _), value, usual in zip(matched, values, ranges, strict=True)
    )


def _change_with_speed(sessions: list[list[SpeedBin]]) -> float:
    """This athlete's change of a measure for each m/s.

    It is taken within sessions if any has a spread of speeds. Between sessions it may also hold
    a real change, if the athlete has become faster over the same weeks.
    """
    within = [
        slope for bins in sessions if (slope := _slope(bins, _LEAST_SPEED_SD_MPS)) is not None
    ]
    if within:
        return float(np.median(within))
    if len(sessions) < FEWEST_EARLIER:
        return 0.0
    means = [_pooled(bins)._replace(strides=1) for bins in sessions]
    return _slope(means, _LEAST_SPEED_SD_MPS / 2) or 0.0


def _slope(bins: list[SpeedBin], least_sd_mps: float) -> float | None:
    """By least squares. None if the speeds are too alike."""
    strides, speeds, values = np.array(bins).T
    covariance = np.cov(speeds, values, aweights=strides, bias=True)
    if covariance[0, 0] < least_sd_mps**2:
        return None
    return float(covariance[0, 1] / covariance[0, 0])
