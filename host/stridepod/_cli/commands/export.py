"""`stridepod export`: a run as CSV, JSON or a FIT activity, or many sessions as one table."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from stridepod._analysis.step_table import StepModel
from stridepod._cli import session_options
from stridepod._cli.session_options import (
    exit_code,
    found_from,
    names_a_file,
    print_warning,
    request_from,
    write_output,
)
from stridepod._cli.terminal import check_not_an_input
from stridepod._measuring.batch import map_files
from stridepod._model.errors import StridepodError, UsageError
from stridepod._output.export.as_csv import TABLE_NAMES, Layout
from stridepod._output.session_files import (
    FORMATS,
    OutputFile,
    export_session,
    export_table,
    parse_start,
)
from stridepod._sessions.route import Request, SessionSource, several_sessions


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--format", choices=FORMATS, help="default: the suffix of --out, or else csv")
    add("--out", type=Path, metavar="PATH", help="a file or a folder (default: standard output)")
    add("--table", choices=TABLE_NAMES, help="which table a CSV holds (default: strides)")
    add("--start", metavar="TIME", help="for FIT: when the first stride began, in ISO 8601")
    add("--step-model", type=Path, metavar="MODEL", help="for steps: lengths from this model")
    session_options.add_session_arguments(parser)


def run(args: argparse.Namespace) -> int:
    kind = _format(args)
    request = _request(args)
    found = found_from(args, request)
    sources = found.sources
    if kind == "csv":
        failures: list[StridepodError] = []
        layout = Layout.FILES if found.one_run else Layout.FOLDER
        table = export_table(
            sources, args.table or "strides", layout, request, print_warning, failures=failures
        )
        _put(args, kind, table, sources)
        return exit_code(failures, len(sources))
    if len(sources) > 1 and (args.out is None or names_a_file(args.out)):
        trouble = f"each needs a {kind.upper()} file of its own, in a folder given with --out"
        raise several_sessions(sources, trouble)
    if len(sources) > 1 and args.start:
        raise several_sessions(sources, "--start is for one")
    return exit_code(map_files(partial(_export, args, kind, request), sources), len(sources))


def _request(args: argparse.Namespace) -> Request:
    """With a step model, a known distance scales its steps and not the strides."""
    request = request_from(args)
    if not args.step_model:
        return request
    if args.table != "steps":
        raise UsageError("--step-model is for --table steps")
    check_not_an_input("--out", args.out, [args.step_model])
    options = request.options
    return replace(
        request,
        options=replace(options, distance_m=None, between_s=None),
        step_model=StepModel(args.step_model, options.distance_m, options.between_s),
    )


def _format(args: argparse.Namespace) -> str:
    suffix = args.out.suffix.lower()[1:] if names_a_file(args.out) else ""
    kind: str = args.format or suffix or "csv"
    if kind not in FORMATS or suffix not in ("", kind):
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


def _export(args: argparse.Namespace, kind: str, request: Request, source: SessionSource) -> None:
    start_unix_s = parse_start(args.start) if args.start else None
    file = export_session(source, kind, request, print_warning, start_unix_s=start_unix_s)
    _put(args, kind, file, [source])


def _put(
    args: argparse.Namespace, kind: str, file: OutputFile, sources: Sequence[SessionSource]
) -> None:
    if args.out or kind == "fit":
        write_output(args, *file, sources)
    else:
        sys.stdout.buffer.writelines(file.pieces)
