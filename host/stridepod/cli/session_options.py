"""The inputs and options that `report` and `export` share."""

import argparse
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from stridepod.analysis.formats import local_time
from stridepod.analysis.rescale import rescale_feet
from stridepod.analysis.session import NotOneRunner, Session, session_of
from stridepod.analysis.watch import Overlay, overlay
from stridepod.cli.options import add_analysis_options, options_from, warn
from stridepod.cli.progress_line import clear_progress, show_progress
from stridepod.errors import StridepodError, UsageError
from stridepod.files import write_atomically
from stridepod.measuring.measure import measure_files
from stridepod.recordings.grouping import group_paths
from stridepod.recordings.options import FEET
from stridepod.sessions import choice
from stridepod.sessions.loading import load_session
from stridepod.sessions.record import SessionRecord
from stridepod.text import printable


def add_session_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a recording, a log, a folder of logs, or DIR/ID")
    add("other", type=Path, nargs="?", metavar="OTHER", help="the other foot, or the other sensor")
    add("more", type=Path, nargs="*", metavar="LOG", help="more logs, to be grouped into sessions")
    add("--split", type=float, metavar="M", help="the length of a split (default: by distance)")
    add = parser.add_argument_group("a folder, or several logs").add_argument
    add("--session", metavar="ID", help="one session, as `sessions` lists it, or `latest`")
    add("--athlete", metavar="NAME", help="only this athlete's sessions")
    add("--since", type=_day, metavar="DATE", help="only sessions from this day on, as 2025-06-01")
    add = parser.add_argument_group("two files").add_argument
    add("--first", choices=FEET, help="they are one runner's feet, and the first file is this one")
    add("--same-clock", action="store_true", help="one logger timed both files")
    add = parser.add_argument_group("a watch").add_argument
    add("--watch", type=Path, metavar="FIT", help="the watch's activity of the same run")
    add(
        "--watch-offset",
        type=float,
        metavar="S",
        help="the first stride came this long after the watch's start (default: by clock or pace)",
    )
    add_analysis_options(parser)


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give a date such as 2025-06-01, not {text!r}") from None


def chosen_from(args: argparse.Namespace) -> Session | list[SessionRecord]:
    """One run's own files as a session, or else the sessions that the logs group into."""
    paths = _inputs(args)
    if not _asks_for_grouping(args, paths):
        try:
            return session_from(args)
        except NotOneRunner:
            if args.first or args.same_clock or not all(map(choice.is_log, paths)):
                raise
    return records_from(args)


def _asks_for_grouping(args: argparse.Namespace, paths: list[Path]) -> bool:
    if args.session or args.athlete or args.since:
        return True
    if len(paths) > 2 and any(map(choice.is_log, paths)):
        return True
    if any(choice.is_log_folder(path) or choice.is_session_path(path) for path in paths):
        return True
    # What users have entered about a folder's logs holds for any of them, unless overruled.
    overruled = args.first or args.same_clock or args.foot
    return not overruled and all(choice.is_log(path) and choice.has_entries(path) for path in paths)


def records_from(args: argparse.Namespace) -> list[SessionRecord]:
    """Every session of the inputs that `--session` and `--athlete` leave."""
    paths = _inputs(args)
    if args.first or args.foot:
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
    try:
        records, problems = choice.choose_sessions(
            paths, session=args.session, athlete=args.athlete, progress=show_progress, parallel=True
        )
    finally:
        clear_progress()
    for problem in problems:
        caution(problem)
    if len(paths) == len(records) == 2:
        caution(f"the two logs are taken as two sessions: {choice.why_two_sessions(*records)}")
    return records


def recent_of(args: argparse.Namespace, records: list[SessionRecord]) -> list[SessionRecord]:
    """Those that `--since` leaves, which must be one if an option describes a single run."""
    if args.since:
        records = [
            record
            for record in records
            if record.start_unix_s and local_time(record.start_unix_s).date() >= args.since
        ]
    if not records:
        raise StridepodError(f"no session is dated {args.since} or later")
    of_one_run = (args.distance, args.watch, args.watch_offset)
    if len(records) > 1 and any(option is not None for option in of_one_run):
        raise several_sessions(records, "--distance and --watch are for one")
    return records


def several_sessions(records: Sequence[SessionRecord], trouble: str) -> UsageError:
    return UsageError(
        f"these are {len(records)} sessions, and {trouble}: choose one with --session, such as "
        f"--session {records[-1].id}"
    )


def session_from(args: argparse.Namespace) -> Session:
    """Of one recording, or of two that are the two feet. Each may be in several files."""
    options = options_from(args)
    if args.other is None and (args.first or args.same_clock):
        raise UsageError("--first and --same-clock are for two files, one for each foot")
    as_measured = replace(options, distance_m=None, between_s=None)
    recordings = group_paths(_inputs(args), options.reading)
    if len(recordings) > 2:
        raise UsageError(
            f"these files are {len(recordings)} recordings, and a run has one or two: to group "
            "them into sessions, make tables with `analyze --out DIR` and give that folder"
        )
    results = [result for paths in recordings for result in measure_files(paths, as_measured)]
    if args.other and args.file.samefile(args.other):
        raise UsageError("the same file was given for both feet")
    if options.distance_m is not None:
        results = rescale_feet(
            results, options.distance_m, options.between_s, same_clock=args.same_clock
        )
    session = session_of(
        results, first_foot=args.first, same_clock=args.same_clock, split_m=args.split
    )
    _warn_of(session, prefix="")
    return session


def load(args: argparse.Namespace, record: SessionRecord) -> Session:
    try:
        session = load_session(
            record, options_from(args), split_m=args.split, same_clock=args.same_clock
        )
    except StridepodError as error:
        raise type(error)(printable(f"{record.id}: {error}")) from error
    _warn_of(session, prefix=f"{record.id}: ")
    return session


def _warn_of(session: Session, prefix: str) -> None:
    for side in session.sides:
        warn(side.result)
    if feet := session.feet:
        for remark in (*([] if feet.alignment else [feet.clock_note]), *feet.cautions):
            caution(prefix + remark)


def watch_from(
    args: argparse.Namespace, session: Session, record: SessionRecord | None
) -> Overlay | None:
    """That of `--watch`, or else the one that the folder keeps for the session."""
    path = args.watch or (record and record.watch)
    if not path:
        if args.watch_offset is not None:
            raise UsageError("--watch-offset needs a watch's file: give it with --watch")
        return None
    from stridepod.export.watch_file import read_watch

    try:
        laid_over = overlay(session, read_watch(path), args.watch_offset)
    except StridepodError as error:
        if args.watch:
            raise
        caution(f"{session.name}: the watch is left out: {error}")
        return None
    for warning in laid_over.warnings:
        caution(warning)
    return laid_over


def caution(text: str) -> None:
    print(printable(f"stridepod: warning: {text}"), file=sys.stderr)


def names_a_file(out: Path | None) -> bool:
    """`--out` is a folder if it is one already, or has no suffix."""
    return out is not None and bool(out.suffix) and not out.is_dir()


def write_output(
    args: argparse.Namespace,
    default_name: str,
    content: str | bytes | Iterable[bytes],
    records: Sequence[SessionRecord] = (),
) -> None:
    """Write to `--out`, and say where. Neither an input nor a file of `records` is replaced."""
    path: Path = args.out if names_a_file(args.out) else (args.out or Path()) / default_name
    if path.exists():
        kept = [each for record in records for each in (*record.paths, record.watch)]
        sources = [*_inputs(args), args.watch, *kept]
        if any(source and source.exists() and path.samefile(source) for source in sources):
            raise UsageError("the output would overwrite an input: choose another with --out")
    write_atomically(path, content)
    print(printable(str(path)), flush=True)


def exit_code(outcomes: Iterable[object], count: int) -> int:
    """Prints each error among the outcomes of `count` sessions, none of which stops the others."""
    failed = 0
    for outcome in outcomes:
        if isinstance(outcome, StridepodError):
            if count == 1:
                raise outcome
            print(printable(f"stridepod: {outcome}"), file=sys.stderr)
            failed += 1
    if failed:
        print(f"stridepod: {failed} of {count} sessions failed", file=sys.stderr)
    return 1 if failed else 0


def _inputs(args: argparse.Namespace) -> list[Path]:
    """Without the record beside a stride table, which a pattern such as `runs/anna*` takes in."""
    paths = [path for path in (args.file, args.other, *args.more) if path]
    return [path for path in paths if not path.name.endswith(".strides.json")] or paths
