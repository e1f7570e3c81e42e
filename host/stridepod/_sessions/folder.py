"""A folder of logs, read and grouped."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.feet import athlete_key
from stridepod._model.marked_trial import MarkedTrial
from stridepod._model.progress import Progress, no_progress
from stridepod._model.text import printable
from stridepod._sessions.facts import CHIP_ID, LOG_SUFFIX
from stridepod._sessions.grouping import group_logs
from stridepod._sessions.index import find_files, indexed_facts, without_copies
from stridepod._sessions.listing import SessionRecord, make_records
from stridepod._sessions.marks import gather_trials
from stridepod._sessions.notebook import NOTEBOOK_NAME, Notebook, read_notebook, unused_notebooks
from stridepod._sessions.placing import Log, place_logs

LATEST = "latest"
_MOST_SUGGESTIONS = 5


@dataclass(frozen=True, kw_only=True)
class Folder:
    """As it was when it was read."""

    path: Path
    sessions: list[SessionRecord]  # oldest first, and the undated last
    warnings: list[str]  # files that could not be read
    notebook: Notebook
    logs: list[Log]  # also those without a stride, which are in no session
    log_ids: dict[str, str]  # by file; copies of one log share an id
    hidden: list[SessionRecord] = field(default_factory=list)  # these are not in `sessions`

    def of_athlete(self, name: str) -> list[SessionRecord]:
        """A former name serves as well as the present one."""
        key = athlete_key(self.notebook.present_name(name))
        if found := [each for each in self.sessions if athlete_key(each.label) == key]:
            return found
        known = ", ".join(sorted({each.label for each in self.sessions})) or "nobody"
        raise UsageError(printable(f"no session is of {name!r}; there are sessions of {known}"))

    def session(self, name: str, athlete: str | None = None) -> SessionRecord:
        """Finds a session by its id or the start of it, by one of its logs, or as `latest`.

        A hidden one is found only by its whole id or by a log.
        """
        sessions = self.of_athlete(athlete) if athlete else self.sessions
        if name == LATEST and sessions:
            return max(reversed(sessions), key=lambda each: each.start_unix_s or 0)
        log_ids = self._ids_named(name)
        with_hidden = [*sessions, *self.hidden]
        found = (
            [each for each in with_hidden if each.id == name.lower()]
            or [each for each in with_hidden if any(log.facts.id in log_ids for log in each.logs)]
            or [each for each in sessions if name and each.id.startswith(name.lower())]
        )
        if len(found) == 1:
            return found[0]
        if found:
            ids = ", ".join(each.id for each in found[-_MOST_SUGGESTIONS:])
            raise UsageError(printable(f"{name!r} fits {len(found)} sessions, such as {ids}"))
        raise UsageError(
            printable(f"there is no session {name!r}: `stridepod sessions {self.path}` lists them")
        )

    def log(self, name: str) -> Log:
        """Finds a log by its file, with or without its folder, or by its id."""
        ids = self._ids_named(name)
        found = [log for log in self.logs if log.facts.id in ids]
        if len(found) > 1:
            files = " and ".join(log.facts.file for log in found[:_MOST_SUGGESTIONS])
            raise UsageError(printable(f"{name!r} fits several logs: {files}"))
        if not found:
            raise UsageError(printable(f"there is no log {name!r} in {self.path}"))
        return found[0]

    def _ids_named(self, name: str) -> set[str]:
        if name in self.log_ids:
            return {self.log_ids[name]}
        if os.path.isfile(name) and (file := file_below(self.path, Path(name))) in self.log_ids:
            return {self.log_ids[file]}
        return {
            log_id
            for file, log_id in self.log_ids.items()
            if name == log_id or file.rpartition("/")[2] in (name, name + LOG_SUFFIX)
        }


def file_below(folder: Path, path: Path) -> str:
    """How a folder's index names a file. For one outside the folder, its whole path."""
    whole = path.parent.resolve() / path.name
    inside = whole.is_relative_to(folder.resolve())
    return (whole.relative_to(folder.resolve()) if inside else whole).as_posix()


def read_folder(path: Path, progress: Progress = no_progress, parallel: bool = False) -> Folder:
    """Lists a folder. `parallel` reads new logs in processes, which a threaded program must not."""
    if not path.is_dir():
        cause = "is not a folder" if path.exists() else "does not exist"
        raise StridepodError(printable(f"{path} {cause}: give the folder that holds the logs"))
    notebook = read_notebook(path)
    contents = find_files(path)
    all_facts, unreadable = indexed_facts(path, contents.stamps, progress, parallel)
    facts, log_ids = without_copies(all_facts)
    logs = place_logs(facts, notebook)
    trials, unreadable_marks = gather_trials(path / file for file in contents.marks)
    sessions = make_records(group_logs(logs), path, notebook, trials)
    warnings = [*contents.warnings, *unreadable, *unreadable_marks, *_mistyped(notebook, logs)]
    warnings += map(printable, unused_notebooks(path, contents.notebooks))
    return Folder(
        path=path,
        sessions=[each for each in sessions if not each.hidden],
        hidden=[each for each in sessions if each.hidden],
        warnings=[*warnings, *_trials_without_logs(trials, sessions)],
        notebook=notebook,
        logs=logs,
        log_ids=log_ids,
    )


def _mistyped(notebook: Notebook, logs: list[Log]) -> list[str]:
    """A node may be assigned before its first log, but only by its whole id."""
    unknown = {each.node for each in notebook.assignments()} - {log.facts.node for log in logs}
    return [
        printable(f"{NOTEBOOK_NAME} assigns {node!r}, which is not a node's whole id of 16 digits")
        for node in sorted(unknown)
        if not CHIP_ID.fullmatch(node)
    ]


def _trials_without_logs(trials: list[MarkedTrial], sessions: list[SessionRecord]) -> list[str]:
    left_over = set(trials).difference(*(each.trials for each in sessions))
    if not left_over:
        return []
    return [
        f"trials marked on a phone that fall in no log here: {len(left_over)}; "
        "download the nodes that ran them"
    ]
