"""An athlete over time: distance by week, and form at one speed, against their own usual range."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np

from stridepod.analysis.digest import DIGEST_VERSION, TREND_MEASURES, Digest, SpeedBin, digest_of
from stridepod.analysis.formats import local_time
from stridepod.analysis.matched_speed import BIN_MPS, FEWEST_MATCHED
from stridepod.analysis.timeline import Floats

__all__ = [
    "DIGEST_VERSION",
    "Digest",
    "History",
    "Point",
    "Range",
    "Week",
    "digest_of",
    "history_of",
]

MATCH_MPS = 0.3  # running this near the athlete's usual speed is corrected to it and compared
FEWEST_EARLIER, MOST_EARLIER = 5, 20  # the sessions or weeks that a usual range is taken from
USUAL_SDS = 2.0
_OUTLIER_DEVIATIONS = 6  # times the median deviation: four SD of normal scatter
_MOST_WEEKS = 260  # five years, so that one wrong date cannot bury the rest
_LEAST_SPEED_SD_MPS = 0.1  # less spread than this says nothing of how a measure follows speed
# Half of the narrowest usual range: about what tying the sensor on anew can change.
_LEAST_HALF_RANGE = {"contact_time_s": 0.004, "cadence_spm": 1.5, "contact_asymmetry": 0.015}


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
