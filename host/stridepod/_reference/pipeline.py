"""The whole method: counts in, strides out."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from stridepod._learning.contact_time import with_learned_contacts
from stridepod._model.recording import Counts, Recording
from stridepod._model.settings import Method
from stridepod._model.strides import DECIMALS, Flag, StrideTable
from stridepod._reference.methods.registry import stages_for
from stridepod._reference.parameters import Row
from stridepod._reference.signals import Array, Signals, segments
from stridepod._reference.stages import Footfall, Stages, built_in_stances
from stridepod._reference.stillness import gyro_bias
from stridepod._reference.strides import find_strides, is_cut_short
from stridepod._reference.trajectory import Tracker

LONGEST_ROW_SAMPLES = 65535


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
    stages, biases = stages_for(method, counts), list[Array]()
    samples = [
        signals.sample(np.add(footfall.interval, [-0.5, 0.5]))
        for signals in segments(counts, recording)
        for footfall in find_footfalls(signals, stages, method, biases)
    ]
    return counts.start_s + np.reshape(samples, (-1, 2)) / counts.rate_hz


def find_footfalls(
    signals: Signals, stages: Stages, method: Method, biases: list[Array]
) -> Iterator[Footfall]:
    """Segmentation, contact events and zero-velocity detection."""
    bias = gyro_bias(signals, biases)
    if not (stances := built_in_stances(signals)):
        return
    shoe = stages.alignment(signals, stances)
    for stance in stages.events(signals, stances, shoe):
        interval = stages.detector(signals, stance, method)
        instant = stages.instant(signals, interval, method)
        yield Footfall(
            stance=stance,
            interval=interval,
            instant=instant,
            bias=bias[stance.rest.settled],
            shoe=shoe,
        )


def _strides(
    counts: Counts, method: Method, recording: Recording | None
) -> Iterator[tuple[Row, Array | None]]:
    stages, biases = stages_for(method, counts), list[Array]()
    tracker = Tracker(method, stages)
    broken_at = None  # the last instant before a long gap, unless the foot was standing

    def seconds(sample: float) -> float:
        return counts.start_s + sample / counts.rate_hz

    for signals in segments(counts, recording):
        if broken_at is not None:
            resumed = min(signals.first_sample, broken_at + LONGEST_ROW_SAMPLES)
            lost = Flag.GAP | Flag.DAMAGED
            yield {"start_s": seconds(broken_at), "end_s": seconds(resumed), "flags": lost}, None
        footfalls = list(find_footfalls(signals, stages, method, biases))
        for stride in find_strides(signals, footfalls, tracker):
            samples: dict[str, float] = {
                "start_s": int(signals.sample(stride.start.instant)),
                "end_s": int(signals.sample(stride.end.instant)),
            }
            samples["end_s"] = min(samples["end_s"], samples["start_s"] + LONGEST_ROW_SAMPLES)
            for name in stride.row.keys() & {"ic_s", "fc_s"}:
                samples[name] = signals.sample(stride.row[name])
            yield stride.row | {name: seconds(at) for name, at in samples.items()}, stride.position
        cut_short = footfalls and is_cut_short(signals, footfalls[-1])
        broken_at = int(signals.sample(footfalls[-1].instant)) if cut_short else None
