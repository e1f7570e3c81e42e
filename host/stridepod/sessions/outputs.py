"""A folder's session as a report or a file, with its watch's activity if it has one."""

from stridepod.analysis.session import Session
from stridepod.analysis.watch import Overlay, overlay
from stridepod.errors import StridepodError, UsageError
from stridepod.export.as_csv import to_csv
from stridepod.export.as_json import to_json
from stridepod.export.tidy import tidy_csv
from stridepod.export.watch_file import read_watch
from stridepod.sessions.loading import load_session
from stridepod.sessions.record import SessionRecord


def with_watch(record: SessionRecord) -> tuple[Session, Overlay | None]:
    """A watch's file that has gone, or that no longer fits, becomes a warning of the session."""
    session = load_session(record)
    try:
        return session, overlay(session, read_watch(record.watch)) if record.watch else None
    except StridepodError as error:
        return session.warned(f"the watch is left out: {error}"), None


def report_page(record: SessionRecord) -> str:
    from stridepod.reports.run_report import run_report  # matplotlib is slow to import

    session, watch = with_watch(record)
    return run_report(session, watch=watch)


def exported(record: SessionRecord, kind: str, table: str = "strides") -> bytes:
    """As `csv`, `json` or `fit`. With a watch, the FIT file is its activity and our dynamics."""
    if kind not in ("csv", "json", "fit"):
        raise UsageError(f"a session can be exported as csv, json or fit, not as {kind[:20]!r}")
    if kind == "csv" and table == "sessions":
        return "".join(tidy_csv([load_session(record)], table)).encode()
    if kind == "csv":
        return to_csv(load_session(record), table).encode()
    session, watch = with_watch(record)
    if kind == "json":
        return to_json(session, watch).encode()
    from stridepod.export.as_fit import to_fit
    from stridepod.export.watch_activity import add_dynamics

    if watch:
        return add_dynamics(watch)
    if session.lead.start_unix_s is None:
        raise UsageError("a FIT activity needs a date, and this session has none: date it first")
    return to_fit(session, session.lead.start_unix_s)
