"""What the file system holds at boot."""

import os

from .store import DOWNLOADED, DRAFT, FOLDER, LOGS, OPEN, REGULAR_FILE, file_type
from .stored import HOME

_MOST_DIGITS = 9  # so that a log's number fits in 32 bits


def _logs_in(folder: str, suffixes: tuple[str, ...]) -> set[int]:
    """The numbers of the logs in a folder. Whatever else people have left there is passed over."""
    numbers = set()
    for entry in os.ilistdir(folder):
        digits, dot, suffix = entry[0].partition(".")
        is_number = digits.isdigit() and digits[0] != "0" and len(digits) <= _MOST_DIGITS
        if is_number and dot + suffix in suffixes and entry[1] == REGULAR_FILE:
            numbers.add(int(digits))
    return numbers


def _drop_draft() -> None:
    try:
        if file_type(DRAFT) == REGULAR_FILE:
            os.remove(DRAFT)
        elif file_type(DRAFT):
            os.rename(DRAFT, DRAFT + ".folder")  # somebody's own, which would block every log
    except OSError:
        return  # flash that takes no write must not keep the logs from being downloaded


def find_logs() -> tuple[list[int], set[int]]:
    """The numbers of all logs, and of those that a restart left open. A draft is dropped."""
    _drop_draft()
    finished = _logs_in(LOGS, ("", DOWNLOADED)) if file_type(LOGS) == FOLDER else set()
    left_open = _logs_in(HOME[:-1], (OPEN,)) - finished
    return sorted(finished | left_open), left_open
