"""`stridepod report`: a self-contained HTML page for each session and each athlete."""

import argparse
import zlib
from functools import partial
from pathlib import Path

from stridepod.analysis.session import Session
from stridepod.analysis.wearers import athlete_key
from stridepod.cli import session_options
from stridepod.cli.progress_line import clear_progress, show_progress
from stridepod.cli.session_options import names_a_file, write_output
from stridepod.errors import UsageError
from stridepod.measuring.batch import map_files
from stridepod.sessions.athletes import athletes_of
from stridepod.sessions.record import SessionRecord
from stridepod.text import file_safe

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
    chosen = session_options.chosen_from(args)
    if isinstance(chosen, Session):
        _write_page(args, chosen, None)
        return 0
    records = session_options.recent_of(args, chosen)
    if len(records) > 1 and names_a_file(args.out):
        raise session_options.several_sessions(records, "--out names one page, not a folder")
    if len(chosen) > 1:
        args.out = args.out or _FOLDER_FOR_SEVERAL
    code = session_options.exit_code(map_files(partial(_report, args), records), len(records))
    if not names_a_file(args.out):
        # A history goes back before --since, so that the latest sessions have a usual range.
        reported = _by_athlete(records)
        for athlete, own in _by_athlete(chosen).items():
            if athlete in reported and len(own) > 1:
                _write_history(args, athlete, own)
    return code


def _report(args: argparse.Namespace, record: SessionRecord) -> None:
    _write_page(args, session_options.load(args, record), record)


def _write_page(args: argparse.Namespace, session: Session, record: SessionRecord | None) -> None:
    from stridepod.reports.run_report import run_report

    page = run_report(
        session, args.title, args.at, session_options.watch_from(args, session, record)
    )
    write_output(args, f"{session.name}.html", page)


def _only_histories(args: argparse.Namespace) -> int:
    if args.session or args.watch or args.distance is not None:
        raise UsageError("--session, --watch and --distance are for one session, not for --history")
    athletes = _by_athlete(session_options.recent_of(args, session_options.records_from(args)))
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
    from stridepod.analysis.history import history_of
    from stridepod.reports.history_report import history_report
    from stridepod.sessions.history import digests_of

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
