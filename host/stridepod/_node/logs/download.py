"""Copies a node's logs into a folder, replacing no other log, and says which may be erased."""

import contextlib
import hashlib
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from stridepod._model.errors import StridepodError
from stridepod._model.files import read_bounded, write_atomically
from stridepod._model.progress import Progress, no_progress
from stridepod._model.text import file_safe
from stridepod._node.client import Node
from stridepod._node.logs.logfile import MAX_LOG_BYTES, SUFFIX, parse_log
from stridepod._node.replies import StoredLog

# Copying logs from a node into a folder, where no copy ever replaces another log.
#
# Names, numbers and even chip ids can repeat, so a file counts as a copy of a log only if the
# node's hash of that log agrees. A log only ever grows: a shorter copy is resumed.

_ID_DIGITS = 8  # of the chip's id, in a file name: enough to tell a lab's nodes apart


@dataclass(frozen=True)
class Copy:
    path: Path
    fetched_bytes: int  # what the copy gained


def table_path(copy: Path) -> Path:
    """Where a copy's stride table belongs. If it is there, it is up to date."""
    return copy.with_suffix(".strides.csv")


def prepare_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is not a folder" if folder.exists() else error.strerror
        raise StridepodError(f"cannot keep logs in {folder}: {cause}") from error


def fetch_log(node: Node, log: StoredLog, folder: Path, progress: Progress = no_progress) -> Copy:
    """Make sure that `folder` holds the whole log, verified and safely on disk."""
    key = f"{file_safe(node.identity.node)[-_ID_DIGITS:]}-{log.number:04}"
    try:
        path, known = _find_copy(node, log, folder, key)
        if path and len(known) >= log.size:
            node.note_copy(log, known)
            return Copy(path, 0)
        data = _fetch(node, log, known, folder / f".{key}.part", progress)
        if path:
            # The table of a shorter copy must not outlive it, even if this process is killed next.
            table_path(path).unlink(missing_ok=True)
        else:
            path = _free_name(folder, _stem(data, key))
        write_atomically(path, data, replace=bool(known), read_back=True)
    except OSError as error:
        raise StridepodError(f"cannot keep logs in {folder}: {error.strerror}") from error
    node.note_copy(log, data)
    return Copy(path, len(data) - len(known))


def release_log(node: Node, log: StoredLog, erase: bool) -> bool:
    """Tell the node that a fetched log is safe, or erase it. True if it was erased."""
    if log.open:
        return False
    if erase:
        node.erase(log)
    elif not log.downloaded:
        node.mark_downloaded(log)
    return erase


def _is_copy(node: Node, log: StoredLog, data: bytes) -> bool:
    """Whether `data` and the log agree as far as both go."""
    common = data[: log.size]
    return bool(common) and node.digest(log.number, len(common)) == hashlib.sha256(common).digest()


def _read_if_possible(path: Path) -> bytes:
    """Nothing for a folder, a pipe, a broken link or an unreadable file: none is a copy."""
    try:
        return read_bounded(path, MAX_LOG_BYTES) if path.is_file() else b""
    except StridepodError:
        return b""


def _find_copy(node: Node, log: StoredLog, folder: Path, key: str) -> tuple[Path | None, bytes]:
    for path in sorted(folder.glob(f"*{key}*{SUFFIX}")):
        data = _read_if_possible(path)
        if _is_copy(node, log, data):
            return path, data
    return None, b""


def _fetch(node: Node, log: StoredLog, known: bytes, partial: Path, progress: Progress) -> bytes:
    """The whole log. If the transfer is cut, what has arrived waits in `partial` for the next."""
    left = _read_if_possible(partial)[: log.size]
    if len(left) > len(known) and _is_copy(node, log, left):
        data = bytearray(left)
    else:
        data = bytearray(known)
        _discard(partial)
        _append(partial, known)
    for piece in node.read(log.number, len(data), log.size):
        _append(partial, piece)
        data += piece
        progress(f"log {log.number}", len(data), log.size)
    verified = _is_copy(node, log, bytes(data))
    _discard(partial)  # before the copy is written, which may need its room
    if not verified:
        raise StridepodError(f"the copy of log {log.number} differs from the node's: try again")
    return bytes(data)


def _append(partial: Path, data: bytes) -> None:
    """The partial file only saves time, and is verified before use, so it is allowed to fail."""
    with contextlib.suppress(OSError), partial.open("ab") as file:
        file.write(data)


def _discard(partial: Path) -> None:
    with contextlib.suppress(OSError):
        partial.unlink()


def _stem(data: bytes, key: str) -> str:
    """Such as `anna_left_2025-06-01_0912_e7452d2f-0007`, in local time."""
    try:
        log = parse_log(data)
    except StridepodError:
        return key
    date = "undated"
    if log.anchor:
        first_s = log.table()["start_s"][0] if log.records else 0.0
        date = f"{datetime.fromtimestamp(log.anchor.start_unix_s + first_s):%Y-%m-%d_%H%M}"
    return "_".join(filter(None, [file_safe(log.node_name), log.foot, date, key]))


def _free_name(folder: Path, stem: str) -> Path:
    """A path for a log, whose name no other log, nor the table of one, has."""
    names = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
    free = next(name for name in names if not any(folder.glob(f"{name}.*")))
    return folder / f"{free}{SUFFIX}"


def choose_logs(logs: Sequence[StoredLog], numbers: Sequence[int], force: bool) -> list[StoredLog]:
    """Those numbered, all or none; without numbers, every one that may go."""
    by_number = {log.number: log for log in logs}
    if not numbers:
        return [log for log in logs if not _objection(log, force)]
    for number in numbers:
        why = _objection(by_number[number], force) if number in by_number else "is not on the node"
        if why:
            raise StridepodError(f"nothing was erased: log {number} {why}")
    return [log for log in logs if log.number in numbers]


def _objection(log: StoredLog, force: bool) -> str | None:
    if log.open:
        return "is being recorded; end it with `stridepod stop`"
    if not (log.downloaded or force):
        return "has not been downloaded; download it, or pass --force"
    return None
