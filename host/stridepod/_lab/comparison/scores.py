"""Runs methods over the trials, and scores their errors against the reference."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from stridepod._lab.comparison.trials import Loaded, ReferenceTrial, map_trials
from stridepod._lab.validation.agreement import PARAMETERS, Agreement, agreement, paired_values
from stridepod._lab.validation.matching import match_strides
from stridepod._measuring.engines import run_engine
from stridepod._model.arrays import Floats
from stridepod._model.settings import Method
from stridepod._reading.options import ReadOptions
from stridepod._reference.methods.registry import remarks_on


@dataclass(frozen=True, kw_only=True)
class Run:
    """One method on one trial."""

    subject: str
    speed_mps: float
    # By column: the measured and the reference value of each stride for which the reference has
    # one. The measured value is NaN where the method missed the stride, or did not measure it.
    values: dict[str, tuple[Floats, Floats]]
    extra: int = 0  # strides that the reference saw no trace of
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(kw_only=True)
class Runner:
    """Runs each method once, however often it is asked for."""

    trials: Sequence[ReferenceTrial]
    reading: ReadOptions
    progress: Callable[[str], None]
    libraries: Mapping[str, Path] = field(default_factory=dict)  # DTW templates, by subject
    done: dict[Method, list[Run]] = field(default_factory=dict)

    def run(self, methods: Iterable[Method]) -> None:
        """Afterwards `done` has a run of each method for each trial."""
        new = [method for method in dict.fromkeys(methods) if method not in self.done]
        if new:
            self.progress(f"running {len(new)} x {len(self.trials)} (methods x recordings)")
            job = partial(_run_trial, new, self.libraries)
            by_trial = map_trials(job, self.trials, self.reading)
            self.done.update(zip(new, map(list, zip(*by_trial, strict=True)), strict=True))


def _run_trial(methods: list[Method], libraries: Mapping[str, Path], loaded: Loaded) -> list[Run]:
    if library := libraries.get(loaded.trial.subject):
        methods = [replace(method, templates=str(library)) for method in methods]
    return [_run(method, loaded) for method in methods]


def _run(method: Method, loaded: Loaded) -> Run:
    table, _ = run_engine("reference", loaded.counts, method, loaded.recording)
    matching = match_strides(table, loaded.truth)
    values = {}
    for column in PARAMETERS:
        known = np.isfinite(loaded.truth[column])
        measured = np.full(len(known), np.nan)
        measured[matching.reference] = paired_values(table, loaded.truth, matching, column)[0]
        values[column] = measured[known], loaded.truth[column][known]
    remarks = remarks_on(method, loaded.counts)
    return Run(
        subject=loaded.trial.subject,
        speed_mps=loaded.speed_mps,
        values=values,
        extra=len(matching.extra),
        notes=tuple(remarks.notes),
        warnings=(*loaded.warnings, *remarks.warnings),
    )


# A method's errors on one parameter. Each subject counts once, as in Utzeri 2023, 3.3.6.

# A method could win by skipping the hard strides. One that measures less than this share of what
# the most complete one does therefore ranks below all that measure more.
FAIR_SHARE = 0.97


@dataclass(frozen=True)
class Score:
    subjects: dict[str, Agreement]
    strides: dict[str, int]  # that the reference has, by subject

    def only(self, subjects: Iterable[str]) -> "Score":
        kept = [subject for subject in subjects if subject in self.subjects]
        return Score({s: self.subjects[s] for s in kept}, {s: self.strides[s] for s in kept})

    def each(self, figure: str) -> dict[str, float]:
        """A figure of `Agreement`, for the subjects that have it."""
        values = {subject: getattr(one, figure) for subject, one in self.subjects.items()}
        return {subject: value for subject, value in values.items() if math.isfinite(value)}

    def mean(self, figure: str) -> float:
        return _mean(self.each(figure).values())

    @property
    def bias_rms(self) -> float:
        """The root mean square of the subjects' mean errors: Rossanigo et al. 2025, equation 11."""
        return math.sqrt(_mean(error**2 for error in self.each("me").values()))

    @property
    def measured(self) -> int:
        return sum(one.n for one in self.subjects.values())

    @property
    def missed_pct(self) -> float:
        total = sum(self.strides.values())
        return 100 * (1 - self.measured / total) if total else math.nan


def score(runs: Iterable[Run], column: str) -> Score:
    pairs = defaultdict(list)
    for run in runs:
        if len(run.values[column][1]):
            pairs[run.subject].append(run.values[column])
    pooled = {subject: np.hstack(each) for subject, each in pairs.items()}
    scale = PARAMETERS[column].scale
    return Score(
        {subject: agreement(both[0], both[1], scale) for subject, both in pooled.items()},
        {subject: both.shape[1] for subject, both in pooled.items()},
    )


def too_incomplete(scores: Sequence[Score]) -> list[bool]:
    most = max(each.measured for each in scores)
    return [not each.measured or each.measured < FAIR_SHARE * most for each in scores]


def best_first(scores: Sequence[Score]) -> list[int]:
    """Places in `scores`, by mean absolute error. A tie goes to the earlier."""
    incomplete = too_incomplete(scores)
    errors = np.nan_to_num([each.mean("mae") for each in scores], nan=math.inf)
    return sorted(range(len(scores)), key=lambda place: (incomplete[place], errors[place]))


def _mean(values: Iterable[float]) -> float:
    listed = list(values)
    return sum(listed) / len(listed) if listed else math.nan
