"""`stridepod report`: a self-contained HTML page for each session and each athlete."""

import argparse
import zlib
from functools import partial
from pathlib import Path

from stridepod._cli import session_options
from stridepod._cli.session_options import (
    exit_code,
    found_from,
    input_paths,
    names_a_file,
    print_warning,
    request_from,
    write_output,
)
from stridepod._cli.terminal import clear_progress, show_progress
from stridepod._measuring.batch import map_files
from stridepod._model.errors import UsageError
from stridepod._model.feet import athlete_key
from stridepod._model.text import file_safe
from stridepod._output.session_files import report_session
from stridepod._sessions import route
from stridepod._sessions.listing import SessionRecord, athletes_of
from stridepod._sessions.route import SessionSource

_FOLDER_FOR_SEVERAL = Path("reports")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--out",
        type=Path,
        metavar="PATH",
        help="an .html file or a folder (default: NAME.html, or for several pages ./reports)",
    )
    add("--title", help="the heading (default: the athlete and the date)")
    add("--at", type=float, metavar="S", help="show the raw signals from this time on their clock")
    add("--history", action="store_true", help="write only each athlete's history")
    session_options.add_session_arguments(parser)


def run(args: argparse.Namespace) -> int:
    # A suffix of any other kind is more likely a recording's than the name of a page.
    if names_a_file(args.out) and args.out.suffix.lower() not in (".html", ".htm"):
        raise UsageError("--out must be an .html file or a folder")
    if args.history:
        return _only_histories(args)
    found = found_from(args)
    sources = found.sources
    if len(sources) > 1 and names_a_file(args.out):
        raise route.several_sessions(sources, "--out names one page, not a folder")
    if len(found.records) > 1:
        args.out = args.out or _FOLDER_FOR_SEVERAL
    code = exit_code(map_files(partial(_report, args), sources), len(sources))
    if not names_a_file(args.out):
        # A history goes back before --since, so that the latest sessions have a usual range.
        for athlete, own in _by_athlete(found.records).items():
            if len(own) > 1 and any(record in sources for record in own):
                _write_history(args, athlete, own)
    return code


def _report(args: argparse.Namespace, source: SessionSource) -> None:
    page = report_session(source, request_from(args), print_warning, title=args.title, at_s=args.at)
    write_output(args, *page)


def _only_histories(args: argparse.Namespace) -> int:
    if args.session or args.watch or args.distance is not None:
        raise UsageError("--session, --watch and --distance are for one session, not for --history")
    request = request_from(args)
    try:
        records = route.find_records(input_paths(args), request, print_warning, show_progress)
    finally:
        clear_progress()
    athletes = _by_athlete(route.records_since(records, request))
    if len(athletes) > 1:
        if names_a_file(args.out):
            raise UsageError(
                f"these are {len(athletes)} athletes, and --out names one page: give it a folder, "
                "or choose one with --athlete"
            )
        args.out = args.out or _FOLDER_FOR_SEVERAL
    for athlete, records in athletes.items():
        _write_history(args, athlete, records)
    return 0


def _by_athlete(records: list[SessionRecord]) -> dict[str, list[SessionRecord]]:
    return {athlete_key(each.name): each.sessions for each in athletes_of(records)}


def _write_history(args: argparse.Namespace, athlete: str, records: list[SessionRecord]) -> None:
    from stridepod._analysis.history import history_of
    from stridepod._output.reports.history_report import history_report
    from stridepod._sessions.loading import digests_of

    try:
        history = history_of(digests_of(records, show_progress))
    finally:
        clear_progress()
    page = history_report(args.title or records[-1].label, history)
    write_output(args, f"{_file_name(athlete)}_history.html", page)


def _file_name(athlete: str) -> str:
    """Two names that differ only in what a file name cannot hold must not share a page."""
    safe = file_safe(athlete)
    if safe.replace("-", " ") == athlete:
        return safe
    return f"{safe or 'athlete'}-{zlib.crc32(athlete.encode(errors='replace')) & 0xFFFF:04x}"
