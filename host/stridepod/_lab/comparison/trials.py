"""Finds the recordings that have a reference beside them, and whose they are."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from stridepod._lab.references.reference import complete
from stridepod._measuring.batch import map_files
from stridepod._measuring.measure import measure_file
from stridepod._measuring.options import Options
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.feet import FEET
from stridepod._model.recording import Counts, Recording
from stridepod._model.result import Result
from stridepod._model.strides import StrideTable
from stridepod._model.text import printable
from stridepod._reading.options import ReadOptions
from stridepod._reading.stride_table import read_stride_table

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

TRUTH_SUFFIX = ".truth.csv"
DEFAULT_SUBJECT = "^[^_]+"
# What else is kept beside a recording under its name.
_NOT_RECORDINGS = (TRUTH_SUFFIX, ".strides.csv", ".json", ".toml", ".html", ".c3d", ".fit", ".png")


@dataclass(frozen=True, kw_only=True)
class ReferenceTrial:
    path: Path
    truth_path: Path
    foot: str | None  # which foot, where the truth file's name says
    subject: str


@dataclass(frozen=True, kw_only=True)
class Loaded:
    trial: ReferenceTrial
    counts: Counts
    recording: Recording | None
    truth: StrideTable
    speed_mps: float  # the trial's median: the reference's, or else the default method's
    warnings: tuple[str, ...]  # about the recording itself


def speed_band(speed_mps: float) -> int:
    """Trials are grouped by whole metres per second, as in Zrenner et al. 2020, Table 2."""
    return math.floor(speed_mps)


def find_trials(paths: Sequence[Path], subject: str) -> tuple[list[ReferenceTrial], list[str]]:
    """The trials in these folders and files, and warnings about the files left out."""
    _compiled(subject, "--subject")
    trials: dict[Path, ReferenceTrial] = {}
    alone = []
    for path in _recordings(paths):
        truths = {
            foot: path.with_name(path.stem + (f".{foot}" if foot else "") + TRUTH_SUFFIX)
            for foot in (None, *FEET)
        }
        truths = {foot: truth for foot, truth in truths.items() if truth.is_file()}
        if not truths:
            alone.append(path)
        for foot, truth in truths.items():
            trial = ReferenceTrial(
                path=path, truth_path=truth, foot=foot, subject=subject_of(path, subject)
            )
            other = trials.setdefault(truth.resolve(), trial).path
            if not other.samefile(path):
                raise UsageError(printable(f"{other} and {path} share {truth.name}; name only one"))
    if not trials:
        raise StridepodError(
            f"no recording has a NAME{TRUTH_SUFFIX} beside it; "
            "`stridepod validate --save-reference` writes one"
        )
    left_out = [
        f"left out {len(alone)} without a NAME{TRUTH_SUFFIX}, such as {each}" for each in alone
    ]
    return list(trials.values()), left_out[:1]


def _recordings(paths: Sequence[Path]) -> list[Path]:
    found = []
    for path in paths:
        if not path.exists():
            raise StridepodError(printable(f"{path}: no such file or folder"))
        found += sorted(path.iterdir()) if path.is_dir() else [path]
    return [
        path
        for path in found
        if path.is_file()
        and path.name[0] != "."
        and not path.name.lower().endswith(_NOT_RECORDINGS)
    ]


def _compiled(pattern: str, option: str) -> re.Pattern[str]:
    try:
        return re.compile(pattern)
    except (re.error, OverflowError, RecursionError) as error:
        raise UsageError(f"{option} is not a regular expression: {error}") from error


def subject_of(path: Path, pattern: str) -> str:
    """The part of the file's name that `--subject` matches."""
    return name_part(path, pattern, "--subject")


def name_part(path: Path, pattern: str, option: str) -> str:
    """The part of the file's name that matches the pattern given with `option`."""
    if not (match := _compiled(pattern, option).search(path.stem)):
        raise UsageError(printable(f"{option} {pattern} does not match {path.stem}"))
    return match[0]


def map_trials(
    job: Callable[[Loaded], Outcome], trials: Sequence[ReferenceTrial], reading: ReadOptions
) -> list[Outcome]:
    """The job's outcome for each trial, once its signals and truth are loaded."""
    return map_or_raise(partial(_load_and_run, job, reading), trials)


def map_or_raise(job: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    """The job's outcome for each item, on all cores. A failure raises: it would bias a result."""
    outcomes = []
    for outcome in map_files(job, items):
        if isinstance(outcome, StridepodError):
            raise outcome
        outcomes.append(outcome)
    return outcomes


def _load_and_run(
    job: Callable[[Loaded], Outcome], reading: ReadOptions, trial: ReferenceTrial
) -> Outcome:
    loaded = _load(trial, reading)
    try:
        return job(loaded)
    except StridepodError as error:
        raise type(error)(printable(f"{trial.path}: {error}")) from error


def measure_trial(trial: ReferenceTrial, options: Options) -> Result:
    """The strides of the foot that the truth file is for."""
    results = measure_file(trial.path, options)
    results = [each for each in results if not trial.foot or each.foot in (trial.foot, None)]
    if len(results) != 1:
        raise StridepodError(
            printable(
                f"{trial.path}: cannot tell which foot {trial.truth_path.name} is for; "
                f"name it {trial.path.stem}.left{TRUTH_SUFFIX} or .right{TRUTH_SUFFIX}"
            )
        )
    return results[0]


def _load(trial: ReferenceTrial, reading: ReadOptions) -> Loaded:
    result = measure_trial(trial, Options(reading=reading))
    if result.counts is None:
        raise StridepodError(
            printable(f"{trial.path} holds strides but no raw signals; give the recording itself")
        )
    truth = complete(read_stride_table(trial.truth_path))
    return Loaded(
        trial=trial,
        counts=result.counts,
        recording=result.recording,
        truth=truth,
        speed_mps=median_speed(truth, result.table),
        warnings=result.warnings,
    )


def median_speed(truth: StrideTable, measured: StrideTable) -> float:
    """A trial's speed in m/s: the reference's, or the measured one where that has no lengths."""
    speeds = map(_speeds, (truth, measured))
    return next((float(np.median(each)) for each in speeds if len(each)), 0.0)


def _speeds(table: StrideTable) -> np.ndarray:
    duration_s = table["end_s"] - table["start_s"]
    known = np.isfinite(table["length_m"]) & (duration_s > 0)
    return np.asarray(table["length_m"][known] / duration_s[known])
