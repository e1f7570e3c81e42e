"""Saves reviewed files into a folder, with what users said of each.

All that was said is checked before anything is written, and then entered in one edit.
"""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from stridepod._measuring.options import Options
from stridepod._model.dates import iso_date, parse_past_date
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.feet import FEET, athlete_key
from stridepod._model.text import printable
from stridepod._sessions import editing, importing
from stridepod._sessions.folder import read_folder
from stridepod._sessions.notebook import Notebook, editing_notebook
from stridepod._sessions.placing import Log
from stridepod._sessions.review import (
    ADD,
    LEAVE_OUT,
    LOG,
    RECORDING,
    REPLACE,
    WATCH,
    Arrival,
    form_time,
)


class Added(NamedTuple):
    arrival: Arrival
    log_id: str | None  # of one of its logs, if it has strides


def add_arrivals(path: Path, arrivals: Sequence[Arrival], keep_apart: bool = True) -> list[Added]:
    """Those that were saved. One that fails gets its `error`, and does not hold up the others.

    With `keep_apart`, an athlete's recordings that were given a date and no partner stay sessions
    by themselves, though the dates, which are often just the day, would join them.
    """
    folder = read_folder(path)
    known = {each: each.already_in(folder) for each in arrivals}
    chosen = [each for each in arrivals if each.action != LEAVE_OUT and not each.error]
    for each in chosen:
        try:
            _check(each, known)
        except UsageError as error:
            raise UsageError(printable(f"{each.name}: {error}")) from error
    for each in arrivals:
        if each.action == LEAVE_OUT and each.kind == LOG and _is_fuller(each, known[each]):
            _keep(path, each)
    files = {each: kept for each in chosen if each.kind != WATCH and (kept := _keep(path, each))}
    _enter_all(path, files, known, keep_apart)
    # A watch comes last, since it looks for its session.
    for each in chosen:
        if each.kind == WATCH:
            _keep(path, each)
    return [
        Added(each, next((facts.id for facts in each.facts if facts.strides), None))
        for each in chosen
        if not each.error
    ]


def _is_fuller(arrival: Arrival, known: Sequence[Log]) -> bool:
    """A later copy of a node's log only adds to the earlier, and changes no entry."""
    return any(arrival.facts[0].strides > log.facts.strides for log in known)


def _check(arrival: Arrival, known: dict[Arrival, list[Log]]) -> None:
    editing.athlete_name(arrival.athlete)
    if arrival.foot not in ("", *FEET):
        raise UsageError("a foot is left or right")
    if _typed_start(arrival):
        parse_past_date(arrival.start)
    there = known[arrival]
    if arrival.action == ADD and there and not arrival.is_another_reading_of(there):
        raise UsageError("it is already there: leave it out, or replace what is there")
    if arrival.partner:
        _check_pair(arrival, arrival.partner, known[arrival.partner])


def _check_pair(arrival: Arrival, other: Arrival, others_logs: Sequence[Log]) -> None:
    if other.partner is not arrival:
        raise UsageError(f"it is paired with {other.name}, but that is not paired with it")
    athlete, foot = other.athlete, other.foot
    if other.error:
        raise UsageError(f"its other foot, {other.name}, cannot be read: mend that, or unpair them")
    if other.action == LEAVE_OUT:
        if not others_logs:
            raise UsageError(f"its other foot, {other.name}, is left out: add it, or unpair them")
        athlete, foot = others_logs[0].athlete or "", others_logs[0].foot or ""
    if {arrival.foot, foot} != set(FEET):
        raise UsageError(f"it is paired with {other.name}, so one must be left and the other right")
    if athlete_key(arrival.athlete) != athlete_key(athlete):
        raise UsageError(f"it is paired with {other.name}, so they must have the same athlete")


def _typed_start(arrival: Arrival) -> bool:
    """A form leaves off the seconds when they are zero."""
    own = form_time(arrival.own_start_unix_s)
    return bool(arrival.start) and own not in (arrival.start, f"{arrival.start}:00")


def _keep(path: Path, arrival: Arrival) -> Sequence[str]:
    """The places of its logs in the folder."""
    try:
        if arrival.kind == RECORDING:
            return importing.keep_recording(path, arrival.paths, arrival.results)
        kept = importing.import_input(path, arrival.paths, Options(), arrival.athlete or None)
    except (StridepodError, OSError) as error:
        source = arrival.paths[0]
        arrival.error = (
            str(error).replace(str(source), source.name).removeprefix(f"{source.name}: ")
        )
        return ()
    arrival.summary = kept.summary
    return kept.logs


def _enter_all(
    path: Path, files: dict[Arrival, Sequence[str]], known: dict[Arrival, list[Log]], apart: bool
) -> None:
    if not files:
        return
    replaced = [
        pair
        for arrival, kept in files.items()
        if arrival.action == REPLACE and arrival.kind == RECORDING
        for pair in _replaced(arrival, kept, known[arrival])
    ]
    for old, _ in replaced:  # only the tables that an earlier adding made: the recording stays
        if importing.hash_of_source(old.facts.file):
            (path / old.facts.file).unlink(missing_ok=True)
            (path / old.facts.file).with_suffix(".json").unlink(missing_ok=True)
    folder = read_folder(path)
    logs = {arrival: [*map(folder.log, kept)] for arrival, kept in files.items()}
    recordings = Counter(athlete_key(each.athlete) for each in files if each.kind == RECORDING)
    with editing_notebook(path) as notebook:
        for old, file in replaced:
            notebook.move(old.entry_key, folder.log(file).entry_key)
        for arrival, its_logs in logs.items():
            _enter(notebook, arrival, its_logs, known[arrival])
            other, has_siblings = arrival.partner, recordings[athlete_key(arrival.athlete)] > 1
            if other and (of_other := logs.get(other) or known[other][:1]):
                editing.enter_pair(notebook, [*its_logs, *of_other], arrival.one_clock)
            elif apart and has_siblings and arrival.action == ADD and _typed_start(arrival):
                editing.enter_pair(notebook, its_logs, one_clock=False)


def _replaced(arrival: Arrival, kept: Sequence[str], known: list[Log]) -> list[tuple[Log, str]]:
    """Each log that gives way, and the new table. Of a file's two feet, each replaces its own."""
    pairs = []
    for facts, file in zip(arrival.facts, kept, strict=True):
        same = [log for log in known if log.facts.id == facts.id]
        same_foot = [log for log in known if log.facts.foot == facts.foot]
        olds = same or same_foot or (known if len(known) == len(kept) == 1 else [])
        pairs += [(old, file) for old in olds[:1] if old.facts.file != file]
    return pairs


def _enter(notebook: Notebook, arrival: Arrival, logs: Sequence[Log], known: list[Log]) -> None:
    """Only what the file does not say itself, so that a node's assignment still applies."""
    other = arrival.partner
    start = arrival.start if _typed_start(arrival) else ""
    if other and not arrival.start:
        start = other.start
    values: dict[str, object] = {"hidden": False}
    if arrival.athlete:
        same = arrival.athlete == arrival.own_athlete
        values["athlete"] = None if same else editing.athlete_name(arrival.athlete)
        if any(athlete_key(log.athlete or "") != athlete_key(arrival.athlete) for log in known):
            values |= {"session": None, "clock": None}  # it leaves the other athlete's session
    if arrival.foot:
        values["foot"] = None if arrival.foot == arrival.facts[0].foot else arrival.foot
    if start:
        values["start"] = iso_date(parse_past_date(start))
    for log in logs:
        notebook.enter(log.entry_key, file=log.facts.file, **values)
