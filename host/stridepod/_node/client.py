"""A running node, with a method for each request of the protocol, and its live strides."""

import contextlib
import hashlib
import json
import math
import struct
import time
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from stridepod._core.records import decode_records
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.settings import Sensor
from stridepod._model.strides import StrideTable
from stridepod._node import layout
from stridepod._node.bluetooth.wire import BluetoothWire
from stridepod._node.link.ports import LinkError, is_bluetooth, open_port
from stridepod._node.link.requests import Link, RefusalError
from stridepod._node.replies import (
    CoreTime,
    Identity,
    Measurement,
    Status,
    StoredLog,
    from_json,
    garbled,
    json_object,
    unpack,
)

_CLOCK_TRIES = 5
# Repeating a request cancels the one in progress, so the long ones are not repeated in haste.
_SLOW_S = 4.0
_FRUITLESS_ROUNDS = 12
_READ_BYTES = 32 * (layout.MAX_PAYLOAD - struct.calcsize(layout.READ_PART))

_NONE_WANTED = 0xFFFFFFFF


class Node:
    def __init__(self, link: Link) -> None:
        """Greet the node and set its clock. Neither disturbs a recording."""
        self.link = link
        self._copy_digests: dict[tuple[int, int], bytes] = {}  # by the log's number and size
        # The first reply may be left over from a killed program whose tag happens to agree.
        with contextlib.suppress(RefusalError):
            link.request(layout.HELLO)
        hello = json_object(link.request(layout.HELLO))
        if hello.get("protocol") != layout.PROTOCOL_VERSION:
            raise LinkError(
                f"{link.name} speaks a newer protocol than this stridepod: update stridepod"
            )
        self.identity = from_json(Identity, hello)
        self._set_clock()

    def _set_clock(self) -> None:
        readings, offset_ns = [], _wall_clock_offset_ns()
        for _ in range(_CLOCK_TRIES):
            sent_ns = time.perf_counter_ns()
            (uptime_us,) = unpack(layout.UPTIME_REPLY, self.link.request(layout.UPTIME))
            half_trip_ns = (time.perf_counter_ns() - sent_ns) // 2
            unix_us = (offset_ns + sent_ns + half_trip_ns) // 1000
            readings.append((half_trip_ns // 1000, uptime_us, unix_us))
        error_us, uptime_us, unix_us = min(readings)
        self.link.request(layout.SET_CLOCK, struct.pack(layout.CLOCK, uptime_us, unix_us, error_us))

    def status(self) -> Status:
        return from_json(Status, json_object(self.link.request(layout.STATUS)))

    def configure(self, changes: Mapping[str, object]) -> dict[str, Any]:
        """Make all of the changes or none, and return every setting."""
        payload = json.dumps(changes, ensure_ascii=False).encode(errors="replace")
        if len(payload) > layout.MAX_PAYLOAD:
            raise UsageError("those settings are too long for a node")
        try:
            settings = json_object(self.link.request(layout.CONFIG, payload))
        except RefusalError as refusal:
            if refusal.code == layout.ERROR_INVALID:
                raise UsageError(str(refusal)) from refusal
            raise
        if changes.keys() & {"name", "foot"}:
            self.identity = from_json(Identity, json_object(self.link.request(layout.HELLO)))
        return settings

    def start(self) -> int:
        """The number of the log that is now open."""
        reply = self.link.request(layout.START, least_wait_s=_SLOW_S)
        return int(unpack(layout.LOG_NUMBER, reply)[0])

    def stop(self) -> int | None:
        """The number of the log that was ended, if one was open."""
        # If the first reply is lost, the repeat finds no log open and cannot name it.
        was_open = self.status().log
        return unpack(layout.LOG_NUMBER, self.link.request(layout.STOP))[0] or was_open

    def clear_failure(self) -> None:
        """Have the node forget its last crash or watchdog restart."""
        self._request_of_newer_firmware(layout.CLEAR_FAILURE)

    def check_imu(self) -> dict[str, Any]:
        """The measurements for `first_board.judge`. They take about 15 s."""
        return json_object(self._request_of_newer_firmware(layout.CHECK_IMU))

    def check_sleep(self, trial: bytes) -> dict[str, Any]:
        """Have the node try deep sleep, during which its port goes away. Asked again for the same
        `trial`, it only gives the measurements."""
        return json_object(self._request_of_newer_firmware(layout.CHECK_SLEEP, trial))

    def core_time(self) -> CoreTime | None:
        """What the latest injection cost, by the node's clock. None on firmware up to 0.2.0."""
        try:
            return CoreTime(*unpack(layout.CORE_TIME_REPLY, self.link.request(layout.CORE_TIME)))
        except RefusalError as refusal:
            if refusal.code == layout.ERROR_UNKNOWN:
                return None
            raise

    def _request_of_newer_firmware(self, kind: int, payload: bytes = b"") -> bytes:
        try:
            return self.link.request(kind, payload, least_wait_s=_SLOW_S)
        except RefusalError as refusal:
            if refusal.code == layout.ERROR_UNKNOWN:
                raise StridepodError(
                    "the node's firmware is too old for that: run `stridepod flash`"
                ) from refusal
            raise

    def logs(self) -> list[StoredLog]:
        for _ in range(_FRUITLESS_ROUNDS):
            parts: list[bytes] = []
            reply = self.link.request(layout.LIST, b"", parts.append, _SLOW_S)
            if any(len(part) % struct.calcsize(layout.LIST_ENTRY) for part in parts):
                raise garbled("a list entry is cut short")
            logs = {
                number: StoredLog(
                    number, size, bool(flags & layout.LOG_OPEN), bool(flags & layout.LOG_DOWNLOADED)
                )
                for number, size, flags in struct.iter_unpack(layout.LIST_ENTRY, b"".join(parts))
            }
            if len(logs) == unpack(layout.LOG_NUMBER, reply)[0]:
                return [logs[number] for number in sorted(logs)]
        raise self._too_noisy()

    def read(self, number: int, start: int, end: int) -> Iterator[bytes]:
        """Those bytes of a log, in order. Only what the wire damaged is asked for again."""
        ahead: dict[int, bytes] = {}

        def keep(part: bytes) -> None:
            (offset,) = unpack(layout.READ_PART, part)
            if start <= offset < end:
                ahead[offset] = part[struct.calcsize(layout.READ_PART) :][: end - offset]

        fruitless = 0
        while start < end:
            stop = min([end, start + _READ_BYTES, *(at for at in ahead if at > start)])
            request = struct.pack(layout.READ_REQUEST, number, start, stop - start)
            self.link.request(layout.READ, request, keep)
            fruitless += 1
            while piece := ahead.pop(start, b""):
                start, fruitless = start + len(piece), 0
                yield piece
            if fruitless == _FRUITLESS_ROUNDS:
                raise self._too_noisy()

    def digest(self, number: int, size: int) -> bytes:
        """The SHA-256 of the first `size` bytes of a log."""
        prefix = struct.pack(layout.LOG_PREFIX, number, size)
        return self.link.request(layout.CHECK, prefix, least_wait_s=_SLOW_S)

    def note_copy(self, log: StoredLog, copy: bytes) -> None:
        """From now on the node marks or erases that log only if it equals this stored copy."""
        self._copy_digests[log.number, log.size] = hashlib.sha256(copy[: log.size]).digest()

    def _release(self, kind: int, log: StoredLog) -> None:
        """Send the grounds along, since the replies that they rest on may have been forged."""
        condition = self._copy_digests.get(
            (log.number, log.size), layout.IF_DOWNLOADED if log.downloaded else b""
        )
        prefix = struct.pack(layout.LOG_PREFIX, log.number, log.size)
        self.link.request(kind, prefix + condition, least_wait_s=_SLOW_S)

    def mark_downloaded(self, log: StoredLog) -> None:
        self._release(layout.SET_DOWNLOADED, log)

    def erase(self, log: StoredLog) -> None:
        """The node refuses if the log is open, or is not as it was listed or fetched."""
        try:
            self._release(layout.ERASE, log)
        except RefusalError as refusal:
            # That is the answer to a repeat, when the first reply was lost.
            if refusal.code != layout.ERROR_NO_LOG:
                raise

    def measure(self, seconds: float) -> Measurement:
        request = struct.pack(layout.MEASURE_REQUEST, round(seconds * 1000))
        reply = self.link.request(layout.MEASURE, request, least_wait_s=_SLOW_S + seconds)
        sensor, samples, missing, us, *axes = unpack(layout.MEASURE_REPLY, reply)
        if not samples or not us:
            raise StridepodError("the IMU gave no samples: check its wiring")
        sums, least, greatest = np.array(axes, dtype=np.float64).reshape(3, 6)
        return Measurement(
            Sensor.from_bytes(sensor), samples, missing, us / 1e6, sums / samples, greatest - least
        )

    def _too_noisy(self) -> LinkError:
        return LinkError(f"{self.link.name} garbles too much: try another cable or socket")


def _wall_clock_offset_ns() -> int:
    """Unix time less `perf_counter`."""
    now = before = time.time_ns()
    # Before Python 3.13 the wall clock of Windows moves in steps of 16 ms, so wait for one.
    while now == before and time.get_clock_info("time").resolution > 1e-4:
        now = time.time_ns()
    return now - time.perf_counter_ns()


@contextlib.contextmanager
def connect(port: str) -> Iterator[Node]:
    """`port` is a serial port, or ble:NAME for a node in Bluetooth range."""
    with BluetoothWire(port) if is_bluetooth(port) else open_port(port) as wire:
        yield Node(Link(wire, port))


class Watcher:
    """Numbers the strides from 1, from when it was made."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._numbered = 0
        self._seen = self._ask(_NONE_WANTED)[0]

    def poll(self) -> StrideTable:
        """The strides since the last call. Numbers skip those that the node no longer holds."""
        count, rate_mhz, records = self._ask(self._seen)
        if count < self._seen:  # the node restarted
            self._seen = 0
            count, rate_mhz, records = self._ask(0)
        self._numbered += count - self._seen
        self._seen = count
        # An idle node has no rate, and then only the times of the events are unknown.
        table = decode_records(records, rate_mhz / 1000 or math.nan)
        return table.replace(stride=table["stride"] + self._numbered - len(table))

    def _ask(self, seen: int) -> tuple[int, int, bytes]:
        reply = self._node.link.request(layout.WATCH, struct.pack(layout.WATCH_REQUEST, seen))
        count, rate_mhz, _ = unpack(layout.WATCH_REPLY, reply)
        records = reply[struct.calcsize(layout.WATCH_REPLY) :]
        if len(records) % layout.RECORD_BYTES:
            raise garbled("a record is cut short")
        return count, rate_mhz, records
