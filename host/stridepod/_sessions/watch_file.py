"""Reading the FIT activity of a watch."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from stridepod._analysis.watch import LONGEST_ACTIVITY_S, Watch
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError
from stridepod._model.files import read_bounded
from stridepod._model.text import printable
from stridepod._reading.formats import fit_wire
from stridepod._reading.formats.fit_wire import Field

MAX_WATCH_BYTES = 16 << 20  # a day at one record a second takes about 6 MiB

_SEMICIRCLES_PER_RADIAN = 2**31 / math.pi
_LATITUDE = Field(0, 4, _SEMICIRCLES_PER_RADIAN, signed=True)
_LONGITUDE = Field(1, 4, _SEMICIRCLES_PER_RADIAN, signed=True)
_HEART_RATE, _DISTANCE = Field(3, 1), Field(5, 4, 100)
_EVENT_KIND, _EVENT_TYPE = Field(0, 1), Field(1, 1)
_TIMER, _START, _STOPS = 0, 0, (1, 4, 8, 9)  # values of those two fields
_EARTH_RADIUS_M = 6_371_000


def read_watch(path: Path) -> Watch:
    data = read_bounded(path, MAX_WATCH_BYTES)
    try:
        return parse_watch(data, printable(path.name))
    except StridepodError as error:
        raise StridepodError(printable(f"{path}: {error}")) from error


def parse_watch(data: bytes, name: str) -> Watch:
    if len(data) > MAX_WATCH_BYTES:
        raise StridepodError(f"it is over {MAX_WATCH_BYTES >> 20} MiB, the limit for a FIT file")
    segments = fit_wire.decode(data)
    records = sorted(
        (
            record
            for record in fit_wire.messages(segments, fit_wire.RECORD)
            if fit_wire.unix_time(record) >= fit_wire.FIRST_DATE_UNIX_S
        ),
        key=fit_wire.unix_time,
    )
    if len(records) < 2:
        raise StridepodError("it has no dated records: give the FIT file of an activity")
    unix_s = np.array([fit_wire.unix_time(record) for record in records])
    if unix_s[-1] - unix_s[0] > LONGEST_ACTIVITY_S:
        raise StridepodError(f"its records span over {LONGEST_ACTIVITY_S // 3600} hours, the limit")
    latitude, longitude, heart_rate, distance = (
        np.array([fit_wire.read(record, field) for record in records])
        for field in (_LATITUDE, _LONGITUDE, _HEART_RATE, _DISTANCE)
    )
    has_gps = bool(np.isfinite(latitude + longitude).any())
    if not np.any(distance > 0):
        distance = _distance_along(latitude, longitude) if has_gps else np.full(len(unix_s), np.nan)
    return Watch(
        name=name,
        unix_s=unix_s,
        distance_m=distance,
        heart_rate_bpm=np.where(heart_rate > 0, heart_rate, np.nan),  # 0 is a lost strap
        has_gps=has_gps,
        pauses_unix_s=_pauses(fit_wire.messages(segments, fit_wire.EVENT)),
        file=data,
    )


def _distance_along(latitude: Floats, longitude: Floats) -> Floats:
    """For apps that record only positions. Fixes are metres apart, so the ground is flat."""
    known = np.isfinite(latitude + longitude)
    north = np.diff(latitude[known])
    east = np.diff(np.unwrap(longitude[known])) * np.cos(latitude[known][1:])
    distance = np.full(len(known), np.nan)
    distance[known] = _EARTH_RADIUS_M * np.append(0, np.hypot(north, east).cumsum())
    return distance


def _pauses(events: list[Any]) -> tuple[tuple[float, float], ...]:
    pauses, stopped = [], None
    for event in events:
        if fit_wire.read(event, _EVENT_KIND) != _TIMER:
            continue
        change, unix_s = fit_wire.read(event, _EVENT_TYPE), fit_wire.unix_time(event)
        if change in _STOPS and stopped is None:
            stopped = unix_s
        elif change == _START and stopped is not None:
            if unix_s > stopped:
                pauses.append((stopped, unix_s))
            stopped = None
    return tuple(pauses)
