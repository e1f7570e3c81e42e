"""`stridepod validate`: one foot's strides against a lab's reference, or a whole study's."""

import argparse
from dataclasses import replace
from pathlib import Path

from stridepod._cli.lab_options import (
    add_reference_options,
    add_subject_option,
    reference_options_from,
)
from stridepod._cli.options import add_analysis_options, options_from, warn
from stridepod._cli.terminal import check_not_an_input, print_warnings
from stridepod._lab.comparison.trials import find_trials
from stridepod._lab.pooling import text as pooled_text
from stridepod._lab.pooling.pool import pool_trials
from stridepod._lab.references.options import ReferenceOptions
from stridepod._lab.validation.outcome import validate
from stridepod._lab.validation.text import to_json, to_text
from stridepod._measuring.measure import measure_file
from stridepod._model.errors import UsageError
from stridepod._model.files import write_atomically


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        type=Path,
        metavar="FILE|DIR",
        help="a recording, node log or stride table; or a study's folder, in which each "
        "recording NAME.* has its true strides in NAME.truth.csv",
    )
    add(
        "reference",
        type=Path,
        nargs="?",
        metavar="REFERENCE",
        help="a stride table, C3D file, or table of markers, force, pressure, foot tracks or "
        "distance between the feet (default: FILE's own pressure columns)",
    )
    add("--json", action="store_true", help="print the figures as JSON")
    add("--html", type=Path, metavar="OUT.html", help="also write a report with plots")
    add("--save-reference", type=Path, metavar="OUT.csv", help="also write the reference's strides")
    study = parser.add_argument_group("a study's folder")
    add_subject_option(study)
    study.add_argument(
        "--condition",
        metavar="REGEX",
        help="the part of a file's name to group the trials by (default: group by speed)",
    )
    add_reference_options(parser)
    add_analysis_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.reference is None and args.file.is_dir():
        return _run_study(args)
    # A caller's own namespace may predate the options for a study.
    if getattr(args, "condition", None):
        raise UsageError("--condition groups the trials of a folder; give one, and no REFERENCE")
    return _run_trial(args)


def _run_study(args: argparse.Namespace) -> int:
    options = options_from(args)
    names_a_reference = reference_options_from(args) != ReferenceOptions() or args.offset != 0
    if names_a_reference or args.save_reference or options.distance_m:
        raise UsageError(
            "the reference's options, --save-reference and --distance are for one recording; "
            "write each trial's NAME.truth.csv with them first, then validate the folder"
        )
    trials, left_out = find_trials([args.file], args.subject)
    print_warnings(left_out)
    inputs = [path for trial in trials for path in (trial.path, trial.truth_path)]
    check_not_an_input("--html", args.html, inputs)
    pool, name = pool_trials(trials, options, args.condition), args.file.resolve().name
    print_warnings(pool.warnings)
    pool = replace(pool, warnings=[*left_out, *pool.warnings])
    if args.html:
        from stridepod._lab.pooling.page import to_html

        write_atomically(args.html, to_html(pool, name))
    print(pooled_text.to_json(pool, name) if args.json else pooled_text.to_text(pool, name))
    return 0 if pool.overall.counts["matched"] else 1


def _run_trial(args: argparse.Namespace) -> int:
    options, reference_options = options_from(args), reference_options_from(args)
    inputs = [args.file, args.reference, args.marks, args.video]
    check_not_an_input("--html", args.html, inputs)
    check_not_an_input("--save-reference", args.save_reference, [*inputs, args.html])
    results = measure_file(args.file, options)
    if len(results) > 1:
        raise UsageError(f"{args.file} holds both feet; choose one with --foot")
    warn(results[0])
    outcome = validate(results[0], args.reference, reference_options, args.offset)
    print_warnings(outcome.warnings)
    if args.html:
        from stridepod._lab.validation.page import to_html

        write_atomically(args.html, to_html(outcome))
    if args.save_reference:
        write_atomically(args.save_reference, outcome.reference.to_csv())
    print(to_json(outcome) if args.json else to_text(outcome))
    return 0 if len(outcome.matching.reference) else 1
