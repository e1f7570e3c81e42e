"""A SQLite file of values worked out from logs. Losing it costs nothing but time."""

import contextlib
import json
import os
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from stridepod import __version__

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
