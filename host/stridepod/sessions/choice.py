"""The sessions that a command's paths stand for: a folder, one session of it, or some logs."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from stridepod.errors import StridepodError, UsageError
from stridepod.node.progress import Progress, no_progress
from stridepod.sessions.facts import LOG_SUFFIX, MARKS_SUFFIX, TABLE_SUFFIX, LogFacts
from stridepod.sessions.folder import Folder, file_below, read_folder
from stridepod.sessions.grouping import (
    Group,
    at_the_same_time,
    group_logs,
    join_by_hand,
    why_apart,
    why_never_one_runner,
)
from stridepod.sessions.index import find_files, read_facts, without_copies
from stridepod.sessions.marks import gather_trials
from stridepod.sessions.notebook import NOTEBOOK_NAME, lab_above, read_notebook
from stridepod.sessions.placing import place_logs
from stridepod.sessions.record import SessionRecord, make_records
from stridepod.text import printable


class Choice(NamedTuple):
    sessions: list[SessionRecord]  # oldest first, and the undated last
    problems: list[str]  # files of the folder that could not be read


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
    return any(session.trials or folder.problems for session in folder.sessions) or any(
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
    if not folder.sessions:
        cause = folder.problems[0] if folder.problems else "no log there has a stride"
        raise StridepodError(printable(f"there is no session in {paths[0]}: {cause}"))
    if session:
        return Choice([folder.session(session, athlete)], folder.problems)
    return Choice(folder.of_athlete(athlete) if athlete else folder.sessions, folder.problems)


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
    trials, problems = gather_trials(home / file for file in _marks_in(home))
    sessions = make_records(groups, home, notebook, trials)
    empty = [f"{log.name} has no strides" for log in logs if not log.facts.strides]
    return Folder(
        path=home,
        sessions=sessions,
        problems=[*problems, *empty],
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
