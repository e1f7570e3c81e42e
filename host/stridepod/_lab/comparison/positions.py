"""How alike the raw signals are at different places on one shoe: Zrenner et al. 2020, 2.4.1.

Each sensor is aligned to the shoe and cut at its own contacts, so the clocks need only agree
well enough to tell which stride is which. The contacts are the default method's, since the paper's
own rule finds no toe-off in a walk.
"""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from stridepod._lab.validation.matching import match_strides
from stridepod._model.errors import StridepodError
from stridepod._model.recording import Counts
from stridepod._model.strides import Flag, StrideTable
from stridepod._reference.methods.alignment import Segment, aligned_segments
from stridepod._reference.methods.events.mid_swing import STRIDE_S
from stridepod._reference.signals import Array

# Each phase's first and last event, among initial, final and next initial contact.
PHASES = {"stride": (0, 2), "contact": (0, 1), "swing": (1, 2)}
SENSORS = {"acc": slice(0, 3), "gyr": slice(3, 6)}


@dataclass(frozen=True)
class Stride:
    events_s: Array  # initial, final and next initial contact
    time_s: Array
    signals: Array  # (n, 6), on shoe axes


@dataclass(frozen=True, kw_only=True)
class Similarity:
    """Pearson's coefficients of all strides and all three axes together."""

    pair: tuple[str, str]
    phase: str
    sensor: str
    strides: int
    percentiles: dict[int, float]  # those of the paper's box plots


def similarities(positions: Mapping[str, Counts]) -> list[Similarity]:
    strides = {
        name: [
            each for segment in aligned_segments(counts, "functional") for each in _strides(segment)
        ]
        for name, counts in positions.items()
    }
    for name, found in strides.items():
        if not found:
            raise StridepodError(f"{name}: no strides with both contacts found")
    return [
        similarity
        for pair in itertools.combinations(positions, 2)
        for similarity in _compare(pair, strides[pair[0]], strides[pair[1]])
    ]


def _strides(segment: Segment) -> Iterator[Stride]:
    signals = segment.signals
    on_shoe = np.hstack([signals.acc @ segment.shoe.T, signals.gyr @ segment.shoe.T])
    for stance, following in itertools.pairwise(segment.stances):
        if stance.ic is None or stance.fc is None or following.ic is None:
            continue
        frames = slice(int(stance.ic), int(following.ic) + 2)
        events = np.array([stance.ic, stance.fc, following.ic]) - frames.start
        time_s = segment.time_s[frames]
        if np.ptp(time_s) < STRIDE_S[1] and not (signals.flags[frames] & Flag.GAP).any():
            yield Stride(np.interp(events, np.arange(len(time_s)), time_s), time_s, on_shoe[frames])


def _compare(
    pair: tuple[str, str], ones: list[Stride], others: list[Stride]
) -> Iterator[Similarity]:
    matching = match_strides(_table(ones), _table(others))
    both = [
        (ones[i], others[k]) for i, k in zip(matching.measured, matching.reference, strict=True)
    ]
    if not both:
        raise StridepodError(f"{pair[0]} and {pair[1]} share no stride: are they on one clock?")
    for phase, events in PHASES.items():
        coefficients = np.array([_correlation(one, other, *events) for one, other in both])
        for sensor, axes in SENSORS.items():
            values = coefficients[:, axes][np.isfinite(coefficients[:, axes])]
            percentiles = {
                share: float(np.percentile(values, share)) if len(values) else np.nan
                for share in (5, 25, 50, 75, 95)
            }
            yield Similarity(
                pair=pair, phase=phase, sensor=sensor, strides=len(both), percentiles=percentiles
            )


def _table(strides: list[Stride]) -> StrideTable:
    events_s = np.array([stride.events_s for stride in strides])
    return StrideTable({"start_s": events_s[:, 0], "end_s": events_s[:, 2]})


def _correlation(one: Stride, other: Stride, first: int, last: int) -> Array:
    """For each of the six axes, over the shorter of the two phases. NaN for a constant axis."""
    duration_s = min(each.events_s[last] - each.events_s[first] for each in (one, other))
    step_s = max(each.time_s[1] - each.time_s[0] for each in (one, other))
    since_s = np.arange(0, max(duration_s, step_s), step_s)
    first_signals, second_signals = (
        np.array(
            [np.interp(each.events_s[first] + since_s, each.time_s, x) for x in each.signals.T]
        )
        for each in (one, other)
    )
    with np.errstate(all="ignore"):
        return np.diagonal(np.corrcoef(first_signals, second_signals), offset=len(first_signals))
