"""A watch's activity laid over a session: one clock for both, and the two distances."""

import math
from dataclasses import dataclass, field

import numpy as np

from stridepod._analysis.session import Session
from stridepod._analysis.stats import Stats, mean, stats_of
from stridepod._analysis.timeline import bridged, middles
from stridepod._analysis.uncertainty import ErrorBudget
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.strides import StrideTable
from stridepod._model.text import clock, local_time
from stridepod._model.warnings import Code

LONGEST_ACTIVITY_S = 100 * 3600
_LEAST_OVERLAP = 0.9  # of the shorter of two records that are matched by their pace
_SMOOTHING_S = 10  # a watch's speed lags, and is noisy from one second to the next
_NEARLY_AS_GOOD = 1.2  # a match within this factor of the best one's squared error is as good
_LEAST_DIFFERENCE_MPS = 0.05  # a smaller difference in speed is noise
_POOR_MATCH_MPS = 0.7  # RMS: more than GPS errs on an open course
_SURE_WITHIN_S = 10


@dataclass(frozen=True, kw_only=True)
class Watch:
    """One activity. The arrays have a value or NaN for each of its records, in order of time."""

    name: str
    unix_s: Floats
    distance_m: Floats
    heart_rate_bpm: Floats
    has_gps: bool
    pauses_unix_s: tuple[tuple[float, float], ...] = ()  # while its timer was stopped
    file: bytes = field(default=b"", repr=False)

    def distance_at(self, unix_s: Floats) -> Floats:
        known = ~np.isnan(self.distance_m)
        if not known.any():
            return np.full(len(unix_s), np.nan)
        return np.interp(unix_s, self.unix_s[known], self.distance_m[known])

    @property
    def source(self) -> str:
        """What to call its distance. Without positions, a watch estimates it from the arm."""
        return "GPS" if self.has_gps else "Watch"


@dataclass(frozen=True, kw_only=True)
class Overlay:
    session: Session
    watch: Watch
    first_stride_unix_s: float  # of the lead foot, on the watch's clock
    basis: str  # what that rests on
    warnings: tuple[str, ...]
    # The rest are of the time that both recorded.
    pod: Stats
    watch_distance_m: float
    heart_rate_bpm: float

    @property
    def table(self) -> StrideTable:
        """The lead foot's strides, from and to Unix times on the watch's clock."""
        return _on_watch_clock(self.session, self.first_stride_unix_s)

    @property
    def difference(self) -> float:
        """The pod's distance less the watch's, as a share of the watch's."""
        return (
            self.pod.distance_m / self.watch_distance_m - 1 if self.watch_distance_m else math.nan
        )


def overlay(session: Session, watch: Watch, offset_s: float | None = None) -> Overlay:
    """Puts the session on the watch's clock: its first stride `offset_s` after the watch's start.

    Without it the two clocks decide, or for an undated session the changes of pace.
    """
    if not session.lead.summary.total.strides:
        raise StridepodError("there are no strides to lay the watch's activity over")
    warnings: list[str] = []
    if offset_s is not None:
        if not abs(offset_s) <= LONGEST_ACTIVITY_S:
            raise UsageError(f"--watch-offset must be within {LONGEST_ACTIVITY_S} s either way")
        start, basis = watch.unix_s[0] + offset_s, "the offset that was given"
    elif session.lead.start_unix_s is not None:
        start, basis = session.lead.start_unix_s, "their clocks"
    else:
        offset_s, warnings = _match_by_pace(session, watch)
        start, basis = watch.unix_s[0] + offset_s, "their pace, since the session has no date"
    table = _on_watch_clock(session, start)
    shared = (middles(table) >= watch.unix_s[0]) & (middles(table) <= watch.unix_s[-1])
    if not shared.any():
        raise StridepodError(
            f"{watch.name} is from {local_time(watch.unix_s[0]):%Y-%m-%d %H:%M}, and no stride "
            "of the session lies in it: if it is the same run, give --watch-offset"
        )
    span = np.array([table["start_s"][shared][0], table["end_s"][shared][-1]])
    for stopped, resumed in watch.pauses_unix_s:
        shared &= (middles(table) < stopped) | (middles(table) > resumed)
    during = (watch.unix_s >= span[0]) & (watch.unix_s <= span[1])
    lead = session.lead.result
    return Overlay(
        session=session,
        watch=watch,
        first_stride_unix_s=float(start),
        basis=f"The watch and the pod are matched by {basis}",
        warnings=tuple(warnings),
        pod=stats_of(lead.table, shared, ErrorBudget.of(lead)),
        watch_distance_m=float(np.diff(watch.distance_at(span))[0]),
        heart_rate_bpm=_mean_over_time(watch.unix_s[during], watch.heart_rate_bpm[during]),
    )


def _on_watch_clock(session: Session, first_stride_unix_s: float) -> StrideTable:
    table, scale = session.lead.result.table, session.lead.result.clock_scale
    return table.replace(
        **{
            name: first_stride_unix_s + scale * (table[name] - table["start_s"][0])
            for name in ("start_s", "end_s")
        }
    )


def _mean_over_time(unix_s: Floats, values: Floats) -> float:
    """Watches may record less often while nothing changes, so records do not weigh alike."""
    known = ~np.isnan(values[:-1])
    weights = np.minimum(np.diff(unix_s), _SMOOTHING_S)[known]
    return float(values[:-1][known] @ weights / weights.sum()) if weights.any() else mean(values)


def _match_by_pace(session: Session, watch: Watch) -> tuple[float, list[str]]:
    """The offset at which the two speeds differ least, and any doubt about it."""
    table = _on_watch_clock(session, 0.0)
    if table["end_s"][-1] > LONGEST_ACTIVITY_S:
        raise StridepodError("the session is too long to match by pace: give --watch-offset")
    lengths = bridged(table["length_m"])
    edges_s = np.column_stack([table["start_s"], table["end_s"]]).ravel()
    edges_m = np.column_stack([lengths.cumsum() - lengths, lengths.cumsum()]).ravel()
    pod_m = np.interp(np.arange(table["end_s"][-1]), edges_s, edges_m)
    watch_m = watch.distance_at(np.arange(watch.unix_s[0], watch.unix_s[-1]))
    pod_mps, watch_mps = (
        (each[_SMOOTHING_S:] - each[:-_SMOOTHING_S]) / _SMOOTHING_S for each in (pod_m, watch_m)
    )
    remedy = "give the true offset with --watch-offset"
    if not all(len(each) and np.isfinite(each).all() for each in (pod_mps, watch_mps)):
        return 0.0, [
            Code.TIME_ASSUMED.says(
                f"there is no pace to match, so both are taken to start together; {remedy}"
            )
        ]
    offsets_s, squared = _mean_squared_differences(watch_mps, pod_mps)
    as_good = offsets_s[squared <= _NEARLY_AS_GOOD * squared.min() + _LEAST_DIFFERENCE_MPS**2]
    if squared.min() > _POOR_MATCH_MPS**2:
        doubt = Code.TIME_ASSUMED.says(
            f"the watch's pace is unlike the session's, so it may be of another run; {remedy}"
        )
        return float(offsets_s[squared.argmin()]), [doubt]
    if np.ptp(as_good) > 2 * _SURE_WITHIN_S:
        doubt = Code.TIME_ASSUMED.says(
            f"the pace leaves the watch's time open by {clock(np.ptp(as_good))}; {remedy}"
        )
        return float(as_good[np.abs(as_good).argmin()]), [doubt]
    return float(offsets_s[squared.argmin()]), []


def _mean_squared_differences(watch: Floats, pod: Floats) -> tuple[Floats, Floats]:
    """Each offset of the pod's series into the watch's, and their difference where they overlap."""
    size = len(watch) + len(pod) - 1

    def overlap_sums(of_watch: Floats, of_pod: Floats) -> Floats:
        return np.fft.irfft(np.fft.rfft(of_watch, size) * np.fft.rfft(of_pod[::-1], size), size)

    in_watch, in_pod = np.ones(len(watch)), np.ones(len(pod))
    seconds = overlap_sums(in_watch, in_pod)
    total = overlap_sums(watch**2, in_pod) + overlap_sums(in_watch, pod**2)
    total -= 2 * overlap_sums(watch, pod)
    enough = seconds >= _LEAST_OVERLAP * min(len(watch), len(pod))
    offsets_s = np.arange(size, dtype=float) - (len(pod) - 1)
    return offsets_s[enough], total[enough] / seconds[enough]
