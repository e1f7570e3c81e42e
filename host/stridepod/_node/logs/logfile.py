"""Reading a downloaded log or raw capture. Damage costs only the entries that it touches."""

import json
import struct
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from stridepod._core.method_bytes import method_from_bytes
from stridepod._core.records import decode_records
from stridepod._model.dates import is_clock_scale, is_date
from stridepod._model.errors import StridepodError
from stridepod._model.files import read_bounded
from stridepod._model.recording import Counts
from stridepod._model.settings import Method, Sensor
from stridepod._model.strides import StrideTable
from stridepod._model.text import printable
from stridepod._model.warnings import Code
from stridepod._node import layout
from stridepod._node.health import describe_wrong_gravity
from stridepod._node.logs.clock import ClockAnchor, Contact, Mark, find_anchor
from stridepod._node.logs.entries import DAMAGE, STRIDE, Capture, Entry, split_entries

_HEADER = struct.Struct(layout.HEADER)
_RATES_HZ = (45, 1100)

SUFFIX = ".splog"
MAX_LOG_BYTES = 64 << 20  # four times the largest flash of any supported board

_FORMS = {
    layout.CHUNK_MARK: layout.MARK,
    layout.CHUNK_CLOCK: layout.CLOCK,
    layout.CHUNK_GAP: layout.GAP,
    layout.CHUNK_RAW: layout.RAW,
    layout.CHUNK_RAW_END: layout.RAW_END,
    layout.CHUNK_END: layout.END,
    layout.CHUNK_WARNING: layout.WARNING,
    layout.CHUNK_BATTERY: layout.BATTERY,
}
_BAD_ENDS = {
    None: "the log has no end: the node was still recording, or lost power",
    layout.END_FULL: "the log ends early: the node's storage was full",
    layout.END_FAULT: "the log ends early: the node had a fault",
    layout.END_BATTERY: "the log ends early: the node's battery was empty",
}
NO_DATE_NOTE = Code.NO_DATE.says("the date is unknown: the node lost power since its clock was set")
_FIRST_STRIDE_MISSING = Code.STRIDES_MISSING.says(
    "the first stride is missing: the foot was already moving when the node began to measure, so "
    "distance and time read short by about one stride"
)
_RESUMED = Code.STRIDES_MISSING.says(
    "this log resumes a recording that was interrupted, as by a restart: strides between the "
    "previous log and this one are missing"
)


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


class BatteryReading(NamedTuple):
    millivolts: int
    percent: int


@dataclass(frozen=True, kw_only=True)
class NodeLog(LogHeader):
    records: bytes = field(repr=False)  # the intact ones, end to end
    stride_numbers: tuple[int, ...] = field(repr=False)  # they skip the lost records
    lost_records: int
    counts: Counts | None = field(repr=False)  # the raw capture
    whole_capture: bool  # whether the core, run over `counts` and finished, gives every record
    anchor: ClockAnchor | None  # None if the date is unknown
    notes: tuple[str, ...]  # what is amiss, a line each
    ended: int | None = None  # one of layout's END_ reasons; None if the log has no end
    uptime_s: float | None = None  # the node's, at the log's 0 s
    first_stride_missing: bool = False
    battery: tuple[BatteryReading, ...] = field(default=(), repr=False)  # one every 30 s

    def table(self) -> StrideTable:
        """The node's own strides, on a clock whose 0 s is the log's sample 0."""
        return decode_records(self.records, self.sensor.rate_hz).replace(stride=self.stride_numbers)


def is_node_log(path: Path) -> bool:
    """By its suffix, since its first bytes may be damaged, or else by those."""
    if path.suffix.lower() == SUFFIX:
        return True
    try:
        if path.is_file():
            with path.open("rb") as file:
                return file.read(len(layout.LOG_MAGIC)) == layout.LOG_MAGIC
    except OSError:
        pass
    return False


def read_log(path: Path) -> NodeLog:
    data = read_bounded(path, MAX_LOG_BYTES)
    try:
        return parse_log(data)
    except StridepodError as error:
        raise StridepodError(f"{path}: {error}") from error


def parse_log(data: bytes) -> NodeLog:
    if len(data) > MAX_LOG_BYTES:
        raise StridepodError(f"it is over {MAX_LOG_BYTES >> 20} MiB, more than any node holds")
    contents = _Contents()
    for entry in split_entries(data):
        contents.add(entry)
    return contents.to_log()


class _Contents:
    """A log's entries, sorted by kind."""

    def __init__(self) -> None:
        self.header: LogHeader | None = None
        self.records = bytearray()
        self.numbers: list[int] = []
        self.logged = 0  # strides that the node is known to have written so far
        self.marks: list[tuple[int, int]] = []
        self.contacts: list[Contact] = []
        self.capture = Capture()
        self.missing_samples = 0
        self.damaged_bytes = 0
        self.end: int | None = None
        self.warnings: dict[int, int] = {}  # the value for each code
        self.battery: list[BatteryReading] = []

    def add(self, entry: Entry) -> None:
        kind, payload = entry
        if kind == STRIDE:
            self.logged += (payload[0] - self.logged) % 256 + 1
            self.numbers.append(self.logged)
            self.records += payload[1:]
        elif kind == layout.CHUNK_HEADER:
            header = parse_header(payload)
            if header and self.header and (header != self.header or self.end is not None):
                raise StridepodError("it holds more than one log: keep each in its own file")
            self.header = header or self.header
        elif kind in _FORMS and len(payload) >= (size := struct.calcsize(_FORMS[kind])):
            self._add_chunk(kind, struct.unpack_from(_FORMS[kind], payload), payload[size:])
        elif kind == DAMAGE or kind in _FORMS:
            self.damaged_bytes += len(payload)

    def _add_chunk(self, kind: int, fields: tuple[int, ...], rest: bytes) -> None:
        match kind, fields:
            case layout.CHUNK_MARK, (uptime_us, samples, strides):
                self.marks.append((samples, uptime_us))
                self.logged = max(self.logged, strides)
            case layout.CHUNK_CLOCK, (uptime_us, unix_us, error_us):
                self.contacts.append(Contact(uptime_us / 1e6, unix_us / 1e6, error_us / 1e6))
            case layout.CHUNK_GAP, (first, missing, _):
                self.missing_samples += missing
                self.capture.add_gap(first, missing)
            case layout.CHUNK_RAW, (first,):
                self.capture.add_samples(first, rest)
            case layout.CHUNK_RAW_END, (first,):
                self.capture.cut_at = first
            case layout.CHUNK_END, (_, strides, reason):
                self.logged, self.end = max(self.logged, strides), reason
            case layout.CHUNK_WARNING, (code, value):
                self.warnings[code] = value
            case layout.CHUNK_BATTERY, (millivolts, percent):
                self.battery.append(BatteryReading(millivolts, percent))

    def to_log(self) -> NodeLog:
        records = bytes(self.records)
        header = self.header or infer_header(records)
        # Without the header's scales the raw counts mean nothing.
        counts = self.capture.counts(header.sensor) if self.header else None
        anchor = self._anchor(records, header.sensor.rate_hz)
        intact = not self.damaged_bytes and self.capture.cut_at is None and self.end is not None
        return NodeLog(
            **vars(header),
            records=records,
            stride_numbers=tuple(self.numbers),
            lost_records=self.logged - len(self.numbers),
            counts=counts,
            whole_capture=counts is not None and intact and not self.capture.lost_samples,
            anchor=anchor,
            notes=(*self._damage(counts), *self._mishaps(header, anchor)),
            ended=self.end,
            uptime_s=self._uptime_s(header.sensor.rate_hz),
            first_stride_missing=layout.WARNING_FIRST_STRIDE in self.warnings,
            battery=tuple(self.battery),
        )

    def _uptime_s(self, rate_hz: float) -> float | None:
        if not self.marks:
            return None
        samples, uptime_us = self.marks[0]
        return uptime_us / 1e6 - samples / rate_hz

    def _anchor(self, records: bytes, rate_hz: float) -> ClockAnchor | None:
        # By a mark's uptime, its newest sample was between none and one period old.
        marks = [Mark((samples - 0.5) / rate_hz, us / 1e6) for samples, us in self.marks]
        table = decode_records(records, rate_hz)
        times = (
            [*table["start_s"].tolist(), *table["end_s"].tolist()]
            or [mark.log_s for mark in marks]
            or [0.0]
        )
        anchor = find_anchor(marks, self.contacts, (min(times), max(times)), rate_hz)
        sane = anchor and is_date(anchor.start_unix_s) and is_clock_scale(anchor.scale)
        return anchor if sane else None

    def _damage(self, counts: Counts | None) -> list[str]:
        notes = []
        lost = self.logged - len(self.numbers)
        if self.damaged_bytes or lost:
            notes.append(
                Code.DAMAGED.says(
                    f"the log is damaged: {self.damaged_bytes} bytes are unreadable; strides lost: "
                    f"{'at least ' if self.end is None else ''}{lost}, intact: {len(self.numbers)}"
                )
            )
        if not self.header:
            notes.append(
                Code.DAMAGED.says(
                    "the log's header is lost: its node, foot and settings are unknown"
                )
            )
        if counts and self.capture.lost_samples:
            notes.append(
                Code.RAW_CAPTURE.says(f"raw samples lost to damage: {self.capture.lost_samples}")
            )
        return notes

    def _mishaps(self, header: LogHeader, anchor: ClockAnchor | None) -> list[str]:
        notes, rate_hz = [], header.sensor.rate_hz
        if layout.WARNING_GRAVITY in self.warnings:
            gravity = describe_wrong_gravity(self.warnings[layout.WARNING_GRAVITY])
            notes.append(Code.PHYSICS.says(gravity))
        if header.resumed:
            notes.append(_RESUMED)
        if layout.WARNING_FIRST_STRIDE in self.warnings:
            notes.append(_FIRST_STRIDE_MISSING)
        if self.end in _BAD_ENDS:
            notes.append(Code.CUT_OFF.says(_BAD_ENDS[self.end]))
        if self.missing_samples:
            notes.append(
                Code.SAMPLES_LOST.says(
                    f"the node missed {self.missing_samples / rate_hz:.2f} s of samples"
                )
            )
        if self.capture.cut_at is not None:
            notes.append(
                Code.RAW_CAPTURE.says(
                    f"the raw capture stops at {self.capture.cut_at / rate_hz:.0f} s, for lack of "
                    "room; the node's strides go on"
                )
            )
        if anchor is None:
            notes.append(NO_DATE_NOTE)
        return notes
