"""Splits a log into its intact entries, as in docs/log-format.md, and rebuilds its raw samples."""

import re
import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stridepod._model.errors import StridepodError
from stridepod._model.recording import Counts
from stridepod._model.settings import Sensor
from stridepod._node import layout

# Kinds of entry beside the chunks, whose kinds are 0 to 255.
STRIDE = -1  # the stride's count modulo 256, then its record
DAMAGE = -2  # bytes that belong to no intact entry

_CRC = struct.Struct(layout.CRC)
_PREAMBLE = struct.Struct(layout.PREAMBLE)
_CHUNK_HEAD = struct.Struct(layout.CHUNK_HEAD)
_STRIDE_BYTES = struct.calcsize(layout.STRIDE_HEAD) + layout.RECORD_BYTES
_SYNC = re.compile(b"[%c%c]" % (layout.STRIDE_SYNC, layout.CHUNK_SYNC))
# 16 MiB of pure noise has 130,000. This bounds the time spent on a file of nothing but syncs.
_MOST_FALSE_STARTS = 500_000


class Entry(NamedTuple):
    kind: int
    payload: bytes


def split_entries(data: bytes) -> Iterator[Entry]:
    """Raises StridepodError only for a log of a newer format."""
    done = at = _read_preamble(data)
    false_starts = 0
    while false_starts < _MOST_FALSE_STARTS and (sync := _SYNC.search(data, at)):
        start = sync.start()
        kind, first, end = _outline(data, start)
        if not _is_sealed(data, start, end):
            at, false_starts = start + 1, false_starts + 1
            continue
        if start > done:
            yield Entry(DAMAGE, data[done:start])
        yield Entry(kind, data[first:end])
        done = at = end + _CRC.size
    if done < len(data):
        yield Entry(DAMAGE, data[done:])


def _read_preamble(data: bytes) -> int:
    """Its size, or 0 if it is damaged."""
    if not data.startswith(layout.LOG_MAGIC) or not _is_sealed(data, 0, _PREAMBLE.size):
        return 0
    version = _PREAMBLE.unpack_from(data)[1]
    if version > layout.LOG_VERSION:
        raise StridepodError(
            f"the log is of format {version}, and this stridepod reads up to "
            f"{layout.LOG_VERSION}: update stridepod"
        )
    return _PREAMBLE.size + _CRC.size


def _outline(data: bytes, start: int) -> tuple[int, int, int]:
    """The kind, and where the payload begins and ends, if an entry does start here."""
    if data[start] == layout.STRIDE_SYNC:
        return STRIDE, start + 1, start + _STRIDE_BYTES
    first = start + _CHUNK_HEAD.size
    if first <= len(data):
        _, kind, size = _CHUNK_HEAD.unpack_from(data, start)
        if size <= layout.MAX_CHUNK:
            return kind, first, first + size
    return DAMAGE, start, len(data)


def _is_sealed(data: bytes, start: int, end: int) -> bool:
    if end + _CRC.size > len(data):
        return False
    return bool(_CRC.unpack_from(data, end)[0] == zlib.crc32(data[start:end]))


class Capture:
    """Takes the RAW and GAP chunks in the order of the file."""

    def __init__(self) -> None:
        self.lost_samples = 0  # to damage in the file, as opposed to gaps that the node reported
        self.cut_at: int | None = None  # the first sample for which the node had no room
        self._data = bytearray()
        self._gaps: list[tuple[int, int]] = []
        self._next = 0

    def add_samples(self, first: int, data: bytes) -> None:
        count = len(data) // layout.SAMPLE_BYTES
        if self._reach(first):
            self._data += data[: count * layout.SAMPLE_BYTES]
            self._next += count

    def add_gap(self, first: int, missing: int) -> None:
        if self._reach(first):
            self._skip(missing)

    def counts(self, sensor: Sensor) -> Counts | None:
        if not self._data:
            return None
        samples = np.frombuffer(self._data, "<i2").astype(np.int16).reshape(-1, 6)
        return Counts(
            samples=samples, sensor=sensor, rate_hz=sensor.rate_hz, gaps=tuple(self._gaps)
        )

    def _reach(self, sample: int) -> bool:
        if sample < self._next or self.cut_at is not None:
            return False
        if sample > self._next:
            self.lost_samples += sample - self._next
            self._skip(sample - self._next)
        return True

    def _skip(self, missing: int) -> None:
        self._gaps.append((len(self._data) // layout.SAMPLE_BYTES, missing))
        self._next += missing
