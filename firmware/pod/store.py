"""The logs on the file system, and the room that is left for more.

littlefs takes longer to update a folder the more it holds, so the log being written stays outside
the folder of finished logs until it ends.
"""

import os

from . import errors
from .stored import HOME, Stored

DRAFT = HOME + "draft"  # a log that has no stride yet, and may never get one
LOGS = HOME + "logs"
OPEN = ".open"
DOWNLOADED = ".downloaded"

_BLOCK = 4096
# Logs leave room for settings and their own last entries and, except on the smallest file
# systems, for an update of the firmware.
_RESERVE = 192 * 1024
_SMALL_RESERVE = 32 * 1024
_SMALL_FILE_SYSTEM = 512 * 1024
_ROOM_TO_START = 3 * _BLOCK
_BYTES_PER_POINTER_BYTE = 256  # at least, of the pointers that littlefs keeps in each block
REGULAR_FILE = 0x8000  # a type, as os.stat and os.ilistdir give it
FOLDER = 0x4000


def file_type(path: str) -> int:
    """0 if there is nothing by that name."""
    try:
        return os.stat(path)[0] & (REGULAR_FILE | FOLDER)
    except OSError as error:
        if error.errno not in (errors.ENOENT, errors.ENOTDIR):
            raise
    return 0


def _space() -> tuple[int, int]:
    """Free and total bytes. littlefs may count blocks twice, and then wraps below zero."""
    block, _, total, free = os.statvfs(os.getcwd())[:4]
    return (free * block if 0 <= free <= total else 0), total * block


def move(path: str, new_path: str) -> None:
    """After a rename that fails for lack of room, littlefs can go on to drop the file."""
    if _space()[0] < 2 * _BLOCK:
        raise OSError(errors.ENOSPC)
    os.rename(path, new_path)


class Store:
    def __init__(self, state: Stored) -> None:
        from .setup import find_logs

        self.open_number = 0
        self.flushes = 0  # rises whenever the open log's blocks move
        self.numbers, left_open = find_logs()
        self.last_number = self.numbers[-1] if self.numbers else 0
        before_erasing = state.values.get("last_log")
        if isinstance(before_erasing, int):
            self.last_number = max(self.last_number, before_erasing)
        for number in left_open:
            self.move_to_finished(number)
        self.count_free()

    def count_free(self) -> None:
        free, self.total = _space()
        self.free = free - (_RESERVE if self.total > _SMALL_FILE_SYSTEM else _SMALL_RESERVE)

    def is_full(self) -> bool:
        """A log needs some room to start, so that a node that has filled up stays full."""
        return self.free < (0 if self.open_number else _ROOM_TO_START)

    def raw_room(self) -> int:
        """Raw samples leave the last eighth to strides: hours of them, on most boards."""
        return self.free - _ROOM_TO_START - self.total // 8

    def is_low(self) -> bool:
        return self.raw_room() < 0

    def count_written(self, size: int) -> None:
        self.free -= size + (size + _BYTES_PER_POINTER_BYTE - 1) // _BYTES_PER_POINTER_BYTE

    def next_number(self) -> int:
        """It skips any number whose name something else has taken."""
        while file_type(f"{HOME}{self.last_number + 1}{OPEN}"):
            self.last_number += 1
        return self.last_number + 1

    def adopt_draft(self) -> str:
        """Make the draft the open log, and give its new path."""
        path = f"{HOME}{self.next_number()}{OPEN}"
        move(DRAFT, path)
        self.free -= _BLOCK  # its last block will be partly empty
        self.last_number += 1
        self.open_number = self.last_number
        self.numbers.append(self.open_number)
        return path

    def move_to_finished(self, number: int) -> None:
        """Should that fail, the log can be read where it is."""
        try:
            if not file_type(LOGS):
                os.mkdir(LOGS)
            if not file_type(f"{LOGS}/{number}"):  # a rename would replace it
                move(f"{HOME}{number}{OPEN}", f"{LOGS}/{number}")
        except OSError:
            return
