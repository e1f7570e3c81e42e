"""What the commands for references and learning share in writing files and warnings."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path

from stridepod.errors import StridepodError, UsageError
from stridepod.text import printable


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
