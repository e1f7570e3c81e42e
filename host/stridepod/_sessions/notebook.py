"""What users have entered about a folder's logs, and the file that keeps it.

It is the one thing in the folder that cannot be rebuilt. So a file that cannot be understood is
never replaced, keys that this version does not know are kept, and every save is also made to a
backup.
"""

import contextlib
import json
import os
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeGuard

from stridepod._model.dates import iso_date, parse_date
from stridepod._model.errors import StridepodError
from stridepod._model.feet import FEET, athlete_key
from stridepod._model.files import read_bounded, write_atomically
from stridepod._model.text import printable
from stridepod._model.warnings import Code

# An edit takes a fraction of a second, so an older lock was left by a process that died.
_STALE_S = 20.0
# A lock that looks stale is still given this long, as a file server's clock can be far off.
_GRACE_S = 2.0
_POLL_S = 0.05

NOTEBOOK_NAME = "stridepod-sessions.json"
BACKUP_NAME = "stridepod-sessions.backup"
FORMAT = 1
_MAX_BYTES = 64 << 20  # a page of notes on each of 20,000 sessions
_LARGEST_NUMBER = 1e9  # of seconds or metres; it also keeps out NaN and infinity
_LOCK_NAME = ".stridepod-sessions.lock"

# What may be entered about a log. Those of a session are kept with one of its logs, since a
# session's id changes with its athlete and date, and a log's never does.
LOG_KEYS = ("start", "athlete", "foot", "session", "clock")
SESSION_KEYS = ("title", "shoes", "notes", "watch")


def decode_json(data: bytes, known_format: int, max_bytes: int) -> dict[str, Any]:
    """A JSON object with a `format`. Raises ValueError, with the cause in plain words."""
    if len(data) > max_bytes:
        raise ValueError(f"it is larger than {max_bytes >> 20} MiB")
    if not data.strip(b"\0 \t\r\n"):  # what a power cut leaves on some file systems
        raise ValueError("it is empty")
    try:
        # It takes UTF-8, -16 and -32, with or without a BOM.
        content = json.loads(data, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno} is not valid JSON ({error.msg})") from None
    except UnicodeDecodeError:
        raise ValueError("it is not saved as UTF-8") from None
    except RecursionError:
        raise ValueError("it is nested too deeply") from None
    if not isinstance(content, dict) or not isinstance(content.get("format"), int | float):
        raise ValueError('it must be a JSON object with a "format" number')
    if content["format"] != known_format:
        raise ValueError(
            f"it is of format {content['format']}, and this stridepod reads format "
            f"{known_format}: update stridepod"
        )
    return content


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON would keep only the last of two equal keys, and the next save would lose the other."""
    content = dict(pairs)
    if len(content) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"it has the key {key[:40]!r} twice in one object")
    return content


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Wait for whoever holds the lock `path`, and hold it."""
    try:
        while not _take(path):
            _wait_for_holder(path)
    except OSError as error:
        raise StridepodError(f"cannot write in {path.parent}: {error.strerror}") from error
    try:
        yield
    finally:
        path.unlink(missing_ok=True)


def _take(path: Path) -> bool:
    try:
        os.close(os.open(path, os.O_CREAT | os.O_EXCL | os.O_WRONLY))
    except FileExistsError:
        return False
    return True


def _wait_for_holder(path: Path) -> None:
    """Until the lock is free or has changed hands. That of a holder who died is removed."""
    with contextlib.suppress(FileNotFoundError):
        taken_s = path.lstat().st_mtime
        looks_stale = time.time() - taken_s > _STALE_S
        deadline_s = time.monotonic() + (_GRACE_S if looks_stale else _STALE_S)
        while path.lstat().st_mtime == taken_s:
            if time.monotonic() > deadline_s:
                path.unlink()
                return
            time.sleep(_POLL_S)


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
            _check_stretches(entry.get("stretches", []), f'"stretches" of log {log_id!r}')
            if not isinstance(entry.get("hidden", False), bool):
                raise ValueError(f'"hidden" of log {log_id!r} must be true or false')
        renamed = self._content.get("renamed", {})
        if not isinstance(renamed, dict) or not all(
            isinstance(name, str) and name.strip() for name in renamed.values()
        ):
            raise ValueError('"renamed" must be an object, with a name in quotes for each old one')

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

    def renamed(self) -> dict[str, str]:
        """By each former name, the one that took its place, which may be a former name too."""
        renamed = self._content.get("renamed")
        return dict(renamed) if isinstance(renamed, dict) else {}

    def rename(self, former: str, name: str | None) -> None:
        """None takes it back."""
        key = athlete_key(former)
        kept = {old: new for old, new in self.renamed().items() if athlete_key(old) != key}
        self._content["renamed"] = kept | ({former: name} if name else {})

    def present_name(self, name: str) -> str:
        following = {athlete_key(old): new for old, new in self.renamed().items()}
        while following and athlete_key(name) in following:
            name = following.pop(athlete_key(name))
        return name

    def of_log(self, log_id: str) -> dict[str, Any]:
        return self._logs.get(log_id, {})

    def noted_files(self) -> dict[str, str]:
        """By log, the file that held it when something was last entered."""
        return {key: str(entry.get("file", "")) for key, entry in self._logs.items()}

    def enter(self, log_id: str, **values: object) -> None:
        """An empty value removes what was entered."""
        entry = {key: value for key, value in (self.of_log(log_id) | values).items() if value}
        if entry.keys() - {"file"}:
            self._logs[log_id] = entry
        else:
            self._logs.pop(log_id, None)

    def move(self, log_id: str, new_id: str) -> None:
        """All that was entered about a log now holds for another."""
        if log_id in self._logs:
            entry = self._logs.pop(log_id)
            self._logs[new_id] = self.of_log(new_id) | entry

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


def _check_stretches(stretches: object, where: str) -> None:
    if not isinstance(stretches, list) or not all(isinstance(each, dict) for each in stretches):
        raise ValueError(f"{where} must be a list of objects")
    for each in stretches:
        from_s, to_s, distance_m = map(each.get, ("from_s", "to_s", "distance_m"))
        if not (_is_number(from_s) and _is_number(to_s) and from_s < to_s):
            raise ValueError(f'each of {where} needs a "from_s" and a later "to_s"')
        if not isinstance(each.get("rep"), bool):
            raise ValueError(f'each of {where} needs "rep", true or false')
        if distance_m is not None and not (_is_number(distance_m) and distance_m > 0):
            raise ValueError(f'"distance_m" in {where} must be a number of metres')


def _is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, int | float) and abs(value) < _LARGEST_NUMBER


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
