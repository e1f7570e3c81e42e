"""Logs of runs that nobody ran, cheap enough to make by the thousand.

Simulating every sample of an hour takes seconds. So the core measures a few simulated seconds at
each of several speeds, and a long run's strides are interpolated between those.
"""

import functools
import json
import struct
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stridepod.arrays import Floats
from stridepod.core.method_bytes import method_to_bytes
from stridepod.core.records import NOT_MEASURED, RECORD
from stridepod.core.stream import CORE_VERSION, run_core
from stridepod.node import layout
from stridepod.recordings.counts import to_counts
from stridepod.settings import Method, Sensor
from stridepod.simulator import Move, Stand, simulate

RATE_HZ = 416
_SENSOR = Sensor(rate_mhz=1000 * RATE_HZ)
_SPEEDS_MPS = (2.2, 3.0, 4.0, 5.0, 6.0)
_SAMPLED_S = 10
_STEPS_PER_S = 10_000  # a record's unit of time
_EVENT_STEPS_PER_SAMPLE = 8
_MARK_EVERY_S = 30
_CLOCK_ERROR_US = 400
_CONTACT_MARGIN_S = 600  # a host set the node's clock this long before and after
_RUN = 2  # a record's code for the gait
# The fields that are interpolated, each with its standard deviation from stride to stride as a
# share of its value. Round figures of the size seen in runners.
_SCATTER = {
    "contact_time_s": 0.02,
    "clearance_m": 0.04,
    "sole_angle_deg": 0.07,
    "eversion_deg": 0.07,
    "peak_acc_g": 0.07,
}

Records = NDArray[np.void]


@functools.cache
def _typical_records(strike: str) -> Records:
    """One steady stride at each of the speeds."""
    rows = []
    for speed_mps in _SPEEDS_MPS:
        course = [Stand(1), Move(_SAMPLED_S, speed_mps, strike=strike), Stand(1)]
        counts = to_counts(simulate(course, rate_hz=RATE_HZ)[0], _SENSOR)
        records = np.frombuffer(run_core(counts, Method()), RECORD)
        measured = [records[name] != NOT_MEASURED for name in ("stride_time_s", *_SCATTER)]
        whole = records[np.all(measured, axis=0)]
        rows.append(whole[len(whole) // 2])
    return np.array(rows, RECORD)


def _at_speed(field: str, speeds_mps: Floats, strike: str) -> Floats:
    """A record's field, in its own unit."""
    return np.asarray(np.interp(speeds_mps, _SPEEDS_MPS, _typical_records(strike)[field]))


def stride_times_s(speeds_mps: Floats, strike: str) -> Floats:
    return _at_speed("stride_time_s", speeds_mps, strike) / _STEPS_PER_S


def made_up_records(
    landings_s: Floats,
    speeds_mps: Floats,
    strike: str,
    factors: Mapping[str, float | Floats],
    rng: np.random.Generator,
) -> Records:
    """A stride between each two landings of a foot. `factors` scale fields of the record."""
    count = len(speeds_mps)
    nearest = np.abs(speeds_mps[:, None] - np.array(_SPEEDS_MPS)).argmin(axis=1)
    records: Records = _typical_records(strike)[nearest]
    for field, scatter in _SCATTER.items():
        typical = _at_speed(field, speeds_mps, strike) * factors.get(field, 1.0)
        records[field] = typical * rng.normal(1, scatter, count)
    stride_s, contact_s = np.diff(landings_s), records["contact_time_s"] / _STEPS_PER_S
    rests = np.round((landings_s + np.append(contact_s, contact_s[-1]) / 3) * RATE_HZ)
    records["start_s"], records["end_s"] = rests[:-1], np.diff(rests)
    records["ic_s"] = (landings_s[:-1] * RATE_HZ - rests[:-1]) * _EVENT_STEPS_PER_SAMPLE
    records["fc_s"] = records["ic_s"] + contact_s * RATE_HZ * _EVENT_STEPS_PER_SAMPLE
    records["stride_time_s"] = stride_s * _STEPS_PER_S
    records["swing_time_s"] = records["stride_time_s"] - records["contact_time_s"]
    records["duty_factor"] = 10_000 * contact_s / stride_s
    records["cadence_spm"] = 10 * 120 / stride_s
    records["length_m"] = 1000 * speeds_mps * stride_s
    records["speed_mps"] = 1000 * speeds_mps
    records["rise_m"] = records["turn_deg"] = records["flags"] = 0
    records["gait"] = _RUN
    return records


def stride_entries(records: Records) -> bytes:
    """The body of a log whose sample 0 is at an uptime of `_CONTACT_MARGIN_S`."""
    entries, next_mark = [], 0
    for count, (record, sample) in enumerate(
        zip(records, records["start_s"].tolist(), strict=True)
    ):
        if sample >= next_mark or count == len(records) - 1:
            uptime_us = round(1e6 * (_CONTACT_MARGIN_S + (sample - 0.5) / RATE_HZ))
            entries.append(_chunk(layout.CHUNK_MARK, layout.MARK, uptime_us, sample, count))
            next_mark = sample + _MARK_EVERY_S * RATE_HZ
        head = struct.pack(layout.STRIDE_HEAD, layout.STRIDE_SYNC, count % 256)
        entries.append(_sealed(head + record.tobytes()))
    samples = int(records["start_s"][-1]) + int(records["end_s"][-1])
    end = _chunk(layout.CHUNK_END, layout.END, samples, len(records), layout.END_REST)
    return b"".join([*entries, end])


def whole_log(entries: bytes, unix_s: float, duration_s: float, **facts: Any) -> bytes:
    """With sample 0 at `unix_s`. `facts` are the header's: node, name, foot and log."""

    def contact(uptime_s: float) -> bytes:
        times_us = round(1e6 * uptime_s), round(1e6 * (unix_s + uptime_s - _CONTACT_MARGIN_S))
        return _chunk(layout.CHUNK_CLOCK, layout.CLOCK, *times_us, _CLOCK_ERROR_US)

    settings = struct.pack(layout.HEADER, _SENSOR.to_bytes(), method_to_bytes(Method()))
    made_by = {"core": CORE_VERSION, "board": "simulated", "imu": "simulated"}
    header = settings + json.dumps(made_by | facts).encode()
    return b"".join(
        [
            _sealed(struct.pack(layout.PREAMBLE, layout.LOG_MAGIC, layout.LOG_VERSION)),
            _chunk(layout.CHUNK_HEADER, f"{len(header)}s", header),
            contact(0),
            entries,
            contact(duration_s + 2 * _CONTACT_MARGIN_S),
        ]
    )


def _chunk(kind: int, form: str, *fields: object) -> bytes:
    payload = struct.pack(form, *fields)
    return _sealed(struct.pack(layout.CHUNK_HEAD, layout.CHUNK_SYNC, kind, len(payload)) + payload)


def _sealed(data: bytes) -> bytes:
    return data + struct.pack(layout.CRC, zlib.crc32(data))
