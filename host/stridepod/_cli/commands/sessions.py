"""`stridepod sessions`: list the sessions in a folder of logs, and enter what logs cannot say."""

import argparse
import json
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from stridepod._cli.terminal import add_units_option, clear_progress, show_progress
from stridepod._model.dates import parse_date
from stridepod._model.errors import UsageError
from stridepod._model.feet import FEET, athlete_key
from stridepod._model.text import aligned, counted, printable
from stridepod._output.listing import assignment_text, details, listing
from stridepod._sessions import editing
from stridepod._sessions.folder import Folder, read_folder
from stridepod._sessions.index import forget_everything
from stridepod._sessions.listing import SessionRecord

_MOST_WARNINGS = 20
_DATE = "such as 2025-06-01 or 2025-06-01T18:30, in local time unless it has a zone"
_SESSION = "a session's id or the start of it, one of its logs, or `latest`"

# An edit returns the logs whose sessions are worth showing afterwards, by their ids.
_Edit = Callable[[Folder, argparse.Namespace], Sequence[str]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the folder of logs")
    parser.add_argument("--json", action="store_true", help="print JSON, an object for a session")
    parser.add_argument("--athlete", metavar="NAME", help="list only this athlete's sessions")
    parser.add_argument("--hidden", action="store_true", help="list the hidden sessions instead")
    parser.add_argument("--reindex", action="store_true", help="read every log again")
    actions = parser.add_subparsers(dest="action", metavar="[ACTION]", prog=f"{parser.prog} DIR")

    def action(name: str, summary: str, edit: _Edit | None = None) -> Callable[..., object]:
        command = actions.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.set_defaults(edit=edit)
        command.add_argument(
            "--json", action="store_true", default=argparse.SUPPRESS, help="print JSON"
        )
        add_units_option(command)
        return command.add_argument

    add = action("show", "one session, with its logs, warnings and marked trials")
    add("session", metavar="SESSION", help=_SESSION)

    add = action("describe", "give a session a title, shoes, notes or a watch's file", _describe)
    add("session", metavar="SESSION", help=_SESSION)
    for name in ("title", "shoes", "notes"):
        add(f"--{name}", metavar="TEXT", help='"" removes it')
    add("--watch", metavar="FIT", help='a watch\'s activity, copied into DIR; "" removes it')

    add = action("assign", "say whose a node is, from a date on", _assign)
    add("node", metavar="NODE", help="its id, the end of its id, or its name")
    add("name", metavar="ATHLETE")
    add("--from", dest="since", metavar="DATE", help=f"{_DATE} (default: all of its logs)")
    add("--foot", choices=FEET, help="default: the foot that the node was set to")

    add = action("unassign", "take back a node's assignments", _unassign)
    add("node", metavar="NODE")
    add("--from", dest="since", metavar="DATE", help="only the one that begins then")

    add = action("date", "say when a log's first stride was", _date)
    add("log", metavar="LOG", help="its file")
    add("time", metavar="TIME", help=f'{_DATE}; "" takes it back')

    add = action("correct", "say whose one log is, or of which foot", _correct)
    add("log", metavar="LOG", help="its file")
    add("--athlete", dest="name", metavar="NAME", help='"" takes it back')
    add("--foot", choices=(*FEET, ""), metavar="left|right", help='"" takes it back')

    add = action("split", "begin a new session with a log", _split)
    add("log", metavar="LOG", help="its file")

    add = action("join", "make one session of several", _join)
    add("sessions", nargs="+", metavar="SESSION", help=_SESSION)

    add = action("regroup", "take back the splits and joins of sessions", _regroup)
    add("sessions", nargs="+", metavar="SESSION", help=_SESSION)

    add = action("hide", "leave sessions out of listings, histories and exports", _hide)
    add("sessions", nargs="+", metavar="SESSION", help=_SESSION)

    add = action("unhide", "bring hidden sessions back", _hide)
    add("sessions", nargs="+", metavar="SESSION", help="its id or one of its logs")

    add = action("rename", "rename an athlete; to another athlete's name, merge the two", _rename)
    add("old", metavar="ATHLETE")
    add("name", metavar="NAME", help='"" takes back the renaming of ATHLETE, a former name')


def run(args: argparse.Namespace) -> int:
    if args.reindex:
        forget_everything(args.folder)
    folder = _read(args.folder)
    if args.action == "show":
        _show(folder.session(args.session, args.athlete), args.json)
        return 0
    if args.action:
        log_ids = set(args.edit(folder, args))
        folder = _read(args.folder)
        records = [
            each for each in folder.sessions if any(log.facts.id in log_ids for log in each.logs)
        ]
    else:
        if getattr(args, "hidden", False):  # a caller's own namespace may predate the option
            folder = replace(folder, sessions=folder.hidden, hidden=[])
        records = folder.of_athlete(args.athlete) if args.athlete else folder.sessions
        if folder.hidden:
            _say(f"left out: {counted(len(folder.hidden), 'hidden session')}; see --hidden")
    if args.json:
        # One session to a line: Python indents JSON ten times slower than it writes it.
        lines = ",\n".join(json.dumps(record.to_dict()) for record in records)
        print(f"[\n{lines}\n]" if records else "[]")
    elif records:
        print(listing(records))
    elif not (args.action or folder.hidden):
        _say(f"there are no sessions in {args.folder}; `stridepod download` fetches logs")
    _warn(folder.warnings, records)
    return 0


def _read(path: Path) -> Folder:
    try:
        return read_folder(path, show_progress, parallel=True)
    finally:
        clear_progress()


def _say(line: str) -> None:
    print(f"stridepod: {printable(line)}", file=sys.stderr)


def _warn(warnings: Sequence[str], records: Sequence[SessionRecord]) -> None:
    doubts = [f"{record.id}: {warning}" for record in records for warning in record.warnings]
    for warning in (*warnings, *doubts[-_MOST_WARNINGS:]):
        _say(f"warning: {warning}")
    if (more := len(doubts) - _MOST_WARNINGS) > 0:
        _say(f"and {more} more warnings about older sessions, which `show` and --json give")
    if troubled := [record.id for record in records if any(log.faults for log in record.logs)]:
        _say(
            f"{counted(len(troubled), 'session')} with a log that is cut off, damaged or otherwise "
            f"in doubt; see `stridepod sessions DIR show {troubled[-1]}`"
            + (", and --json for all" if len(troubled) > 1 else "")
        )


def _show(record: SessionRecord, as_json: bool) -> None:
    if as_json:
        print(json.dumps(record.to_dict(), indent=2))
        return
    print(details(record))
    if record.trials:
        from stridepod._output.tables import trial_table
        from stridepod._sessions.loading import load_session, trial_clock_warning

        session = load_session(record)
        doubts = dict.fromkeys(trial_clock_warning(side.result) for side in session.sides)
        lines = aligned(*trial_table(session), left=2)
        lines += [f"warning: {doubt}" for doubt in doubts if doubt]
        print("", *(f"  {line}" for line in lines), sep="\n")


def _ids(*records: SessionRecord) -> list[str]:
    return [log.facts.id for record in records for log in record.logs]


def _describe(folder: Folder, args: argparse.Namespace) -> list[str]:
    if all(value is None for value in (args.title, args.shoes, args.notes, args.watch)):
        raise UsageError("give --title, --shoes, --notes or --watch")
    record, watch = folder.session(args.session, args.athlete), args.watch
    if watch:
        from stridepod._sessions.importing import keep_watch_file

        watch = keep_watch_file(record, Path(watch))
    editing.describe_session(
        folder, record, title=args.title, shoes=args.shoes, notes=args.notes, watch=watch
    )
    return _ids(record)


def _assign(folder: Folder, args: argparse.Namespace) -> list[str]:
    assignment = editing.assign_node(folder, args.node, args.name, args.since, args.foot)
    _say(assignment_text(assignment))
    return [log.facts.id for log in folder.logs if log.facts.node == assignment.node]


def _unassign(folder: Folder, args: argparse.Namespace) -> list[str]:
    node = editing.unassign_node(folder, args.node, parse_date(args.since) if args.since else None)
    return [log.facts.id for log in folder.logs if log.facts.node == node]


def _date(folder: Folder, args: argparse.Namespace) -> list[str]:
    log = folder.log(args.log)
    editing.correct_logs(folder, [log], start=args.time)
    return [log.facts.id]


def _correct(folder: Folder, args: argparse.Namespace) -> list[str]:
    if args.name is None and args.foot is None:
        raise UsageError("give --athlete or --foot")
    log = folder.log(args.log)
    editing.correct_logs(folder, [log], athlete=args.name, foot=args.foot)
    return [log.facts.id]


def _split(folder: Folder, args: argparse.Namespace) -> list[str]:
    log = folder.log(args.log)
    editing.split_session(folder, log)
    return _ids(folder.session(log.facts.id))


def _join(folder: Folder, args: argparse.Namespace) -> list[str]:
    records = [folder.session(name) for name in args.sessions]
    editing.join_sessions(folder, records)
    return _ids(*records)


def _regroup(folder: Folder, args: argparse.Namespace) -> list[str]:
    records = [folder.session(name) for name in args.sessions]
    editing.regroup_sessions(folder, records)
    return _ids(*records)


def _hide(folder: Folder, args: argparse.Namespace) -> list[str]:
    records = [folder.session(name) for name in args.sessions]
    editing.hide_sessions(folder, records, hidden=args.action == "hide")
    if args.action == "hide":
        _say(f"hidden: {', '.join(each.id for each in records)}; `unhide` brings a session back")
    return _ids(*records)


def _rename(folder: Folder, args: argparse.Namespace) -> list[str]:
    if not args.name:
        name = folder.notebook.present_name(args.old)
        editing.unrename_athlete(folder, args.old)
        return [log.facts.id for log in folder.logs if log.athlete == name]
    editing.rename_athlete(folder, args.old, args.name)
    key = athlete_key(folder.notebook.present_name(args.old))
    return _ids(*(each for each in folder.sessions if athlete_key(each.label) == key))
