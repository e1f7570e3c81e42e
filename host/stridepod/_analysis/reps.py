"""A session's sprints and intervals as a coach times them: from the start, mark by mark.

Each foot gives its own passage through a rep, and the rep's times are the mean of the feet's.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stridepod._analysis.efforts import Effort, smooth_speeds
from stridepod._analysis.passage import Passage, Start, finish_of, stand_start, start_of
from stridepod._analysis.rescale import GREATEST_FACTOR
from stridepod._analysis.stats import mean
from stridepod._analysis.timeline import flight_times, middles, speeds
from stridepod._model.arrays import Floats
from stridepod._model.strides import Flag, StrideTable
from stridepod._model.text import counted

_SHORT_SPLIT_M, _LONG_SPLIT_M = 10.0, 100.0
_LONG_FROM_M = {"sprint": 250.0, "interval": 100.0}  # a rep of this length has the long splits
_SAME_MARK_M = 0.01  # a finish this near to a mark is that mark
_TOP_SHARE = 0.98  # top speed has come once the speed is this near it, as the plateau is noisy
# A start that was marked up to this long after the first movement is a late thumb on the button.
_REACTION_S = 1.0
_SAME_REP_SHARE = 0.2  # without a common clock, two efforts' times differ less if they are one rep
_USUAL_SCALE = 0.1  # a known distance that changes the lengths by more is probably not this span's
_DOUBTFUL_FLAGS = Flag.GAP | Flag.POOR_REST | Flag.DAMAGED

_FEWEST_FITTED = 4  # strides, for three parameters
_TIME_CONSTANTS_S = np.arange(0.3, 4.0, 0.005)  # sprinters' lie between 0.8 and 1.6 s
_PLATEAU_SHARE = 0.95  # of top speed: the fit ends with the last stride that is as fast


class FootEfforts(NamedTuple):
    """One foot's trusted strides and its efforts, on the session's clock."""

    table: StrideTable
    efforts: Sequence[Effort]
    exact: bool = True  # its clock is that clock, and not just roughly set to it


class Span(NamedTuple):
    """A rep's start and finish as a user gave them, on the session's clock."""

    start_s: float
    finish_s: float
    distance_m: float | None = None
    finish_sd_s: float = 0.0
    start_sd_s: float = 0.0


class RepSplit(NamedTuple):
    """A mark of a rep. The fields from `split_s` on describe the stretch from the mark before."""

    distance_m: float
    time_s: float
    time_sd_s: float
    split_s: float
    speed_mps: float
    step_length_m: float
    step_rate_hz: float
    contact_time_s: float
    flight_time_s: float


class Profile(NamedTuple):
    """The strides of both feet, in order of distance. A step is half of a stride."""

    distance_m: Floats
    time_s: Floats
    speed_mps: Floats
    step_length_m: Floats
    step_rate_hz: Floats
    contact_time_s: Floats
    flight_time_s: Floats


class Acceleration(NamedTuple):
    """speed = max_speed (1 - exp(-(t - delay) / time_constant)), with t from the rep's start."""

    max_speed_mps: float
    time_constant_s: float
    delay_s: float
    rms_error_mps: float

    @property
    def initial_mps2(self) -> float:
        return self.max_speed_mps / self.time_constant_s

    def speed_at(self, time_s: Floats) -> Floats:
        return -self.max_speed_mps * np.expm1((self.delay_s - time_s) / self.time_constant_s)


@dataclass(frozen=True, kw_only=True)
class Rep:
    number: int  # from 1, through the session
    name: str  # such as "Sprint 2": each kind is counted by itself
    kind: str  # "sprint" or "interval"
    start: str  # "stand" or "flying"
    start_s: float
    end_s: float
    distance_m: float
    known_m: float | None  # the distance that it was scaled to
    top_speed_mps: float
    top_speed_at_m: float
    acceleration: Acceleration | None
    splits: tuple[RepSplit, ...]
    profile: Profile
    notes: tuple[str, ...]  # reasons to doubt it
    passages: tuple[Passage, ...]  # of each foot that timed it
    finish_sd_s: float = 0.0

    @property
    def time_s(self) -> float:
        return self.end_s - self.start_s

    def time_at(self, distance_m: float) -> tuple[float, float]:
        """The time from the start and its standard uncertainty; NaN beyond the finish."""
        if not 0 < distance_m <= self.distance_m + _SAME_MARK_M:
            return math.nan, math.nan
        return _time_at(self.passages, distance_m, self.finish_sd_s)

    def distance_at(self, times_s: Floats) -> Floats:
        """From the start, at these instants."""
        places = [each.place_at(times_s - self.start_s) for each in self.passages]
        return np.asarray(np.mean(places, axis=0))


def reps_of(
    feet: Sequence[FootEfforts], spans: Sequence[Span] = (), split_m: float | None = None
) -> tuple[Rep, ...]:
    """A rep for each effort of the first foot. Of the spans that fit an effort, the last counts."""
    reps: list[Rep] = []
    seen: Counter[str] = Counter()
    for effort in feet[0].efforts:
        seen[effort.kind] += 1
        span = next((each for each in reversed(spans) if _holds(each, effort, feet[0])), None)
        if rep := _rep(feet, effort, span, split_m):
            name = f"{effort.kind.capitalize()} {seen[effort.kind]}"
            reps.append(replace(rep, number=seen.total(), name=name))
    return tuple(reps)


def ranked(reps: Sequence[Rep], at_m: float | None = None) -> tuple[float, list[int]]:
    """The distance, by default the last mark that all reach, and the reps' indices by time there.

    Those that fall short of it come last.
    """
    at_m = at_m or min((rep.splits[-1].distance_m for rep in reps), default=math.nan)
    return at_m, np.argsort([rep.time_at(at_m)[0] for rep in reps], kind="stable").tolist()


def overlaps(effort: Effort, start_s: float, end_s: float) -> bool:
    return effort.stats.start_s < end_s and start_s < effort.stats.end_s


def _holds(span: Span, effort: Effort, foot: FootEfforts) -> bool:
    """Whether the span is of this effort alone, and not, say, a whole set of them."""
    inside = [each for each in foot.efforts if overlaps(each, span.start_s, span.finish_s)]
    return len(inside) == 1 and inside[0] is effort


def _rep(
    feet: Sequence[FootEfforts], effort: Effort, span: Span | None, split_m: float | None
) -> Rep | None:
    timing = [(feet[0], effort)]
    timing += [(foot, same) for foot in feet[1:] if (same := _same_effort(foot, effort))]
    starts = _agreed([foot for foot, _ in timing], [start_of(f.table, e) for f, e in timing])
    timing = timing[: len(starts)]
    if span and _starts_elsewhere(span, starts[0]):
        timing = [(foot, each) for foot, each in timing if foot.exact]
        starts = [Start(span.start_s, span.start_sd_s)] * len(timing)
    if span:
        time_s = span.finish_s - starts[0].time_s
    else:
        ends = [finish_of(foot.table, each) for foot, each in timing]
        time_s = float(np.mean(np.subtract(ends, [start.time_s for start in starts])))
    passages = [
        passage
        for (foot, _), start in zip(timing, starts, strict=True)
        if (passage := Passage.of(foot.table, start, start.time_s + time_s))
    ]
    if not passages or time_s <= 0:
        return None
    # Filled-in lengths are a last resort, so a foot that has them gives way to one that has none.
    passages = [each for each in passages if not each.filled_in] or passages
    notes, known_m = _doubts(passages), span.distance_m if span else None
    if known_m:
        passages, known_m, remarks = _scaled(passages, known_m, time_s)
        notes += remarks
    distance_m = known_m or float(np.mean([each.place_at(time_s) for each in passages]))
    finish_sd_s = span.finish_sd_s if span else 0.0
    profile = _profile(passages)
    marks = _marks(effort.kind, distance_m, split_m, with_finish=bool(known_m))
    top_mps, top_at_m = np.mean([_top_speed(each) for each in passages], axis=0).tolist()
    from_stand = starts[0].stand_row is not None
    return Rep(
        number=0,
        name="",
        kind=effort.kind,
        start="stand" if from_stand else "flying",
        start_s=starts[0].time_s,
        end_s=starts[0].time_s + time_s,
        distance_m=distance_m,
        known_m=known_m,
        top_speed_mps=top_mps,
        top_speed_at_m=min(top_at_m, distance_m),
        acceleration=_fit(passages, top_mps) if from_stand and effort.kind == "sprint" else None,
        splits=_splits(passages, profile, marks, finish_sd_s),
        profile=profile,
        notes=tuple(notes),
        passages=tuple(passages),
        finish_sd_s=finish_sd_s,
    )


def _same_effort(foot: FootEfforts, effort: Effort) -> Effort | None:
    """The other foot's record of the same rep."""
    stats = effort.stats
    same = [each for each in foot.efforts if overlaps(each, stats.start_s, stats.end_s)]
    if len(same) != 1:
        return None
    # The feet begin and end a step apart, which may be a whole stride at either end.
    slack_s = _SAME_REP_SHARE * stats.time_s + stats.time_s / stats.strides
    return same[0] if abs(same[0].stats.time_s - stats.time_s) <= slack_s else None


def _agreed(feet: Sequence[FootEfforts], starts: list[Start]) -> list[Start]:
    """The starts of two feet, which settle between them which left the ground first.

    If only one of them saw a stand, the first foot times the rep alone.
    """
    rows = [start.stand_row for start in starts if start.stand_row is not None]
    if len(starts) == 1 or len(rows) == 1:
        return starts[:1]
    exact = all(foot.exact for foot in feet)
    if not rows:
        mean_s = (starts[0].time_s + starts[1].time_s) / 2
        return [start._replace(time_s=mean_s) for start in starts] if exact else starts
    # Without both toe-offs on one clock, each foot's own account stands. If they claim the same,
    # the first off is that with the shorter stride.
    order = [foot.table["fc_s"][row] for foot, row in zip(feet, rows, strict=True)]
    if not exact or np.isnan(order).any():
        order = [(not starts[i].first_off, feet[i].table["length_m"][rows[i]]) for i in (0, 1)]
    first = int(order[1] < order[0])
    starts = [stand_start(feet[index].table, rows[index], index == first) for index in (0, 1)]
    moved = starts[first]
    return [s._replace(time_s=moved.time_s, sd_s=moved.sd_s) for s in starts] if exact else starts


def _starts_elsewhere(span: Span, found: Start) -> bool:
    """Whether a span has a flying start of its own, as opposed to holding the first movement."""
    return found.stand_row is None or span.start_s > found.time_s + _REACTION_S


def _doubts(passages: Sequence[Passage]) -> list[str]:
    notes = []
    if filled_in := sum(each.filled_in for each in passages):
        notes.append(f"no length for {counted(filled_in, 'stride')}, filled in from those around")
    flags = np.concatenate([each.strides["flags"] for each in passages])
    if doubtful := np.count_nonzero(flags & int(_DOUBTFUL_FLAGS)):
        notes.append(f"lost samples or a poor rest in {doubtful} of {len(flags)} strides")
    return notes


def _scaled(
    passages: list[Passage], known_m: float, time_s: float
) -> tuple[list[Passage], float | None, list[str]]:
    """Each foot scaled to cover the distance in that time, unless it cannot be this rep's."""
    measured_m = [float(each.place_at(time_s)) for each in passages]
    against = f"{known_m:g} m, where the strides measure {np.mean(measured_m):.1f} m"
    if not all(
        known_m / GREATEST_FACTOR <= each <= known_m * GREATEST_FACTOR for each in measured_m
    ):
        return passages, None, [f"not scaled to {against}: check the distance and the finish"]
    scaled = [
        each.scaled(known_m / own_m, each.start.time_s + time_s)
        for each, own_m in zip(passages, measured_m, strict=True)
    ]
    usual = all(abs(each.scale - 1) <= _USUAL_SCALE for each in scaled)
    return scaled, known_m, [] if usual else [f"scaled to {against}: check when it finished"]


def _marks(kind: str, distance_m: float, split_m: float | None, with_finish: bool) -> Floats:
    """The whole splits, and then the finish if its place is known or no mark was reached."""
    split_m = split_m or (_LONG_SPLIT_M if distance_m >= _LONG_FROM_M[kind] else _SHORT_SPLIT_M)
    marks = split_m * np.arange(1, (distance_m + _SAME_MARK_M) // split_m + 1)
    if not len(marks) or (with_finish and distance_m - marks[-1] > _SAME_MARK_M):
        marks = np.append(marks, distance_m)
    return marks


def _time_at(
    passages: Sequence[Passage], distance_m: float, finish_sd_s: float
) -> tuple[float, float]:
    """Two feet share most causes of error, so the second never narrows the uncertainty."""
    times_s = [float(each.elapsed_at(np.array(distance_m))) for each in passages]
    sd_s = np.mean([each.elapsed_sd_s(distance_m, finish_sd_s) for each in passages])
    return float(np.mean(times_s)), float(np.maximum(sd_s, np.ptp(times_s) / 2))


def _splits(
    passages: Sequence[Passage], profile: Profile, marks: Floats, finish_sd_s: float
) -> tuple[RepSplit, ...]:
    splits, from_m, from_s = [], 0.0, 0.0
    for mark_m in marks.tolist():
        time_s, sd_s = _time_at(passages, mark_m, finish_sd_s)
        inside = (from_m < profile.distance_m) & (profile.distance_m <= mark_m)
        speed_mps = (mark_m - from_m) / (time_s - from_s) if time_s > from_s else math.nan
        form = (mean(column[inside]) for column in profile[3:])
        splits.append(RepSplit(mark_m, time_s, sd_s, time_s - from_s, speed_mps, *form))
        from_m, from_s = mark_m, time_s
    return tuple(splits)


def _whole_strides(passage: Passage) -> tuple[StrideTable, Floats]:
    """Without the stride from a stand, which may be one step; and the times of their middles."""
    strides = passage.strides.select(slice(passage.start.stand_row is not None, None))
    return strides, middles(strides) - passage.start.time_s


def _profile(passages: Sequence[Passage]) -> Profile:
    parts = []
    for passage in passages:
        strides, elapsed_s = _whole_strides(passage)
        steps = strides["length_m"] / 2, 2 / strides["stride_time_s"]
        timing = strides["contact_time_s"], flight_times(strides)
        parts.append(
            np.array([passage.place_at(elapsed_s), elapsed_s, speeds(strides), *steps, *timing])
        )
    columns = np.hstack(parts)
    return Profile(*columns[:, np.argsort(columns[0])])


def _top_speed(passage: Passage) -> tuple[float, float]:
    """The highest median of three strides, and the place at which it was as good as reached."""
    strides, elapsed_s = _whole_strides(passage)
    speed = np.where(np.isnan(strides["length_m"]), 0, smooth_speeds(strides))
    if not speed.any():
        return math.nan, math.nan
    reached = np.argmax(speed >= _TOP_SHARE * speed.max())
    return float(speed.max()), max(float(passage.place_at(elapsed_s[reached])), 0)


def _fit(passages: Sequence[Passage], top_mps: float) -> Acceleration | None:
    """The exponential rise of speed, by least squares.

    For each time constant the other two parameters are linear. None if no rise fits.
    """
    whole = [_whole_strides(each) for each in passages]
    times = np.concatenate([elapsed_s for _, elapsed_s in whole])
    speed = np.concatenate([speeds(strides) for strides, _ in whole])
    last_s = times[speed >= _PLATEAU_SHARE * top_mps].max(initial=0)
    rising = (times <= last_s) & ~np.isnan(speed)
    if rising.sum() < _FEWEST_FITTED:
        return None
    times, speed = times[rising], speed[rising]
    decay = np.exp(-times / _TIME_CONSTANTS_S[:, None])
    centred = decay - decay.mean(axis=1, keepdims=True)
    slopes = centred @ speed / (centred**2).sum(axis=1)
    errors = np.std(speed - slopes[:, None] * centred, axis=1)
    best = int(errors.argmin())
    if best in (0, len(errors) - 1) or slopes[best] >= 0:
        return None
    max_mps, tau_s = speed.mean() - slopes[best] * decay[best].mean(), _TIME_CONSTANTS_S[best]
    delay_s = tau_s * math.log(-slopes[best] / max_mps)
    return Acceleration(float(max_mps), float(tau_s), float(delay_s), float(errors[best]))
