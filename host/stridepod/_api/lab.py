"""The Python API to a folder of logs: what `sessions`, `report` and `export` do."""

import os
import warnings
from collections.abc import Iterable
from datetime import date, datetime
from pathlib import Path
from typing import Any

from stridepod._analysis.history import history_of
from stridepod._api.analysis import StridepodWarning, Strides
from stridepod._model.dates import parse_date
from stridepod._model.errors import UsageError
from stridepod._model.files import write_atomically
from stridepod._output.export.as_csv import tidy_columns
from stridepod._output.session_files import export_session, report_session
from stridepod._sessions import editing
from stridepod._sessions.folder import Folder, read_folder
from stridepod._sessions.importing import keep_watch_file
from stridepod._sessions.listing import SessionRecord
from stridepod._sessions.loading import digests_of, load_session

_Path = str | os.PathLike[str]


class LabSession:
    """One athlete's outing, as it was when it was listed."""

    def __init__(self, record: SessionRecord) -> None:
        self._record = record
        self.id, self.athlete, self.feet = record.id, record.athlete, record.feet
        self.title, self.shoes, self.notes = record.title, record.shoes, record.notes
        self.distance_m, self.moving_s = record.distance_m, record.moving_s
        self.logs, self.warnings = record.paths, record.all_warnings
        start_s = record.start_unix_s
        self.start = None if start_s is None else datetime.fromtimestamp(start_s).astimezone()

    def __repr__(self) -> str:
        return f"<LabSession {self.id}: {self.distance_m:.0f} m>"

    def strides(self, foot: str | None = None) -> Strides:
        """One foot's logs as one table. Without `foot`, the foot that gives the totals."""
        session = load_session(self._record)
        sides = [side for side in session.sides if side.result.foot == foot]
        if foot and not sides:
            raise UsageError(f"{self.id} has no {foot} foot")
        result = (sides[0] if foot else session.lead).result
        _warn_of(result.warnings)
        return Strides(result)

    def report(self, path: _Path) -> None:
        """Write the HTML report."""
        doubts: list[str] = []
        page = report_session(self._record, warn=doubts.append)
        _write(path, (".html", ".htm"), page.whole())
        _warn_of(doubts)

    def export(self, path: _Path, table: str = "strides") -> None:
        """Write a `.csv`, `.json` or `.fit` file. `table` chooses what a CSV holds."""
        doubts: list[str] = []
        kind = Path(path).suffix.lower()[1:]
        file = export_session(self._record, kind, warn=doubts.append, table=table)
        write_atomically(Path(path), file.pieces)
        _warn_of(doubts)


class Lab:
    """A folder of logs. Every call sees the folder as it is then.

    A session is given as a `LabSession`, its id, one of its logs, or "latest".
    """

    def __init__(self, folder: _Path) -> None:
        self.folder = Path(folder)

    def __repr__(self) -> str:
        return f"Lab({str(self.folder)!r})"

    def sessions(self, athlete: str | None = None) -> list[LabSession]:
        """Oldest first, and the undated last."""
        return [*map(LabSession, self._records(athlete))]

    def session(self, name: _Path = "latest", athlete: str | None = None) -> LabSession:
        return LabSession(self._read().session(os.fspath(name), athlete))

    def table(self, name: str = "strides", athlete: str | None = None) -> dict[str, list[Any]]:
        """A tidy table such as "strides" or "sessions", as columns for `pandas.DataFrame`."""
        return tidy_columns(map(load_session, self._records(athlete)), name)

    def history_report(self, athlete: str, path: _Path) -> None:
        """Write an athlete's history as HTML."""
        from stridepod._output.reports.history_report import history_report

        records = self._records(athlete)
        page = history_report(records[0].label, history_of(digests_of(records)))
        _write(path, (".html", ".htm"), page)

    def assign(
        self, node: str, athlete: str, since: date | str | None = None, foot: str | None = None
    ) -> None:
        """Say whose a node is, from a date on or for all of its logs."""
        editing.assign_node(self._read(), node, athlete, _text(since), foot)

    def unassign(self, node: str, since: date | str | None = None) -> None:
        editing.unassign_node(self._read(), node, parse_date(str(since)) if since else None)

    def correct(
        self,
        log: _Path,
        *,
        start: datetime | str | None = None,
        athlete: str | None = None,
        foot: str | None = None,
    ) -> None:
        """Say when a log's first stride was, whose it is, or of which foot. "" takes it back."""
        folder = self._read()
        logs = [folder.log(os.fspath(log))]
        editing.correct_logs(folder, logs, start=_text(start), athlete=athlete, foot=foot)

    def describe(
        self,
        session: LabSession | str,
        *,
        title: str | None = None,
        shoes: str | None = None,
        notes: str | None = None,
        watch: _Path | None = None,
    ) -> None:
        """None leaves a value, and "" removes it. `watch` is a FIT file, which is copied."""
        folder = self._read()
        record = _find(folder, session)
        kept = None if watch is None else ""
        if watch:
            kept = keep_watch_file(record, Path(watch))
        editing.describe_session(folder, record, title=title, shoes=shoes, notes=notes, watch=kept)

    def split(self, log: _Path) -> None:
        """Begin a new session with this log."""
        folder = self._read()
        editing.split_session(folder, folder.log(os.fspath(log)))

    def join(self, *sessions: LabSession | str) -> None:
        folder = self._read()
        editing.join_sessions(folder, [_find(folder, each) for each in sessions])

    def regroup(self, *sessions: LabSession | str) -> None:
        """Take back these sessions' splits and joins."""
        folder = self._read()
        editing.regroup_sessions(folder, [_find(folder, each) for each in sessions])

    def _records(self, athlete: str | None) -> list[SessionRecord]:
        folder = self._read()
        return folder.of_athlete(athlete) if athlete else folder.sessions

    def _read(self) -> Folder:
        folder = read_folder(self.folder)
        for text in folder.warnings:
            warnings.warn(text, StridepodWarning, stacklevel=3)
        return folder


def _warn_of(doubts: Iterable[str]) -> None:
    """Issued at the line that called the public method."""
    for text in doubts:
        warnings.warn(text, StridepodWarning, stacklevel=3)


def _find(folder: Folder, session: LabSession | str) -> SessionRecord:
    """A `LabSession` is found by a log, since an edit may have changed its id."""
    return folder.session(session if isinstance(session, str) else session._record.key)


def _text(when: date | str | None) -> str | None:
    return None if when is None else str(when)


def _write(path: _Path, suffixes: tuple[str, ...], content: str | bytes) -> None:
    """The suffix is checked so that a slip cannot replace a log."""
    if Path(path).suffix.lower() not in suffixes:
        raise UsageError(f"{path} must end in {' or '.join(suffixes)}")
    write_atomically(Path(path), content)
