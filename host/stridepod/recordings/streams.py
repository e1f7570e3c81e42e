"""Finds the sensors in a table: a whole IMU in each row, or single sensors on their own clocks."""

from dataclasses import dataclass, replace

import numpy as np

from stridepod.errors import StridepodError
from stridepod.recordings.channels import (
    Channels,
    MissingSensorError,
    Triple,
    find_channels,
    lone_triples,
    names_of,
    own_clocks,
    sensor_channels,
)
from stridepod.recordings.options import ReadOptions
from stridepod.recordings.sensor_names import is_uncalibrated, sensor_kind
from stridepod.recordings.source import Part
from stridepod.recordings.stacked import LABELLED_KINDS, find_sensor_column

_TOGETHER_SHARE = 0.8  # of one sensor's rows hold the other too, where they were sampled together
_WITHOUT_GRAVITY = {"linear", "lin", "user", "free"}


@dataclass(frozen=True)
class Stream:
    """Some columns of a table that are sampled together."""

    kind: str  # "imu" for both sensors; else "acc", "gyr", "linear", "gravity" or "high_g"
    part: Part
    channels: Channels  # any single sensor but a gyroscope is in `channels.acc`

    @property
    def foot(self) -> str | None:
        return self.channels.foot or self.part.foot

    @property
    def uncalibrated(self) -> bool:
        return is_uncalibrated(self.part.name)


def streams_in(part: Part, options: ReadOptions, apart: bool = False) -> list[Stream]:
    """With `apart`, a table's two sensors are read row by row each, even if they look joined."""
    try:
        feet = find_channels(part.source, options)
    except MissingSensorError:
        if singles := _single_sensors(part, options):
            return singles
        raise
    return [each for channels in feet for each in _imu_streams(part, channels, options, apart)]


def _imu_streams(part: Part, channels: Channels, options: ReadOptions, apart: bool) -> list[Stream]:
    extras = [] if options.columns.keys() - {"time"} else _extra_streams(part, channels)
    clocks = None if "time" in options.columns else own_clocks(part.source, channels)
    adds_gravity = any(each.kind == "gravity" for each in extras)
    if not (apart or clocks or adds_gravity or _in_separate_rows(part, channels)):
        return [Stream("imu", part, channels), *extras]
    acc_clock, gyro_clock = clocks or (channels.time, channels.time)
    counter = None if channels.time else channels.counter
    acc = replace(channels, gyr=(), time=acc_clock, counter=counter)
    gyr = replace(channels, acc=(), mag=(), pressure=(), time=gyro_clock, counter=counter)
    return [
        Stream("linear" if adds_gravity else "acc", part, acc),
        Stream("gyr", part, gyr),
        *extras,
    ]


def _extra_streams(part: Part, channels: Channels) -> list[Stream]:
    """A high-g accelerometer beside the usual one, and gravity beside acceleration without it."""
    first = channels.acc[0]
    linear = _WITHOUT_GRAVITY & {*first.words} or _is_sensor_loggers_linear(
        part, part.source.names[first.column]
    )
    wanted = {"high_g", "gravity"} if linear else {"high_g"}
    return [
        Stream(kind, part, replace(channels, acc=triple, gyr=(), mag=(), pressure=()))
        for triple in lone_triples(names_of(part.source))
        if triple[0].foot == channels.acc[0].foot and triple != channels.acc
        if (kind := sensor_kind(part.source.names[triple[0].column])) in wanted
    ]


def _in_separate_rows(part: Part, channels: Channels) -> bool:
    acc, gyr = (np.isfinite(part.source.peek(t[0].column)) for t in (channels.acc, channels.gyr))
    if len(acc) != len(gyr) or not (acc.any() and gyr.any()):
        return False
    return bool((acc & gyr).sum() < _TOGETHER_SHARE * max(acc.sum(), gyr.sum()))


def _single_sensors(part: Part, options: ReadOptions) -> list[Stream]:
    source = part.source
    by_name = sensor_kind(part.name or part.file_name)
    if given := sensor_channels(source, options, by_name or ""):
        return [Stream(by_name or "acc", part, given)]
    streams = []
    for triple in lone_triples(names_of(source)):
        label_column = None if triple[0].quantity else find_sensor_column(source)
        kinds = LABELLED_KINDS if label_column is not None else [_kind_of(triple, part, by_name)]
        for kind in kinds:
            if kind in (None, "other"):
                continue
            channels = sensor_channels(source, options, str(kind), triple)
            if channels and label_column is not None:
                label = (label_column, LABELLED_KINDS.index(str(kind)))
                channels = replace(channels, sensor_label=label, counter=None)
            streams += [Stream(str(kind), part, channels)] if channels else []
    if len({(each.kind, each.foot) for each in streams}) < len(streams):
        raise StridepodError("several sets of columns could be one sensor; choose with --columns")
    return streams


def _kind_of(triple: Triple, part: Part, by_name: str | None) -> str | None:
    """The columns' names tell gyroscope from accelerometer; the file's may tell which of those."""
    first = triple[0]
    if first.quantity == "gyr":
        return "gyr"
    by_columns = sensor_kind(part.source.names[first.column])
    if first.quantity not in ("acc", None) or (first.words and not (first.quantity or by_columns)):
        return None
    kind = by_columns if by_columns not in (None, "acc") else by_name or first.quantity
    if first.quantity == "acc" and kind in ("gyr", "other"):
        return "acc"
    name = (part.name or part.file_name).rpartition("/")[2]
    return "linear" if kind == "acc" and _is_sensor_loggers_linear(part, name) else kind


def _is_sensor_loggers_linear(part: Part, name: str) -> bool:
    """Sensor Logger's plain acceleration is without gravity, unlike every other logger's."""
    plain = "total" not in name.lower() and not is_uncalibrated(name)
    return plain and "seconds_elapsed" in part.source.names
