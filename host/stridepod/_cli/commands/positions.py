"""`stridepod positions`: the correlation of raw signals between sensors on one shoe."""

import argparse
import json
from pathlib import Path

from stridepod import __version__
from stridepod._cli.options import add_reading_options, read_options_from, warn
from stridepod._lab.comparison.positions import Similarity, similarities
from stridepod._measuring.measure import measure_file
from stridepod._measuring.options import Options
from stridepod._measuring.stored import unique_names
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.recording import Counts
from stridepod._model.settings import PRESETS
from stridepod._model.text import aligned, number, printable
from stridepod._output.export.rows import plain

FORMAT = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="one trial, as each sensor recorded it")
    add("--json", action="store_true", help="print the figures as JSON")
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    if len(args.files) < 2:
        raise UsageError("give a recording for each of two or more positions")
    options = Options(
        method=PRESETS["zrenner"], engine="reference", reading=read_options_from(args)
    )
    names = map(printable, unique_names(args.files))
    found = similarities(
        {name: _counts(path, options) for name, path in zip(names, args.files, strict=True)}
    )
    print(_json(found) if args.json else _text(found))
    return 0


def _counts(path: Path, options: Options) -> Counts:
    result, *others = measure_file(path, options)
    if others:
        raise UsageError(printable(f"{path} holds both feet; choose one with --foot"))
    if result.counts is None:
        raise StridepodError(printable(f"{path} holds strides but no raw signals"))
    warn(result)
    return result.counts


def _text(found: list[Similarity]) -> str:
    header = ["Pearson's r", "phase", "signal", "strides", "5 %", "25 %", "median", "75 %", "95 %"]
    rows = [
        [
            " and ".join(each.pair),
            each.phase,
            each.sensor,
            str(each.strides),
            *(number(value, 2) for value in each.percentiles.values()),
        ]
        for each in found
    ]
    return "\n".join(aligned(header, rows))


def _json(found: list[Similarity]) -> str:
    correlations = [
        vars(each) | {"percentiles": {share: plain(r, 4) for share, r in each.percentiles.items()}}
        for each in found
    ]
    document = {"format": FORMAT, "stridepod": __version__, "correlations": correlations}
    return json.dumps(document, indent=1, allow_nan=False)
