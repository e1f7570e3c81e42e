"""One table of one session or of many, as CSV or as columns for a data frame.

Every row names its session, foot, version and settings, so that files can be stacked for
statistics and a row still says what made it.
"""

import csv
import enum
import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

from stridepod._analysis.session import Session, Side
from stridepod._measuring.stored import input_name
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.result import settings_of, version_of
from stridepod._model.strides import COLUMNS
from stridepod._model.text import printable
from stridepod._output.export.rows import (
    EFFORT_COLUMNS,
    REP_COLUMNS,
    SPLIT_COLUMNS,
    STATS_COLUMNS,
    STEP_COLUMNS,
    TRIAL_COLUMNS,
    Row,
    effort_row,
    plain,
    rep_rows,
    split_row,
    stats_row,
    step_table_rows,
    stride_rows,
    trial_rows,
)


class Layout(enum.Enum):
    """Which columns lead. All layouts have the same columns, and the call alone chooses one."""

    FILES = enum.auto()  # one run's files: `name`, which is each file's, and `foot`
    SESSION = enum.auto()  # one session in the API or the app: likewise, with its id for a name
    FOLDER = enum.auto()  # sessions of a folder: `session`, `athlete`, `start` and `foot`


TABLES: dict[str, Sequence[str]] = {
    "strides": COLUMNS,
    "summary": STATS_COLUMNS,
    "bouts": STATS_COLUMNS,
    "splits": SPLIT_COLUMNS,
    "efforts": EFFORT_COLUMNS,
    "steps": STEP_COLUMNS,
    "trials": TRIAL_COLUMNS,
    "reps": REP_COLUMNS,
}
TABLE_NAMES = (*TABLES, "sessions")

_WHOSE = ("session", "athlete", "start")
_MADE_BY = ("version", "settings", "notes")
_OF_BOTH_FEET = ("left_contact_time_s", "right_contact_time_s", "contact_asymmetry")
# Scripts may read columns by position, so each keeps the place that it was released in. These are
# a table's last columns in version 0.1 and in version 0.2. Any after them go at the very end.
_LAST_RELEASED = {
    "strides": ("flags", "length_sd_m"),
    "steps": ("gait", "gait"),
    "reps": ("doubts", "doubts"),
}
_LAST_RELEASED_OF_SUMMARIES = ("forefoot_share", "clearance_m")
# What users or their files have named, which a spreadsheet must not take for a formula.
_FREE_TEXT = {"name", "session", "athlete", "title", "shoes", *_MADE_BY, "remarks"}


def column_names(table: str, layout: Layout) -> tuple[str, ...]:
    if table not in TABLE_NAMES:
        raise UsageError(f"the table must be one of {', '.join(TABLE_NAMES)}, not {table[:20]!r}")
    own = TABLES.get(table, STATS_COLUMNS)
    ends = [own.index(last) + 1 for last in _LAST_RELEASED.get(table, _LAST_RELEASED_OF_SUMMARIES)]
    first, second, newer = own[: ends[0]], own[ends[0] : ends[1]], own[ends[1] :]
    unix_s = ("unix_s",) if table == "strides" else ()
    if table == "sessions":
        totals = ("title", "shoes", "feet", *first, *second, *_OF_BOTH_FEET)
        return (*_WHOSE, "foot", *totals, *_MADE_BY, "remarks", *newer, "contact_asymmetry_sd")
    if layout is Layout.FOLDER:
        return (*_WHOSE, "foot", *unix_s, *first, *second, "name", *_MADE_BY, *newer)
    return ("name", "foot", *first, *_MADE_BY, *second, *_WHOSE, *unix_s, *newer)


def csv_pieces(sessions: Iterable[Session], table: str, layout: Layout) -> Iterator[str]:
    """The header, and then a piece for each session, so that only one is ever in memory."""
    names = column_names(table, layout)
    yield ",".join(names) + "\n"
    for session in sessions:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        for shared, rows in _rows_by_foot(session, table, layout):
            cells = shared | {
                name: as_text(" ".join((shared[name] or "").expandtabs(1).splitlines()))
                for name in _FREE_TEXT & shared.keys()
            }
            writer.writerows(
                [*map((cells | row).__getitem__, names)] for row in spreadsheet_safe(rows)
            )
        yield text.getvalue()


def tidy_columns(sessions: Iterable[Session], table: str = "strides") -> dict[str, list[Any]]:
    """The same table as lists, with None for what was not measured, for `pandas.DataFrame`."""
    columns: dict[str, list[Any]] = {name: [] for name in column_names(table, Layout.FOLDER)}
    for session in sessions:
        for shared, rows in _rows_by_foot(session, table, Layout.FOLDER):
            for name, column in columns.items():
                column += [shared[name]] * len(rows) if name in shared else [r[name] for r in rows]
    return columns


def _rows_by_foot(session: Session, table: str, layout: Layout) -> Iterator[tuple[Row, list[Row]]]:
    """For each foot, the cells that its rows share, and the rows."""
    if table == "sessions":
        yield _shared_cells(session, session.lead, table, layout) | _session_row(session), [{}]
        return
    if table == "reps":  # both feet time a rep together
        shared = _shared_cells(session, session.lead, table, layout)
        yield shared | ({"foot": "both"} if session.feet else {}), rep_rows(session)
        return
    if table == "steps" and layout is Layout.FOLDER and not _has_steps(session):
        return  # a session without steps must not stop the table of the others
    for side in session.sides:
        rows, result = table_rows(session, side, table), side.result
        if table == "strides":
            for row, start_s in zip(rows, result.table["start_s"].tolist(), strict=True):
                date = result.start_unix_s
                row["unix_s"] = date and round(date + result.clock_scale * start_s, 3)
        yield _shared_cells(session, side, table, layout), rows


def _shared_cells(session: Session, side: Side, table: str, layout: Layout) -> Row:
    result, start, notes = side.result, session.start_unix_s, side.remarks
    if feet := session.feet:
        notes = [
            *([feet.clock_note] if table == "steps" and feet.steps else []),
            *feet.warnings,
            *notes,
        ]
    # A log whose folder knows of it is named after its session, but the call named the file.
    file = result.source if layout is Layout.FILES and session.details.id else None
    return {
        "name": printable(input_name(file) if file else result.name),
        "session": session.name,
        "athlete": session.athlete or None,
        # In UTC, since pandas and R do not read a column with the offsets of summer and winter.
        "start": start and f"{datetime.fromtimestamp(start, UTC):%Y-%m-%dT%H:%M:%SZ}",
        "foot": result.foot,
        "version": version_of(result),
        "settings": settings_of(result),
        "notes": printable("; ".join(notes)) or None,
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
        "contact_asymmetry_sd": contacts and contacts.asymmetry_sd,
        "notes": details.notes,
        "remarks": "; ".join(dict.fromkeys([*(feet.warnings if feet else ()), *remarks])),
    }
    return stats_row(lead.summary.total) | {key: plain(value) for key, value in own.items()}


def table_rows(session: Session, side: Side, table: str) -> list[Row]:
    match table:
        case "strides":
            return stride_rows(side.result.table)
        case "summary":
            return [stats_row(side.summary.total)]
        case "bouts":
            return [*map(stats_row, side.summary.bouts)]
        case "splits":
            return [*map(split_row, side.summary.splits)]
        case "efforts":
            return [*map(effort_row, side.summary.efforts)]
        case "trials":
            return trial_rows(session, side)
    if session.feet is None:
        raise UsageError("steps need both feet: give a file for each, or one that holds both")
    if not _has_steps(session):
        raise StridepodError(session.feet.clock_note)
    return step_table_rows(session, side)


def _has_steps(session: Session) -> bool:
    return bool(session.feet and (session.feet.steps or session.lead.learned_steps))


def spreadsheet_safe(rows: list[Row]) -> list[Row]:
    """A trial's label is the only cell of a table's own that users write."""
    return [row | {"trial": as_text(row["trial"])} if "trial" in row else row for row in rows]


def as_text(text: str) -> str:
    """A cell that no spreadsheet takes for a formula.

    One that splits at semicolons ignores our quotes, so what follows each is guarded too.
    """
    parts = printable(text).split(";")
    formula = ("=", "+", "-", "@")
    return ";".join(f"'{part}" if part.lstrip(' "').startswith(formula) else part for part in parts)
