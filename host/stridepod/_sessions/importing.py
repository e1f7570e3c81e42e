"""Taking files into a folder of logs: recordings, node logs, trial marks and watches' activities.

Each file is checked before anything is written. It is then kept unchanged under `imported/`, in a
folder named after its content, so that nothing is replaced and a repeat adds nothing.
"""

import hashlib
import itertools
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from stridepod._analysis.timeline import check_table
from stridepod._analysis.watch import overlay
from stridepod._measuring.measure import measure_files
from stridepod._measuring.options import Options
from stridepod._measuring.stored import input_name, restore_result, write_result
from stridepod._model.errors import StridepodError
from stridepod._model.files import write_atomically
from stridepod._model.result import Result
from stridepod._model.text import counted, file_safe, printable
from stridepod._node.logs.logfile import is_node_log, read_log
from stridepod._reading.columns.sensors import group_paths
from stridepod._sessions.editing import describe_session
from stridepod._sessions.facts import LOG_SUFFIX, MARKS_SUFFIX, TABLE_SUFFIX
from stridepod._sessions.folder import read_folder
from stridepod._sessions.listing import SessionRecord
from stridepod._sessions.loading import load_session
from stridepod._sessions.marks import read_marks
from stridepod._sessions.watch_file import read_watch

IMPORTED = "imported"
_HASH_DIGITS = 8
IMPORTED_HOME = re.compile(rf"{IMPORTED}/[^/\s]*-([0-9a-f]{{{_HASH_DIGITS}}})/")
_PIECE_BYTES = 1 << 20


class Imported(NamedTuple):
    summary: str
    logs: Sequence[str] = ()  # the files that it added to the index
    warnings: Sequence[str] = ()


def inputs_of(paths: Sequence[Path], options: Options) -> list[tuple[Path, ...]]:
    """The files of each input: a recording can be in several. Watches come last, since they are
    laid over sessions that the other files may have to make first."""
    watches = [path for path in paths if path.suffix.lower() == ".fit"]
    ours = [path for path in paths if is_node_log(path) or path.name.lower().endswith(MARKS_SUFFIX)]
    recordings = [path for path in paths if path not in (*watches, *ours)]
    return [*group_paths(recordings, options.reading), *((path,) for path in (*ours, *watches))]


def import_input(
    folder: Path, paths: Sequence[Path], options: Options, athlete: str | None = None
) -> Imported:
    """One of `inputs_of`. `options` are for a recording, and `athlete` says whose a watch is."""
    path = paths[0]
    if path.name.lower().endswith(MARKS_SUFFIX):
        trials = read_marks(path)
        _keep(folder, path, MARKS_SUFFIX)
        return Imported(counted(len(trials), "marked trial"))
    if path.suffix.lower() == ".fit":
        return _import_watch(folder, path, athlete)
    if is_node_log(path):
        log = read_log(path)
        return Imported(
            counted(len(log.table()), "stride"), [_keep(folder, path, LOG_SUFFIX)], log.notes
        )
    return _import_recording(folder, paths, measure_files(paths, options))


def _import_recording(folder: Path, paths: Sequence[Path], results: list[Result]) -> Imported:
    warnings = checked_warnings(paths[0], results)
    counts = " and ".join(counted(len(result.table), "stride") for result in results)
    return Imported(counts, keep_recording(folder, paths, results), warnings)


def checked_warnings(path: Path, results: Sequence[Result]) -> list[str]:
    """A recording's warnings. One that would make no session is refused."""
    warnings = list(dict.fromkeys(text for result in results for text in result.warnings))
    if not any(len(result.table) for result in results):
        raise StridepodError(printable(f"{path.name}: {'; '.join(warnings)}"))
    for result in results:
        check_table(result.table)
    return warnings


def keep_recording(folder: Path, paths: Sequence[Path], results: Sequence[Result]) -> list[str]:
    """Copy a recording into the folder, with its stride tables. Returns the tables' places."""
    home = _home(paths)
    if not paths[0].name.lower().endswith(TABLE_SUFFIX):
        for each in paths:
            _copy(each, folder / home / each.name)
    return [f"{home}/{name}" for name in write_tables(folder / home, paths[0], results)]


def write_tables(home: Path, source: Path, results: Sequence[Result]) -> list[str]:
    """Under the source's name, or a numbered one rather than replace other strides."""
    stem = _safe_stem(source)
    for number in itertools.count(1):
        name = stem if number == 1 else f"{stem}-{number}"
        names = [name + (f".{each.foot}" if len(results) > 1 else "") for each in results]
        pairs = list(zip(results, names, strict=True))
        if not any(_holds_other(home / f"{name}{TABLE_SUFFIX}", each) for each, name in pairs):
            break
    return [write_result(replace(each, source=None), home, name).name for each, name in pairs]


def _holds_other(table: Path, result: Result) -> bool:
    if not table.exists():
        return False
    return (
        table.read_bytes() != result.table.to_csv().encode()
        or restore_result(result.table, table).foot != result.foot
    )


def _import_watch(folder: Path, path: Path, athlete: str | None) -> Imported:
    times = read_watch(path).unix_s
    lab = read_folder(folder)
    during = [
        each
        for each in (lab.of_athlete(athlete) if athlete else lab.sessions)
        if each.start_unix_s and times[0] - each.elapsed_s < each.start_unix_s < times[-1]
    ]
    if len(during) != 1:
        raise StridepodError(
            printable(
                f"{path.name}: {len(during) or 'no'} sessions were run at its time; "
                "name its athlete, or open the right session and add the watch's file there"
            )
        )
    describe_session(lab, during[0], watch=keep_watch_file(during[0], path))
    return Imported(f"laid over {during[0].id}")


def keep_watch_file(record: SessionRecord, path: Path) -> str:
    """Copy a FIT file into the session's folder, if it fits the session. Returns its place."""
    overlay(load_session(record), read_watch(path))
    return _keep(record.folder, path, ".fit")


def _keep(folder: Path, path: Path, suffix: str) -> str:
    stem = path.name[: -len(suffix)] if path.name.lower().endswith(suffix) else path.stem
    file = f"{_home([path])}/{_safe_words(stem)}{suffix}"
    _copy(path, folder / file)
    return file


def _home(paths: Sequence[Path]) -> str:
    return f"{IMPORTED}/{_safe_stem(paths[0])}-{content_hash(paths)}"


def hash_of_source(file: str) -> str | None:
    """For a table's place in the folder, the `content_hash` of the files that were added."""
    found = IMPORTED_HOME.match(file)
    return found[1] if found else None


def content_hash(paths: Sequence[Path]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        with path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:_HASH_DIGITS]


def _safe_words(stem: str) -> str:
    return "_".join(filter(None, map(file_safe, stem.split("_")[:4]))) or "file"


def _safe_stem(path: Path) -> str:
    return file_safe(input_name(path)) or "file"


def _copy(source: Path, target: Path) -> None:
    """In pieces, since a recording can have gigabytes."""
    with source.open("rb") as file:
        write_atomically(target, iter(partial(file.read, _PIECE_BYTES), b""))
