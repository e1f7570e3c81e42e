"""`stridepod train`: a model from labelled windows, with its error on unseen ones."""

import argparse
from pathlib import Path

from stridepod._cli.terminal import (
    check_not_an_input,
    check_writable,
    clear_progress,
    show_progress,
)
from stridepod._learning.model import training_text, write_model
from stridepod._learning.models.kinds import DEFAULT, KINDS
from stridepod._learning.training import FOLDS, train, usable_windows
from stridepod._learning.windows import joined, read_windows
from stridepod._model.errors import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("windows", nargs="+", type=Path, metavar="WINDOWS.npz", help="windows x with labels y")
    add("--out", type=Path, required=True, metavar="MODEL", help="the model file to write")
    add("--model", choices=KINDS, default=DEFAULT, help="ours (default), or one of the thesis's")
    add("--seed", type=int, default=0, metavar="N", help="decides the splits and the training")
    add(
        "--labels",
        type=float,
        nargs=2,
        metavar=("LOW", "HIGH"),
        help="leave out other labels (default: the thesis's 0.08 to 0.3 s or up to 3 m, "
        "if that keeps 95 %% of them)",
    )
    add(
        "--folds",
        type=int,
        choices=range(1, FOLDS + 1),
        default=FOLDS,
        metavar="N",
        help=f"score only N of each split's {FOLDS} parts, which is quicker and rougher",
    )
    add(
        "--shift",
        type=int,
        default=0,
        metavar="N",
        help="also learn from each window moved N samples earlier and later (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    if args.seed < 0:
        raise UsageError(f"--seed must not be negative, and is {args.seed}")
    if args.labels and not args.labels[0] < args.labels[1]:
        raise UsageError("--labels takes the lowest label to keep, and then the highest")
    if len({path.resolve() for path in args.windows}) < len(args.windows):
        raise UsageError("a file is named twice, which would put its windows on both sides")
    check_not_an_input("--out", args.out, args.windows)
    check_writable(args.out)
    windows = joined([read_windows(path) for path in args.windows])
    try:
        model = train(
            usable_windows(windows, args.model, args.labels),
            args.model,
            seed=args.seed,
            folds=args.folds,
            shift=args.shift,
            sources=[path.name for path in args.windows],
            progress=lambda share: show_progress("training", round(1000 * share), 1000),
        )
    finally:
        clear_progress()
    write_model(args.out, model)
    print(training_text(model))
    return 0
