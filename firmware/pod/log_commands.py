"""The requests that read and manage logs. The slow ones are generators: see server.py."""

import hashlib
import os
import struct
from collections.abc import Iterator

from . import errors, layout
from .job import Job, Refusal
from .log import Log, chunk
from .parts import Parts
from .store import DOWNLOADED, LOGS, OPEN, REGULAR_FILE, file_type, move
from .stored import HOME

_PIECE_BYTES = 1020  # with its offset, the largest payload
_ENTRIES_BYTES = 900  # of LIST entries in one frame
_STAT_SIZE = 6


def _find(number: int) -> tuple[str, int]:
    """A log's path and size."""
    finished = f"{LOGS}/{number}"
    for path in (finished, finished + DOWNLOADED, f"{HOME}{number}{OPEN}"):
        if file_type(path) == REGULAR_FILE:
            return path, os.stat(path)[_STAT_SIZE]
    raise Refusal(layout.ERROR_NO_LOG, f"there is no log {number}")


class LogCommands:
    def __init__(self, parts: Parts) -> None:
        self._state = parts.state
        self._recorder = parts.recorder
        self._store = parts.store
        self._failures = parts.failures

    def _pieces(self, number: int, offset: int, end: int) -> Iterator[bytes]:
        store = self._store
        while offset < end:
            # An open log moves to other blocks at each flush, which leaves a reader's handle stale.
            flushes = store.flushes
            with open(_find(number)[0], "rb") as file:
                file.seek(offset)
                while offset < end and flushes == store.flushes:
                    piece = file.read(min(_PIECE_BYTES, end - offset))
                    if not piece:
                        raise OSError(errors.EIO)
                    offset += len(piece)
                    yield piece

    def _whole_closed_log(self, payload: bytes) -> int:
        prefix: tuple[int, ...] = struct.unpack_from(layout.LOG_PREFIX, payload)
        number, size = prefix
        if number and number == self._store.open_number:
            raise Refusal(layout.ERROR_BUSY, f"log {number} is being recorded")
        if size != _find(number)[1]:
            raise ValueError(f"log {number} does not have {size} bytes")
        return number

    def list(self, _payload: bytes) -> Job:
        self._recorder.with_log(Log.flush)
        numbers = self._store.numbers[:]
        entries = b""
        for number in numbers:
            yield None
            path, size = _find(number)
            flags = layout.LOG_OPEN if number == self._store.open_number else 0
            flags |= layout.LOG_DOWNLOADED if path.endswith(DOWNLOADED) else 0
            entries += struct.pack(layout.LIST_ENTRY, number, size, flags)
            if len(entries) >= _ENTRIES_BYTES or number == numbers[-1]:
                yield entries
                entries = b""
        return struct.pack(layout.LOG_NUMBER, len(numbers))

    def read(self, payload: bytes) -> Job:
        number, offset, size = struct.unpack_from(layout.READ_REQUEST, payload)
        for piece in self._pieces(number, offset, min(offset + size, _find(number)[1])):
            yield struct.pack(layout.READ_PART, offset) + piece
            offset += len(piece)
        return b""

    def check(self, payload: bytes) -> Job:
        number, size = struct.unpack_from(layout.LOG_PREFIX, payload)
        if size > _find(number)[1]:
            raise ValueError(f"log {number} is shorter than {size} bytes")
        digest = hashlib.sha256()
        for piece in self._pieces(number, 0, size):
            digest.update(piece)
            yield None
        return digest.digest()

    def set_downloaded(self, payload: bytes) -> bytes:
        number = self._whole_closed_log(payload)
        path = _find(number)[0]
        if path == f"{LOGS}/{number}":  # one that could not be moved there stays unmarked
            move(path, path + DOWNLOADED)
        return b""

    def erase(self, payload: bytes) -> bytes:
        store, number = self._store, self._whole_closed_log(payload)
        was_low = store.is_low()
        self._state.note(last_log=store.last_number)  # so that no number is used twice
        os.remove(_find(number)[0])
        store.numbers.remove(number)
        store.count_free()
        if was_low and not store.is_low():
            self._recorder.refresh()
        return b""

    def set_clock(self, payload: bytes) -> Job:
        """A setting after a log's end, with the one before it, gives the crystal's drift."""
        uptime_us, unix_us, error_us = struct.unpack_from(layout.CLOCK, payload)
        setting = struct.pack(layout.CLOCK, uptime_us, unix_us, error_us)
        self._failures.date(uptime_us, unix_us)
        self._recorder.clock_setting = setting
        self._recorder.with_log(lambda log: log.add(layout.CHUNK_CLOCK, setting))
        self._recorder.with_log(Log.flush)  # the cable may be the only supply
        waiting = self._recorder.logs_awaiting_clock
        while waiting:
            yield None
            try:
                with open(_find(waiting.pop())[0], "ab") as file:
                    file.write(chunk(layout.CHUNK_CLOCK, setting))
            except (Refusal, OSError):
                continue  # erased since, or no room; the download must go ahead all the same
        return b""
