"""A study as the terminal shows it, and as JSON."""

import json
from typing import Any

from stridepod import __version__
from stridepod._lab.comparison.optimisation import Optimisation
from stridepod._lab.comparison.ranking import LEAST_SUBJECTS, Place, Ranking, Significance
from stridepod._lab.comparison.scores import FAIR_SHARE, Score
from stridepod._lab.comparison.study import Study
from stridepod._lab.validation.agreement import PARAMETERS
from stridepod._model.text import aligned, counted, number, printable
from stridepod._output.export.rows import plain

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


# A study as one JSON document, in the stride table's own units. Its keys are released.

FORMAT = 1
_DECIMALS = 6
_JSON_FIGURES = ("me", "mae", "rmse", "me_pct", "mae_pct", "median_error", "iqr")


def to_json(study: Study) -> str:
    document = {
        "format": FORMAT,
        "stridepod": __version__,
        "recordings": [{"path": str(each.path), "subject": each.subject} for each in study.trials],
        "notes": study.notes,
        "warnings": study.warnings,
        "methods": {label: method.to_dict() for label, method in study.methods.items()},
        "rankings": {each.column: list(map(_place, each.places)) for each in study.rankings},
        "optimisation": study.optimisation and _optimisation_json(study.optimisation),
        "best": study.winner.to_dict(),
    }
    return json.dumps(document, indent=1, allow_nan=False)


def _score(score: Score) -> dict[str, Any]:
    figures = {name: score.mean(name) for name in _JSON_FIGURES}
    figures |= {"bias_rms": score.bias_rms, "missed_pct": score.missed_pct}
    by_subject = {subject: plain(mae, _DECIMALS) for subject, mae in score.each("mae").items()}
    return {
        "n": score.measured,
        **{name: plain(value, _DECIMALS) for name, value in figures.items()},
        "mae_by_subject": by_subject,
    }


def _test_json(test: Significance) -> dict[str, Any] | None:
    return {"test": test.test, "p": test.p} if test.test else None


def _place(place: Place) -> dict[str, Any]:
    return {
        "method": place.label,
        **_score(place.score),
        "extra": place.extra,
        "incomplete": place.incomplete,
        "against_best": _test_json(place.against_best),
        "by_speed": [{"from_mps": band, **_score(each)} for band, each in place.by_speed.items()],
        "speed_effect": _test_json(place.speed_effect),
    }


def _optimisation_json(found: Optimisation) -> dict[str, Any]:
    steps = [
        {
            "key": step.key,
            "tried": {value: _score(score) for value, score in step.tried.items()},
            "adopted": step.chosen,
            "agreeing": step.agreeing,
        }
        for step in found.steps
    ]
    return {
        "parameter": found.column,
        "stages": steps,
        "start": _score(found.start),
        "fitted": _score(found.fitted),
        "held_out": _score(found.held_out),
        "held_out_against_start": _test_json(found.held_out_against_start),
    }
