"""`stridepod validate`: one foot's strides against a lab's reference."""

import argparse
from pathlib import Path

from stridepod._cli.lab_options import add_reference_options, reference_options_from
from stridepod._cli.options import add_analysis_options, options_from, warn
from stridepod._cli.terminal import check_not_an_input, print_warnings
from stridepod._lab.validation.outcome import validate
from stridepod._lab.validation.text import to_json, to_text
from stridepod._measuring.measure import measure_file
from stridepod._model.errors import UsageError
from stridepod._model.files import write_atomically


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a recording, node log or stride table")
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
    add_reference_options(parser)
    add_analysis_options(parser)


def run(args: argparse.Namespace) -> int:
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
