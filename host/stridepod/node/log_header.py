"""What a log says of the node, firmware, settings and calibration that made it."""

import json
import struct
from dataclasses import dataclass
from typing import Any

import numpy as np

from stridepod.core.method_bytes import method_from_bytes
from stridepod.core.records import decode_records
from stridepod.errors import StridepodError
from stridepod.node import layout
from stridepod.settings import Method, Sensor
from stridepod.text import printable

_HEADER = struct.Struct(layout.HEADER)
_RATES_HZ = (45, 1100)


@dataclass(frozen=True, kw_only=True)
class LogHeader:
    """The defaults stand for a header that was lost."""

    sensor: Sensor
    method: Method | None = None  # None also for a method that only a newer stridepod knows
    node_id: str = ""
    node_name: str = ""
    number: int = 0
    foot: str | None = None
    firmware: str = ""
    core_version: int = 0
    board: str = ""
    imu: str = ""
    calibrated: bool = False
    nonce: str = ""  # random, to tell logs of the same number apart
    boot: str = ""  # random, and the same for all logs of one boot; empty on early firmware
    resumed: bool = False  # it continues a started recording that was interrupted


def parse_header(payload: bytes) -> LogHeader | None:
    """None if it cannot be a node's work."""
    try:
        sensor_bytes, method_bytes = _HEADER.unpack_from(payload)
        facts = json.loads(payload[_HEADER.size :].decode(errors="replace"))
    except (struct.error, ValueError, RecursionError):
        return None
    sensor = Sensor.from_bytes(sensor_bytes)
    if not isinstance(facts, dict) or not _RATES_HZ[0] <= sensor.rate_hz <= _RATES_HZ[1]:
        return None
    try:
        method = method_from_bytes(method_bytes)
    except StridepodError:
        method = None

    def fact(key: str, default: Any) -> Any:
        value = facts.get(key)
        if type(value) is not type(default):
            return default
        return printable(value) if isinstance(value, str) else value

    return LogHeader(
        sensor=sensor,
        method=method,
        node_id=fact("node", ""),
        node_name=fact("name", ""),
        number=fact("log", 0),
        foot=facts["foot"] if facts.get("foot") in ("left", "right") else None,
        firmware=fact("firmware", ""),
        core_version=fact("core", 0),
        board=fact("board", ""),
        imu=fact("imu", ""),
        calibrated=fact("calibrated", False),
        nonce=fact("nonce", ""),
        boot=fact("boot", ""),
        resumed=fact("resumed", False),
    )


def infer_header(records: bytes) -> LogHeader:
    """Records need only the rate, and they give it: a contact is in samples and in seconds."""
    table = decode_records(records, rate_hz=1.0)
    samples, seconds = table["fc_s"] - table["ic_s"], table["contact_time_s"]
    usable = (samples > 0) & (seconds > 0)
    rate_hz = np.median(samples[usable] / seconds[usable]) if usable.any() else 0.0
    if not _RATES_HZ[0] <= rate_hz <= _RATES_HZ[1]:
        raise StridepodError("it is not a node's log, or is damaged beyond reading")
    return LogHeader(sensor=Sensor(rate_mhz=round(rate_hz * 1000)))
