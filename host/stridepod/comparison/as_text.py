"""A study for the terminal."""

from stridepod.analysis.formats import counted, number
from stridepod.comparison.optimisation import Optimisation
from stridepod.comparison.ranking import Ranking
from stridepod.comparison.scores import FAIR_SHARE, Score
from stridepod.comparison.significance import LEAST_SUBJECTS, Significance
from stridepod.comparison.study import Study
from stridepod.text import aligned as aligned  # also a released import path
from stridepod.text import printable
from stridepod.validation.parameters import PARAMETERS

_FIGURES = ("missed %", "ME", "MAE", "RMSE", "bias RMS", "ME %", "MAE %")


def to_text(study: Study) -> str:
    subjects = len({trial.subject for trial in study.trials})
    lines = [
        f"{counted(len(study.trials), 'recording')} of {counted(subjects, 'subject')}; "
        "each figure is a mean over subjects",
        *study.notes,
    ]
    if subjects < LEAST_SUBJECTS:
        lines.append(f"tests need {LEAST_SUBJECTS} subjects; --subject tells them apart")
    for ranking in study.rankings:
        lines += _ranking(ranking) + _speeds(ranking)
    if study.optimisation:
        lines += _optimisation(study.optimisation, study.base.describe())
    return "\n".join(map(printable, [*lines, "", f"best: {study.winner.describe()}"]))


def _title(column: str) -> str:
    return f"{PARAMETERS[column].label}, {PARAMETERS[column].unit}"


def _figures(score: Score, column: str) -> list[str]:
    errors = [*map(score.mean, ("me", "mae", "rmse")), score.bias_rms]
    return [
        number(score.missed_pct, 1),
        *(number(error * PARAMETERS[column].per_column_unit, 1) for error in errors),
        *(number(score.mean(figure), 2) for figure in ("me_pct", "mae_pct")),
    ]


def _test(test: Significance) -> list[str]:
    return ["<0.001" if test.p < 0.001 else number(test.p, 3), test.test]


def _ranking(ranking: Ranking) -> list[str]:
    rows = [
        [
            f"{rank:>2} {place.label}{' *' if place.incomplete else ''}",
            str(place.extra),
            *_figures(place.score, ranking.column),
            *_test(place.against_best),
        ]
        for rank, place in enumerate(ranking.places, 1)
    ]
    header = [_title(ranking.column), "extra", *_FIGURES, "p against best", "test"]
    lines = ["", *aligned(header, rows)]
    if any(place.incomplete for place in ranking.places):
        lines.append(f"* ranked last: measures under {FAIR_SHARE:.0%} as many strides as another")
    return lines


def _speeds(ranking: Ranking) -> list[str]:
    bands = ranking.places[0].by_speed
    if len(bands) < 2:
        return []
    unit = PARAMETERS[ranking.column].per_column_unit
    rows = [
        [
            f"   {place.label}",
            *(number(band.mean("me") * unit, 1) for band in place.by_speed.values()),
            *_test(place.speed_effect),
        ]
        for place in ranking.places
    ]
    header = ["ME by speed", *(f"{band}-{band + 1} m/s" for band in bands), "p of speed", "test"]
    return ["", *aligned(header, rows)]


def _optimisation(found: Optimisation, start: str) -> list[str]:
    subjects = len(found.start.subjects)
    rows = [
        [
            f"{step.key}={value}",
            *_figures(score, found.column),
            f"{step.agreeing} of {subjects}" if value == step.chosen else "",
        ]
        for step in found.steps
        for value, score in step.tried.items()
    ]
    ends = [
        [f"start: {start}", *_figures(found.start, found.column), "", ""],
        ["best, on the subjects that chose it", *_figures(found.fitted, found.column), "", ""],
        [
            "best without each subject, on that subject",
            *_figures(found.held_out, found.column),
            *_test(found.held_out_against_start),
        ],
    ]
    return [
        "",
        *aligned([_title(found.column), *_FIGURES, "adopted"], rows),
        "adopted: the stage changed to this value, as did so many searches with a subject left out",
        "",
        *aligned([_title(found.column), *_FIGURES, "p against start", "test"], ends),
    ]
