"""Agreement statistics for each stride parameter. An error is measured minus reference."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stridepod._lab.validation.matching import Matching
from stridepod._model.arrays import Floats
from stridepod._model.columns import MEASURES, VALIDATED
from stridepod._model.errors import import_lab
from stridepod._model.strides import StrideTable

LIMITS_SD = 1.96  # Bland and Altman's limits hold 95 % of normally distributed errors


@dataclass(frozen=True, kw_only=True)
class Agreement:
    """Figures in the values' own unit, or in per cent of each pair's reference value.

    A figure is NaN where it has no meaning, or too few pairs to stand on.
    """

    n: int
    reference_mean: float = math.nan
    me: float = math.nan
    mae: float = math.nan
    rmse: float = math.nan
    me_pct: float = math.nan
    mae_pct: float = math.nan
    rmse_pct: float = math.nan
    median_error: float = math.nan
    iqr: float = math.nan
    sd: float = math.nan
    lower_limit: float = math.nan
    upper_limit: float = math.nan
    icc: float = math.nan
    icc_low: float = math.nan
    icc_high: float = math.nan


def agreement(measured: ArrayLike, reference: ArrayLike, scale: str = "ratio") -> Agreement:
    """Compare the pairs in which both values are known.

    `scale` is "ratio" for a positive quantity; "signed" for one that passes through zero, which
    has no percentages; and "instant" for a time on a clock, which has no ICC either.
    """
    stats = import_lab("scipy.stats")
    pairs = np.column_stack([measured, reference]).astype(np.float64)
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    if not len(pairs):
        return Agreement(n=0)
    truth = pairs[:, 1]
    errors = pairs[:, 0] - truth
    figures = _means(errors) | {"median_error": np.median(errors)}
    if len(pairs) > 1:
        sd = float(np.std(errors, ddof=1))
        figures["iqr"], figures["sd"] = stats.iqr(errors), sd
        figures["lower_limit"] = figures["me"] - LIMITS_SD * sd
        figures["upper_limit"] = figures["me"] + LIMITS_SD * sd
    if scale == "ratio" and (truth > 0).all():
        figures |= {f"{name}_pct": value for name, value in _means(100 * errors / truth).items()}
    if scale != "instant":
        figures["reference_mean"] = truth.mean()
        figures["icc"], figures["icc_low"], figures["icc_high"] = icc_2_1(pairs)
    return Agreement(n=len(pairs), **{name: float(value) for name, value in figures.items()})


def _means(errors: NDArray[np.float64]) -> dict[str, float]:
    return {
        "me": float(errors.mean()),
        "mae": float(np.abs(errors).mean()),
        "rmse": math.sqrt(np.square(errors).mean()),
    }


def icc_2_1(ratings: NDArray[np.float64]) -> tuple[float, float, float]:
    """ICC(2,1) of (targets, raters), and the ends of its 95 % confidence interval.

    Two-way random effects, absolute agreement, one rating (Shrout and Fleiss 1979).
    """
    n, k = ratings.shape
    if n < 3 or np.ptp(ratings) == 0:
        return math.nan, math.nan, math.nan
    if not np.ptp(ratings, axis=1).any():
        return 1.0, 1.0, 1.0
    centred = ratings - ratings.mean()
    by_target, by_rater = centred.mean(axis=1, keepdims=True), centred.mean(axis=0)
    targets = k * np.square(by_target).sum() / (n - 1)
    raters = n * np.square(by_rater).sum() / (k - 1)
    error = np.square(centred - by_target - by_rater).sum() / ((n - 1) * (k - 1))
    icc = (targets - error) / (targets + (k - 1) * error + k * (raters - error) / n)

    # Satterthwaite's degrees of freedom. Constant ratings leave them, and so the interval, NaN.
    with np.errstate(all="ignore"):
        of_raters = k * icc * raters
        of_error = (n * (1 + (k - 1) * icc) - k * icc) * error
        freedom = (of_raters + of_error) ** 2 / (
            of_raters**2 / (k - 1) + of_error**2 / ((n - 1) * (k - 1))
        )
        quantiles = import_lab("scipy.stats").f.ppf([0.975, 0.025], n - 1, freedom)
        noise = k * raters + (k * n - k - n) * error
        low, high = n * (targets - quantiles * error) / (quantiles * noise + n * targets)
    return float(icc), float(low), float(high)


@dataclass(frozen=True)
class Parameter:
    label: str
    unit: str  # as shown to people
    per_column_unit: float  # shown units in one of the column's
    scale: str  # as in `agreement`


PARAMETERS = {
    name: Parameter(column.label, *(column.error_unit or column.unit), column.scale)
    for name, column in ((name, MEASURES[name]) for name in VALIDATED)
}


def paired_values(
    measured: StrideTable, reference: StrideTable, matching: Matching, column: str
) -> tuple[Floats, Floats]:
    """The measured and the reference value of each pair; NaN where one was not measured."""
    return measured[column][matching.measured], reference[column][matching.reference]


def agreements(
    measured: StrideTable, reference: StrideTable, matching: Matching
) -> dict[str, Agreement]:
    """By column, for each parameter that some pair has on both sides."""
    found = {
        column: agreement(*paired_values(measured, reference, matching, column), parameter.scale)
        for column, parameter in PARAMETERS.items()
    }
    return {column: figures for column, figures in found.items() if figures.n}
