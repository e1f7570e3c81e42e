"""A whole comparison: from a folder and a question to rankings and a winner."""

import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from stridepod._lab.comparison.optimisation import Optimisation, Variation, combinations, optimise
from stridepod._lab.comparison.ranking import Ranking, rank
from stridepod._lab.comparison.scores import Runner
from stridepod._lab.comparison.trials import Loaded, ReferenceTrial, map_trials, speed_band
from stridepod._lab.references.reference import complete
from stridepod._lab.validation.agreement import PARAMETERS
from stridepod._measuring.batch import map_files
from stridepod._model.errors import StridepodError, UsageError, import_lab
from stridepod._model.settings import Method, write_settings
from stridepod._model.text import counted
from stridepod._reading.options import ReadOptions
from stridepod._reading.stride_table import read_stride_table
from stridepod._reference.methods.events.dtw import Library, Template, distance_matrix, medoid
from stridepod._reference.methods.events.libraries import annotated_cycles, write_library
from stridepod._reference.signals import Array

# Template libraries from annotated recordings: Rossanigo et al. 2025, II.B.3 and II.D.1.

Item = TypeVar("Item")

# For each speed and event. The work grows with the square, and the medoid hardly changes.
MOST_CANDIDATES = 120


@dataclass(frozen=True)
class Group:
    """The candidates for one event in one band of speed."""

    trials: list[ReferenceTrial]  # where each comes from
    candidates: list[Template]
    distances: Array

    def choose(self, without: str | None = None) -> int | None:
        """The medoid among the cycles of everyone else, if there are any."""
        rows = np.flatnonzero([trial.subject != without for trial in self.trials])
        return int(rows[medoid(self.distances[np.ix_(rows, rows)])]) if len(rows) else None


def gather(trials: Sequence[ReferenceTrial], reading: ReadOptions) -> list[Group]:
    """The groups, slowest first."""
    found: dict[tuple[int, str], list[tuple[ReferenceTrial, Template]]] = defaultdict(list)
    for trial, cycles in zip(trials, map_trials(_cycles, trials, reading), strict=True):
        for cycle in cycles:
            found[speed_band(cycle.speed_mps), cycle.event].append((trial, cycle))
    if not found:
        raise StridepodError(
            "no gait cycle holds a reference contact: the truth files need ic_s and fc_s, "
            "on the recording's clock"
        )
    chosen = [_spread(found[key], MOST_CANDIDATES) for key in sorted(found)]
    candidates = [[cycle for _, cycle in group] for group in chosen]
    return [
        Group([trial for trial, _ in group], cycles, np.asarray(matrix))
        for group, cycles, matrix in zip(
            chosen, candidates, map_files(distance_matrix, candidates), strict=True
        )
    ]


def build_library(groups: Sequence[Group], without: str | None = None) -> Library:
    """One template for each event and speed, from all the subjects or all but one."""
    subjects = {trial.subject for group in groups for trial in group.trials} - {without}
    if not subjects:
        raise StridepodError("leaving a subject out of the templates needs two subjects or more")
    rows = [(group, group.choose(without)) for group in groups]
    return Library(
        f"annotated recordings of {counted(len(subjects), 'subject')}",
        tuple(group.candidates[row] for group, row in rows if row is not None),
    )


def _cycles(loaded: Loaded) -> list[Template]:
    return list(annotated_cycles(loaded.counts, loaded.truth, loaded.speed_mps))


def _spread(items: list[Item], most: int) -> list[Item]:
    """At most so many, evenly spaced."""
    count = min(most, len(items))
    return [items[place * len(items) // count] for place in range(count)]


@dataclass(frozen=True, kw_only=True)
class Question:
    base: Method
    variations: Sequence[Variation]
    columns: Sequence[str] = ()  # the first decides the winner; none: the first the truth has
    by_stage: bool = False
    learn_templates: bool = False


@dataclass(frozen=True, kw_only=True)
class Study:
    trials: Sequence[ReferenceTrial]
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
    trials: Sequence[ReferenceTrial],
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


def _first_column(trials: Sequence[ReferenceTrial]) -> str:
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
