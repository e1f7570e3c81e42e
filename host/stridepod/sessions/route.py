"""The one route from paths, or from a folder's listing, to sessions with their strides.

`find_sessions` decides what the paths stand for, `open_session` gives one session's strides, and
`add_watch` lays a watch over them. The commands, the Python API and the app all go this way, and
differ only in what their `warn` does.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

from stridepod.analysis.formats import local_time
from stridepod.analysis.rescale import rescale_feet
from stridepod.analysis.session import NotOneRunner, Session, session_of
from stridepod.analysis.watch import Overlay, overlay
from stridepod.errors import StridepodError, UsageError
from stridepod.measuring.measure import measure_files
from stridepod.measuring.options import Options
from stridepod.node.progress import Progress, no_progress
from stridepod.recordings.grouping import group_paths
from stridepod.sessions import choice
from stridepod.sessions.loading import load_session
from stridepod.sessions.record import SessionRecord
from stridepod.text import printable
from stridepod.warning_codes import Code, about

# A session of a folder, whose strides are still to be read; or one run's files, already measured.
SessionSource = SessionRecord | Session
Warn = Callable[[str], object]


def no_warnings(text: str) -> None:
    """For a caller that shows the session's own warnings."""


@dataclass(frozen=True, kw_only=True)
class Request:
    """Which sessions are wanted, and how to work them out: the flags of `report` and `export`."""

    options: Options = field(default_factory=Options)
    split_m: float | None = None
    first_foot: str | None = None
    same_clock: bool = False
    session: str | None = None
    athlete: str | None = None
    since: date | None = None
    watch: Path | None = None
    watch_offset_s: float | None = None


class Found(NamedTuple):
    sources: Sequence[SessionSource]  # at least one
    records: list[SessionRecord]  # also those before `since`; none for a run's own files
    one_run: bool  # the paths are by themselves one run's files, whatever else their folder holds


def find_sessions(
    paths: Sequence[Path],
    request: Request,
    warn: Warn = no_warnings,
    progress: Progress = no_progress,
) -> Found:
    """One run's own files as a session, or else the sessions that logs or a folder group into."""
    only_logs = all(map(choice.is_log, paths))
    paired_by_hand = request.first_foot or request.same_clock
    one_run = False
    if _asks_for_grouping(paths, request):
        pass
    elif only_logs and not (paired_by_hand or _foot(request)) and choice.has_entries(*paths):
        one_run = _are_one_run(paths)
    else:
        try:
            return Found([session_of_files(paths, request)], [], one_run=True)
        except NotOneRunner:
            if paired_by_hand or not only_logs:
                raise
    records = find_records(paths, request, warn, progress)
    return Found(records_since(records, request), records, one_run)


def _foot(request: Request) -> str | None:
    return request.options.reading.foot


def _asks_for_grouping(paths: Sequence[Path], request: Request) -> bool:
    return bool(
        request.session
        or request.athlete
        or request.since
        or (len(paths) > 2 and any(map(choice.is_log, paths)))
        or any(choice.is_log_folder(path) or choice.is_session_path(path) for path in paths)
    )


def _are_one_run(logs: Sequence[Path]) -> bool:
    try:
        session_of_files(logs, Request())
    except StridepodError:
        return False
    return True


def session_of_files(paths: Sequence[Path], request: Request) -> Session:
    """The session of one recording, or of two that are the feet. Each may be in several files."""
    options, same_clock = request.options, request.same_clock
    if len(paths) == 1 and (request.first_foot or same_clock):
        raise UsageError("--first and --same-clock are for two files, one for each foot")
    recordings = group_paths(paths, options.reading)
    if len(recordings) > 2:
        raise UsageError(
            f"these files are {len(recordings)} recordings, and a run has one or two: to group "
            "them into sessions, make tables with `analyze --out DIR` and give that folder"
        )
    as_measured = replace(options, distance_m=None, between_s=None)
    results = [result for files in recordings for result in measure_files(files, as_measured)]
    if len(paths) > 1 and paths[0].samefile(paths[1]):
        raise UsageError("the same file was given for both feet")
    if options.distance_m is not None:
        results = rescale_feet(
            results, options.distance_m, options.between_s, same_clock=same_clock
        )
    return session_of(
        results, first_foot=request.first_foot, same_clock=same_clock, split_m=request.split_m
    )


def find_records(
    paths: Sequence[Path], request: Request, warn: Warn, progress: Progress = no_progress
) -> list[SessionRecord]:
    """Every session of a folder or of some logs that `session` and `athlete` leave.

    New logs are read in other processes, which a program with threads must not start.
    """
    if request.first_foot or _foot(request):
        raise UsageError(
            "--first and --foot are for one run's files; in a folder, logs name their foot"
        )
    for path in paths:
        if path.is_file() and not choice.is_log(path):
            raise UsageError(
                printable(
                    f"{path} is not a log or a stride table, and only those are grouped into "
                    "sessions: give one run's files, or make tables with `analyze --out`"
                )
            )
    records, warnings = choice.choose_sessions(
        paths, session=request.session, athlete=request.athlete, progress=progress, parallel=True
    )
    for warning in warnings:
        warn(warning)
    if len(paths) == len(records) == 2:
        reason = choice.why_two_sessions(*records)
        warn(Code.NOT_JOINED.says(f"the two logs are taken as two sessions: {reason}"))
    return records


def records_since(records: list[SessionRecord], request: Request) -> list[SessionRecord]:
    """Those that `since` leaves, which must be one if the request describes a single run."""
    if since := request.since:
        records = [
            record
            for record in records
            if record.start_unix_s and local_time(record.start_unix_s).date() >= since
        ]
    if not records:
        raise StridepodError(f"no session is dated {since} or later")
    of_one_run = (request.options.distance_m, request.watch, request.watch_offset_s)
    if len(records) > 1 and any(option is not None for option in of_one_run):
        raise several_sessions(records, "--distance and --watch are for one")
    return records


def several_sessions(records: Sequence[SessionSource], trouble: str) -> UsageError:
    return UsageError(
        f"these are {len(records)} sessions, and {trouble}: choose one with --session, such as "
        f"--session {name_of(records[-1])}"
    )


def name_of(source: SessionSource) -> str:
    return source.name if isinstance(source, Session) else source.id


def open_session(source: SessionSource, request: Request, warn: Warn = no_warnings) -> Session:
    """The session with its strides. `warn` gets each reason to doubt it."""
    if isinstance(source, Session):
        session, whose = source, ""
    else:
        whose = source.id
        try:
            session = load_session(
                source, request.options, split_m=request.split_m, same_clock=request.same_clock
            )
        except StridepodError as error:
            raise type(error)(printable(f"{whose}: {error}")) from error
    for side in session.sides:
        for warning in side.result.warnings:
            warn(about(side.result.name, warning))
    if feet := session.feet:
        no_steps = [] if feet.alignment else [Code.NO_COMMON_CLOCK.says(feet.clock_note)]
        for warning in (*no_steps, *feet.cautions):
            warn(about(whose, warning))
    return session


def add_watch(
    session: Session, source: SessionSource | None, request: Request, warn: Warn = no_warnings
) -> tuple[Session, Overlay | None]:
    """The watch that was asked for, or else the one that the folder keeps for the session.

    If the folder's has gone or no longer fits, the session carries a warning instead.
    """
    path = request.watch or (source.watch if isinstance(source, SessionRecord) else None)
    if not path:
        if request.watch_offset_s is not None:
            raise UsageError("--watch-offset needs a watch's file: give it with --watch")
        return session, None
    from stridepod.export.watch_file import read_watch  # fit-tool is slow to import

    try:
        watch = overlay(session, read_watch(path), request.watch_offset_s)
    except StridepodError as error:
        if request.watch:
            raise
        left_out = Code.WATCH_LEFT_OUT.says(f"the watch is left out: {error}")
        warn(about(session.name, left_out))
        return session.warned(left_out), None
    for warning in watch.warnings:
        warn(warning)
    return session, watch
