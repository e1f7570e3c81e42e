"""A whole comparison: from a folder and a question to rankings and a winner."""

import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from stridepod.comparison.candidates import Variation, combinations
from stridepod.comparison.libraries import build_library, gather
from stridepod.comparison.optimisation import Optimisation, optimise
from stridepod.comparison.ranking import Ranking, rank
from stridepod.comparison.runs import Runner
from stridepod.comparison.trials import Trial
from stridepod.errors import StridepodError, UsageError
from stridepod.extras import import_lab
from stridepod.recordings.options import ReadOptions
from stridepod.recordings.stride_file import read_stride_table
from stridepod.reference.methods.events.library_file import write_library
from stridepod.reference.methods.events.templates import Library
from stridepod.settings import Method, write_settings
from stridepod.validation.parameters import PARAMETERS
from stridepod.validation.references.timing import complete


@dataclass(frozen=True, kw_only=True)
class Question:
    base: Method
    variations: Sequence[Variation]
    columns: Sequence[str] = ()  # the first decides the winner; none: the first the truth has
    by_stage: bool = False
    learn_templates: bool = False


@dataclass(frozen=True, kw_only=True)
class Study:
    trials: Sequence[Trial]
    base: Method
    methods: dict[str, Method]  # by their labels in the rankings
    rankings: list[Ranking]
    optimisation: Optimisation | None
    winner: Method
    library: Library | None  # learned from all subjects
    notes: list[str]
    warnings: list[str]


def compare(
    question: Question,
    trials: Sequence[Trial],
    reading: ReadOptions,
    progress: Callable[[str], None],
) -> Study:
    import_lab("scipy.stats")  # say that it is missing before the long work, not after
    methods = {} if question.by_stage else combinations(question.base, question.variations)
    if question.by_stage and len(question.columns) > 1:
        raise UsageError("--optimise takes one --parameter")
    columns = question.columns or [_first_column(trials)]
    runner = Runner(trials=trials, reading=reading, progress=progress)
    library, optimisation, rankings = None, None, []
    with tempfile.TemporaryDirectory() as scratch:
        if question.learn_templates:
            library = _learn_templates(runner, Path(scratch))
        if question.by_stage:
            optimisation = optimise(runner, question.base, question.variations, columns[0])
        else:
            runner.run(methods.values())
            runs = {label: runner.done[method] for label, method in methods.items()}
            rankings = [rank(runs, column) for column in columns]
    notes, warnings = _remarks(runner)
    return Study(
        trials=trials,
        base=question.base,
        methods=methods,
        rankings=rankings,
        optimisation=optimisation,
        winner=optimisation.winner if optimisation else methods[rankings[0].places[0].label],
        library=library,
        notes=["DTW templates from the other subjects' recordings"] if library else notes,
        warnings=warnings,
    )


def write_winner(study: Study, path: Path) -> None:
    """A winner that needs the learned templates gets them in a file beside its own."""
    winner = study.winner
    if study.library and winner.events == "dtw":
        templates = path.with_name(f"{path.stem}.templates.json")
        write_library(templates, study.library)
        winner = replace(winner, templates=str(templates))
    write_settings(path, winner)


def _first_column(trials: Sequence[Trial]) -> str:
    truths = [complete(read_stride_table(trial.truth_path)) for trial in trials]
    for column in ("length_m", "contact_time_s", *PARAMETERS):
        if any(np.isfinite(truth[column]).any() for truth in truths):
            return column
    raise StridepodError("the truth files hold no lengths, contacts or angles to compare with")


def _learn_templates(runner: Runner, folder: Path) -> Library:
    """Give the runner a library for each subject, built without that subject."""
    runner.progress("building templates")
    groups = gather(runner.trials, runner.reading)
    subjects = dict.fromkeys(trial.subject for trial in runner.trials)
    runner.libraries = {subject: folder / f"{k}.json" for k, subject in enumerate(subjects)}
    for subject, path in runner.libraries.items():
        write_library(path, build_library(groups, without=subject))
    return build_library(groups)


def _remarks(runner: Runner) -> tuple[list[str], list[str]]:
    """Each note once, and each warning once with the number of recordings that it concerns."""
    notes = dict.fromkeys(note for runs in runner.done.values() for note in runs[0].notes)
    warnings: Counter[str] = Counter()
    for of_trial in zip(*runner.done.values(), strict=True):
        warnings.update(sorted({warning for run in of_trial for warning in run.warnings}))
    total = len(runner.trials)
    return list(notes), [f"{n} of {total} recordings: {text}" for text, n in warnings.items()]
