"""The float reference's functions as cores 1 and 2 had them.

They took the gyroscope's bias as an argument, where frames now come without it, and followed the
strides of one segment at a time. Programs reach them through `table.txt`.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from stridepod._model.settings import Method
from stridepod._reference import lever, pipeline, rolling, stages, stance_motion
from stridepod._reference.events import Stance
from stridepod._reference.gyro_bias import BLOCK_MS, GyroBias
from stridepod._reference.movement import LONGEST_STRIDE_MS
from stridepod._reference.parameters import Row
from stridepod._reference.signals import Array, Signals
from stridepod._reference.strides import Bout
from stridepod._reference.trajectory import Tracker
from stridepod._reference.zero_velocity import Interval


@dataclass(frozen=True, kw_only=True)
class Footfall(stages.Footfall):
    bias: Array


@dataclass(frozen=True)
class Stride:
    start: stages.Footfall
    end: stages.Footfall
    row: Row  # every column but start_s and end_s; ic_s and fc_s are in frames
    position: Array | None


def gyro_bias(signals: Signals, learned: list[Array]) -> Array:
    """The bias that is still in the frames, as known at each of them."""
    block = signals.frames(BLOCK_MS)
    bias = signals.gyr - GyroBias().removed_from(signals.gyr, signals.flags != 0, block)
    learned.extend(bias[-1:])
    return bias


def find_footfalls(
    signals: Signals, stages: stages.Stages, method: Method, biases: list[Array]
) -> Iterator[Footfall]:
    for footfall in pipeline.find_footfalls(signals, stages, method):
        yield Footfall(**vars(footfall), bias=np.zeros(3))


def find_strides(
    signals: Signals, footfalls: list[stages.Footfall], tracker: Tracker
) -> Iterator[Stride]:
    for entry in Bout(tracker).entries(signals, footfalls):
        if entry.footfalls:
            row = {
                name: cell for name, cell in entry.row.items() if name not in ("start_s", "end_s")
            }
            for name in row.keys() & {"ic_s", "fc_s"}:
                row[name] = (float(row[name]) - signals.sample(0)) / signals.samples_per_frame
            yield Stride(*entry.footfalls, row, entry.position)


def is_cut_short(signals: Signals, last: stages.Footfall) -> bool:
    is_recent = len(signals) - last.instant <= signals.frames(LONGEST_STRIDE_MS)
    return is_recent and not last.stance.rest.stands


def about_rest(signals: Signals, stance: Stance, interval: Interval) -> slice:
    middle = sum(interval) // 2
    half = stance_motion.half_window(signals, stance, middle)
    return slice(middle - half, middle + half + 1)


def _without(bias: Array, signals: Signals) -> Signals:
    return replace(signals, gyr=signals.gyr - bias)


def motion_about(
    signals: Signals, bias: Array, instant: int, begin: int, end: int, gravity: Array
) -> tuple[Array, Array]:
    return stance_motion.motion_about(_without(bias, signals), instant, begin, end, gravity)


def fit_rest(
    signals: Signals,
    bias: Array,
    stance: Stance,
    instant: int,
    gravity: Array,
    height_m: float | None,
    behind_m: float = 0.0,
) -> rolling.RestFit:
    return rolling.fit_rest(_without(bias, signals), stance, instant, gravity, height_m, behind_m)


def rest_velocity(
    signals: Signals, bias: Array, stance: Stance, instant: int, gravity: Array, height_m: float
) -> Array:
    return fit_rest(signals, bias, stance, instant, gravity, height_m).velocity


def fit_lever(
    signals: Signals, bias: Array, stance: Stance, instant: int, gravity: Array
) -> tuple[float, float] | None:
    return lever.fit_lever(_without(bias, signals), stance, instant, gravity)


def fit_height(
    signals: Signals, bias: Array, stance: Stance, instant: int, gravity: Array
) -> float | None:
    fitted = fit_lever(signals, bias, stance, instant, gravity)
    return fitted[0] if fitted else None
