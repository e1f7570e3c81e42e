"""Scores the analysis on sets of recordings with known truth: `python -m tools.accuracy.score`.

A set is a folder of recordings. Beside NAME.csv, NAME.truth.csv lists true strides, which are
paired as `stridepod validate` pairs them, and NAME.json holds what is known of the whole trial.
"""

import argparse
import json
import sys
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from stridepod._cli.options import add_analysis_options, options_from
from stridepod._lab.comparison.trials import TRUTH_SUFFIX, map_or_raise
from stridepod._lab.references.options import ReferenceOptions
from stridepod._lab.validation.outcome import Outcome, validate
from stridepod._measuring.measure import measure_file
from stridepod._measuring.options import Options
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError
from stridepod._model.strides import StrideTable
from stridepod._model.text import aligned, number

TARGETS = Path(__file__).with_name("targets.toml")
# By measure, a value for each stride or trial. A share is 100 for each case and 0 for the others.
Errors = dict[str, ArrayLike]

_TIMES = ("stride_time_s", "contact_time_s", "ic_s", "fc_s")


def recordings_of(folder: Path) -> list[Path]:
    """The recordings in a folder that have either kind of truth."""
    return [
        path
        for path in sorted(folder.glob("*.csv"))
        if path.with_suffix(TRUTH_SUFFIX).exists() or path.with_suffix(".json").exists()
    ]


def find_sets(folders: Iterable[Path]) -> dict[str, list[Path]]:
    """The recordings by the name of their set, which is one of `folders` or directly in one."""
    sets: dict[str, list[Path]] = {}
    for folder in folders:
        found = [each for each in (folder, *sorted(folder.glob("*/"))) if recordings_of(each)]
        if not found:
            raise StridepodError(f"{folder} holds no NAME.csv with a NAME.truth.csv or NAME.json")
        for each in found:
            sets.setdefault(each.resolve().name, []).extend(recordings_of(each))
    return sets


def stride_errors(outcome: Outcome) -> Errors:
    matching, truth = outcome.matching, outcome.reference.strides
    ours, theirs = outcome.result.table.select(matching.measured), truth.select(matching.reference)
    length_error = ours["length_m"] - theirs["length_m"]
    in_sds = np.abs(length_error) / ours["length_sd_m"]
    # A row without a length is of no more use than no row, where the truth has a length.
    found = np.zeros(len(truth), dtype=bool)
    found[matching.reference] = np.isfinite(ours["length_m"]) | np.isnan(theirs["length_m"])
    return {
        "missed_pct": 100 * ~found,
        "length_pct": 100 * length_error / theirs["length_m"],
        "length_sd_pct": (100 * ours["length_sd_m"] / ours["length_m"])[np.isfinite(in_sds)],
        "beyond_2sd_pct": 100 * (in_sds[np.isfinite(in_sds)] > 2),
        **{_in_ms(column): 1000 * (ours[column] - theirs[column]) for column in _TIMES},
        "sole_angle_deg": ours["sole_angle_deg"] - theirs["sole_angle_deg"],
    }


def trial_errors(table: StrideTable, known: Mapping[str, float]) -> Errors:
    """The distance is the sum of the lengths. A trial's speed or time is its strides' median."""
    distance_m = np.nansum(table["length_m"])
    errors: Errors = {
        "no_length_pct": 100 * np.isnan(table["length_m"]),
        "called_run_pct": 100 * (table["gait"] == "run"),
    }
    if known.get("no_distance"):
        errors["false_distance_m"] = distance_m
    if "distance_m" in known:
        errors["distance_pct"] = 100 * (distance_m / known["distance_m"] - 1)
    if "speed_mps" in known:
        errors["speed_pct"] = 100 * (_median(table["speed_mps"]) / known["speed_mps"] - 1)
    for column in _TIMES:
        if column in known:
            errors[_in_ms(column)] = 1000 * (_median(table[column]) - known[column])
    return errors


def _in_ms(column: str) -> str:
    return column.removesuffix("_s") + "_ms"


def _median(values: Floats) -> float:
    """Of no values it is 0, so that a trial without a result counts as wholly wrong."""
    return float(np.nanmedian(values)) if np.isfinite(values).any() else 0.0


def _errors_of(options: Options, path: Path) -> list[Errors]:
    result, *others = measure_file(path, options)
    if others:
        raise StridepodError(f"{path} holds both feet; choose one with --foot")
    facts, truth = path.with_suffix(".json"), path.with_suffix(TRUTH_SUFFIX)
    try:
        known = json.loads(facts.read_text("utf-8")) if facts.exists() else {}
        errors = [trial_errors(result.table, known)]
    except (ValueError, TypeError, AttributeError, ZeroDivisionError) as error:
        raise StridepodError(f"{facts} must be a JSON object of numbers: {error}") from error
    if truth.exists():
        errors.append(stride_errors(validate(result, truth, ReferenceOptions(), offset_s=0.0)))
    return errors


def score_set(paths: Sequence[Path], options: Options) -> dict[str, Floats]:
    """By measure, the errors of all the recordings. A measure that none has is left out."""
    pooled: dict[str, Floats] = {}
    for of_recording in map_or_raise(partial(_errors_of, options), paths):
        for measure, values in (item for errors in of_recording for item in errors.items()):
            pooled[measure] = np.append(pooled.get(measure, []), values)
    known = {measure: values[np.isfinite(values)] for measure, values in pooled.items()}
    return {measure: values for measure, values in known.items() if len(values)}


def report(sets: Mapping[str, Sequence[Path]], options: Options, targets_file: Path) -> list[str]:
    """Prints each set's figures, and returns the targets that were missed."""
    all_targets, missed = tomllib.loads(targets_file.read_text("utf-8")), []
    for name, paths in sets.items():
        errors, targets = score_set(paths, options), all_targets.get(name, {})
        sizes = {measure: float(np.abs(values).mean()) for measure, values in errors.items()}
        missed += [
            f"{name} {measure}"
            for measure, target in targets.items()
            if sizes.get(measure, np.inf) > target
        ]
        rows = [
            [
                measure,
                str(len(values)),
                number(sizes[measure], 2),
                number(values.mean(), 2),
                number(targets.get(measure, np.nan), 1),
            ]
            for measure, values in errors.items()
        ]
        header = [name, "n", "mean absolute", "mean", "target"]
        print(*aligned(header, rows), "", sep="\n", flush=True)
    return missed


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.accuracy.score", description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+", help="sets, or folders of sets")
    parser.add_argument("--targets", type=Path, default=TARGETS, help="default: the project's")
    parser.add_argument("--check", action="store_true", help="fail if a target is missed")
    add_analysis_options(parser)
    args = parser.parse_args(words)
    try:
        missed = report(find_sets(args.folders), options_from(args), args.targets)
    except (StridepodError, OSError, tomllib.TOMLDecodeError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    if missed:
        print("Targets missed:", ", ".join(missed))
    return int(args.check and bool(missed))


if __name__ == "__main__":
    sys.exit(main())
