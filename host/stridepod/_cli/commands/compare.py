"""`stridepod compare`: methods or settings ranked over recordings that have a reference."""

import argparse
import sys
from pathlib import Path

from stridepod._cli.lab_options import add_trial_arguments, check_output, trials_from
from stridepod._cli.options import add_reading_options, read_options_from
from stridepod._core.method_bytes import method_to_bytes
from stridepod._lab.comparison.optimisation import THESIS_STAGES, parse_variation
from stridepod._lab.comparison.study import Question, compare, write_winner
from stridepod._lab.comparison.text import to_json, to_text
from stridepod._lab.validation.agreement import PARAMETERS
from stridepod._model.errors import UsageError
from stridepod._model.settings import PRESETS, Method, choose_method, parse_assignments
from stridepod._model.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_trial_arguments(parser)
    add = parser.add_argument
    add(
        "--vary",
        action="append",
        default=[],
        metavar="KEY[=VALUES]",
        help="a setting, or preset, to vary over all its choices, over A,B,C or over "
        "LOW:HIGH:COUNT; several give every combination (default: preset)",
    )
    add(
        "--optimise",
        action="store_true",
        help="settle each --vary in turn instead, leaving subjects out (default: Utzeri's stages)",
    )
    add(
        "--parameter",
        action="append",
        default=[],
        choices=PARAMETERS,
        metavar="COLUMN",
        help="columns to rank by; the first picks the best (default: length_m or contact_time_s)",
    )
    add(
        "--learn-templates",
        action="store_true",
        help="for events=dtw, build each subject's templates from the other subjects",
    )
    add("--out", type=Path, metavar="FILE.toml", help="write the best method's settings")
    add("--json", action="store_true", help="print the figures as JSON")

    add = parser.add_argument_group("what is not varied").add_argument
    add("--preset", choices=PRESETS, help="default: default, or utzeri-baseline with --optimise")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="change one setting")
    add("--settings", type=Path, metavar="FILE", help="a settings file")
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    question, reading = _question(args), read_options_from(args)
    trials = trials_from(args)
    if args.out:
        check_output(args.out, ".toml")
    study = compare(question, trials, reading, progress=_tell)
    for warning in study.warnings:
        _tell(f"warning: {warning}")
    print(to_json(study) if args.json else to_text(study), flush=True)
    if args.out:
        write_winner(study, args.out)
        _tell(f"wrote {args.out}, for {_users(study.winner)}")
    return 0


def _question(args: argparse.Namespace) -> Question:
    words = args.vary or (THESIS_STAGES if args.optimise else ["preset"])
    variations = [parse_variation(word) for word in words]
    if any(each.key == "preset" for each in variations) and (
        args.preset or args.set or args.settings
    ):
        raise UsageError(
            "varying the preset would undo --preset, --set and --settings; "
            "say what to vary, as in --vary detector"
        )
    preset = args.preset or ("utzeri-baseline" if args.optimise else "default")
    return Question(
        base=choose_method(preset, args.settings, parse_assignments(args.set)),
        variations=variations,
        columns=list(dict.fromkeys(args.parameter)),
        by_stage=args.optimise,
        learn_templates=args.learn_templates,
    )


def _users(method: Method) -> str:
    try:
        method_to_bytes(method)
    except UsageError:
        return "`analyze --engine reference --settings`; a node lacks this method"
    return "`analyze --settings` and `config --settings`"


def _tell(text: str) -> None:
    print(f"stridepod: {printable(text)}", file=sys.stderr, flush=True)
