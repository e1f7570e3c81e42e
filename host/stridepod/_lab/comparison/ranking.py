"""Methods in order of their error, each tested against the best and for an effect of speed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from stridepod._lab.comparison.scores import Run, Score, best_first, score, too_incomplete
from stridepod._lab.comparison.trials import speed_band
from stridepod._model.errors import StridepodError, import_lab

# The papers' hypothesis tests, on one value for each subject.
#
# Strides of one runner are not independent, so a test on strides would find every difference
# significant. As in both papers, Shapiro and Wilk's test chooses between each pair of tests.

ALPHA = 0.05  # the level at which normality is rejected
LEAST_SUBJECTS = 3  # the fewest that Shapiro and Wilk's test takes
_NO_SPREAD = 1e-12  # in metres, seconds or degrees: rounding only


@dataclass(frozen=True)
class Significance:
    test: str = ""  # empty where there were too few subjects
    p: float = math.nan


def paired(first: Mapping[str, float], second: Mapping[str, float]) -> Significance:
    """Whether two methods differ, over the subjects that both have: Utzeri 2023, 4.3."""
    stats = import_lab("scipy.stats")
    differences = np.array([first[key] - second[key] for key in first if key in second])
    if len(differences) < LEAST_SUBJECTS:
        return Significance()
    if np.abs(differences).max() < _NO_SPREAD:
        return Significance("equal", 1.0)
    if _is_normal(differences.tolist()):
        return Significance("paired t", float(stats.ttest_1samp(differences, 0).pvalue))
    return Significance("Wilcoxon", float(stats.wilcoxon(differences).pvalue))


def between_groups(groups: Sequence[Sequence[float]]) -> Significance:
    """Whether errors differ between speeds: Rossanigo et al. 2025, II.D.2."""
    stats = import_lab("scipy.stats")
    groups = [group for group in groups if len(group) >= LEAST_SUBJECTS]
    if len(groups) < 2:
        return Significance()
    if np.ptp(np.concatenate(groups)) < _NO_SPREAD:
        return Significance("equal", 1.0)
    if all(map(_is_normal, groups)):
        return Significance("ANOVA", float(stats.f_oneway(*groups).pvalue))
    return Significance("Kruskal-Wallis", float(stats.kruskal(*groups).pvalue))


def bonferroni(tests: Sequence[Significance]) -> list[Significance]:
    made = sum(bool(each.test) for each in tests)
    return [Significance(each.test, min(each.p * made, 1.0)) for each in tests]


def _is_normal(values: Sequence[float]) -> bool:
    if np.ptp(values) < _NO_SPREAD:
        return False
    return bool(import_lab("scipy.stats").shapiro(values).pvalue > ALPHA)


@dataclass(frozen=True, kw_only=True)
class Place:
    label: str
    score: Score
    incomplete: bool
    extra: int  # strides
    against_best: Significance  # of the subjects' MAE, adjusted for the number of methods
    by_speed: dict[int, Score]  # by whole m/s
    speed_effect: Significance  # on the subjects' mean errors


@dataclass(frozen=True)
class Ranking:
    column: str
    places: list[Place]


def rank(runs: Mapping[str, Sequence[Run]], column: str) -> Ranking:
    """The methods in order of their error. `runs` holds each method's runs, by its label."""
    labels = list(runs)
    scores = [score(runs[label], column) for label in labels]
    check_measured(scores, column)
    order, incomplete = best_first(scores), too_incomplete(scores)
    best = scores[order[0]].each("mae")
    tests = [Significance(), *bonferroni([paired(scores[k].each("mae"), best) for k in order[1:]])]
    places = []
    for k, test in zip(order, tests, strict=True):
        by_speed = _by_speed(runs[labels[k]], column)
        biases = [list(band.each("me").values()) for band in by_speed.values()]
        places.append(
            Place(
                label=labels[k],
                score=scores[k],
                incomplete=incomplete[k],
                extra=sum(run.extra for run in runs[labels[k]]),
                against_best=test,
                by_speed=by_speed,
                speed_effect=between_groups(biases),
            )
        )
    return Ranking(column, places)


def check_measured(scores: Sequence[Score], column: str) -> None:
    if not scores[0].strides:
        raise StridepodError(f"the truth files have no {column}; choose another --parameter")
    if not any(each.measured for each in scores):
        raise StridepodError(
            f"no method measured {column} on a stride of the truth files; "
            "check with `stridepod validate` that they are on the recordings' clocks"
        )


def _by_speed(runs: Sequence[Run], column: str) -> dict[int, Score]:
    bands = sorted({speed_band(run.speed_mps) for run in runs if len(run.values[column][1])})
    return {
        band: score((run for run in runs if speed_band(run.speed_mps) == band), column)
        for band in bands
    }
