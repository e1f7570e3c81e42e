"""The whole method: counts in, strides out."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from stridepod._learning.contact_time import with_learned_contacts
from stridepod._model.recording import Counts, Recording
from stridepod._model.settings import Method
from stridepod._model.strides import DECIMALS, StrideTable
from stridepod._reference import zero_velocity
from stridepod._reference.methods.registry import stages_for
from stridepod._reference.parameters import Row
from stridepod._reference.signals import Array, Signals, segments
from stridepod._reference.stages import Footfall, Stages, built_in_stances
from stridepod._reference.strides import Bout
from stridepod._reference.trajectory import Tracker

LONGEST_ROW_SAMPLES = 65535  # a record holds no longer row
TIMES = {"start_s", "end_s", "ic_s", "fc_s"}  # the columns that are moments, not durations


@dataclass(frozen=True, kw_only=True)
class Trace:
    """One stride's path, from its first zero-velocity instant, with z up."""

    start_s: float
    end_s: float
    position: Array  # (n, 3), m


def run_reference(
    counts: Counts, method: Method, recording: Recording | None = None
) -> StrideTable:
    """The stride table. `recording` brings pressure and magnetometer to methods that use them."""
    rows = [row for row, _ in _strides(counts, method, recording)]
    blanks: dict[str, Any] = {**dict.fromkeys(DECIMALS, np.nan), "gait": "", "flags": 0}
    table = StrideTable(
        {name: [row.get(name, blank) for row in rows] for name, blank in blanks.items()}
    )
    return with_learned_contacts(table, counts, method, recording)


def trace_reference(
    counts: Counts, method: Method, recording: Recording | None = None
) -> list[Trace]:
    """The path of each measured stride."""
    return [
        Trace(start_s=float(row["start_s"]), end_s=float(row["end_s"]), position=position)
        for row, position in _strides(counts, method, recording)
        if position is not None
    ]


def rest_intervals(counts: Counts, method: Method, recording: Recording | None = None) -> Array:
    """The detector's zero-velocity intervals in seconds, (n, 2)."""
    stages = stages_for(method, counts)
    samples = [
        signals.sample(np.add(footfall.interval, [-0.5, 0.5]))
        for signals in segments(counts, recording)
        for footfall in find_footfalls(signals, stages, method)
    ]
    return counts.start_s + np.reshape(samples, (-1, 2)) / counts.rate_hz


def find_footfalls(signals: Signals, stages: Stages, method: Method) -> Iterator[Footfall]:
    """Segmentation, contact events and zero-velocity detection.

    Every method shares the instants of a stand, on which the papers are silent.
    """
    if not (stances := built_in_stances(signals)):
        return
    shoe = stages.alignment(signals, stances)
    for stance in stages.events(signals, stances, shoe):
        if stance.rest.quiet and not (stance.rest.arrives and stance.rest.leaves):
            interval = zero_velocity.parametric(signals, stance, method)
            instant = zero_velocity.middle(signals, interval, method)
        else:
            interval = stages.detector(signals, stance, method)
            instant = stages.instant(signals, interval, method)
        yield Footfall(stance=stance, interval=interval, instant=instant, shoe=shoe)


def _strides(
    counts: Counts, method: Method, recording: Recording | None
) -> Iterator[tuple[Row, Array | None]]:
    """Each row, on the recording's clock, and its path if it was measured."""
    stages = stages_for(method, counts)
    bout = Bout(Tracker(method, stages))
    for signals in segments(counts, recording):
        for entry in bout.entries(signals, list(find_footfalls(signals, stages, method))):
            samples = {name: float(entry.row[name]) for name in entry.row.keys() & TIMES}
            samples["end_s"] = min(samples["end_s"], samples["start_s"] + LONGEST_ROW_SAMPLES)
            seconds = {name: counts.start_s + at / counts.rate_hz for name, at in samples.items()}
            yield entry.row | seconds, entry.position
