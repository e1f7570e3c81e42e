"""What users can enter about a folder's logs. The logs themselves are never written to."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from stridepod._model.dates import iso_date, parse_date, parse_past_date, short_date
from stridepod._model.errors import UsageError
from stridepod._model.feet import FEET, athlete_key
from stridepod._model.text import printable
from stridepod._sessions.facts import CHIP_ID, short_node_id
from stridepod._sessions.folder import Folder
from stridepod._sessions.grouping import why_never_one_runner
from stridepod._sessions.listing import SessionRecord, entered_text
from stridepod._sessions.notebook import Assignment, Notebook, editing_notebook
from stridepod._sessions.placing import Log

LONGEST_LINE = 200  # letters of a name, a title or a pair of shoes
LONGEST_NOTES = 20_000
_SHORTEST_ID_END = 4  # hexadecimal digits


def assign_node(
    folder: Folder, node: str, athlete: str, since: str | None = None, foot: str | None = None
) -> Assignment:
    """From the date `since` on, or for all of its logs, a node is this athlete's."""
    name = athlete_name(athlete)
    if not name:
        raise UsageError("give the name of the athlete who wears the node")
    from_unix_s = float(int(parse_date(since))) if since else 0.0
    assignment = Assignment(_node_id(folder, node), name, _foot(foot), from_unix_s)
    with editing_notebook(folder.path) as notebook:
        notebook.assign(assignment)
    return assignment


def unassign_node(folder: Folder, node: str, from_unix_s: float | None = None) -> str:
    """Take back the assignment that begins then, or all of a node's. Returns its id."""
    node_id = _node_id(folder, node)
    with editing_notebook(folder.path) as notebook:
        if not notebook.unassign(node_id, from_unix_s):
            when = f" from {short_date(from_unix_s)}" if from_unix_s else ""
            raise UsageError(printable(f"node {short_node_id(node_id)} has no assignment{when}"))
    return node_id


def correct_logs(
    folder: Folder,
    logs: Sequence[Log],
    *,
    start: str | None = None,
    athlete: str | None = None,
    foot: str | None = None,
) -> None:
    """Say when, by whom or on which foot logs were run. None leaves a value; "" takes it back.

    `start` is the time of the first log's first stride. The others keep their distance from it.
    """
    values: dict[str, str | None] = {}
    if athlete is not None:
        values["athlete"] = athlete_name(athlete)
    if foot is not None:
        values["foot"] = _foot(foot)
    shift_s = parse_past_date(start) - logs[0].start_s if start else 0.0
    if start and logs[0].timed_by_node and abs(shift_s) < 1:
        start = None  # the date as it was shown, and the node's clock has it more exactly
    with editing_notebook(folder.path) as notebook:
        for log in logs:
            if start is not None:
                values["start"] = start and iso_date(round(log.start_s + shift_s))
            _enter(notebook, log, **values)


def describe_session(
    folder: Folder,
    session: SessionRecord,
    *,
    title: str | None = None,
    shoes: str | None = None,
    notes: str | None = None,
    watch: str | None = None,
    as_shown: Mapping[str, str] | None = None,
) -> None:
    """Enters a session's details. None leaves a value, and "" removes it.

    `watch` is a FIT file below the folder.
    `as_shown` has the texts that the user began from, perhaps long ago. One that they left alone
    is not written, and one that somebody else has changed since is not overwritten.
    """
    given = {
        "title": title and _line("a title", title),
        "shoes": shoes and _line("the shoes' name", shoes),
        "notes": notes and _notes(notes),
        "watch": watch,
    }
    values = {key: value for key, value in given.items() if value is not None}
    with editing_notebook(folder.path) as notebook:
        for key, shown in (as_shown or {}).items():
            now = entered_text(session.logs, notebook, key)
            if key not in values or _same_text(values[key], shown):
                values.pop(key, None)
            elif not (_same_text(now, shown) or _same_text(now, values[key])):
                raise UsageError(
                    f"somebody else has changed the {key} meanwhile, so nothing was saved: copy "
                    "your text, reload the page, and add it to theirs"
                )
        for log in session.logs[1:]:
            _enter(notebook, log, **dict.fromkeys(values))
        _enter(notebook, session.logs[0], **values)


def split_session(folder: Folder, log: Log) -> None:
    """Begin a new session with this log. The other foot's logs go with the nearer part."""
    logs = folder.session(log.facts.id).logs
    later = [each for each in logs if (each.start_s + each.end_s) / 2 >= log.start_s]
    if len(later) == len(logs):  # nothing comes before it, so it is to stand alone
        later = [log]
    if len(logs) == 1:
        raise UsageError(printable(f"{log.name} is a session by itself, and cannot be split"))
    with editing_notebook(folder.path) as notebook:
        _tag(notebook, later, _new_tag())
        _tag(notebook, [each for each in logs if each not in later], _new_tag())


def join_sessions(folder: Folder, sessions: Sequence[SessionRecord]) -> None:
    if len({session.id for session in sessions}) < 2:
        raise UsageError("give two or more different sessions to join")
    logs = list(dict.fromkeys(log for session in sessions for log in session.logs))
    if reason := why_never_one_runner(logs):
        raise UsageError(
            printable(f"these sessions cannot be one runner's: {reason}; correct that first")
        )
    with editing_notebook(folder.path) as notebook:
        _tag(notebook, logs, _new_tag())


def regroup_sessions(folder: Folder, sessions: Sequence[SessionRecord]) -> None:
    """Take back splits and joins, so that these sessions' logs group by themselves again."""
    with editing_notebook(folder.path) as notebook:
        _tag(notebook, [log for session in sessions for log in session.logs], None)


def hide_sessions(folder: Folder, sessions: Sequence[SessionRecord], hidden: bool = True) -> None:
    """Leave sessions out of listings, histories and exports, or bring them back."""
    with editing_notebook(folder.path) as notebook:
        for log in (log for session in sessions for log in session.logs):
            _enter(notebook, log, hidden=hidden)


def state_one_clock(folder: Folder, session: SessionRecord, stated: bool = True) -> None:
    """Say that one logger timed the two feet of a session, or take that back."""
    if not session.is_pair_of_files:
        raise UsageError("only a left and a right recording of another logger can share a clock")
    with editing_notebook(folder.path) as notebook:
        enter_pair(notebook, session.logs, one_clock=stated)


def enter_pair(notebook: Notebook, logs: Sequence[Log], one_clock: bool) -> None:
    """These logs are one session by themselves, whatever their dates."""
    tag = _new_tag()
    for log in logs:
        _enter(notebook, log, session=tag, clock=one_clock and tag)


def rename_athlete(folder: Folder, old: str, new: str) -> str:
    """Returns the new name. If that is another athlete's, the two become one.

    No entry is rewritten: the old name stands for the new from now on, also on a node that still
    bears it. So `unrename_athlete` can part the two again.
    """
    name = athlete_name(new)
    if not name:
        raise UsageError("give the athlete's new name")
    sessions = replace(folder, sessions=[*folder.sessions, *folder.hidden]).of_athlete(old)
    old = sessions[0].label
    with editing_notebook(folder.path) as notebook:
        meant = notebook.present_name(name)
        if athlete_key(meant) not in (athlete_key(name), athlete_key(old)):
            raise UsageError(
                printable(f"{name} has been renamed {meant}: give that name, or undo that first")
            )
        if athlete_key(meant) == athlete_key(old):
            notebook.rename(name, None)
        for session in sessions:
            if session.athlete:
                notebook.rename(session.athlete, name)
            else:  # it went by the name of its file or node
                for log in session.logs:
                    _enter(notebook, log, athlete=name)
    return name


def unrename_athlete(folder: Folder, former: str) -> None:
    with editing_notebook(folder.path) as notebook:
        if athlete_key(former) not in map(athlete_key, notebook.renamed()):
            raise UsageError(printable(f"nobody has been renamed from {former!r}"))
        notebook.rename(former, None)


def athlete_name(text: str) -> str:
    return _line("an athlete's name", text)


def _same_text(one: str, other: str) -> bool:
    """Browsers change the line ends of a form's text."""
    return one.strip().splitlines() == other.strip().splitlines()


def _new_tag() -> str:
    return os.urandom(4).hex()


def _tag(notebook: Notebook, logs: Iterable[Log], tag: str | None) -> None:
    for log in logs:
        _enter(notebook, log, session=tag)


def _enter(notebook: Notebook, log: Log, **values: object) -> None:
    """The file's name is noted only for whoever reads the notebook."""
    notebook.enter(log.entry_key, file=log.facts.file, **values)


def _node_id(folder: Folder, name: str) -> str:
    """A node by its id, the end of its id or its name. One that has no log yet needs its id."""
    ids = {log.facts.node for log in folder.logs if log.facts.node}
    ids |= {each.node for each in folder.notebook.assignments()}
    typed = name.strip().lower()
    if typed in ids or CHIP_ID.fullmatch(typed):
        return typed
    found = {node for node in ids if len(typed) >= _SHORTEST_ID_END and node.endswith(typed)} or {
        log.facts.node
        for log in folder.logs
        if typed and log.facts.node and athlete_key(log.facts.node_name) == athlete_key(name)
    }
    if len(found) == 1:
        return found.pop()
    choices = ", ".join(sorted(map(short_node_id, found or ids))) or "none"
    cause = "fits several nodes" if found else "is not a node of this folder"
    raise UsageError(printable(f"{name!r} {cause}: give its id (here: {choices})"))


def _foot(foot: str | None) -> str | None:
    if foot and foot not in FEET:
        raise UsageError(f"a foot is left or right, not {foot[:20]!r}")
    return foot or None


def _line(what: str, text: str) -> str:
    line = " ".join(text.split())
    if len(line) > LONGEST_LINE:
        raise UsageError(f"{what} may have {LONGEST_LINE} letters at most, and has {len(line)}")
    return line


def _notes(text: str) -> str:
    if len(text) > LONGEST_NOTES:
        raise UsageError(f"notes may have {LONGEST_NOTES} letters at most, and have {len(text)}")
    return text.replace("\r\n", "\n").strip()
