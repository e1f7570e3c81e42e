"""One table of many sessions, with a row for each observation, for R and pandas."""

import csv
import io
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import Any

from stridepod.analysis.provenance import settings_of, version_of
from stridepod.analysis.session import Session, Side
from stridepod.errors import UsageError
from stridepod.export import records
from stridepod.export.as_csv import TABLES, as_text, spreadsheet_safe, table_rows
from stridepod.export.records import Row, plain

_KEYS = ("session", "athlete", "start", "foot")
_SESSION_COLUMNS = (
    "title",
    "shoes",
    "feet",
    *records.STATS_COLUMNS,
    "left_contact_time_s",
    "right_contact_time_s",
    "contact_asymmetry",
    "version",
    "settings",
    "notes",
    "remarks",
)
TIDY_TABLES = {
    **{name: (*_KEYS, *columns) for name, columns in TABLES.items()},
    "strides": (*_KEYS, "unix_s", *TABLES["strides"]),
    "sessions": (*_KEYS, *_SESSION_COLUMNS),
}
# What users or their files have named, which a spreadsheet must not take for a formula.
_FREE_TEXT = {"session", "athlete", "title", "shoes", "version", "settings", "notes", "remarks"}


def tidy_csv(sessions: Iterable[Session], table: str = "strides") -> Iterator[str]:
    """The header, and then a piece for each session, so that only one is ever in memory."""
    names = _columns_of(table)
    yield ",".join(names) + "\n"
    for session in sessions:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        for shared, rows in _parts(session, table):
            guarded = {
                name: as_text(" ".join((shared[name] or "").expandtabs(1).splitlines()))
                for name in _FREE_TEXT & shared.keys()
            }
            cells = shared | guarded
            writer.writerows(
                [*map((cells | row).__getitem__, names)] for row in spreadsheet_safe(rows)
            )
        yield text.getvalue()


def tidy_columns(sessions: Iterable[Session], table: str = "strides") -> dict[str, list[Any]]:
    """The same table as lists, with None for what was not measured, for `pandas.DataFrame`."""
    columns: dict[str, list[Any]] = {name: [] for name in _columns_of(table)}
    for session in sessions:
        for shared, rows in _parts(session, table):
            for name, column in columns.items():
                column += [shared[name]] * len(rows) if name in shared else [r[name] for r in rows]
    return columns


def _columns_of(table: str) -> tuple[str, ...]:
    if table not in TIDY_TABLES:
        raise UsageError(f"the table must be one of {', '.join(TIDY_TABLES)}, not {table!r}")
    return TIDY_TABLES[table]


def _parts(session: Session, table: str) -> Iterator[tuple[Row, list[Row]]]:
    """For each foot, the cells that its rows share, and the rows."""
    if table == "sessions":
        yield _keys(session, session.lead) | _session_row(session), [{}]
        return
    if table == "steps" and not (session.feet and session.feet.steps):
        return
    for side in session.sides:
        rows, result = table_rows(session, side, table), side.result
        if table == "strides":
            for row, start_s in zip(rows, result.table["start_s"].tolist(), strict=True):
                date = result.start_unix_s
                row["unix_s"] = date and round(date + result.clock_scale * start_s, 3)
        yield _keys(session, side), rows


def _keys(session: Session, side: Side) -> Row:
    start = session.start_unix_s
    return {
        "session": session.name,
        "athlete": session.athlete or None,
        # In UTC, since pandas and R do not read a column with the offsets of summer and winter.
        "start": start and f"{datetime.fromtimestamp(start, UTC):%Y-%m-%dT%H:%M:%SZ}",
        "foot": side.result.foot,
    }


def _session_row(session: Session) -> Row:
    lead, feet, details = session.lead, session.feet, session.details
    contacts = feet.measures["contact_time_s"] if feet else None
    by_foot = {lead.result.foot: lead.summary.total.contact_time_s}
    if contacts:
        by_foot = dict(zip(("left", "right"), contacts.means, strict=True))
    remarks = [remark for side in session.sides for remark in side.remarks]
    own = {
        "title": details.title,
        "shoes": details.shoes,
        "feet": len(session.sides),
        "missing_m": session.missing_m,
        "flight_time_s": session.flight_time_s,
        "left_contact_time_s": by_foot.get("left"),
        "right_contact_time_s": by_foot.get("right"),
        "contact_asymmetry": contacts and contacts.asymmetry,
        "version": version_of(lead.result),
        "settings": settings_of(lead.result),
        "notes": details.notes,
        "remarks": "; ".join(dict.fromkeys([*(feet.cautions if feet else ()), *remarks])),
    }
    return records.stats_row(lead.summary.total) | {key: plain(value) for key, value in own.items()}
