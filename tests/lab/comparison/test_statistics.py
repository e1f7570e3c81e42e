import math
from dataclasses import dataclass, field

import numpy as np
import pytest

from stridepod._lab.comparison.optimisation import combinations, optimise, parse_variation
from stridepod._lab.comparison.ranking import Significance, between_groups, bonferroni, paired, rank
from stridepod._lab.comparison.scores import Run, score
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.settings import PRESETS, Method


def run_with(subject, errors, speed_mps=3.0):
    truth = np.full(len(errors), 2.0)
    return Run(subject=subject, speed_mps=speed_mps, values={"length_m": (truth + errors, truth)})


def test_each_subject_counts_once_however_many_strides():
    runs = [run_with("a", [0.3] * 90), run_with("a", [math.nan] * 8), run_with("b", [-0.5, -0.3])]
    found = score(runs, "length_m")
    assert (found.mean("me"), found.mean("mae")) == pytest.approx((-0.05, 0.35))
    assert found.bias_rms == pytest.approx(math.sqrt((0.3**2 + 0.4**2) / 2))
    assert found.missed_pct == pytest.approx(8)


def test_the_paired_t_test_on_differences_with_a_closed_form():
    # t = 2 sqrt(3) on two degrees of freedom, where p = 1 - t / sqrt(t² + 2).
    found = paired({"a": 11, "b": 22, "c": 33, "alone": 9}, {"c": 30, "b": 20, "a": 10})
    assert (found.test, found.p) == ("paired t", pytest.approx(1 - math.sqrt(12 / 14)))


def test_an_outlier_calls_for_wilcoxon_whose_p_is_that_of_eight_like_signs():
    found = paired(dict(enumerate([1, 2, 3, 4, 5, 6, 7, 900])), dict.fromkeys(range(8), 0))
    assert (found.test, found.p) == ("Wilcoxon", pytest.approx(2 / 2**8))


def test_too_few_subjects_get_no_test_and_do_not_count_in_the_adjustment():
    none = paired({"a": 1, "b": 2}, {"a": 0, "b": 0})
    adjusted = bonferroni([Significance("t", 0.01), none, Significance("t", 0.7)])
    assert [each.p for each in adjusted] == pytest.approx([0.02, math.nan, 1], nan_ok=True)


def test_anova_on_groups_with_a_closed_form():
    # F = 3 on 2 and 6 degrees of freedom, where p = (1 + F / 3) ** -3.
    found = between_groups([[1, 2, 3], [2, 3, 4], [3, 4, 5], [99]])
    assert (found.test, found.p) == ("ANOVA", pytest.approx(1 / 8))
    assert between_groups([[1, 1, 1], [2, 3, 4]]).test == "Kruskal-Wallis"


def test_ranking_sees_an_effect_of_speed_and_is_not_won_by_skipping_strides():
    def runs(errors_at):
        return [
            run_with(str(k), np.add(errors_at(speed), k / 1000), speed)
            for k in range(6)
            for speed in (2.5, 4.5)
        ]

    places = rank(
        {
            "skips": runs(lambda speed: [0, math.nan]),
            "worse when fast": runs(lambda speed: [speed / 10] * 2),
            "steady": runs(lambda speed: [0.1] * 2),
        },
        "length_m",
    ).places
    assert [place.label for place in places] == ["steady", "worse when fast", "skips"]
    assert [place.speed_effect.p < 0.05 for place in places] == [False, True, False]
    assert [place.incomplete for place in places] == [False, False, True]


@dataclass
class TableRunner:
    """Gives each subject the error that a function states."""

    error_of: object
    subjects: str = "abc"
    done: dict = field(default_factory=dict)

    def run(self, methods):
        for method in methods:
            self.done[method] = [run_with(s, [self.error_of(method, s)]) for s in self.subjects]


def test_each_stage_builds_on_the_winner_before_and_ignores_a_trifling_gain():
    def error_of(method, subject):
        error = {"mv": 0.4 if method.instant == "end" else 0.5}.get(method.detector, 0.6)
        return error - (0.001 if method.drift == "linear" else 0)

    stages = [parse_variation(word) for word in ("detector=are,mv", "instant", "drift")]
    found = optimise(TableRunner(error_of), Method(), stages, "length_m")
    assert found.winner == Method(detector="mv", instant="end")
    assert [(step.chosen, step.agreeing) for step in found.steps] == [
        ("mv", 3),
        ("end", 3),
        (None, 3),
    ]


def test_a_choice_that_suits_one_subject_does_not_survive_leaving_it_out():
    def error_of(method, subject):
        return 0.5 if method.detector != "mv" else {"a": 0.0, "b": 0.6, "c": 0.6}[subject]

    stages = [parse_variation("detector=mv")]
    found = optimise(TableRunner(error_of), Method(), stages, "length_m")
    assert found.fitted.mean("mae") == pytest.approx(0.4)
    assert found.held_out.each("mae") == pytest.approx({"a": 0.5, "b": 0.6, "c": 0.6})
    with pytest.raises(StridepodError, match="two or more"):
        optimise(TableRunner(error_of, "a"), Method(), stages, "length_m")


def test_variations_combine_with_the_preset_first():
    variations = [parse_variation("beta=0:0.1:3"), parse_variation("preset=zrenner")]
    methods = combinations(Method(), variations)
    assert list(methods) == ["zrenner beta=0", "zrenner beta=0.05", "zrenner beta=0.1"]
    assert methods["zrenner beta=0.1"] == PRESETS["zrenner"].with_settings({"beta": 0.1})


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["beta"], "give the values"),
        (["detecter"], "did you mean"),
        (["describe"], "no setting"),
        (["preset=best"], "one of default"),
        (["beta=0:1"], "LOW:HIGH:COUNT"),
        (["beta=0:inf:3"], "LOW:HIGH:COUNT"),
        (["beta=0:1:99999999999"], "LOW:HIGH:COUNT"),
        (["beta=0:2:3"], "0 to 1"),
        (["drift", "drift=dri"], "twice"),
        (["beta=0:1:400", "events"], "limit is 500"),
    ],
)
def test_a_wrong_variation_is_refused(words, message):
    with pytest.raises(UsageError, match=message):
        combinations(Method(), [parse_variation(word) for word in words])
