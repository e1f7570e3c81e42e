"""The inputs and options that `report` and `export` share."""

import argparse
import sys
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path

from stridepod._cli.options import add_analysis_options, options_from
from stridepod._cli.terminal import clear_progress, show_progress
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.feet import FEET
from stridepod._model.files import write_atomically
from stridepod._model.text import printable
from stridepod._sessions import route
from stridepod._sessions.listing import SessionRecord
from stridepod._sessions.route import Found, Request, SessionSource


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


def request_from(args: argparse.Namespace) -> Request:
    return Request(
        options=options_from(args),
        split_m=args.split,
        first_foot=args.first,
        same_clock=args.same_clock,
        session=args.session,
        athlete=args.athlete,
        since=args.since,
        watch=args.watch,
        watch_offset_s=args.watch_offset,
    )


def found_from(args: argparse.Namespace, request: Request | None = None) -> Found:
    try:
        return route.find_sessions(
            input_paths(args), request or request_from(args), print_warning, show_progress
        )
    finally:
        clear_progress()


def print_warning(text: str) -> None:
    clear_progress()
    print(printable(f"stridepod: warning: {text}"), file=sys.stderr)


def names_a_file(out: Path | None) -> bool:
    """`--out` is a folder if it is one already, or has no suffix."""
    return out is not None and bool(out.suffix) and not out.is_dir()


def write_output(
    args: argparse.Namespace,
    default_name: str,
    content: str | bytes | Iterable[bytes],
    records: Sequence[SessionSource] = (),
) -> None:
    """Write to `--out`, and say where. Neither an input nor a file of `records` is replaced."""
    path: Path = args.out if names_a_file(args.out) else (args.out or Path()) / default_name
    if path.exists():
        listed = [record for record in records if isinstance(record, SessionRecord)]
        kept = [each for record in listed for each in (*record.paths, record.watch)]
        sources = [*input_paths(args), args.watch, *kept]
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


def input_paths(args: argparse.Namespace) -> list[Path]:
    """The paths given, less the tables' sidecars, which a pattern such as `anna*` takes in."""
    paths = [path for path in (args.file, args.other, *args.more) if path]
    return [path for path in paths if not path.name.endswith(".strides.json")] or paths
