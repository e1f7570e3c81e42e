"""The stages of the pipeline that a method chooses between."""

from collections.abc import Callable
from dataclasses import dataclass

from stridepod._model.settings import Method
from stridepod._reference import drift
from stridepod._reference.alignment import pitch_axes
from stridepod._reference.events import Stance, find_stances
from stridepod._reference.orientation import madgwick, valenti
from stridepod._reference.segmentation import find_rests
from stridepod._reference.signals import Array, Signals
from stridepod._reference.stillness import motion
from stridepod._reference.zero_velocity import Interval


@dataclass(frozen=True, kw_only=True)
class Footfall:
    """A stance with its zero-velocity interval and instant."""

    stance: Stance
    interval: Interval
    instant: int
    shoe: Array  # rows: forward, left and up in the sensor's frame. The core's methods need none


Alignment = Callable[[Signals, list[Stance]], Array]
# The quaternion at a stride's start, given where the stride before ended, if there was one.
Init = Callable[[Signals, Footfall, Footfall, Array | None, Method], Array]


@dataclass(frozen=True, kw_only=True)
class Stages:
    alignment: Alignment
    # Takes the stances of the built-in events and the shoe's axes, and returns the stances to use.
    events: Callable[[Signals, list[Stance], Array], list[Stance]]
    detector: Callable[[Signals, Stance, Method], Interval]
    instant: Callable[[Signals, Interval, Method], int]
    init: Init | None  # None: gravity is carried from stride to stride
    # The quaternion at each frame of a stride, given the first.
    orientation: Callable[[Signals, Footfall, Footfall, Array, Method], Array]
    drift: Callable[[drift.Flight], Array]


def built_in_stances(signals: Signals) -> list[Stance]:
    """Every method starts from the core's segmentation and contacts."""
    if len(signals) == 0:
        return []
    energy = motion(signals)
    axes = pitch_axes(signals, energy)
    return list(find_stances(signals, find_rests(signals, energy, axes), axes))


def valenti_at_rest(
    signals: Signals, start: Footfall, end: Footfall, previous: Array | None, method: Method
) -> Array:
    """One frame of a running foot is too noisy to show gravity, so take the interval's mean."""
    return valenti(signals.acc[start.interval[0] : start.interval[1] + 1].mean(axis=0))


def madgwick_over_stride(
    signals: Signals, start: Footfall, end: Footfall, first: Array, method: Method
) -> Array:
    frames = slice(start.instant, end.instant + 1)
    gyr = signals.gyr[frames]
    return madgwick(first, gyr, signals.acc[frames], 1 / signals.rate_hz, method.beta)
