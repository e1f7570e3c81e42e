"""`stridepod inspect`: what the reader made of a recording, and whether its physics holds."""

import argparse
from pathlib import Path

from stridepod._cli.options import add_reading_options, read_options_from, warn
from stridepod._measuring.measure import measure_files
from stridepod._measuring.options import Options
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.result import Result
from stridepod._output.inspection import inspection_text, layout_text
from stridepod._reading.columns.sensors import group_paths


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="one recording: its files, folder or zip",
    )
    add("--plot", type=Path, metavar="FILE", help="draw signals and strides, as png, svg or pdf")
    add("--at", type=float, metavar="S", help="the time that the plot shows up close")
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    options = Options(reading=read_options_from(args))
    if args.at is not None and not args.plot:
        raise UsageError("--at chooses a time in the plot, and needs --plot")
    paths, *others = group_paths(args.files, options.reading)
    if others:
        raise UsageError("these files are not the sensors of one recording; inspect each alone")
    try:
        results = measure_files(paths, options)
    except StridepodError:
        if layout := layout_text(paths, options.reading):
            print(layout, flush=True)
        raise
    for result in results:
        print("\n" * (result is not results[0]) + inspection_text(result), flush=True)
        warn(result)
        if args.plot:
            _plot(result, args.plot, args.at, one_of_two=len(results) > 1)
    return 0


def _plot(result: Result, path: Path, at_s: float | None, one_of_two: bool) -> None:
    from stridepod._output.reports.signal_figures import write_inspection_figure

    path = path.with_suffix(f".{result.foot}{path.suffix}") if one_of_two else path
    write_inspection_figure(result, path, at_s)
    print(f"drawn in {path}")
