"""Writes logs straight from docs/log-format.md, without the firmware or its layout module."""

import json
import struct
import zlib

from stridepod._core.method_bytes import method_to_bytes
from stridepod._model.settings import PRESETS, Sensor

SENSOR = Sensor(rate_mhz=400_000)
NOON = 1_750_000_000


def sealed(data):
    return data + struct.pack("<I", zlib.crc32(data))


def preamble(version=1):
    return sealed(b"SPLG" + struct.pack("<H", version))


def chunk(kind, payload):
    return sealed(struct.pack("<BBH", 0xA6, kind, len(payload)) + payload)


def header(sensor=SENSOR, method=None, **facts):
    facts = {"node": "00c0ffee", "log": 7, "name": "anna", "foot": "left", "core": 1} | facts
    method = method or method_to_bytes(PRESETS["default"])
    return chunk(1, sensor.to_bytes() + method + json.dumps(facts).encode())


def record(n):
    """A stride of 300 samples with 100 of contact, whose length in mm is its number."""
    fields = (300 * n, 300, -400, 400, 7500, 2500, 5000, 3333, 1600, n, 3000, 0, 0, 0, 0, 0, 0)
    return struct.pack("<IH15hHBx", *fields, 0, 2)


def stride(n):
    return sealed(bytes([0xA5, n % 256]) + record(n))


def mark(uptime_s, samples, strides):
    return chunk(2, struct.pack("<QII", round(uptime_s * 1e6), samples, strides))


def clock(uptime_s, unix_s):
    return chunk(3, struct.pack("<QqI", round(uptime_s * 1e6), round(unix_s * 1e6), 500))


def gap(first, missing):
    return chunk(4, struct.pack("<IIB", first, missing, 1))


def raw(first, samples):
    return chunk(5, struct.pack("<I", first) + samples.astype("<i2").tobytes())


def end(strides, reason=1):
    return chunk(7, struct.pack("<IIB", 300 * strides, strides, reason))


def entries(strides=20, **facts):
    """A whole log whose sample 0 is at NOON, as a list."""
    return [
        preamble(),
        header(**facts),
        clock(100, NOON),
        mark(100, 0, 0),
        *map(stride, range(strides)),
        mark(100 + 0.75 * strides, 300 * strides, strides),
        header(**facts),
        end(strides),
    ]
