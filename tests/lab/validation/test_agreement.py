import math
import sys

import numpy as np
import pytest

from stridepod._lab.validation.agreement import agreement, icc_2_1
from stridepod._lab.validation.matching import overlap
from stridepod._model.errors import StridepodError

# Shrout and Fleiss 1979, Table 2: six targets, four judges.
RATINGS = np.array(
    [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]], float
)


def test_icc_is_that_of_the_published_example():
    icc, low, high = icc_2_1(RATINGS)
    assert round(icc, 2) == 0.29
    assert (round(low, 3), round(high, 2)) == (0.019, 0.76)  # as R's psych package prints them


def test_icc_counts_a_constant_bias_against_agreement():
    values = np.arange(1.0, 11)
    assert agreement(values, values).icc == 1
    # With no residual, it is the targets' variance over that plus half the squared bias.
    assert agreement(values + 3, values).icc == pytest.approx(55 / 6 / (55 / 6 + 4.5))


def test_each_figure_on_a_case_worked_by_hand():
    figures = agreement([11, 18, 44, 50, np.nan, 7], [10, 20, 40, 50, 3, np.nan])
    assert figures.n == 4
    assert (figures.me, figures.mae, figures.median_error) == (0.75, 1.75, 0.5)
    assert figures.rmse == pytest.approx(math.sqrt(21 / 4))
    assert (figures.me_pct, figures.mae_pct) == (2.5, 7.5)
    assert figures.rmse_pct == pytest.approx(math.sqrt(75))
    assert figures.iqr == 2.25
    assert (figures.lower_limit, figures.upper_limit) == pytest.approx((-4.15, 5.65))


def test_figures_without_meaning_are_not_given():
    assert math.isnan(agreement([1, 2, 4], [1, 2, 3], "signed").mae_pct)
    assert math.isnan(agreement([1, 2, 4], [1, 2, 3], "instant").icc)
    assert math.isnan(agreement([1, 2, 4], [0, 2, 3]).mae_pct)
    assert math.isnan(agreement([2, 2, 2], [2, 2, 2]).icc)
    assert math.isnan(agreement([1], [2]).upper_limit)
    assert agreement([], []).n == 0


def test_without_scipy_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.stats", None)
    with pytest.raises(StridepodError, match="scipy, from the lab extra"):
        agreement([1], [1])


def test_overlap_is_a_share_of_each_side():
    ours, theirs = np.array([[0, 1], [5, 6.0]]), np.array([[0.5, 2.5], [4, 7.0]])
    whole = overlap(ours, theirs)
    assert (whole.of_measured_pct, whole.of_reference_pct) == pytest.approx((75, 30))
    early = overlap(ours, theirs, within=np.array([[0, 1.5]]))
    assert (early.of_measured_pct, early.of_reference_pct) == pytest.approx((50, 50))
    assert math.isnan(overlap(ours[:0], theirs).of_measured_pct)
