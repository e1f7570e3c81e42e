"""Finds out at boot where the logs go, and which there are."""

import os

from .store import (
    DOWNLOADED,
    DRAFT,
    FOLDER,
    LOGS,
    OPEN,
    REGULAR_FILE,
    Store,
    file_type,
    move_to_finished,
)
from .stored import HOME, Stored
from .wiring import board_fact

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


def _drop_draft(draft: str) -> None:
    try:
        if file_type(draft) == REGULAR_FILE:
            os.remove(draft)
        elif file_type(draft):
            os.rename(draft, draft + ".folder")  # somebody's own, which would block every log
    except OSError:
        return  # flash that takes no write must not keep the logs from being downloaded


def _tidy(home: str) -> set[int]:
    """Drop any draft, file the logs that a restart left open, and give every log's number."""
    _drop_draft(home + DRAFT)
    has_folder = file_type(home + LOGS) == FOLDER
    finished = _logs_in(home + LOGS, ("", DOWNLOADED)) if has_folder else set()
    left_open = _logs_in(home[:-1], (OPEN,)) - finished
    for number in left_open:
        move_to_finished(home, number)
    return finished | left_open


def _home_on_chip(wiring: tuple[int, ...], state: Stored) -> str:
    from .flash_chip import mount_flash_chip

    home = f"{mount_flash_chip(wiring, state)}/{HOME}"
    if not file_type(home[:-1]):
        os.mkdir(home[:-1])
    return home


def open_store(state: Stored) -> Store:
    """Without its flash chip a board still records, to its own flash."""
    numbers, wiring = _tidy(HOME), board_fact("flash_chip")
    before_erasing = state.values.get("last_log")
    last_number = before_erasing if isinstance(before_erasing, int) else 0

    def store(homes: list[str], numbers: set[int]) -> Store:
        return Store(state, homes, sorted(numbers), max(numbers | {last_number, 0}))

    fault = None
    if wiring:
        try:
            home = _home_on_chip(wiring, state)
            return store([home, HOME], numbers | _tidy(home))
        except OSError as error:
            fault = f"the flash chip failed with error {error.errno}, so its logs are missing and "
            fault += "new ones have little room: restart the node"
    internal = store([HOME], numbers)
    internal.fault = fault
    return internal
