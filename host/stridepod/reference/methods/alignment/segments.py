"""A recording's stances and shoe axes, for work that needs no trajectory."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stridepod.recordings.counts import Counts
from stridepod.recordings.grid import add_drift
from stridepod.reference.events import Stance
from stridepod.reference.methods.alignment import functional, motion
from stridepod.reference.signals import Array, Signals, segments
from stridepod.reference.stages import Alignment, built_in_stances


@dataclass(frozen=True)
class Segment:
    signals: Signals
    stances: list[Stance]
    shoe: Array
    time_s: Array  # of each frame, on the recording's clock


def alignment_for(choice: str, counts: Counts) -> Alignment:
    """A recording without the functional routine is aligned from its motion."""
    routine = functional.find_routine(counts) if choice == "functional" else None
    return routine.shoe_axes if routine else motion.shoe_axes


def aligned_segments(counts: Counts, choice: str = "motion") -> Iterator[Segment]:
    align = alignment_for(choice, counts)
    for signals in segments(counts):
        if stances := built_in_stances(signals):
            steady_s = counts.start_s + signals.sample(np.arange(len(signals))) / counts.rate_hz
            yield Segment(
                signals, stances, align(signals, stances), add_drift(steady_s, counts.drift)
            )
