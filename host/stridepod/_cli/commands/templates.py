"""`stridepod templates`: a library for `events=dtw` from annotated recordings."""

import argparse
from pathlib import Path

from stridepod._cli.lab_options import add_trial_arguments, check_output, trials_from
from stridepod._cli.options import add_reading_options, read_options_from
from stridepod._lab.comparison.study import Group, build_library, gather
from stridepod._model.text import aligned, printable
from stridepod._reference.methods.events.libraries import write_library


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_trial_arguments(parser)
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE.json", help="the library to write"
    )
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    check_output(args.out, ".json")
    groups = gather(trials_from(args), read_options_from(args))
    write_library(args.out, build_library(groups))
    header = ["template from", "event", "speed m/s", "candidates"]
    print(*aligned(header, [_row(group) for group in groups]), sep="\n")
    print(printable(f"use with: --engine reference --set events=dtw --set templates={args.out}"))
    return 0


def _row(group: Group) -> list[str]:
    row = group.choose() or 0
    template, source = group.candidates[row], printable(group.trials[row].path.name)
    return [source, template.event, f"{template.speed_mps:.1f}", str(len(group.candidates))]
