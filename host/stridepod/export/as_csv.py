"""One table of a session as CSV.

Every row names its recording, foot, version and settings, so that files can be stacked for
statistics and a row still says what made it.
"""

import csv
import io
from collections.abc import Sequence

from stridepod.analysis.provenance import settings_of, version_of
from stridepod.analysis.session import Session, Side
from stridepod.errors import StridepodError, UsageError
from stridepod.export import records
from stridepod.strides import COLUMNS
from stridepod.text import printable

TABLES: dict[str, Sequence[str]] = {
    "strides": COLUMNS,
    "summary": records.STATS_COLUMNS,
    "bouts": records.STATS_COLUMNS,
    "splits": records.SPLIT_COLUMNS,
    "efforts": records.EFFORT_COLUMNS,
    "steps": records.STEP_COLUMNS,
    "trials": records.TRIAL_COLUMNS,
}
# Scripts may read columns by position, so those of version 0.1 keep theirs: a table's columns up
# to one of these come before `version`, `settings` and `notes`, and any others after them.
_LAST_BEFORE_VERSION = {"strides": "flags", "steps": "gait"}
_LAST_OF_SUMMARIES = "forefoot_share"


def to_csv(session: Session, table: str) -> str:
    if table not in TABLES:
        raise UsageError(f"the table must be one of {', '.join(TABLES)}, not {table[:20]!r}")
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    cut = TABLES[table].index(_LAST_BEFORE_VERSION.get(table, _LAST_OF_SUMMARIES)) + 1
    first, later = TABLES[table][:cut], TABLES[table][cut:]
    writer.writerow(["name", "foot", *first, "version", "settings", "notes", *later])
    for side in session.sides:
        result, remarks = side.result, side.remarks
        if table == "steps" and session.feet:
            remarks = [session.feet.clock_note, *session.feet.cautions, *remarks]
        elif session.feet:
            remarks = [*session.feet.cautions, *remarks]
        before = [as_text(result.name), result.foot]
        made_by = [*map(as_text, (version_of(result), settings_of(result), "; ".join(remarks)))]
        writer.writerows(
            [*before, *map(row.__getitem__, first), *made_by, *map(row.__getitem__, later)]
            for row in spreadsheet_safe(table_rows(session, side, table))
        )
    return text.getvalue()


def table_rows(session: Session, side: Side, table: str) -> list[records.Row]:
    match table:
        case "strides":
            return records.stride_rows(side.result.table)
        case "summary":
            return [records.stats_row(side.summary.total)]
        case "bouts":
            return [*map(records.stats_row, side.summary.bouts)]
        case "splits":
            return [*map(records.split_row, side.summary.splits)]
        case "efforts":
            return [*map(records.effort_row, side.summary.efforts)]
        case "trials":
            return records.trial_rows(session, side)
    if session.feet is None:
        raise UsageError("steps need both feet: give a file for each, or one that holds both")
    if not session.feet.steps:
        raise StridepodError(session.feet.clock_note)
    return records.step_rows(session.feet, str(side.result.foot))


def spreadsheet_safe(rows: list[records.Row]) -> list[records.Row]:
    """A trial's label is the only cell of a table's own that users write."""
    return [row | {"trial": as_text(row["trial"])} if "trial" in row else row for row in rows]


def as_text(text: str) -> str:
    """A cell that no spreadsheet takes for a formula.

    One that splits at semicolons ignores our quotes, so what follows each is guarded too.
    """
    parts = printable(text).split(";")
    formula = ("=", "+", "-", "@")
    return ";".join(f"'{part}" if part.lstrip(' "').startswith(formula) else part for part in parts)
