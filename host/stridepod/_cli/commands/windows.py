"""`stridepod windows`: labelled windows from recordings, for `train`."""

import argparse
from pathlib import Path

from stridepod._cli.lab_options import (
    add_reference_options,
    add_trial_arguments,
    check_output,
    reference_options_from,
    trials_from,
)
from stridepod._cli.options import add_reading_options, read_options_from
from stridepod._cli.terminal import check_not_an_input, print_warnings
from stridepod._lab.comparison.labelled_windows import feet_of_run, feet_of_trials, labelled_windows
from stridepod._lab.references.options import ReferenceOptions
from stridepod._learning.cutting import (
    CONTACT_SAMPLES,
    LEAST_SWING_DPS,
    RATE_HZ,
    STEP_SAMPLES,
    Cutting,
)
from stridepod._learning.windows import CONTACT_TIME, STEP_LENGTH, write_windows
from stridepod._model.errors import UsageError
from stridepod._model.text import printable
from stridepod._model.warnings import Remarks

_TARGETS = {
    "contact-time": (CONTACT_TIME, CONTACT_SAMPLES),
    "step-length": (STEP_LENGTH, STEP_SAMPLES),
}
_WIDTH_MS = (100, 1500)
_SWING_DPS = (50, 2000)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_trial_arguments(parser)
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="WINDOWS.npz", help="the file to write")
    add(
        "--target",
        choices=_TARGETS,
        default="contact-time",
        help="contact-time takes one foot (default); step-length takes both, on one clock",
    )
    add("--width", type=float, metavar="MS", help="of a window (default: 400, or 490 for steps)")
    add(
        "--least-swing",
        type=float,
        default=LEAST_SWING_DPS,
        metavar="DPS",
        help="the toe-up rate that a swing must reach (default: %(default)g)",
    )
    add(
        "--reference",
        type=Path,
        metavar="FILE",
        help="take one run's labels from this file, as `validate` does, and not from *.truth.csv",
    )
    add_reference_options(parser)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    check_output(args.out, ".npz")
    check_not_an_input("--out", args.out, [*args.paths, args.reference])
    target, cutting = _TARGETS[args.target][0], _cutting(args)
    reading, reference_options = read_options_from(args), reference_options_from(args)
    if args.reference:
        reference = (args.reference, reference_options, args.offset)
        feet = feet_of_run(args.paths, args.subject, reading, reference)
    elif reference_options != ReferenceOptions() or args.offset != 0:
        raise UsageError("options for a reference need --reference FILE")
    else:
        feet = feet_of_trials(trials_from(args), reading)
    remarks = Remarks()
    try:
        windows = labelled_windows(feet, target, cutting, remarks)
    finally:
        print_warnings(remarks.warnings)
    write_windows(args.out, windows)
    print(*map(printable, [*remarks.notes, *windows.notes]), sep="\n")
    return 0


def _cutting(args: argparse.Namespace) -> Cutting:
    limits = {"--width": (args.width, _WIDTH_MS), "--least-swing": (args.least_swing, _SWING_DPS)}
    for option, (value, (low, high)) in limits.items():
        if value is not None and not low <= value <= high:
            raise UsageError(f"{option} must be {low} to {high}, not {value:g}")
    samples = round(args.width / 1000 * RATE_HZ) + 1 if args.width else _TARGETS[args.target][1]
    return Cutting(samples=samples, least_swing_dps=args.least_swing)
