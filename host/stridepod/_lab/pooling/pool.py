"""Validates each trial of a study, and pools the pairs: overall, and by speed or condition."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from stridepod._lab.comparison.trials import (
    ReferenceTrial,
    map_or_raise,
    measure_trial,
    median_speed,
    name_part,
    speed_band,
)
from stridepod._lab.pooling.agreement import FEWEST_SUBJECTS, PooledAgreement, pooled_agreement
from stridepod._lab.references.options import ReferenceOptions
from stridepod._lab.validation.agreement import PARAMETERS, paired_values
from stridepod._lab.validation.outcome import Outcome, validate
from stridepod._measuring.options import Options
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError
from stridepod._model.result import settings_of, version_of
from stridepod._model.text import counted, printable


@dataclass(frozen=True, kw_only=True)
class TrialPairs:
    """What a pool keeps of one trial's validation. The signals are let go."""

    name: str
    subject: str
    speed_mps: float
    counts: dict[str, int]  # as `Matching.counts`
    values: dict[str, tuple[Floats, Floats]]  # by column: each pair's measured and reference value
    method: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Group:
    label: str
    trials: Sequence[TrialPairs]
    agreements: dict[str, PooledAgreement]  # by column, where some pair has both values

    @property
    def subjects(self) -> list[str]:
        return sorted({trial.subject for trial in self.trials})

    @property
    def counts(self) -> dict[str, int]:
        return {
            kind: sum(trial.counts[kind] for trial in self.trials) for kind in self.trials[0].counts
        }


@dataclass(frozen=True, kw_only=True)
class Pool:
    overall: Group
    grouped_by: str  # "speed" or "condition"
    groups: list[Group]
    methods: list[str]  # more than one only where nodes' logs differ
    warnings: list[str]


def pool_trials(trials: Sequence[ReferenceTrial], options: Options, condition: str | None) -> Pool:
    """`condition` matches the part of a file's name to group by. None groups by speed."""
    labels = [name_part(trial.path, condition, "--condition") for trial in trials if condition]
    paired = map_or_raise(partial(_pairs_of, options), trials)
    if not condition:
        paired.sort(key=lambda trial: trial.speed_mps)
        bands = (speed_band(trial.speed_mps) for trial in paired)
        labels = [f"{band} to {band + 1} m/s" for band in bands]
    by_label: dict[str, list[TrialPairs]] = {}
    for label, trial in zip(labels, paired, strict=True):
        by_label.setdefault(label, []).append(trial)
    overall = _group("all", paired)
    methods = list(dict.fromkeys(trial.method for trial in paired))

    warnings = [f"{trial.name}: {warning}" for trial in paired for warning in trial.warnings]
    if len(overall.subjects) < FEWEST_SUBJECTS:
        warnings.append(
            f"only {counted(len(overall.subjects), 'subject')}, and intervals need "
            f"{FEWEST_SUBJECTS}; --subject says which part of a file's name is the subject"
        )
    if len(methods) > 1:
        warnings.append("the trials were not all measured by the same core and settings")
    return Pool(
        overall=overall,
        grouped_by="condition" if condition else "speed",
        groups=[_group(label, members) for label, members in by_label.items()],
        methods=methods,
        warnings=warnings,
    )


def validate_trial(trial: ReferenceTrial, options: Options) -> Outcome:
    """Against its truth file, which is on its clock."""
    result = measure_trial(trial, options)
    try:
        return validate(result, trial.truth_path, ReferenceOptions(), offset_s=0.0)
    except StridepodError as error:
        raise type(error)(printable(f"{trial.path}: {error}")) from error


def _pairs_of(options: Options, trial: ReferenceTrial) -> TrialPairs:
    outcome = validate_trial(trial, options)
    result, truth = outcome.result, outcome.reference.strides
    return TrialPairs(
        name=result.name,
        subject=trial.subject,
        speed_mps=median_speed(truth, result.table),
        counts=outcome.matching.counts(),
        values={
            column: paired_values(result.table, truth, outcome.matching, column)
            for column in PARAMETERS
        },
        method=f"{version_of(result)}; {settings_of(result)}",
        notes=(*result.notes, *outcome.reference.notes),
        warnings=(*result.warnings, *outcome.warnings),
    )


def pooled_values(
    trials: Sequence[TrialPairs], column: str
) -> tuple[Floats, Floats, NDArray[np.str_]]:
    """Each pair's measured value, reference value and subject."""
    measured, reference = zip(*(trial.values[column] for trial in trials), strict=True)
    subjects = np.repeat([trial.subject for trial in trials], list(map(len, measured)))
    return np.concatenate(measured), np.concatenate(reference), subjects


def _group(label: str, trials: Sequence[TrialPairs]) -> Group:
    found = {
        column: pooled_agreement(*pooled_values(trials, column), parameter.scale)
        for column, parameter in PARAMETERS.items()
    }
    return Group(label, trials, {column: each for column, each in found.items() if each.n})
