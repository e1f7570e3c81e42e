"""Methods in order of their error, each tested against the best and for an effect of speed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from stridepod.comparison.runs import Run
from stridepod.comparison.scores import Score, best_first, score, too_incomplete
from stridepod.comparison.significance import Significance, between_groups, bonferroni, paired
from stridepod.comparison.trials import speed_band
from stridepod.errors import StridepodError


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
