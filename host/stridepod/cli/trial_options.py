"""The arguments of the commands that work on recordings with a reference beside them."""

import argparse
from pathlib import Path

from stridepod.cli.outputs import print_warnings
from stridepod.comparison.trials import DEFAULT_SUBJECT, Trial, find_trials
from stridepod.errors import UsageError
from stridepod.text import printable


def add_trial_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths",
        nargs="+",
        type=Path,
        metavar="PATH",
        help="folders or recordings; each recording NAME.* has its true strides in NAME.truth.csv",
    )
    parser.add_argument(
        "--subject",
        default=DEFAULT_SUBJECT,
        metavar="REGEX",
        help="the part of a file's name that names the runner (default: up to the first _)",
    )


def trials_from(args: argparse.Namespace) -> list[Trial]:
    trials, warnings = find_trials(args.paths, args.subject)
    print_warnings(warnings)
    return trials


def check_output(path: Path, suffix: str) -> None:
    """No recording or truth file has these suffixes, so none can be overwritten."""
    if path.suffix.lower() != suffix or path.is_dir():
        raise UsageError(printable(f"--out takes a file named *{suffix}, not {path}"))
