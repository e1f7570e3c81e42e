"""Finds the sensors in an input, and decides which of them make up each foot's recording."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from stridepod._model.errors import StridepodError
from stridepod._model.feet import FEET
from stridepod._reading.columns.channels import (
    ELSEWHERE,
    ON_FOOT,
    Channels,
    MissingSensorError,
    Triple,
    find_channels,
    lone_triples,
    names_of,
    own_clocks,
    prefer,
    sensor_channels,
)
from stridepod._reading.columns.names import is_uncalibrated, parse_name, recording_key, sensor_kind
from stridepod._reading.columns.stacked import LABELLED_KINDS, find_sensor_column
from stridepod._reading.formats.cells import listed, quote
from stridepod._reading.formats.inputs import open_parts
from stridepod._reading.formats.sensor_logger import is_export
from stridepod._reading.formats.source import Part
from stridepod._reading.options import ReadOptions

_TOGETHER_SHARE = 0.8  # of one sensor's rows hold the other too, where they were sampled together
_UNIX_TIME_NS = 1e18  # the year 2001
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

    @property
    def is_sensor_loggers(self) -> bool:
        names, channels = self.part.source.names, self.channels
        return is_export(names, [names[each.column] for each in channels.acc + channels.gyr])


def streams_in(part: Part, options: ReadOptions, apart: bool = False) -> list[Stream]:
    """With `apart`, a table's two sensors are read row by row each, even if they look joined."""
    try:
        feet = find_channels(part.source, options)
    except MissingSensorError:
        if singles := _single_sensors(part, options):
            return list(map(_with_loggers_units, singles))
        if roles := _bare_roles(part):
            raise StridepodError(_one_bare_sensor_text(roles)) from None
        raise
    streams = [each for channels in feet for each in _imu_streams(part, channels, options, apart)]
    return list(map(_with_loggers_units, streams))


def _with_loggers_units(stream: Stream) -> Stream:
    """Sensor Logger heads no column with a unit, since it always writes the same ones."""
    if not stream.is_sensor_loggers:
        return stream
    part, channels, time = stream.part, stream.channels, stream.channels.time
    names, acc_unit = part.source.names, "m/s2"
    if any(is_uncalibrated(f"{part.file_name} {names[each.column]}") for each in channels.acc):
        acc_unit = {True: "g", False: "m/s2", None: ""}[part.ios_conventions]
    # A spreadsheet may have turned the nanoseconds since 1970 into something else.
    if time and (part.source.peek(time.column)[:1] > _UNIX_TIME_NS).any():
        time = replace(time, unit="ns")
    acc = tuple(replace(name, unit=acc_unit or None) for name in channels.acc)
    gyr = tuple(replace(name, unit="rad/s") for name in channels.gyr)
    return replace(stream, channels=replace(channels, acc=acc, gyr=gyr, time=time))


def _bare_roles(part: Part) -> dict[str, str]:
    """As for --columns, of a table without a header that has room for just one sensor."""
    source = part.source
    timed = len(source.names) == 4 and bool((np.diff(source.peek(0)) >= 0).all())
    if any(source.names) or len(source.names) - timed != 3:
        return {}
    roles = {"time": "1"} if timed else {}
    for sensor in ("acc", "gyr"):
        roles |= {f"{sensor}_{axis}": str(n + timed) for n, axis in enumerate("xyz", 1)}
    return roles


def _one_bare_sensor_text(roles: dict[str, str]) -> str:
    columns = ",".join(f"{role}={column}" for role, column in roles.items())
    return (
        "its columns have no names, and can hold only one sensor; give two files, first the "
        f"accelerometer's and then the gyroscope's, with --columns {columns}"
    )


def _imu_streams(part: Part, channels: Channels, options: ReadOptions, apart: bool) -> list[Stream]:
    extras = [] if options.columns.keys() - {"time"} else _extra_streams(part, channels)
    clocks = None if "time" in options.columns else own_clocks(part.source, channels)
    adds_gravity = any(each.kind == "gravity" for each in extras)
    # Each sensor's columns are then filled from the top, at its own rate.
    apart = apart or (not channels.time and channels.acc[0].rate_hz != channels.gyr[0].rate_hz)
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
    if not options.columns.keys() - {"time"} and (roles := _bare_roles(part)):
        options = replace(options, columns={**roles, **options.columns})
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


@dataclass(frozen=True)
class Plan:
    """One foot's streams. `acc` and `gyr` are the same where both sensors share their rows."""

    acc: Stream
    gyr: Stream
    gravity: Stream | None = None  # to add to `acc`
    high_g: Stream | None = None  # to stand in where `acc` clips

    @property
    def streams(self) -> list[Stream]:
        others = (None if self.gyr is self.acc else self.gyr, self.gravity, self.high_g)
        return [self.acc, *filter(None, others)]


def find_plans(parts: Sequence[Part], options: ReadOptions, apart: bool = False) -> list[Plan]:
    """One recording, or a left and a right one."""
    streams, errors = [], []
    for part in parts:
        try:
            streams += streams_in(part, options, apart)
        except StridepodError as error:
            errors.append((part, error))
    groups: dict[object, list[Stream]] = defaultdict(list)
    for stream in streams:
        groups[recording_key(stream.part.name), stream.foot].append(stream)
    plans = [plan for group in groups.values() for plan in _plans(group)]
    if not plans and len(streams) == 2:  # a pair needs no names in common
        plans = _plans(streams)
    plans = plans or _pair_in_order(parts, options)
    if not plans:
        damage = dict.fromkeys(warning for part in parts for warning in part.warnings)
        why = _why_none(streams, errors)
        raise StridepodError("; ".join([*damage, str(why)])) if damage else why
    return _one_for_each_foot(plans, options)


def _pair_in_order(parts: Sequence[Part], options: ReadOptions) -> list[Plan]:
    """Two tables whose columns the user numbers alike for both sensors: first the accelerometer."""
    columns = options.columns
    if len(parts) != 2 or "acc_x" not in columns or columns["acc_x"] != columns.get("gyr_x"):
        return []
    if sensor_kind(parts[0].name) == "gyr" or sensor_kind(parts[1].name) == "acc":
        parts = parts[::-1]
    return _plans(
        [
            Stream(kind, part, channels)
            for kind, part in zip(("acc", "gyr"), parts, strict=True)
            if (channels := sensor_channels(part.source, options, kind))
        ]
    )


def _plans(streams: list[Stream]) -> list[Plan]:
    def of_kind(kind: str) -> list[Stream]:
        return prefer([s for s in streams if s.kind == kind], lambda s: not s.uncalibrated)

    high_g, gravity = (next(iter(of_kind(kind)), None) for kind in ("high_g", "gravity"))
    if wholes := of_kind("imu"):
        wholes = [_beside(each, high_g) for each in wholes]
        return [Plan(each, each, high_g=high_g) for each in wholes]
    with_gravity = of_kind("acc")
    if gravity and of_kind("linear") and all(each.uncalibrated for each in with_gravity):
        return [Plan(acc, gyr, gravity) for acc in of_kind("linear") for gyr in of_kind("gyr")]
    # Acceleration that seems to lack gravity is the last resort, and is then checked for it.
    accs = with_gravity or of_kind("linear") or of_kind("high_g")
    return [
        Plan(acc, gyr, high_g=None if high_g is acc else high_g)
        for acc in accs
        for gyr in of_kind("gyr")
    ]


def _beside(whole: Stream, high_g: Stream | None) -> Stream:
    """A whole IMU, on the clock that a high-g file has too."""
    if high_g is None or high_g.part is whole.part or not high_g.channels.time:
        return whole
    name = high_g.part.source.names[high_g.channels.time.column]
    same = [n for n in names_of(whole.part.source) if whole.part.source.names[n.column] == name]
    return replace(whole, channels=replace(whole.channels, time=same[0])) if same else whole


def _why_none(streams: list[Stream], errors: list[tuple[Part, StridepodError]]) -> StridepodError:
    if streams:
        has_gyro = any(each.kind == "gyr" for each in streams)
        has_acc = any(each.kind in ("acc", "linear", "high_g") for each in streams)
        if has_gyro and has_acc:
            names = listed(sorted({each.part.name for each in streams}))
            return StridepodError(f"cannot tell which of {names} belong together; name two files")
        lacking, role = ("accelerometer", "acc") if has_gyro else ("gyroscope", "gyr")
        return StridepodError(
            f"found no three {lacking} columns, and the method needs both sensors; give the "
            f"{lacking}'s file as well, or the folder or zip of both, or name the columns with "
            f"--columns {role}_x=...,{role}_y=...,{role}_z=..."
        )
    # The widest table is the likeliest to be the recording.
    part, error = max(errors, key=lambda each: len(each[0].source.names))
    if not part.name:
        return error
    others = [each.name for each, _ in errors if each.name and each is not part]
    choice = f"; --array chooses another of {listed(others)}" if others else ""
    return StridepodError(f"{quote(part.name)}: {error}{choice}")


def _one_for_each_foot(plans: list[Plan], options: ReadOptions) -> list[Plan]:
    def named(words: set[str]) -> Callable[[Plan], bool]:
        return lambda plan: bool(words & {*parse_name(0, plan.acc.part.name).words})

    plans = prefer(plans, named(ON_FOOT))
    plans = prefer(plans, lambda plan: not named(ELSEWHERE)(plan))
    plans = prefer(plans, lambda plan: not plan.acc.uncalibrated)
    feet = [plan.acc.foot for plan in plans]
    if options.foot and None not in feet:
        if options.foot not in feet:
            raise StridepodError(
                f"--foot is {options.foot}, but the sensor is of the {feet[0]} foot"
            )
        plans = [plan for plan in plans if plan.acc.foot == options.foot]
    plans.sort(key=lambda plan: plan.acc.foot or "")
    if len(plans) > 1 and tuple(plan.acc.foot for plan in plans) != FEET:
        names = listed([plan.acc.part.name for plan in plans])
        raise StridepodError(
            f"it holds {len(plans)} recordings; choose one of {names} by a part of its name with "
            "--array, or a worksheet with --sheet, or name a folder's files"
        )
    return plans


def group_paths(paths: Sequence[Path], options: ReadOptions) -> list[tuple[Path, ...]]:
    """Each recording's paths, in the order given. A whole recording is never joined to another.

    Files are joined if their names differ only in the sensor, or if there are just two.
    """
    paths = [path if path.name else path.resolve() for path in paths]  # `.` needs a name too
    alike: dict[object, list[int]] = defaultdict(list)
    for place, path in enumerate(paths):
        named = sensor_kind(path.stem) is not None
        key = (path.parent, recording_key(path.stem)) if named else place
        alike[None if len(paths) == 2 else key].append(place)
    groups = []
    for places in alike.values():
        joined = len(places) > 1 and _is_one_recording([paths[i] for i in places], options)
        groups += [places] if joined else [[place] for place in places]
    return [tuple(paths[place] for place in places) for places in sorted(groups)]


def _is_one_recording(paths: list[Path], options: ReadOptions) -> bool:
    try:
        with open_parts(paths, options) as parts:
            plans = find_plans(parts, options)
            used = {id(stream.part) for plan in plans for stream in plan.streams}
            # What is left over must be a spare sensor, such as a magnetometer, and no recording.
            spare = [part for part in parts if id(part) not in used]
            return all(len({id(s.part) for s in plan.streams}) > 1 for plan in plans) and not any(
                _is_whole(part, options) for part in spare
            )
    except (StridepodError, OSError):  # each file then gets its own message
        return False


def _is_whole(part: Part, options: ReadOptions) -> bool:
    try:
        return any(stream.kind == "imu" for stream in streams_in(part, options))
    except StridepodError:
        return False
