"""The logs on the file system, and the room that is left for more.

littlefs takes longer to update a folder the more it holds, so the log being written stays outside
the folder of finished logs until it ends.
"""

import os

from . import errors
from .stored import Stored

# Names within a home, which is a folder's path with its final slash.
DRAFT = "draft"  # a log that has no stride yet, and may never get one
LOGS = "logs"
OPEN = ".open"
DOWNLOADED = ".downloaded"

_BLOCK = 4096
# Logs leave room for settings and their own last entries and for an update of the firmware,
# except on a chip of their own or on the smallest file systems.
_RESERVE = 192 * 1024
_SMALL_RESERVE = 32 * 1024
_SMALL_FILE_SYSTEM = 512 * 1024
_ROOM_TO_START = 3 * _BLOCK
_BYTES_PER_POINTER_BYTE = 256  # at least, of the pointers that littlefs keeps in each block
REGULAR_FILE = 0x8000  # a type, as os.stat and os.ilistdir give it
FOLDER = 0x4000


def file_type(path: str) -> int:
    """REGULAR_FILE or FOLDER, or 0 if there is nothing by that name."""
    try:
        return os.stat(path)[0] & (REGULAR_FILE | FOLDER)
    except OSError as error:
        if error.errno not in (errors.ENOENT, errors.ENOTDIR):
            raise
    return 0


def _space(path: str) -> tuple[int, int]:
    """Free and total bytes. littlefs may count blocks twice, and then wraps below zero."""
    block, _, total, free = os.statvfs(path)[:4]
    return (free * block if 0 <= free <= total else 0), total * block


def move(path: str, new_path: str) -> None:
    """Rename, if there is room: after a rename that fails for lack of it, littlefs can go on to
    drop the file."""
    if _space(path)[0] < 2 * _BLOCK:
        raise OSError(errors.ENOSPC)
    os.rename(path, new_path)


def move_to_finished(home: str, number: int) -> None:
    """Move an open log among the finished ones. Should that fail, it can be read where it is."""
    try:
        if not file_type(home + LOGS):
            os.mkdir(home + LOGS)
        if not file_type(f"{home}{LOGS}/{number}"):  # a rename would replace it
            move(f"{home}{number}{OPEN}", f"{home}{LOGS}/{number}")
    except OSError:
        return


class Store:
    def __init__(
        self, state: Stored, homes: list[str], numbers: list[int], last_number: int
    ) -> None:
        """New logs go to the first home. A second is the internal flash beside a flash chip."""
        self._state = state
        self.homes = homes
        self.home = homes[0]
        self.numbers = numbers
        self.last_number = last_number
        self.open_number = 0
        self.flushes = 0  # rises whenever the open log's blocks move
        self.fault: str | None = None  # why the board's flash chip is not in use
        self.count_free()

    def count_free(self) -> None:
        free, self.total = _space(self.home)
        holds_updates = self.total > _SMALL_FILE_SYSTEM and len(self.homes) == 1
        self.free = free - (_RESERVE if holds_updates else _SMALL_RESERVE)

    def is_full(self) -> bool:
        """Whether no more fits. A new log needs some room, so that a full node stays full."""
        return self.free < (0 if self.open_number else _ROOM_TO_START)

    def raw_room(self) -> int:
        """Bytes left for raw samples. The last eighth is kept for strides, which is hours of them
        on most boards."""
        return self.free - _ROOM_TO_START - self.total // 8

    def is_low(self) -> bool:
        return self.raw_room() < 0

    def count_written(self, size: int) -> None:
        self.free -= size + (size + _BYTES_PER_POINTER_BYTE - 1) // _BYTES_PER_POINTER_BYTE

    def next_number(self) -> int:
        """The next log's number. It skips any whose name something else has taken."""
        while file_type(f"{self.home}{self.last_number + 1}{OPEN}"):
            self.last_number += 1
        return self.last_number + 1

    def adopt_draft(self) -> str:
        """Make the draft the open log, and give its new path."""
        path = f"{self.home}{self.next_number()}{OPEN}"
        if len(self.homes) > 1:  # so that no number is used twice if the chip is once not found
            self._state.note(last_log=self.last_number + 1)
        move(self.home + DRAFT, path)
        self.free -= _BLOCK  # its last block will be partly empty
        self.last_number += 1
        self.open_number = self.last_number
        self.numbers.append(self.open_number)
        return path
