"""What a node says of itself, checked before anything relies on it."""

import json
import struct
from dataclasses import dataclass
from typing import Any, TypeVar, get_type_hints

import numpy as np
from numpy.typing import NDArray

from stridepod._model.settings import Sensor
from stridepod._node.link.ports import LinkError

_Reply = TypeVar("_Reply")


@dataclass(frozen=True)
class Identity:
    node: str
    name: str
    foot: str | None
    firmware: str
    core: int
    board: str | None
    imu: str | None
    micropython: str

    @property
    def label(self) -> str:
        return self.name or self.node


@dataclass(frozen=True)
class Status:
    """See docs/protocol.md. Fields with a default are None on firmware that lacks them."""

    state: str
    fault: str | None
    full: bool
    raw_full: bool
    log: int | None
    strides: int
    gaps: int
    rate_mhz: int | None
    free_bytes: int
    total_bytes: int
    uptime_us: int
    reset_cause: str
    last_failure: str | None
    settings_damaged: bool
    started: bool | None = None
    raw_free_bytes: int | None = None
    battery: str | None = None  # "ok", "low" or "empty"
    battery_mv: int | None = None
    battery_percent: int | None = None
    gravity_mg: int | None = None
    fifo_margin_ms: int | None = None
    bus_hz: int | None = None
    failure_unix_s: int | None = None
    failure_time_exact: bool | None = None
    bluetooth: str | None = None  # "off", "advertising", "connected", or why it is none of those


@dataclass(frozen=True)
class StoredLog:
    number: int
    size: int
    open: bool
    downloaded: bool


@dataclass(frozen=True)
class Measurement:
    """A stretch of the IMU's output, in counts: acc x, y, z, gyro x, y, z."""

    sensor: Sensor
    samples: int
    missing: int
    seconds: float
    mean: NDArray[np.float64]
    spread: NDArray[np.float64]  # greatest less least


@dataclass(frozen=True)
class CoreTime:
    """Time spent in calls to the core, as the node measures it."""

    samples: int
    total_us: int
    worst_call_us: int  # a call takes up to 84 samples

    @property
    def us_per_sample(self) -> float:
        return self.total_us / max(1, self.samples)

    def __add__(self, other: "CoreTime") -> "CoreTime":
        return CoreTime(
            self.samples + other.samples,
            self.total_us + other.total_us,
            max(self.worst_call_us, other.worst_call_us),
        )


def garbled(what: str) -> LinkError:
    return LinkError(f"the node's reply makes no sense ({what}): run `stridepod flash` again")


def unpack(form: str, payload: bytes) -> tuple[Any, ...]:
    """The leading fields. A later firmware may add more after them."""
    if len(payload) < struct.calcsize(form):
        raise garbled("it is too short")
    return struct.unpack_from(form, payload)


def json_object(payload: bytes) -> dict[str, Any]:
    try:
        value = json.loads(payload.decode(errors="replace"))
    except (ValueError, RecursionError):
        value = None
    if not isinstance(value, dict):
        raise garbled("it is not a JSON object")
    return value


def from_json(reply: type[_Reply], values: dict[str, Any]) -> _Reply:
    """Fill in a dataclass. Keys that it lacks are passed over."""
    types = get_type_hints(reply)
    for key, expected in types.items():
        if not isinstance(values.get(key), expected):
            raise garbled(f"its {key} is missing or malformed")
    return reply(**{key: values.get(key) for key in types})
