"""Runs methods over the trials, and keeps each one's values beside the reference's."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from stridepod.arrays import Floats
from stridepod.comparison.trials import Loaded, Trial, map_trials
from stridepod.measuring.engines import run_engine
from stridepod.recordings.options import ReadOptions
from stridepod.reference.methods.registry import remarks_on
from stridepod.settings import Method
from stridepod.validation.matching import match_strides
from stridepod.validation.parameters import PARAMETERS, paired_values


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

    trials: Sequence[Trial]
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
