"""The stage-by-stage optimisation of Utzeri 2023, 3.3, with each subject left out in turn.

Each stage tries its values with the rest fixed, and its winner stays for the later stages. The
thesis scores the result on the runners that chose it. Here the whole search is also repeated
without each subject, and that search's winner is scored on the subject that it never saw.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from stridepod._lab.comparison.ranking import Significance, check_measured, paired
from stridepod._lab.comparison.scores import Runner, Score, best_first, score, too_incomplete
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.settings import CHOICES, PRESETS, RANGES, Method, choose_method

MOST_METHODS = 500
# The order and the choices of Utzeri 2023, 3.3. Its sweep of beta was finer, over the same range.
THESIS_STAGES = (
    "detector=are,shoe,mv,mag,parametric",
    "instant",
    "init=valenti,suzuki",
    "beta=0.0001,0.0019,0.0085,0.05,0.25,1",
    "reliability",
    "drift=dri,linear,mean",
)
# The rest need nothing but an IMU.
_ONLY_BY_NAME = ("pressure",)

# A smaller gain is noise, and could trade a method that a node has for one that it lacks.
LEAST_GAIN = 0.01


@dataclass(frozen=True)
class Variation:
    key: str  # a setting, or "preset"
    values: tuple[str, ...]

    def apply(self, method: Method, value: str) -> Method:
        if self.key == "preset":
            return choose_method(value)
        return method.with_settings({self.key: value})


def parse_variation(word: str) -> Variation:
    """`KEY` for all its choices, `KEY=A,B,C`, or `KEY=LOW:HIGH:COUNT` for a number."""
    key, equals, text = (part.strip() for part in word.partition("="))
    if key in RANGES and ":" in text:
        values = _steps(text)
    elif equals:
        values = [value.strip() for value in text.split(",")]
    elif key in CHOICES or key == "preset":
        values = [each for each in CHOICES.get(key, PRESETS) if each not in _ONLY_BY_NAME]
    else:
        Method().with_settings({key: getattr(Method(), key, "")})  # names a key that is unknown
        raise UsageError(f"give the values to try, as in --vary {key}=A,B,C")
    variation = Variation(key, tuple(dict.fromkeys(values)))
    for value in variation.values:
        variation.apply(Method(), value)
    return variation


def _steps(text: str) -> list[str]:
    try:
        low, high, count = text.split(":")
        if 2 <= int(count) <= MOST_METHODS and math.isfinite(float(high) - float(low)):
            return [f"{value:.6g}" for value in np.linspace(float(low), float(high), int(count))]
    except ValueError:
        pass
    raise UsageError(f"a sweep is LOW:HIGH:COUNT, with a count of 2 to {MOST_METHODS}")


def combinations(base: Method, variations: Sequence[Variation]) -> dict[str, Method]:
    """Every combination of the values, by a label that says what was varied."""
    if len({variation.key for variation in variations}) < len(variations):
        raise UsageError("a key is varied twice; give all its values in one --vary")
    if (count := math.prod(len(each.values) for each in variations)) > MOST_METHODS:
        raise UsageError(f"that makes {count} methods, and the limit is {MOST_METHODS}")
    # A preset replaces every setting, so it must come first.
    ordered = sorted(variations, key=lambda variation: variation.key != "preset")
    methods = {}
    for values in itertools.product(*(variation.values for variation in ordered)):
        method, words = base, []
        for variation, value in zip(ordered, values, strict=True):
            method = variation.apply(method, value)
            words.append(value if variation.key == "preset" else f"{variation.key}={value}")
        methods[" ".join(words)] = method
    return methods


@dataclass(frozen=True, kw_only=True)
class Step:
    key: str
    tried: dict[str, Score]  # by value, on all subjects
    chosen: str | None  # None: what the stage started with stayed
    agreeing: int  # searches without one subject that chose the same


@dataclass(frozen=True, kw_only=True)
class Optimisation:
    column: str
    steps: list[Step]
    winner: Method
    start: Score
    fitted: Score  # the winner, on the subjects that chose it
    held_out: Score
    held_out_against_start: Significance


def optimise(
    runner: Runner, start: Method, stages: Sequence[Variation], column: str
) -> Optimisation:
    @cache
    def scored(method: Method) -> Score:
        return score(runner.done[method], column)

    runner.run([start])
    check_measured([scored(start)], column)
    subjects = list(scored(start).subjects)
    if len(subjects) < 2:
        raise StridepodError("leaving subjects out needs two or more; --subject tells them apart")

    # The method so far of each search, by the subject that it leaves out.
    searches: dict[str | None, Method] = dict.fromkeys([None, *subjects], start)
    steps = []
    for stage in stages:
        runner.run(stage.apply(each, value) for each in searches.values() for value in stage.values)
        tried = {value: scored(stage.apply(searches[None], value)) for value in stage.values}
        choices = {}
        for left_out, method in searches.items():
            others = [subject for subject in subjects if subject != left_out]
            choices[left_out] = value = _choose(stage, method, scored, others)
            searches[left_out] = method if value is None else stage.apply(method, value)
        settled = [getattr(each, stage.key, each) for each in searches.values()]
        agreeing = settled[1:].count(settled[0])
        steps.append(Step(key=stage.key, tried=tried, chosen=choices[None], agreeing=agreeing))

    held_out = Score(
        {subject: scored(searches[subject]).subjects[subject] for subject in subjects},
        scored(start).strides,
    )
    return Optimisation(
        column=column,
        steps=steps,
        winner=searches[None],
        start=scored(start),
        fitted=scored(searches[None]),
        held_out=held_out,
        held_out_against_start=paired(held_out.each("mae"), scored(start).each("mae")),
    )


def _choose(
    stage: Variation, method: Method, scored: Callable[[Method], Score], subjects: list[str]
) -> str | None:
    """The value that clearly betters `method` on these subjects, if one does."""
    rivals = [method, *(stage.apply(method, value) for value in stage.values)]
    scores = [scored(rival).only(subjects) for rival in rivals]
    best = best_first(scores)[0]
    gains = scores[best].mean("mae") < (1 - LEAST_GAIN) * scores[0].mean("mae")
    return stage.values[best - 1] if best and (gains or too_incomplete(scores)[0]) else None
