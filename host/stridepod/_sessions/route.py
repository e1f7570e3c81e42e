"""The one route from paths, or from a folder's listing, to sessions with their strides.

`find_sessions` decides what the paths stand for, `open_session` gives one session's strides, and
`add_watch` lays a watch over them. The commands, the Python API and the app all go this way, and
differ only in what their `warn` does.
"""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

from stridepod._analysis.rescale import rescale_feet
from stridepod._analysis.session import NotOneRunner, Session, session_of
from stridepod._analysis.step_table import StepModel, with_learned_steps
from stridepod._analysis.watch import Overlay, overlay
from stridepod._measuring.measure import measure_files
from stridepod._measuring.options import Options
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.progress import Progress, no_progress
from stridepod._model.text import local_time, printable
from stridepod._model.warnings import Code, about
from stridepod._reading.columns.sensors import group_paths
from stridepod._sessions.facts import LOG_SUFFIX, MARKS_SUFFIX, TABLE_SUFFIX, LogFacts
from stridepod._sessions.folder import Folder, file_below, read_folder
from stridepod._sessions.grouping import (
    Group,
    at_the_same_time,
    group_logs,
    join_by_hand,
    why_apart,
    why_never_one_runner,
)
from stridepod._sessions.index import find_files, read_facts, without_copies
from stridepod._sessions.listing import SessionRecord, make_records
from stridepod._sessions.loading import load_session
from stridepod._sessions.marks import gather_trials
from stridepod._sessions.notebook import NOTEBOOK_NAME, lab_above, read_notebook
from stridepod._sessions.placing import place_logs

# A session of a folder, whose strides are still to be read; or one run's files, already measured.
SessionSource = SessionRecord | Session
Warn = Callable[[str], object]


class Choice(NamedTuple):
    sessions: list[SessionRecord]  # oldest first, and the undated last
    warnings: list[str]  # files of the folder that could not be read


def is_log(path: Path) -> bool:
    return path.name.lower().endswith((LOG_SUFFIX, TABLE_SUFFIX))


def is_log_folder(path: Path) -> bool:
    """Whether it holds logs or stride tables, and not just the files of one recording."""
    return path.is_dir() and bool(find_files(path).stamps)


def is_session_path(path: Path) -> bool:
    """Whether it may be FOLDER/SESSION, as opposed to a file that is missing."""
    return not path.exists() and not path.suffix and is_log_folder(path.parent)


def has_entries(log: Path, *others: Path) -> bool:
    """Whether users have entered anything, or marked trials, that may concern these logs."""
    logs = [log, *others]
    if not all(lab_above(each) or _marks_in(each.parent) for each in logs):
        return False
    folder = _given_logs(logs, no_progress)
    assigned = {each.node for each in folder.notebook.assignments()}
    noted_files = set(folder.notebook.noted_files().values())
    return any(session.trials or folder.warnings for session in folder.sessions) or any(
        folder.notebook.of_log(each.entry_key)
        or each.facts.node in assigned
        or each.facts.file in noted_files
        for each in folder.logs
    )


def choose_sessions(
    paths: Sequence[Path],
    *,
    session: str | None = None,
    athlete: str | None = None,
    progress: Progress = no_progress,
    parallel: bool = False,
) -> Choice:
    """The sessions of the paths, at least one. Logs that cannot be one runner's stay apart."""
    if len(paths) == 1 and paths[0].is_dir():
        folder = read_folder(paths[0], progress, parallel)
    elif len(paths) == 1 and is_session_path(paths[0]):
        folder, session = read_folder(paths[0].parent, progress, parallel), paths[0].name
    else:
        folder = _given_logs(paths, progress)
    if not (folder.sessions or (session and folder.hidden)):
        cause = folder.warnings[0] if folder.warnings else "no log there has a stride"
        cause = "all are hidden" if folder.hidden else cause
        raise StridepodError(printable(f"there is no session in {paths[0]}: {cause}"))
    if session:
        return Choice([folder.session(session, athlete)], folder.warnings)
    return Choice(folder.of_athlete(athlete) if athlete else folder.sessions, folder.warnings)


def why_two_sessions(one: SessionRecord, other: SessionRecord) -> str:
    return why_apart(one.logs, other.logs)


def _given_logs(paths: Sequence[Path], progress: Progress) -> Folder:
    """Only these logs, with what was entered about them in the folder that holds them."""
    if folders := [path for path in paths if path.is_dir()]:
        raise UsageError(printable(f"{folders[0]} is a folder: give one folder, or only logs"))
    home = _home_of(paths)
    files = list(dict.fromkeys(file_below(home, path) for path in paths))
    all_facts: list[LogFacts] = []
    for read, failures in read_facts(home, files, progress):
        if failures:
            raise StridepodError(failures[0])
        all_facts += read
    facts, log_ids = without_copies(all_facts)
    notebook = read_notebook(home)
    logs = place_logs(facts, notebook)
    groups = group_logs(logs)
    if len(groups) == 2 and _may_be_a_pair(*groups):
        groups = [join_by_hand([*groups[0], *groups[1]])]
    trials, warnings = gather_trials(home / file for file in _marks_in(home))
    sessions = make_records(groups, home, notebook, trials)
    empty = [f"{log.name} has no strides" for log in logs if not log.facts.strides]
    return Folder(
        path=home,
        sessions=sessions,
        warnings=[*warnings, *empty],
        notebook=notebook,
        logs=logs,
        log_ids=log_ids,
    )


def _home_of(paths: Sequence[Path]) -> Path:
    """The nearest folder above all the logs that has a notebook, or else the first log's."""
    parents = [path.parent.resolve() for path in paths]
    try:
        common = Path(os.path.commonpath(parents))
    except ValueError:  # on different drives
        return parents[0]
    above = (common, *common.parents)
    return next((each for each in above if os.path.isfile(each / NOTEBOOK_NAME)), parents[0])


def _marks_in(home: Path) -> list[str]:
    """Only a lab's folder is searched in depth: a log may lie anywhere, even in a home folder."""
    if os.path.isfile(home / NOTEBOOK_NAME):
        return find_files(home).marks
    return [path.name for path in home.glob(f"*{MARKS_SUFFIX}") if not path.name.startswith(".")]


def _may_be_a_pair(one: Group, other: Group) -> bool:
    """Whether nothing speaks against a user who gave these as the two feet of one run."""
    feet = [{log.foot for log in group} for group in (one, other)]
    if feet not in ([{"left"}, {"right"}], [{"right"}, {"left"}]):
        return False
    if why_never_one_runner([*one, *other]):
        return False
    return at_the_same_time(one, other) or not (one[0].dated and other[0].dated)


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
    step_model: StepModel | None = None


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
    only_logs = all(map(is_log, paths))
    paired_by_hand = request.first_foot or request.same_clock
    one_run = False
    if _asks_for_grouping(paths, request):
        pass
    elif only_logs and not (paired_by_hand or _foot(request)) and has_entries(*paths):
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
        or (len(paths) > 2 and any(map(is_log, paths)))
        or any(is_log_folder(path) or is_session_path(path) for path in paths)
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
        if path.is_file() and not is_log(path):
            raise UsageError(
                printable(
                    f"{path} is not a log or a stride table, and only those are grouped into "
                    "sessions: give one run's files, or make tables with `analyze --out`"
                )
            )
    records, warnings = choose_sessions(
        paths, session=request.session, athlete=request.athlete, progress=progress, parallel=True
    )
    for warning in warnings:
        warn(warning)
    if len(paths) == len(records) == 2:
        reason = why_two_sessions(*records)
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
    known_m = request.step_model.distance_m if request.step_model else request.options.distance_m
    of_one_run = (known_m, request.watch, request.watch_offset_s)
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
    if request.step_model:
        session = with_learned_steps(session, request.step_model, request.same_clock)
    for side in session.sides:
        for warning in side.result.warnings:
            warn(about(side.result.name, warning))
    if feet := session.feet:
        no_steps = [] if feet.alignment else [Code.NO_COMMON_CLOCK.says(feet.clock_note)]
        for warning in (*no_steps, *feet.warnings):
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
    from stridepod._sessions.watch_file import read_watch  # fit-tool is slow to import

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
