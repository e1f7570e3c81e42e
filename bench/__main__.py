"""Runs the chosen parts, prints their figures, and keeps them in build/bench.json."""

import argparse
import importlib
import json
import sys
import tempfile
from pathlib import Path

from bench import report
from bench.job import ROOT, Figures, Job
from stridepod._model.errors import StridepodError
from stridepod._model.files import write_atomically

PARTS = ("core", "fusion", "host", "gaitmap", "help", "analyze", "sessions", "node")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; default all")
    add("--show", action="store_true", help="print all stored figures; measure only named parts")
    add(
        "--profile",
        choices=("function", "inlined", "line"),
        default="function",
        help="how the part `core` breaks down its instructions; default function",
    )
    add("--core", type=Path, default=Job.core, metavar="DIR", help="the C for the part `core`")
    add(
        "--recording",
        type=Path,
        metavar="FILE",
        help="count instructions on this run, resampled to 416 Hz; name `fusion` too, to compare",
    )
    add("--node-minutes", type=int, default=Job.node_minutes, metavar="N", help="default 60")
    add(
        "--json",
        type=Path,
        default=ROOT / "build" / "bench.json",
        metavar="FILE",
        help="where the figures are kept",
    )
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"no part {', '.join(sorted(unknown))}; choose from {', '.join(PARTS)}")
    if args.node_minutes < 2:
        parser.error("--node-minutes must be at least 2")
    return args


def merge(into: Figures, new: Figures) -> None:
    """Two parts fill in `instructions_per_sample`; any other entry has one source."""
    for key, value in new.items():
        if key == "instructions_per_sample":
            for cpu, counts in value.items():
                into.setdefault(key, {}).setdefault(cpu, {}).update(counts)
        else:
            into[key] = value


def _measure(part: str, args: argparse.Namespace) -> Figures:
    print(f"measuring: {part}", file=sys.stderr)
    with tempfile.TemporaryDirectory(prefix="stridepod-bench-") as scratch:
        job = Job(
            scratch=Path(scratch),
            core=args.core,
            recording=args.recording,
            node_minutes=args.node_minutes,
        )
        figures: Figures = importlib.import_module(f"bench.parts.{part}").measure(job)
    return figures


def _print(figures: Figures, view: str) -> None:
    profile = [*report.profile(figures, view), ""] if "profile" in figures else []
    sys.stdout.write("".join(f"{line}\n" for line in [*profile, *report.table(figures)]))


def main() -> int:
    """1 if a part could not be measured. A missed target is only marked: timings are noisy."""
    args = _arguments()
    # A run of some parts keeps the other parts' last figures in the file.
    keep = (args.parts or args.show) and args.json.exists()
    stored = json.loads(args.json.read_text()) if keep else {}
    fresh: Figures = {}
    failed = False
    for part in args.parts or (() if args.show else PARTS):
        try:
            figures = _measure(part, args)
        except StridepodError as error:
            print(f"bench: {part}: {error}", file=sys.stderr)
            failed = True
            continue
        merge(fresh, figures)
        merge(stored, figures)
        write_atomically(args.json, json.dumps(stored, indent=2) + "\n")
    _print(stored if args.show else fresh, args.profile)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
