"""What users have entered about a folder's logs, and the file that keeps it.

It is the one thing in the folder that cannot be rebuilt. So a file that cannot be understood is
never replaced, keys that this version does not know are kept, and every save is also made to a
backup.
"""

import contextlib
import json
import os
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from stridepod.errors import StridepodError
from stridepod.feet import FEET
from stridepod.files import read_bounded, write_atomically
from stridepod.sessions.dates import iso_date, parse_date
from stridepod.sessions.json_file import decode_json
from stridepod.sessions.lock import locked
from stridepod.text import printable
from stridepod.warning_codes import Code

NOTEBOOK_NAME = "stridepod-sessions.json"
BACKUP_NAME = "stridepod-sessions.backup"
FORMAT = 1
_MAX_BYTES = 64 << 20  # a page of notes on each of 20,000 sessions
_LOCK_NAME = ".stridepod-sessions.lock"

# What may be entered about a log. Those of a session are kept with one of its logs, since a
# session's id changes with its athlete and date, and a log's never does.
LOG_KEYS = ("start", "athlete", "foot", "session")
SESSION_KEYS = ("title", "shoes", "notes", "watch")


class Assignment(NamedTuple):
    node: str
    athlete: str
    foot: str | None  # None leaves the foot that the node was set to
    from_unix_s: float  # 0 for all of the node's logs


class Notebook:
    def __init__(self, content: dict[str, Any] | None = None) -> None:
        """Raises ValueError, with what is wrong in `content`."""
        self._content = {"format": FORMAT, "nodes": [], "logs": {}} | (content or {})
        if not isinstance(self._content["nodes"], list):
            raise ValueError('"nodes" must be a list')
        if not isinstance(self._content["logs"], dict):
            raise ValueError('"logs" must be an object')
        self._nodes: list[dict[str, Any]] = self._content["nodes"]
        self._logs: dict[str, dict[str, Any]] = self._content["logs"]
        for number, entry in enumerate(self._nodes, 1):
            where = f'entry {number} of "nodes"'
            _check_entry(entry, ("node", "athlete", "foot", "from"), where)
            if not (entry.get("node") and entry.get("athlete")):
                raise ValueError(f'{where} needs a "node" and an "athlete"')
        for log_id, entry in self._logs.items():
            _check_entry(entry, (*LOG_KEYS, *SESSION_KEYS), f"log {log_id!r}")

    def assignments(self) -> list[Assignment]:
        """Oldest first."""
        return sorted(map(_assignment, self._nodes), key=lambda each: each.from_unix_s)

    def assign(self, new: Assignment) -> None:
        """It replaces an assignment of that node from the same moment."""
        self.unassign(new.node, new.from_unix_s)
        since = iso_date(new.from_unix_s) if new.from_unix_s else None
        entry = {"node": new.node, "athlete": new.athlete, "foot": new.foot, "from": since}
        self._nodes.append({key: value for key, value in entry.items() if value})

    def unassign(self, node: str, from_unix_s: float | None = None) -> int:
        """Remove one assignment of a node, or all. Returns how many there were."""
        before = len(self._nodes)
        self._nodes[:] = [
            entry
            for entry in self._nodes
            if (old := _assignment(entry)).node != node
            or from_unix_s not in (None, old.from_unix_s)
        ]
        return before - len(self._nodes)

    def of_log(self, log_id: str) -> dict[str, Any]:
        return self._logs.get(log_id, {})

    def noted_files(self) -> dict[str, str]:
        """By log, the file that held it when something was last entered."""
        return {key: str(entry.get("file", "")) for key, entry in self._logs.items()}

    def enter(self, log_id: str, **values: str | None) -> None:
        """An empty value removes what was entered."""
        entry = {key: value for key, value in (self.of_log(log_id) | values).items() if value}
        if entry.keys() - {"file"}:
            self._logs[log_id] = entry
        else:
            self._logs.pop(log_id, None)

    def to_json(self) -> str:
        text = json.dumps(self._content, indent=2, ensure_ascii=False) + "\n"
        # A file name that is not UTF-8 holds lone surrogates, which only JSON's escapes can carry.
        return text.encode(errors="backslashreplace").decode()


def _assignment(entry: dict[str, Any]) -> Assignment:
    since = parse_date(entry["from"]) if entry.get("from") else 0.0
    node = entry["node"].strip().lower()
    return Assignment(node, entry["athlete"].strip(), entry.get("foot") or None, since)


def _check_entry(entry: object, keys: tuple[str, ...], where: str) -> None:
    if not isinstance(entry, dict):
        raise ValueError(f"{where} must be an object")
    for key in keys:
        value = entry.get(key)
        if not isinstance(value, str | None):
            raise ValueError(f'"{key}" of {where} must be text in quotes')
        if value and key == "foot" and value not in FEET:
            raise ValueError(f'"foot" of {where} must be "left" or "right"')
        if value and key in ("from", "start"):
            try:
                parse_date(value)
            except ValueError as error:
                raise ValueError(f'"{key}" of {where}: {error}') from None


def read_notebook(folder: Path) -> Notebook:
    path = folder / NOTEBOOK_NAME
    if not path.exists():
        return Notebook()
    try:
        return Notebook(decode_json(read_bounded(path, _MAX_BYTES), FORMAT, _MAX_BYTES))
    except ValueError as error:
        remedy = "move it away to go on without what was entered"
        if os.path.isfile(folder / BACKUP_NAME):
            remedy = f"replace it with a copy of {BACKUP_NAME}, which is as stridepod last saved it"
        raise StridepodError(
            printable(f"cannot use {path}: {error}. It was left as it is; mend it, or {remedy}")
        ) from error


@contextlib.contextmanager
def editing_notebook(folder: Path) -> Iterator[Notebook]:
    """The notebook as it is on disk now, saved on leaving. Other editors wait their turn."""
    with locked(folder / _LOCK_NAME):
        notebook = read_notebook(folder)
        yield notebook
        _save(folder, notebook.to_json())


def _save(folder: Path, text: str) -> None:
    backup = folder / BACKUP_NAME
    if backup.exists() and not (folder / NOTEBOOK_NAME).exists():
        # It is all that is left of the earlier entries, so it must outlast the new ones.
        backup.rename(folder / f"{BACKUP_NAME}-{time.strftime('%Y%m%d-%H%M%S')}")
    write_atomically(folder / NOTEBOOK_NAME, text)
    with contextlib.suppress(StridepodError):  # the edit itself is saved, and must not seem lost
        write_atomically(backup, text)


def unused_notebooks(folder: Path, found: Iterable[str]) -> list[str]:
    """A warning for each file of entries that is not applied. `found` are those below `folder`."""
    warnings = [
        Code.ENTRY_NOT_APPLIED.says(
            f"what was entered in {file} is not applied: only {NOTEBOOK_NAME} at the top of the "
            "folder is read. Copy its entries there, and move it away"
        )
        for file in sorted(found)
        if file != NOTEBOOK_NAME
    ]
    if os.path.isfile(folder / NOTEBOOK_NAME):
        return warnings
    if os.path.isfile(folder / BACKUP_NAME):
        warnings.append(
            Code.ENTRY_NOT_APPLIED.says(
                f"{NOTEBOOK_NAME} has gone: copy {BACKUP_NAME} to that name to get the entries back"
            )
        )
    elif above := lab_above(folder):
        warnings.append(
            Code.ENTRY_NOT_APPLIED.says(
                f"what was entered for {above} is not applied: give that folder for it"
            )
        )
    return warnings


def lab_above(path: Path) -> Path | None:
    """The nearest folder above `path` that has a notebook."""
    folders = (path.parent.resolve() / path.name if path.is_file() else path.resolve()).parents
    return next((each for each in folders if os.path.isfile(each / NOTEBOOK_NAME)), None)
