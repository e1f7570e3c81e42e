"""`stridepod export`: a run as CSV, JSON or a FIT activity, or many sessions as one table."""

import argparse
import sys
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

from stridepod.analysis.session import Session
from stridepod.cli import session_options
from stridepod.cli.session_options import caution, names_a_file, write_output
from stridepod.errors import StridepodError, UsageError
from stridepod.export.as_csv import to_csv
from stridepod.export.as_json import to_json
from stridepod.export.start_time import first_stride_time, parse_start
from stridepod.export.tidy import TIDY_TABLES, tidy_csv
from stridepod.measuring.batch import map_files
from stridepod.sessions.record import SessionRecord

_FORMATS = ("csv", "json", "fit")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--format", choices=_FORMATS, help="default: the suffix of --out, or else csv")
    add("--out", type=Path, metavar="PATH", help="a file or a folder (default: standard output)")
    add("--table", choices=TIDY_TABLES, help="which table a CSV holds (default: strides)")
    add("--start", metavar="TIME", help="for FIT: when the first stride began, in ISO 8601")
    session_options.add_session_arguments(parser)


def run(args: argparse.Namespace) -> int:
    kind, table = _format(args), args.table or "strides"
    chosen = session_options.chosen_from(args)
    if isinstance(chosen, Session):
        if kind != "csv":
            _export_document(args, kind, chosen, None)
        else:
            text = tidy_csv([chosen], table) if table == "sessions" else [to_csv(chosen, table)]
            _put(args, f"{chosen.name}-{table}.csv", text, [])
        return 0
    records = session_options.recent_of(args, chosen)
    if kind == "csv":
        return _export_table(args, table, records)
    if len(records) > 1 and (args.out is None or names_a_file(args.out)):
        trouble = f"each needs a {kind.upper()} file of its own, in a folder given with --out"
        raise session_options.several_sessions(records, trouble)
    if len(records) > 1 and args.start:
        raise session_options.several_sessions(records, "--start is for one")
    outcomes = map_files(partial(_export_record, args, kind), records)
    return session_options.exit_code(outcomes, len(records))


def _format(args: argparse.Namespace) -> str:
    suffix = args.out.suffix.lower()[1:] if names_a_file(args.out) else ""
    kind: str = args.format or suffix or "csv"
    if kind not in _FORMATS or suffix not in ("", kind):
        wanted = f".{args.format}" if args.format else ".csv, .json or .fit"
        raise UsageError(f"--out must be a folder or end in {wanted}")
    if args.table and kind != "csv":
        raise UsageError("--table is for CSV only")
    if args.start and (kind != "fit" or args.watch):
        raise UsageError("--start is for FIT only, and a watch's activity has its own date")
    if (args.watch or args.watch_offset is not None) and kind == "csv":
        raise UsageError("--watch is for FIT and JSON: give --format fit, or an --out that ends so")
    if args.start:
        parse_start(args.start)  # a mistyped date is refused before the slow work
    return kind


def _export_table(args: argparse.Namespace, table: str, records: list[SessionRecord]) -> int:
    failures: list[StridepodError] = []

    def sessions() -> Iterator[Session]:
        for record in records:
            try:
                yield session_options.load(args, record)
            except StridepodError as error:
                if len(records) == 1 or isinstance(error, UsageError):
                    raise
                failures.append(error)

    name = records[0].id if len(records) == 1 else "all"
    _put(args, f"{name}-{table}.csv", tidy_csv(sessions(), table), records)
    return session_options.exit_code(failures, len(records))


def _export_record(args: argparse.Namespace, kind: str, record: SessionRecord) -> None:
    _export_document(args, kind, session_options.load(args, record), record)


def _export_document(
    args: argparse.Namespace, kind: str, session: Session, record: SessionRecord | None
) -> None:
    records = [record] if record else []
    watch = None if args.start else session_options.watch_from(args, session, record)
    if kind == "json":
        _put(args, f"{session.name}.json", [to_json(session, watch)], records)
    elif watch:
        from stridepod.export.watch_activity import add_dynamics

        write_output(args, f"{session.name}-with-watch.fit", add_dynamics(watch), records)
    else:
        write_output(args, f"{session.name}.fit", _fit(session, args.start), records)


def _put(
    args: argparse.Namespace, name: str, text: Iterable[str], records: list[SessionRecord]
) -> None:
    pieces = (piece.encode() for piece in text)
    if args.out:
        write_output(args, name, pieces, records)
    else:
        sys.stdout.buffer.writelines(pieces)


def _fit(session: Session, start: str | None) -> bytes:
    from stridepod.export.as_fit import to_fit

    if start:
        return to_fit(session, parse_start(start))
    start_unix_s, warning = first_stride_time(session.lead)
    content = to_fit(session, start_unix_s)
    if warning:
        caution(f"{session.name}: {warning}")
    return content
