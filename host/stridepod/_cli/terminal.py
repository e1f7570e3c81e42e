"""What commands share: progress and warnings on standard error, and checks on output paths."""

import argparse
import os
import sys
import time
from collections.abc import Iterable
from pathlib import Path

from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.text import printable
from stridepod._model.units import UNITS

_BAR_CELLS = 24
_REDRAW_S = 0.1
_LINE_EVERY_S = 5.0


class _ProgressLine:
    def __init__(self) -> None:
        self._width = 0
        self._shown_at: float | None = None

    def show(self, task: str, done: int, total: int) -> None:
        now, on_terminal = time.monotonic(), sys.stderr.isatty()
        if self._shown_at is None:
            self._shown_at = now
        if now - self._shown_at < (_REDRAW_S if on_terminal else _LINE_EVERY_S):
            return
        self._shown_at = now
        percent = f"{100 * done // total:3} %"
        if on_terminal:
            # Blanks, and no escape codes, which an older Windows console would print.
            line = f"{task} [{'#' * (_BAR_CELLS * done // total):{_BAR_CELLS}}] {percent}"
            print(f"\r{line:{self._width}}", end="", file=sys.stderr, flush=True)
            self._width = max(self._width, len(line))
        else:
            print(task, percent, file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width, self._shown_at = 0, None


_LINE = _ProgressLine()
show_progress = _LINE.show
clear_progress = _LINE.clear


def check_not_an_input(option: str, path: Path | None, others: Iterable[Path | None]) -> None:
    """Refuse, before any work is done, to write over a folder or over one of `others`."""
    if path is None:
        return
    if path.is_dir():
        raise UsageError(printable(f"{option} takes a file's name, and {path} is a folder"))
    for other in filter(None, others):
        linked = path.exists() and other.exists() and path.samefile(other)
        if linked or path.resolve() == other.resolve():
            raise UsageError(printable(f"{option} would overwrite {path}; choose another name"))


def check_writable(path: Path) -> None:
    """Refuses a path that cannot be written, before a command works for minutes."""
    folder = next(parent for parent in path.absolute().parents if os.path.exists(parent))
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise StridepodError(
            printable(f"cannot write {path}: {folder} is not a folder that you may write to")
        )


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"stridepod: warning: {printable(warning)}", file=sys.stderr)


def add_units_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--units",
        dest="shown_units",
        choices=UNITS,
        default=argparse.SUPPRESS,
        help="imperial shows miles and pace per mile; tables that are written keep their units",
    )
