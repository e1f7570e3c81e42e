"""Finds each foot's columns in a table, from their names."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from stridepod._model.errors import StridepodError
from stridepod._model.feet import FEET
from stridepod._reading.columns.names import Name, parse_name
from stridepod._reading.columns.stacked import find_foot_column
from stridepod._reading.formats.cells import is_missing, listed, quote
from stridepod._reading.formats.source import Source
from stridepod._reading.options import NO_COLUMN, ReadOptions

_SENSORS = {"acc": "accelerometer", "gyr": "gyroscope"}
_AXES = (("x", "y", "z"), ("0", "1", "2"), ("1", "2", "3"))
_NOT_READINGS = {"bias", "offset", "covariance", "variance", "std", "inc", "accuracy", "error"}
_NOT_READINGS |= {"global", "earth", "world", "euler", "angle", "gravity"}
_DERIVED = {"free", "linear", "lin", "user", "filtered", "filt", "raw", "uncal", "uncalibrated"}
_DERIVED |= {"highg"}  # noisy, so it only stands in where the other accelerometer clips
_DERIVED |= {"ln"}  # the low-noise twin of a wide-range accelerometer, which clips on a foot
ON_FOOT = {"foot", "shoe", "instep", "heel", "toe", "insole"}
ELSEWHERE = {"shank", "thigh", "pelvis", "lumbar", "sacrum", "sternum", "wrist", "hand", "arm"}
ELSEWHERE |= {"leg", "trunk", "chest", "head", "back", "ankle", "tibia"}
_NOT_CLOCKS = {"delta", "dt", "diff", "step", "stride", "contact", "swing", "stance", "zone"}
_NOT_CELLS = {"center", "centre", "cop", "total", "baro", "air"}
_ROW_NUMBERS = {"index", "idx", "n"}  # counters that a computer adds, which skip no lost sample
_MIN_CELLS = 3
_COUNTING_SHARE = 0.8  # of a sample counter's steps are exactly 1
_UNIX_TIME = 1e9  # in any unit; no logger's own elapsed time starts this high
_CLOCKS_APART_STEPS = 100  # two sensors' stamps of one clock start no further apart

Triple = tuple[Name, ...]
Item = TypeVar("Item")


class MissingSensorError(StridepodError):
    """The table lacks one of the two sensors, which another table may hold."""


@dataclass(frozen=True, kw_only=True)
class Channels:
    """The columns of one foot. Of a sensor that is logged alone, `acc` or `gyr` is empty."""

    foot: str | None
    acc: Triple
    gyr: Triple
    mag: Triple  # empty if there is none, as is `pressure`
    pressure: tuple[Name, ...]
    time: Name | None
    counter: Name | None
    foot_column: int | None = None  # where the feet share columns: says whose row it is
    sensor_label: tuple[int, int] | None = None  # likewise for sensors: a column and its code

    @property
    def rate_hz(self) -> float | None:
        """The rate that the header states for all of the readings, if it states one."""
        rates = {name.rate_hz for name in self.acc + self.gyr}
        return (rates.pop() or None) if len(rates) == 1 else None

    @property
    def has_device_counter(self) -> bool:
        words = {*self.counter.words} if self.counter else set()
        return bool(words) and not words & _ROW_NUMBERS


def names_of(source: Source) -> list[Name]:
    """Only where the whole header names no sensor is each of its rows tried alone."""
    readings = [
        [parse_name(column, text) for column, text in enumerate(row)]
        for row in (source.names, *source.header_rows[::-1])
    ]
    return next((row for row in readings if _triples(row, "acc")), readings[0])


def find_channels(source: Source, options: ReadOptions) -> list[Channels]:
    """The columns of each foot, in a table that holds both sensors."""
    names = names_of(source)
    chosen = _chosen(source, names, options.columns)
    found = [_channels_of(foot, names, chosen, source) for foot in _feet(names, chosen, options)]
    if found[0].foot or (column := find_foot_column(source)) is None:
        return found
    feet = [options.foot] if options.foot else FEET
    return [replace(found[0], foot=foot, foot_column=column) for foot in feet]


def lone_triples(names: list[Name]) -> list[Triple]:
    """The best three columns of each sensor, and those that are named only by their axes."""
    gravity = [replace(name, words=()) for name in names if "gravity" in name.words]
    others = [name for name in names if "gravity" not in name.words]
    high_g = [name for name in others if "highg" in name.words]
    found = _best(_triples(others, "acc")) + _best(_triples(others, "gyr"))
    found += [triple for triple in _triples(high_g, "acc") if triple not in found]
    unnamed = [triple for triple in _triples(others, None) if not triple[0].words]
    return (found or unnamed) + _triples(gravity, "acc") + _triples(gravity, None)


def sensor_channels(
    source: Source, options: ReadOptions, kind: str, triple: Triple = ()
) -> Channels | None:
    """The columns of a sensor that is logged alone: `triple`, or else those in the options."""
    names = names_of(source)
    roles = [f"{'gyr' if kind == 'gyr' else 'acc'}_{axis}" for axis in "xyz"]
    wanted = ["time", *([] if triple else roles)]
    chosen = _chosen(source, names, {r: c for r, c in options.columns.items() if r in wanted})
    triple = triple or tuple(name for role in roles if (name := chosen.get(role)))
    if len(triple) < len(roles) or kind in ("", "other"):
        return None
    shared = [name for name in names if name.foot in (triple[0].foot, None)]
    return Channels(
        foot=triple[0].foot,
        acc=() if kind == "gyr" else triple,
        gyr=triple if kind == "gyr" else (),
        mag=(),
        pressure=(),
        time=chosen["time"] if "time" in chosen else _clock(shared, source, shared=True),
        counter=_counter(shared, names, source),
    )


def own_clocks(source: Source, channels: Channels) -> tuple[Name, Name] | None:
    """The accelerometer's and the gyroscope's time columns, if each has its own before it."""
    clocks = _clocks(
        [n for n in names_of(source) if n.foot in (channels.acc[0].foot, None)], source
    )
    before = [
        [clock for clock in clocks if clock.column < triple[0].column][-1:]
        for triple in (channels.acc, channels.gyr)
    ]
    if not all(before) or before[0] == before[1] or before[0][0].unit != before[1][0].unit:
        return None
    acc_times, gyro_times = (source.peek(each[0].column) for each in before)
    if len(acc_times) < 2 or np.array_equal(acc_times, gyro_times, equal_nan=True):
        return None
    step = abs(acc_times[-1] - acc_times[0]) / len(acc_times)
    one_clock = abs(acc_times[0] - gyro_times[0]) <= _CLOCKS_APART_STEPS * step
    return (before[0][0], before[1][0]) if one_clock else None


def _chosen(
    source: Source, names: list[Name], columns: Mapping[str, str]
) -> dict[str, Name | None]:
    """The column for each role that the user names.

    A name of another quantity shows a misjudged header, so its unit and foot are not believed.
    """
    chosen: dict[str, Name | None] = {}
    for role, column in columns.items():
        name = None if column == NO_COLUMN else names[_locate(source, column)]
        if name and name.quantity not in (None, role.partition("_")[0]):
            name = replace(name, unit=None, foot=None)
        chosen[role] = name
    return chosen


def _locate(source: Source, wanted: str) -> int:
    for row in (source.names, *source.header_rows):
        places = [i for i, name in enumerate(row) if name.casefold() == wanted.casefold()]
        if len(places) == 1:
            return places[0]
        if places:
            raise StridepodError(f"several columns are named {quote(wanted)}; give its number")
    if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= len(source.names):
        return int(wanted) - 1
    raise StridepodError(f"there is no column {quote(wanted)}; {_listing(source)}")


def _listing(source: Source) -> str:
    if not any(source.names):
        return f"the {len(source.names)} columns have no names, so count them from 1"
    return f"the columns are {listed(source.names)}"


def _feet(
    names: list[Name], chosen: dict[str, Name | None], options: ReadOptions
) -> Sequence[str | None]:
    named = [name for role, name in chosen.items() if name and role != "time"]
    if named:
        return [named[0].foot]
    sensors = prefer(_triples(names, "acc"), lambda triple: not ELSEWHERE & {*triple[0].words})
    feet = [foot for foot in FEET if any(triple[0].foot == foot for triple in sensors)]
    if options.foot and feet and options.foot not in feet:
        raise StridepodError(f"--foot is {options.foot}, but the columns are of the {feet[0]} foot")
    return [foot for foot in feet if options.foot in (None, foot)] or [None]


def _channels_of(
    foot: str | None, names: list[Name], chosen: dict[str, Name | None], source: Source
) -> Channels:
    own = [name for name in names if name.foot == foot]
    shared = [name for name in names if name.foot in (foot, None)]
    acc, gyr = (_sensor(quantity, own, chosen, source) for quantity in _SENSORS)
    if len({name.column for name in acc + gyr}) < 6:
        raise MissingSensorError("--columns gives one column to two axes")
    if any(
        name and name.quantity not in (None, role.partition("_")[0])
        for role, name in chosen.items()
    ):
        own = []  # the header is misjudged, so its other names may be wrong too
    mags = _best(_triples(own, "mag"))
    return Channels(
        foot=foot,
        acc=acc,
        gyr=gyr,
        mag=mags[0] if len(mags) == 1 else (),
        pressure=_pressure_cells(own),
        time=chosen["time"] if "time" in chosen else _clock(shared, source),
        counter=_counter(shared, names, source),
    )


def _counter(shared: list[Name], names: list[Name], source: Source) -> Name | None:
    counters = [name for name in shared if name.quantity == "counter"] or _unnamed(source, names)
    counting = [name for name in counters if _counts_rows(source, name)]
    return next(iter(prefer(counting, lambda name: not _ROW_NUMBERS & {*name.words})), None)


def _sensor(
    quantity: str, names: list[Name], chosen: dict[str, Name | None], source: Source
) -> Triple:
    roles = [f"{quantity}_{axis}" for axis in "xyz"]
    given = [name for role in roles if (name := chosen.get(role))]
    if len(given) == len(roles):
        return tuple(given)
    triples = _best(_triples(names, quantity))
    remedy = f"with --columns {','.join(f'{role}=...' for role in roles)}"
    if not triples:
        raise MissingSensorError(
            f"found no three {_SENSORS[quantity]} columns ({_listing(source)}); name them {remedy}"
        )
    if len(triples) > 1:
        rivals = " and ".join(
            f"{quote(source.names[triple[0].column])} (column {triple[0].column + 1})"
            for triple in triples[:2]
        )
        raise StridepodError(f"{rivals} could each be the {_SENSORS[quantity]}; choose {remedy}")
    return tuple(chosen.get(role) or name for role, name in zip(roles, triples[0], strict=True))


def _triples(names: list[Name], quantity: str | None) -> list[Triple]:
    groups: dict[object, dict[str, list[Name]]] = defaultdict(lambda: defaultdict(list))
    for name in names:
        if name.quantity == quantity and name.axis and not _NOT_READINGS & {*name.words}:
            groups[name.foot, name.words, name.terse][name.axis].append(name)
    return [
        triple
        for group in groups.values()
        for axes in _AXES
        if group.keys() == set(axes)
        for triple in zip(*(group[axis] for axis in axes), strict=False)
    ]


def _best(triples: list[Triple]) -> list[Triple]:
    triples = prefer(triples, lambda triple: not triple[0].terse)
    triples = prefer(triples, lambda triple: bool(ON_FOOT & {*triple[0].words}))
    triples = prefer(triples, lambda triple: not _DERIVED & {*triple[0].words})
    triples = prefer(triples, lambda triple: "total" in triple[0].words)  # that is, with gravity
    return prefer(triples, lambda triple: triple[0].unit != "counts")


def prefer(items: list[Item], wanted: Callable[[Item], bool]) -> list[Item]:
    """The wanted ones, or all if none is."""
    return list(filter(wanted, items)) or items


def _pressure_cells(names: list[Name]) -> tuple[Name, ...]:
    cells = [
        name
        for name in names
        if name.quantity == "pressure"
        and (name.axis or "").isdecimal()
        and not _NOT_CELLS & {*name.words}
    ]
    return tuple(sorted(cells, key=lambda n: int(n.axis or 0))) if len(cells) >= _MIN_CELLS else ()


def _unnamed(source: Source, names: list[Name]) -> list[Name]:
    """A first column without a name, which is how pandas writes its index."""
    blank = source.names[0] in ("", "Unnamed: 0") and any(source.names)
    return names[:1] if blank and names[0].column == 0 else []


def _counts_rows(source: Source, name: Name) -> bool:
    """Whether a column rises by one a row. Packet numbers that other messages share do not."""
    steps = np.diff(source.peek(name.column))
    return steps.size > 0 and bool(np.mean(steps == 1) >= _COUNTING_SHARE)


def _is_filled(source: Source, name: Name) -> bool:
    cells = source.peek_text(name.column)
    return not cells or not all(map(is_missing, cells))


def _clocks(names: list[Name], source: Source) -> list[Name]:
    clocks = [
        name
        for name in names
        if (name.quantity == "time" or name.column in source.stamps)
        and not _NOT_CLOCKS & {*name.words}
        and (name.foot or _is_filled(source, name))
    ]
    return clocks or [name for name in _unnamed(source, names) if not _counts_rows(source, name)]


def _clock(names: list[Name], source: Source, shared: bool = False) -> Name | None:
    """Of several time columns, prefer this foot's own, then the finest, then one with a unit.

    Elapsed times start anew in each file, so a clock to be `shared` should tell the date.
    """

    def merit(name: Name) -> tuple[bool, int, bool, bool, bool]:
        values = source.peek(name.column)
        rises = np.diff(values[np.isfinite(values)]) > 0
        fineness = round(4 * float(rises.mean())) + 1 if rises.any() else 0
        dated = name.column in source.stamps
        absolute = dated or bool((values[:1] > _UNIX_TIME).any())
        return bool(name.foot), fineness, shared and absolute, bool(name.unit), not dated

    return max(_clocks(names, source), key=merit, default=None)
