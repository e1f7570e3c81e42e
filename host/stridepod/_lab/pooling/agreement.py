"""Agreement statistics that allow for repeated strides of one subject.

A subject's strides share that subject's own bias, so a thousand strides of five runners say little
more about a sixth runner than five strides do. The limits of agreement therefore add the variance
between subjects to that within them, and the confidence intervals treat the subject as the sample.
"""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stridepod._lab.validation.agreement import LIMITS_SD, Agreement, agreement, icc_2_1
from stridepod._model.arrays import Floats
from stridepod._model.errors import import_lab

FEWEST_SUBJECTS = 3  # for an interval: with one left out, two must remain to differ


@dataclass(frozen=True, kw_only=True)
class PooledAgreement(Agreement):
    """`sd`, the limits and the ICC's interval allow for the subjects. Each pair weighs the same."""

    subjects: int
    me_low: float = math.nan
    me_high: float = math.nan
    bias_rms: float = math.nan  # of the subjects' mean errors: Rossanigo et al. 2025, equation 11
    sd_between: float = math.nan
    sd_within: float = math.nan


def pooled_agreement(
    measured: ArrayLike, reference: ArrayLike, subjects: ArrayLike, scale: str = "ratio"
) -> PooledAgreement:
    """As `agreement`, where `subjects` names whose each pair is."""
    pairs = np.column_stack([measured, reference]).astype(np.float64)
    known = np.isfinite(pairs).all(axis=1)
    if not known.any():
        return PooledAgreement(n=0, subjects=0)
    pairs = pairs[known]
    _, subject, counts = np.unique(
        np.asarray(subjects)[known], return_inverse=True, return_counts=True
    )
    errors = pairs[:, 0] - pairs[:, 1]
    biases = np.bincount(subject, errors) / counts
    figures = asdict(agreement(pairs[:, 0], pairs[:, 1], scale))
    figures |= {"subjects": len(counts), "bias_rms": math.sqrt(np.mean(biases**2))}

    if 1 < len(counts) < len(pairs):  # else the strides' plain variance is all there is to know
        between, within = _variance_components(errors, subject, biases, counts)
        sd = math.sqrt(between + within)
        figures |= {
            "sd": sd,
            "sd_between": math.sqrt(between),
            "sd_within": math.sqrt(within),
            "lower_limit": figures["me"] - LIMITS_SD * sd,
            "upper_limit": figures["me"] + LIMITS_SD * sd,
        }

    figures["me_low"], figures["me_high"] = _jackknife_interval(np.mean, errors, subject)
    figures["icc_low"] = figures["icc_high"] = math.nan
    if math.isfinite(figures["icc"]):
        ends = _jackknife_interval(_fisher_z_of_icc, pairs, subject)
        figures["icc_low"], figures["icc_high"] = map(math.tanh, ends)
    return PooledAgreement(**figures)


def _variance_components(
    errors: Floats, subject: NDArray[np.intp], biases: Floats, counts: NDArray[np.intp]
) -> tuple[float, float]:
    """Between and within subjects, from a one-way analysis of variance.

    This is Bland and Altman's method for repeated pairs whose true value varies.
    """
    pairs, subjects = len(errors), len(counts)
    within = np.sum((errors - biases[subject]) ** 2) / (pairs - subjects)
    mean_square = np.sum(counts * (biases - errors.mean()) ** 2) / (subjects - 1)
    pairs_per_subject = (pairs - np.sum(counts**2) / pairs) / (subjects - 1)
    return max(float((mean_square - within) / pairs_per_subject), 0.0), float(within)


def _jackknife_interval(
    statistic: Callable[[Floats], float], rows: Floats, subject: NDArray[np.intp]
) -> tuple[float, float]:
    """A 95 % interval, from how the statistic moves as each subject in turn is left out."""
    subjects = int(subject.max()) + 1
    if subjects < FEWEST_SUBJECTS:
        return math.nan, math.nan
    left_out = [statistic(rows[subject != each]) for each in range(subjects)]
    standard_error = math.sqrt((subjects - 1) * np.var(left_out))
    reach = import_lab("scipy.stats").t.ppf(0.975, subjects - 1) * standard_error
    centre = statistic(rows)
    return float(centre - reach), float(centre + reach)


def _fisher_z_of_icc(pairs: Floats) -> float:
    """On this scale an ICC's error is nearly normal, and its interval cannot pass 1."""
    almost_one = np.nextafter(1, 0)
    return float(np.arctanh(np.clip(icc_2_1(pairs)[0], -almost_one, almost_one)))
