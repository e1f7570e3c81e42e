"""The pooled statistics against statsmodels, which shares no code with them."""

import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as models
from statsmodels.stats.anova import anova_lm
from statsmodels.stats.weightstats import DescrStatsW

from stridepod._lab.pooling.agreement import pooled_agreement
from stridepod._lab.validation.agreement import agreement

# Standard deviations in metres: of true lengths, then of errors, between and within subjects.
TRUE_BETWEEN, TRUE_WITHIN, ERROR_BETWEEN, ERROR_WITHIN = 0.15, 0.04, 0.05, 0.02
BIAS = 0.03


def study(strides_of_each, seed=0):
    random = np.random.default_rng(seed)
    subject = np.repeat(np.arange(len(strides_of_each)), strides_of_each)

    def scatter(between, within):
        own = random.normal(0, between, len(strides_of_each))
        return own[subject] + random.normal(0, within, len(subject))

    true = 2.4 + scatter(TRUE_BETWEEN, TRUE_WITHIN)
    error = BIAS + scatter(ERROR_BETWEEN, ERROR_WITHIN)
    return pd.DataFrame({"pod": true + error, "lab": true, "error": error, "subject": subject})


def pooled(strides):
    return pooled_agreement(strides.pod, strides.lab, strides.subject)


def icc_by_statsmodels(strides):
    """The share of the variance that is the strides' own, from a two-way analysis."""
    ratings = strides[["pod", "lab"]].reset_index().melt("index", var_name="system")
    squares = anova_lm(models.ols("value ~ C(index) + system", ratings).fit())["mean_sq"]
    of_strides = (squares["C(index)"] - squares["Residual"]) / 2
    of_systems = (squares["system"] - squares["Residual"]) / len(strides)
    return of_strides / (of_strides + of_systems + squares["Residual"])


def test_the_limits_are_those_of_a_mixed_model():
    strides = study([12] * 8)
    model = models.mixedlm("I(100 * error) ~ 1", strides, groups="subject").fit()  # in cm
    between, within = model.cov_re.iloc[0, 0], model.scale
    figures = pooled(strides)
    assert 100 * figures.sd_between == pytest.approx(math.sqrt(between), rel=1e-3)
    assert 100 * figures.sd_within == pytest.approx(math.sqrt(within), rel=1e-3)
    reach = 1.96 * math.sqrt(between + within)
    limits = model.params["Intercept"] + np.array([-reach, reach])
    assert [100 * figures.lower_limit, 100 * figures.upper_limit] == pytest.approx(limits, rel=2e-3)
    assert figures.upper_limit > agreement(strides.pod, strides.lab).upper_limit


def test_unequal_numbers_of_strides_follow_the_analysis_of_variance():
    strides = study([2, 4, 6, 28])
    squares = anova_lm(models.ols("error ~ C(subject)", strides).fit())["mean_sq"]
    divisor = (40**2 - (4 + 16 + 36 + 784)) / (3 * 40)
    between = (squares["C(subject)"] - squares["Residual"]) / divisor
    assert pooled(strides).sd == pytest.approx(math.sqrt(between + squares["Residual"]))


def test_the_interval_of_the_bias_is_that_of_the_subjects_means():
    strides = study([10] * 6)
    means, figures = strides.groupby("subject").error.mean(), pooled(strides)
    assert (figures.me_low, figures.me_high) == pytest.approx(DescrStatsW(means).tconfint_mean())
    assert figures.bias_rms == pytest.approx(math.sqrt((means**2).mean()))


def test_the_icc_and_its_interval():
    strides = study([3, 5, 4, 6, 7])
    whole = icc_by_statsmodels(strides)
    left_out = np.arctanh([icc_by_statsmodels(strides[strides.subject != k]) for k in range(5)])
    pseudovalues = 5 * np.arctanh(whole) - 4 * left_out
    half_width = np.ptp(DescrStatsW(pseudovalues).tconfint_mean()) / 2
    figures = pooled(strides)
    assert figures.icc == pytest.approx(whole)
    ends = np.tanh(np.arctanh(whole) + np.array([-half_width, half_width]))
    assert (figures.icc_low, figures.icc_high) == pytest.approx(ends)


def test_the_intervals_hold_the_truth_where_those_of_independent_strides_do_not():
    of_strides, of_errors = TRUE_BETWEEN**2 + TRUE_WITHIN**2, ERROR_BETWEEN**2 + ERROR_WITHIN**2
    true_icc = of_strides / (of_strides + (of_errors + BIAS**2) / 2)
    held = []
    for seed in range(150):
        strides = study([40] * 8, seed)
        ours, naive = pooled(strides), agreement(strides.pod, strides.lab)
        held.append(
            [
                ours.me_low < BIAS < ours.me_high,
                ours.icc_low < true_icc < ours.icc_high,
                naive.icc_low < true_icc < naive.icc_high,
            ]
        )
    bias, icc, naive_icc = np.mean(held, axis=0)
    assert 0.9 < bias < 0.99
    assert 0.9 < icc < 0.99
    assert naive_icc < 0.8


@pytest.mark.parametrize("strides_of_each", [[9], [9, 9]])
def test_too_few_subjects_give_limits_but_no_interval(strides_of_each):
    figures = pooled(study(strides_of_each))
    assert figures.lower_limit < figures.me < figures.upper_limit
    assert np.isnan([figures.me_low, figures.icc_low, figures.icc_high]).all()


def test_one_stride_of_each_subject_gives_the_plain_limits():
    strides = study([1] * 7)
    assert pooled(strides).upper_limit == agreement(strides.pod, strides.lab).upper_limit


def test_a_subject_without_a_known_pair_does_not_count():
    figures = pooled_agreement([1, 2, 3, np.nan], [1, 2, 3, 4], list("abcd"))
    assert (figures.n, figures.subjects, figures.icc) == (3, 3, 1)
    assert pooled_agreement([np.nan], [1], ["a"]).n == 0
