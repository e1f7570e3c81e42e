"""Sessions as files: the one report and the one export of the commands, the API and the app."""

import time
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from stridepod._analysis.session import Session, Side
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.progress import Progress, no_progress
from stridepod._model.warnings import Code, about
from stridepod._output.export.as_csv import Layout, csv_pieces
from stridepod._output.export.as_json import to_json
from stridepod._sessions.route import (
    Request,
    SessionSource,
    Warn,
    add_watch,
    name_of,
    no_warnings,
    open_session,
)

FORMATS = ("csv", "json", "fit")
_AS_LISTED = Request()


def parse_start(text: str) -> float:
    """Unix time of an ISO 8601 date and time, which is local unless it has a zone."""
    try:
        return datetime.fromisoformat(text).timestamp()
    except (ValueError, OverflowError, OSError):
        raise UsageError(f"--start takes a time such as 2025-06-01T18:30, not {text!r}") from None


def first_stride_time(side: Side) -> tuple[float, str | None]:
    """Unix time of the first stride, and a warning where that is a guess."""
    result, total = side.result, side.summary.total
    if result.start_unix_s is not None:
        return result.start_unix_s + result.clock_scale * total.start_s, None
    saved = result.source.stat().st_mtime if result.source else time.time()
    return saved - (total.end_s - total.start_s), (
        Code.NO_DATE.says(
            "the run's date is unknown, so it is dated as ending when its file was saved; "
            "give the true time with --start, or for a folder with `stridepod sessions DIR date`"
        )
    )


class OutputFile(NamedTuple):
    name: str  # for when the user gives none
    pieces: Iterable[bytes]  # a table of many sessions is made as it is read

    def whole(self) -> bytes:
        return b"".join(self.pieces)


def report_session(
    source: SessionSource,
    request: Request = _AS_LISTED,
    warn: Warn = no_warnings,
    *,
    title: str | None = None,
    at_s: float | None = None,
) -> OutputFile:
    from stridepod._output.reports.run_report import run_report  # matplotlib is slow to import

    session, watch = add_watch(open_session(source, request, warn), source, request, warn)
    page = run_report(session, title, at_s, watch)
    return OutputFile(f"{session.name}.html", [page.encode()])


def export_session(
    source: SessionSource,
    kind: str,
    request: Request = _AS_LISTED,
    warn: Warn = no_warnings,
    *,
    table: str = "strides",
    start_unix_s: float | None = None,
) -> OutputFile:
    """One session in one of `FORMATS`. With a watch, FIT is its activity with our dynamics.

    `table` is what a CSV holds. `start_unix_s` dates a FIT file's first stride, without a watch.
    """
    if kind not in FORMATS:
        raise UsageError(f"a session can be exported as csv, json or fit, not as {kind[:20]!r}")
    if kind == "csv":
        return export_table([source], table, Layout.SESSION, request, warn)
    session, watch = open_session(source, request, warn), None
    if start_unix_s is None:
        session, watch = add_watch(session, source, request, warn)
    if kind == "json":
        return OutputFile(f"{session.name}.json", [to_json(session, watch).encode()])
    from stridepod._output.export.as_fit import to_fit  # fit-tool is slow to import
    from stridepod._output.export.watch_activity import add_dynamics

    if watch:
        return OutputFile(f"{session.name}-with-watch.fit", [add_dynamics(watch)])
    guessed = None
    if start_unix_s is None:
        start_unix_s, guessed = first_stride_time(session.lead)
    activity = to_fit(session, start_unix_s)
    if guessed:
        warn(about(session.name, guessed))
    return OutputFile(f"{session.name}.fit", [activity])


def export_table(
    sources: Sequence[SessionSource],
    table: str,
    layout: Layout,
    request: Request = _AS_LISTED,
    warn: Warn = no_warnings,
    *,
    progress: Progress = no_progress,
    failures: list[StridepodError] | None = None,
) -> OutputFile:
    """One CSV table. With `failures`, a session that cannot be read is put there and skipped."""

    def sessions() -> Iterator[Session]:
        for done, source in enumerate(sources):
            progress(name_of(source), done, len(sources))
            try:
                yield open_session(source, request, warn)
            except StridepodError as error:
                if failures is None or len(sources) == 1 or isinstance(error, UsageError):
                    raise
                failures.append(error)

    name = name_of(sources[0]) if len(sources) == 1 else "all"
    pieces = (text.encode(errors="replace") for text in csv_pieces(sessions(), table, layout))
    # One run is worked out at once, so that a refusal comes before any output.
    return OutputFile(f"{name}-{table}.csv", pieces if layout is Layout.FOLDER else list(pieces))
