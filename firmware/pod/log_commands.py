"""The requests that read and manage logs. The slow ones are generators: see server.py."""

import hashlib
import os
import struct
from collections.abc import Callable, Generator

from . import errors, layout
from .job import Job, Refusal
from .log import Log, chunk
from .parts import Parts
from .store import DOWNLOADED, LOGS, OPEN, REGULAR_FILE, file_type, move

_PIECE_BYTES = 1020  # with its offset, the largest payload
_ENTRIES_BYTES = 900  # of LIST entries in one frame
_PREFIX_BYTES = 8  # the size of layout.LOG_PREFIX
_STAT_SIZE = 6
_MOST_ERROR_US = 0xFFFFFFFF


class LogCommands:
    def __init__(self, parts: Parts) -> None:
        self._state = parts.state
        self._recorder = parts.recorder
        self._store = parts.store
        self._failures = parts.failures
        self._last_check = 0, 0, b""  # the log's number, the size that was hashed, the digest

    def _find(self, number: int) -> tuple[str, int]:
        """A log's path and size."""
        for home in self._store.homes:
            finished = f"{home}{LOGS}/{number}"
            for path in (finished, finished + DOWNLOADED, f"{home}{number}{OPEN}"):
                if file_type(path) == REGULAR_FILE:
                    return path, os.stat(path)[_STAT_SIZE]
        raise Refusal(layout.ERROR_NO_LOG, f"there is no log {number}")

    def _read_pieces(
        self, number: int, offset: int, end: int, use: Callable[[int, bytes], bytes | None]
    ) -> Job:
        """Yield what `use` makes of each piece's offset and bytes. Run it with `yield from`:
        MicroPython does not pass a cancellation into a `for` loop, so the file would stay open."""
        store = self._store
        while offset < end:
            # An open log moves to other blocks at each flush, which leaves a reader's handle stale.
            flushes = store.flushes
            with open(self._find(number)[0], "rb") as file:
                file.seek(offset)
                while offset < end and flushes == store.flushes:
                    piece = file.read(min(_PIECE_BYTES, end - offset))
                    if not piece:
                        raise OSError(errors.EIO)
                    yield use(offset, piece)
                    offset += len(piece)
        return b""

    def _whole_closed_log(self, payload: bytes) -> tuple[int, int]:
        prefix: tuple[int, ...] = struct.unpack_from(layout.LOG_PREFIX, payload)
        number, size = prefix
        if number and number == self._store.open_number:
            raise Refusal(layout.ERROR_BUSY, f"log {number} is being recorded")
        if size != self._find(number)[1]:
            raise ValueError(f"log {number} does not have {size} bytes")
        return number, size

    def _log_to_release(self, payload: bytes) -> Generator[bytes | bool | None, None, int]:
        """The number of the log to mark or erase, once the request's condition is seen to hold."""
        number, size = self._whole_closed_log(payload)
        condition = payload[_PREFIX_BYTES : _PREFIX_BYTES + layout.DIGEST_BYTES]
        if condition == layout.IF_DOWNLOADED:
            if not self._find(number)[0].endswith(DOWNLOADED):
                raise ValueError(f"log {number} has not been downloaded")
        elif condition and self._last_check != (number, size, condition):
            if condition != (yield from self.check(payload)):
                raise ValueError(
                    f"the copy of log {number} differs from the node's: download again"
                )
            self._whole_closed_log(payload)  # another client may have lengthened it meanwhile
        return number

    def list(self, _payload: bytes) -> Job:
        self._recorder.with_log(Log.flush)
        numbers = self._store.numbers[:]
        entries = b""
        for number in numbers:
            yield None
            path, size = self._find(number)
            flags = layout.LOG_OPEN if number == self._store.open_number else 0
            flags |= layout.LOG_DOWNLOADED if path.endswith(DOWNLOADED) else 0
            entries += struct.pack(layout.LIST_ENTRY, number, size, flags)
            if len(entries) >= _ENTRIES_BYTES or number == numbers[-1]:
                yield entries
                entries = b""
        return struct.pack(layout.LOG_NUMBER, len(numbers))

    def read(self, payload: bytes) -> Job:
        number, offset, size = struct.unpack_from(layout.READ_REQUEST, payload)
        end = min(offset + size, self._find(number)[1])
        return self._read_pieces(
            number, offset, end, lambda at, piece: struct.pack(layout.READ_PART, at) + piece
        )

    def check(self, payload: bytes) -> Job:
        number, size = struct.unpack_from(layout.LOG_PREFIX, payload)
        if size > self._find(number)[1]:
            raise ValueError(f"log {number} is shorter than {size} bytes")
        digest = hashlib.sha256()
        yield from self._read_pieces(number, 0, size, lambda _, piece: digest.update(piece))
        self._last_check = number, size, digest.digest()
        return self._last_check[2]

    def set_downloaded(self, payload: bytes) -> Job:
        number = yield from self._log_to_release(payload)
        path = self._find(number)[0]
        if path.endswith(f"{LOGS}/{number}"):  # one that could not be moved there stays unmarked
            move(path, path + DOWNLOADED)
        return b""

    def erase(self, payload: bytes) -> Job:
        number = yield from self._log_to_release(payload)
        store = self._store
        was_low = store.is_low()
        self._state.note(last_log=store.last_number)  # so that no number is used twice
        os.remove(self._find(number)[0])
        store.numbers.remove(number)
        store.count_free()
        if was_low and not store.is_low():
            self._recorder.refresh()
        return b""

    def _date_failure(self, uptime_us: int, unix_us: int) -> None:
        """Give an undated failure its time, or else the time by which it had happened."""
        values = self._state.values
        if values.get("failure") and values.get("failure_unix_s") is None:
            exact = bool(self._failures.led_to_this_boot)
            unix_s = (unix_us - uptime_us if exact else unix_us) // 1_000_000
            self._state.note(failure_unix_s=unix_s, failure_time_exact=exact)

    def set_clock(self, payload: bytes) -> Job:
        """Write the host's time to the open log, and to those that have ended since it was last
        set. With a setting from each side of a log, the host can remove the crystal's drift."""
        uptime_us, unix_us, error_us = struct.unpack_from(layout.CLOCK, payload)
        setting = struct.pack(layout.CLOCK, uptime_us, unix_us, error_us)
        self._date_failure(uptime_us, unix_us)
        self._recorder.clock_setting = setting
        self._recorder.with_log(lambda log: log.add(layout.CHUNK_CLOCK, setting))
        self._recorder.with_log(Log.flush)  # the cable may be the only supply
        waiting = self._recorder.logs_awaiting_clock
        while waiting:
            number, nap_error_us = waiting.popitem()
            widened_us = min(error_us + nap_error_us, _MOST_ERROR_US)
            setting = struct.pack(layout.CLOCK, uptime_us, unix_us, widened_us)
            try:
                with open(self._find(number)[0], "ab") as file:
                    file.write(chunk(layout.CHUNK_CLOCK, setting))
            except (Refusal, OSError):
                continue  # erased since, or no room; the download must go ahead all the same
            yield None
        return b""
