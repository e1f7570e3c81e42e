"""Finds the logs in a folder, and reads only those that are new or have changed."""

import contextlib
import json
import os
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from stridepod import __version__
from stridepod._model.errors import StridepodError
from stridepod._model.progress import Progress
from stridepod._model.text import printable
from stridepod._model.warnings import code_of, restored
from stridepod._sessions.facts import LOG_SUFFIX, MARKS_SUFFIX, TABLE_SUFFIX, LogFacts
from stridepod._sessions.notebook import NOTEBOOK_NAME

_FACTS_VERSION = 5  # rises whenever the same file would give other facts
# About a second of work: progress moves, and an interrupted index keeps nearly all it has done.
_FILES_PER_BATCH = 50
_NOTEBOOK_STEM = NOTEBOOK_NAME.removesuffix(".json")
# Two readings of one log date its first stride alike, to well within this.
_SAME_START_S = 60.0


# A SQLite file of values worked out from logs. Losing it costs nothing but time.

CACHE_NAME = ".stridepod-index.sqlite"
_LOCK_WAIT_S = 5.0
_SCHEMA = """CREATE TABLE IF NOT EXISTS cached (
    kind TEXT, key BLOB, stamp TEXT NOT NULL, value TEXT NOT NULL, PRIMARY KEY (kind, key))"""

# What a value was made from, and the value.
Stamped = tuple[str, Any]


class Cache:
    """JSON values of one kind, by key. In a folder that cannot be written, it is always empty."""

    def __init__(self, folder: Path, kind: str, version: int) -> None:
        self._path = folder / CACHE_NAME
        self._kind = kind
        self._version = f"{__version__}/{version}/"

    def read(self) -> dict[str, Stamped]:
        found: dict[str, Stamped] = {}
        if self._path.exists():
            with self._database() as database:
                query = "SELECT key, stamp, value FROM cached WHERE kind = ?"
                found = {
                    os.fsdecode(key): (stamp.removeprefix(self._version), json.loads(value))
                    for key, stamp, value in database.execute(query, [self._kind])
                }
        return found

    def write(self, values: Mapping[str, Stamped], forget: Iterable[str] = ()) -> None:
        rows = [
            (self._kind, os.fsencode(key), self._version + stamp, json.dumps(value))
            for key, (stamp, value) in values.items()
        ]
        gone = [(self._kind, os.fsencode(key)) for key in forget]
        if rows or gone:
            with self._database() as database:
                database.execute(_SCHEMA)
                database.executemany("DELETE FROM cached WHERE kind = ? AND key = ?", gone)
                database.executemany("INSERT OR REPLACE INTO cached VALUES (?, ?, ?, ?)", rows)

    @contextlib.contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        """One transaction. If it fails, the caller goes on without it."""
        try:
            database = sqlite3.connect(self._path, timeout=_LOCK_WAIT_S)
        except sqlite3.Error:
            database = sqlite3.connect(":memory:")
        try:
            with contextlib.closing(database), database:
                yield database
        except (sqlite3.Error, ValueError, TypeError, AttributeError) as error:
            if getattr(error, "sqlite_errorcode", None) != sqlite3.SQLITE_BUSY:
                forget_everything(self._path.parent)  # damaged, so the next write starts anew


def forget_everything(folder: Path) -> None:
    with contextlib.suppress(OSError):
        (folder / CACHE_NAME).unlink()


@dataclass
class Contents:
    stamps: dict[str, str] = field(default_factory=dict)  # by log: changes when its file does
    marks: list[str] = field(default_factory=list)
    notebooks: list[str] = field(default_factory=list)  # also a sync service's conflicted copies
    warnings: list[str] = field(default_factory=list)


def find_files(folder: Path) -> Contents:
    """Everything below `folder` but hidden files, and the tables that `download` puts by logs."""
    contents = Contents()
    for prefix, entries in _walk(str(folder), "", contents.warnings):
        for name, entry in entries.items():
            lower = name.lower()
            if lower.endswith(MARKS_SUFFIX):
                contents.marks.append(prefix + name)
            elif lower.startswith(_NOTEBOOK_STEM) and lower.endswith(".json"):
                contents.notebooks.append(prefix + name)
            elif lower.endswith(LOG_SUFFIX):
                contents.stamps[prefix + name] = _stamp(entry)
            elif (
                lower.endswith(TABLE_SUFFIX)
                and name[: -len(TABLE_SUFFIX)] + LOG_SUFFIX not in entries
            ):
                beside = entries.get(name[: -len("csv")] + "json")
                contents.stamps[prefix + name] = f"{_stamp(entry)} {beside and _stamp(beside)}"
    return contents


def _walk(
    path: str, prefix: str, warnings: list[str]
) -> Iterator[tuple[str, dict[str, os.DirEntry[str]]]]:
    """Each folder's files by name. Links to folders are not followed, since they can loop."""
    try:
        with os.scandir(path) as listing:
            entries = [entry for entry in listing if not entry.name.startswith(".")]
    except OSError as error:
        warnings.append(printable(f"cannot look into {path}: {error.strerror}"))
        return
    yield prefix, {entry.name: entry for entry in entries if entry.is_file()}
    for entry in entries:
        if entry.is_dir(follow_symlinks=False):
            yield from _walk(entry.path, f"{prefix}{entry.name}/", warnings)


def _stamp(entry: os.DirEntry[str]) -> str:
    try:
        status = entry.stat()
    except OSError:  # it has just gone, and reading it will say so
        return ""
    return f"{status.st_size}:{status.st_mtime_ns}"


def indexed_facts(
    folder: Path, stamps: Mapping[str, str], progress: Progress, parallel: bool
) -> tuple[list[LogFacts], list[str]]:
    """The facts of every log that can be read, and what is wrong with each of the others."""
    cache = Cache(folder, "facts", _FACTS_VERSION)
    cached = cache.read()
    facts = {
        file: _from_row(row)
        for file, (stamp, row) in cached.items()
        if stamps.get(file) == stamp and len(row) == len(LogFacts._fields) + 1
    }
    cache.write({}, forget=cached.keys() - facts.keys())
    warnings: list[str] = []
    new = sorted(stamps.keys() - facts.keys())
    for read, failures in read_facts(folder, new, progress, parallel):
        cache.write({log.file: (stamps[log.file], _to_row(log)) for log in read})
        facts |= {log.file: log for log in read}
        warnings += failures
    return list(facts.values()), warnings


def _to_row(log: LogFacts) -> list[Any]:
    return [*log, [*map(code_of, log.warnings)]]


def _from_row(row: list[Any]) -> LogFacts:
    log = LogFacts(*row[:-1])
    return log._replace(warnings=[*restored(log.warnings, row[-1])]) if log.warnings else log


def read_facts(
    folder: Path, files: list[str], progress: Progress, parallel: bool = False
) -> Iterator[tuple[list[LogFacts], list[str]]]:
    """Facts and failures, a batch of files at a time."""
    if not files:
        return
    from stridepod._measuring.batch import map_files
    from stridepod._sessions.scanning import scan_files

    starts = range(0, len(files), _FILES_PER_BATCH)
    batches = [(folder, files[start : start + _FILES_PER_BATCH]) for start in starts]
    done = 0
    for outcomes in map_files(scan_files, batches) if parallel else map(scan_files, batches):
        if isinstance(outcomes, StridepodError):
            raise outcomes
        done += len(outcomes)
        progress("reading logs", done, len(files))
        yield (
            [each for each in outcomes if isinstance(each, LogFacts)],
            [each for each in outcomes if isinstance(each, str)],
        )


def without_copies(logs: Iterable[LogFacts]) -> tuple[list[LogFacts], dict[str, str]]:
    """The fullest copy of each log, and for every file the id of the log that it holds."""
    best: dict[str, LogFacts] = {}
    ids: dict[str, str] = {}
    by_number: dict[tuple[str, str, int], list[LogFacts]] = defaultdict(list)
    for log in sorted(logs, key=_preference):
        namesakes = by_number[log.node, log.node_name, log.number]
        original = next((each for each in namesakes if _is_table_of(log, each)), log)
        if original is log and log.node:
            namesakes.append(log)
        ids[log.file] = original.id
        best.setdefault(original.id, log)
    return list(best.values()), ids


def _is_table_of(table: LogFacts, other: LogFacts) -> bool:
    """For two of one node and number. A node whose storage was wiped counts from 1 again."""
    if not table.is_table:
        return False
    if table.start_unix_s is None or other.start_unix_s is None:
        return not other.is_table
    return abs(table.start_unix_s - other.start_unix_s) < _SAME_START_S


def _preference(log: LogFacts) -> tuple[bool, int, bool, bool, int, str]:
    undated = log.start_unix_s is None
    return log.is_table, -log.strides, undated, not log.closed, len(log.file), log.file
