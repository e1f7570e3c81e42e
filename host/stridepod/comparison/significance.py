"""The papers' hypothesis tests, on one value for each subject.

Strides of one runner are not independent, so a test on strides would find every difference
significant. As in both papers, Shapiro and Wilk's test chooses between each pair of tests.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from stridepod.extras import import_lab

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
