"""`stridepod predict`: a trained model applied to windows."""

import argparse
from pathlib import Path

from stridepod._cli.terminal import check_not_an_input, print_warnings
from stridepod._learning import familiarity
from stridepod._learning.model import predictions_csv, read_model
from stridepod._learning.windows import read_windows
from stridepod._model.files import write_atomically


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", type=Path, metavar="MODEL", help="a file that `train` wrote")
    add("windows", type=Path, metavar="WINDOWS.npz", help="windows x; their labels are not used")
    add("--out", type=Path, metavar="CSV", help="the table to write (default: print it)")


def run(args: argparse.Namespace) -> int:
    check_not_an_input("--out", args.out, [args.model, args.windows])
    model, windows = read_model(args.model), read_windows(args.windows)
    table = predictions_csv(model.predict_windows(windows))
    print_warnings(familiarity.warnings(model.usual, windows.x))
    if args.out:
        write_atomically(args.out, table)
        print(f"{len(windows)} predictions; the model's error was {model.expected_error()}")
    else:
        print(table, end="")
    return 0
