"""A few strides of raw data, with the path that the sensor took in each."""

from dataclasses import dataclass

import numpy as np

from stridepod._analysis.stats import main_gait
from stridepod._analysis.timeline import speeds
from stridepod._model.arrays import Floats
from stridepod._model.errors import UsageError
from stridepod._model.recording import Counts
from stridepod._model.result import Result
from stridepod._model.settings import Method
from stridepod._model.strides import StrideTable
from stridepod._reference.pipeline import trace_reference
from stridepod._reference.signals import calibrate

_STRIDES = 4  # as many as can be told apart across a page
_SPAN_LIMITS_S = (2.0, 6.0)
_MARGIN_S = 0.25  # a stance begins before the stride that starts in it
_SETTLING_S = 10.0  # for the reference to find gravity and the mounting


@dataclass(frozen=True, kw_only=True)
class Excerpt:
    span_s: tuple[float, float]
    time_s: Floats
    acc: Floats  # m/s², NaN in a gap
    gyr: Floats  # deg/s, likewise
    strides: StrideTable  # all that reach into the span
    paths: list[Floats]  # (n, 3) for each whole stride: forward, left and up, in metres


def excerpt_of(result: Result, at_s: float | None = None) -> Excerpt | None:
    """The strides from `at_s` on, or typical ones. None without raw data."""
    counts, table = result.counts, result.table
    if counts is None or not len(counts.samples):
        return None
    times = counts.times()
    if at_s is not None and not times[0] <= at_s < times[-1]:
        raise UsageError(f"--at must be within the recording: {times[0]:.1f} to {times[-1]:.1f} s")
    # A capture may stop early, and of joined logs only the first has its signals.
    table = table.select(table["start_s"] < times[-1])
    first_s = _typical_time(table, times) if at_s is None else at_s
    ends = table["end_s"][table["start_s"] >= first_s][:_STRIDES]
    length_s = np.clip(ends[-1] - first_s if len(ends) else np.inf, *_SPAN_LIMITS_S)
    span = max(first_s - _MARGIN_S, times[0]), min(first_s + length_s + _MARGIN_S, times[-1])
    rows = slice(*np.searchsorted(times, span))
    signals = np.hstack(calibrate(counts.samples[rows], counts.sensor))
    signals[:-1][np.diff(times[rows]) > 1.5 / counts.rate_hz] = np.nan
    return Excerpt(
        span_s=span,
        time_s=times[rows],
        acc=signals[:, :3],
        gyr=signals[:, 3:],
        strides=table.select((table["end_s"] > span[0]) & (table["start_s"] < span[1])),
        paths=_paths(counts, times, span),
    )


def _typical_time(table: StrideTable, times: Floats) -> float:
    """The start of the strides nearest the median speed of the main gait, unflagged if any are."""
    if len(table) <= _STRIDES:
        return float(table["start_s"][0] if len(table) else times[len(times) // 2])
    speed = np.nan_to_num(speeds(table))
    usual = np.median(speed[table["gait"] == main_gait(table)])
    distance_from_usual = (
        np.abs(speed - usual) + (table["flags"] != 0) + np.isnan(table["stride_time_s"])
    )
    return float(
        table["start_s"][np.convolve(distance_from_usual, np.ones(_STRIDES), "valid").argmin()]
    )


def _paths(counts: Counts, times: Floats, span_s: tuple[float, float]) -> list[Floats]:
    """The float reference is slow, so it sees only the span and enough around it to settle."""
    first, stop = np.searchsorted(times, [span_s[0] - _SETTLING_S, span_s[1] + _SETTLING_S])
    stretch = Counts(
        samples=counts.samples[first:stop],
        sensor=counts.sensor,
        rate_hz=counts.rate_hz,
        start_s=float(times[first]),
        gaps=tuple((row - first, missing) for row, missing in counts.gaps if first < row < stop),
    )
    return [
        _facing_forward(trace.position)
        for trace in trace_reference(stretch, Method())
        if span_s[0] <= trace.start_s and trace.end_s <= span_s[1]
    ]


def _facing_forward(position: Floats) -> Floats:
    heading = np.arctan2(position[-1, 1], position[-1, 0])
    cos, sin = np.cos(heading), np.sin(heading)
    return np.asarray(position @ np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]]))
