"""`stridepod analyze`: a summary of each file, and its stride tables."""

import argparse
import contextlib
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

from stridepod._cli.options import add_analysis_options, options_from, warn
from stridepod._core.method_bytes import method_to_bytes
from stridepod._measuring.batch import map_files
from stridepod._measuring.measure import measure_files
from stridepod._measuring.options import Options
from stridepod._measuring.stored import input_name, unique_names, write_result
from stridepod._model.errors import StridepodError
from stridepod._model.result import Result
from stridepod._model.text import printable
from stridepod._model.warnings import Code
from stridepod._output.text import describe
from stridepod._reading.columns.sensors import group_paths


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="recordings, node logs or stride tables; or the files, folder or zip of one recording",
    )
    add("--out", type=Path, metavar="DIR", help="write DIR/<file stem>.strides.csv for each file")
    add_analysis_options(parser)


def run(args: argparse.Namespace) -> int:
    options = options_from(args)
    if options.engine == "core":
        method_to_bytes(options.method)  # refuses a method that the core lacks, once for all files
    groups = group_paths(args.files, options.reading)
    inputs = list(zip(groups, unique_names([paths[0] for paths in groups]), strict=True))
    results: list[Result] = []
    failed = 0
    for outcome in map_files(partial(_analyze, options, args.out), inputs):
        if isinstance(outcome, StridepodError):
            print(printable(f"stridepod: {outcome}"), file=sys.stderr)
            failed += 1
            continue
        for result, summary in outcome:
            warn(result)
            print(f"\n{summary}" if results else summary, flush=True)
            results.append(result)
        if len(outcome) == 2:
            _print_pair(results[-2:])
    if len(inputs) == len(results) == 2 and not failed:
        _print_pair(results)
    if failed and len(inputs) > 1:
        print(f"stridepod: {failed} of {len(inputs)} files failed", file=sys.stderr)
    return 1 if failed else 0


def _analyze(
    options: Options, out: Path | None, item: tuple[tuple[Path, ...], str]
) -> list[tuple[Result, str]]:
    """A worker's share. The raw signals stay behind, since they are large."""
    paths, name = item
    path = paths[0]
    done = []
    results = [replace(each, recording=None, counts=None) for each in measure_files(paths, options)]
    for result in results:
        named = replace(result, name=name + result.name.removeprefix(input_name(path)))
        if out:
            written = write_result(named, out)
            if name != input_name(path):
                named = named.warned(
                    Code.STORED_TABLE.says(
                        f"{path} shares its name, so its table is {written.name}"
                    )
                )
        try:
            done.append((named, describe(named)))
        except StridepodError as error:
            raise StridepodError(f"{path}: {error}") from error
    return done


def _print_pair(results: list[Result]) -> None:
    feet = {result.foot: result for result in results if len(result.table)}
    if feet.keys() == {"left", "right"}:
        from stridepod._analysis.session import NotOneRunner, session_of
        from stridepod._output.text import feet_text

        with contextlib.suppress(NotOneRunner):
            if pair := session_of(results).feet:
                print(f"\nboth feet\n{feet_text(pair)}", flush=True)
