"""Writes one log. Every method raises OSError if the file system fails."""

import os
import struct
from binascii import crc32

from . import clock, layout
from .store import DRAFT, Store, move_to_finished

_FLUSH_MS = 4500  # after the oldest moment that is not yet safe; a power cut may lose 5 s
_FLUSH_ON_CHIP_MS = 4000  # a flash chip, which Python drives, is slower to finish a flush
_NEVER = float("inf")
_HEADER_COPY_AT = 4096  # in another block of flash


def with_crc(head: bytes, body: bytes = b"") -> bytes:
    data = head + body
    return data + struct.pack(layout.CRC, crc32(data))


def chunk(kind: int, payload: bytes) -> bytes:
    return with_crc(struct.pack(layout.CHUNK_HEAD, layout.CHUNK_SYNC, kind, len(payload)), payload)


class Log:
    """A log being written. It begins as a draft, which is dropped unless `keep` is called.
    Whoever makes one must `close` it, also if `begin` fails."""

    def __init__(self, store: Store, raw: bool) -> None:
        self._store = store
        self._header: bytes | None = None  # kept from `begin` for its second copy
        self._flush_ms = _FLUSH_ON_CHIP_MS if len(store.homes) > 1 else _FLUSH_MS
        self.size = 0
        self.flush_due_ms: float = _NEVER
        self.raw = raw
        self.number = 0
        self.strides = 0
        self._file = open(store.home + DRAFT, "wb")  # noqa: SIM115

    def begin(self, header: bytes) -> None:
        self._header = header
        self._write(with_crc(struct.pack(layout.PREAMBLE, layout.LOG_MAGIC, layout.LOG_VERSION)))
        self.add(layout.CHUNK_HEADER, header)

    def _write(self, data: bytes, age_ms: int = 0) -> None:
        """Append, and bring the next flush forward. `age_ms` is how long ago what the data
        describe began."""
        self._file.write(data)
        self.size += len(data)
        self._store.count_written(len(data))
        self.flush_due_ms = min(self.flush_due_ms, clock.ms() + self._flush_ms - age_ms)

    def add(self, kind: int, payload: bytes) -> None:
        self._write(chunk(kind, payload))

    def add_warning(self, code: int, value: int) -> None:
        self.add(layout.CHUNK_WARNING, struct.pack(layout.WARNING, code, value))

    def add_stride(self, record: bytes, age_ms: int) -> None:
        head = struct.pack(layout.STRIDE_HEAD, layout.STRIDE_SYNC, self.strides & 0xFF)
        self._write(with_crc(head, record), age_ms)
        self.strides += 1

    def add_samples(self, first: int, samples: bytes | memoryview) -> None:
        if self._store.is_low():
            self.raw = False
            self.add(layout.CHUNK_RAW_END, struct.pack(layout.RAW_END, first))
        else:
            self.add(layout.CHUNK_RAW, struct.pack(layout.RAW, first) + samples)

    def keep(self) -> None:
        """Give the draft its number. A log is never seen without its header."""
        self._file.close()
        path = self._store.adopt_draft()
        self.number = self._store.open_number
        self._file = open(path, "ab")  # noqa: SIM115

    def copy_header_if_due(self) -> None:
        if self.size >= _HEADER_COPY_AT:
            self._copy_header()

    def flush_if_kept(self) -> None:
        if self.number:
            self.flush()

    def flush(self) -> None:
        self._file.flush()
        self._store.flushes += 1
        self.flush_due_ms = _NEVER

    def _copy_header(self) -> None:
        """Write the header a second time, since without one no stride could be timed."""
        if self._header:
            self.add(layout.CHUNK_HEADER, self._header)
            self._header = None

    def end(self, samples: int, reason: int) -> None:
        self._copy_header()
        self.add(layout.CHUNK_END, struct.pack(layout.END, samples, self.strides, reason))

    def close(self, failed: bool) -> None:
        """Close the log and file it, or drop a draft. After a failure it is left where it is."""
        store = self._store
        store.open_number = 0
        store.flushes += 1
        self._file.close()
        if not self.number:
            os.remove(store.home + DRAFT)
        elif not failed:
            move_to_finished(store.home, self.number)
        store.count_free()
