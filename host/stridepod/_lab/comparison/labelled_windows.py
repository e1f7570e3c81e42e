"""Windows for training, cut from recordings and labelled by their references."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from stridepod._analysis.timeline import TOUCHING_S, durations
from stridepod._lab.comparison.trials import Loaded, ReferenceTrial, map_trials, subject_of
from stridepod._lab.references.options import ReferenceOptions
from stridepod._lab.references.reference import Reference
from stridepod._lab.validation.matching import holder, nearest
from stridepod._lab.validation.outcome import validate
from stridepod._learning.cutting import Cutting, Leg, contact_cycles, step_cycles
from stridepod._learning.windows import CONTACT_TIME, STEP_LENGTH, Windows, joined
from stridepod._measuring.measure import measure_file
from stridepod._measuring.options import Options
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.feet import wearer_of_file
from stridepod._model.recording import Counts
from stridepod._model.strides import StrideTable
from stridepod._model.text import printable
from stridepod._model.warnings import Remarks
from stridepod._reading.options import ReadOptions

_MID_STANCE = (0.2, 0.7)  # of the time from swing to swing; the other foot's is outside this
_MOST_CUT_OFF_SHARE = 0.2  # of the contacts, over which a wider window is advised
_SHARED_STEPS = (
    "each step's length is its share, by time, of the reference's strides: "
    "that hides a difference between the feet"
)


@dataclass(frozen=True, kw_only=True)
class Foot:
    """One foot's signals in one run, with their reference."""

    path: Path
    subject: str
    side: str | None
    leg: Leg
    reference: Reference
    warnings: tuple[str, ...]


def feet_of_trials(trials: Sequence[ReferenceTrial], reading: ReadOptions) -> list[Foot]:
    """From recordings that each have their true strides beside them."""
    return map_trials(partial(_foot_of_trial, reading.foot), trials, reading)


def feet_of_run(
    paths: Sequence[Path],
    subject_pattern: str,
    reading: ReadOptions,
    reference: tuple[Path, ReferenceOptions, float | None],
) -> list[Foot]:
    """From one run's one or two recordings, and a file, options and offset as `validate` takes."""
    results = [each for path in paths for each in measure_file(path, Options(reading=reading))]
    if len(results) > 2:
        raise UsageError("--reference is for one run; cut each run, and give `train` all the files")
    feet = []
    for result in results:
        path = result.source or paths[0]
        if result.counts is None:
            raise StridepodError(printable(f"{path} holds strides but no raw signals"))
        foot = result.foot or wearer_of_file(path.stem).foot
        outcome = validate(replace(result, foot=foot), *reference)
        feet.append(
            Foot(
                path=path,
                subject=subject_of(path, subject_pattern),
                side=foot,
                leg=_leg(result.counts, foot),
                reference=outcome.reference,
                warnings=(*result.warnings, *outcome.warnings),
            )
        )
    return feet


def labelled_windows(
    feet: Sequence[Foot], target: str, cutting: Cutting, remarks: Remarks
) -> Windows:
    """Every window that has a label, in the order of the recordings."""
    for foot in feet:
        for warning in foot.warnings:
            remarks.warn(f"{foot.path.name}: {warning}")
    if target == CONTACT_TIME:
        parts = _contact_windows(feet, cutting, remarks)
    else:
        parts = [_step_windows(*pair, cutting) for pair in _pairs(feet, remarks)]
    windows = joined(parts)
    if not len(windows):
        raise StridepodError(
            f"no swings in a row reach {cutting.least_swing_dps:g} deg/s; for walking or jogging, "
            "give a lower --least-swing"
        )
    labelled = windows.select(np.isfinite(windows.y))
    if not len(labelled):
        needs = "ic_s and fc_s" if target == CONTACT_TIME else "length_m"
        raise StridepodError(
            f"none of the {len(windows)} windows has a label: the reference needs {needs}, "
            "on the recording's clock and for the same foot"
        )
    remarks.note(f"{len(labelled)} of {len(windows)} windows have a label, and are kept")
    return labelled


def _foot_of_trial(given_foot: str | None, loaded: Loaded) -> Foot:
    trial = loaded.trial
    foot = trial.foot or (loaded.recording and loaded.recording.foot) or given_foot
    foot = foot or wearer_of_file(trial.path.stem).foot
    return Foot(
        path=trial.path,
        subject=trial.subject,
        side=foot,
        leg=_leg(loaded.counts, foot),
        reference=Reference(strides=loaded.truth, notes=("labels from *.truth.csv",)),
        warnings=loaded.warnings,
    )


def _leg(counts: Counts, foot: str | None) -> Leg:
    leg = Leg.of_right_foot(counts, counts.times())
    return leg.mirrored() if foot == "left" else leg


def _contact_windows(feet: Sequence[Foot], cutting: Cutting, remarks: Remarks) -> list[Windows]:
    parts, reaches_s = [], []
    for foot in feet:
        cycles, strides = contact_cycles(foot.leg, cutting), foot.reference.strides
        centres_s, y = cycles.mean(axis=1), np.full(len(cycles), np.nan)
        contacts = np.column_stack([strides["ic_s"], strides["fc_s"]])
        rows = holder(cycles, contacts)
        inside = (rows[:, 0] == rows[:, 1]) & (rows[:, 0] >= 0) & (np.diff(contacts)[:, 0] > 0)
        contacts, rows = contacts[inside], rows[inside, 0]
        phases = (contacts.mean(axis=1) - cycles[rows, 0]) / np.diff(cycles[rows])[:, 0]
        own = (_MID_STANCE[0] < phases) & (phases < _MID_STANCE[1])
        contacts, rows = contacts[own], rows[own]
        alone = np.bincount(rows, minlength=len(cycles))[rows] == 1
        y[rows[alone]] = np.diff(contacts[alone])[:, 0]
        reaches_s += np.abs(contacts - centres_s[rows, None]).max(axis=1).tolist()
        parts.append(
            Windows(
                x=foot.leg.windows(centres_s, cutting),
                y=y,
                target=CONTACT_TIME,
                cutting=cutting,
                subject=np.full(len(y), foot.subject),
                notes=foot.reference.notes,
            )
        )
    if unknown := [foot.path.name for foot in feet if foot.side is None]:
        remarks.warn(
            f"the foot is not known for {len(unknown)} of the recordings, such as {unknown[0]}, "
            "and is taken as the right; put left or right in each name, or give --foot"
        )
    if reaches_s and np.quantile(reaches_s, 1 - _MOST_CUT_OFF_SHARE) > cutting.reach_s:
        width_ms = 100 * int(np.ceil(20 * np.percentile(reaches_s, 99)))
        remarks.warn(f"many contacts reach beyond their window; --width {width_ms} would hold them")
    return parts


def _pairs(feet: Sequence[Foot], remarks: Remarks) -> list[tuple[Foot, Foot]]:
    """The right and left foot of each run: one file, or two whose names differ only in the side."""
    runs: dict[object, list[Foot]] = defaultdict(list)
    for foot in feet:
        runs[foot.path.parent, wearer_of_file(foot.path.stem).athlete, foot.path.suffix].append(
            foot
        )
    sorted_runs = [sorted(run, key=lambda foot: foot.side != "right") for run in runs.values()]
    pairs = [(r[0], r[1]) for r in sorted_runs if [foot.side for foot in r] == ["right", "left"]]
    if not pairs:
        raise StridepodError(
            "step length needs both feet of a run on one clock: in one file, or in two whose "
            "names differ only in left and right"
        )
    if alone := len(feet) - 2 * len(pairs):
        remarks.warn(f"left out {alone} of the recordings, for lack of the run's other foot")
    return pairs


def _step_windows(right: Foot, left: Foot, cutting: Cutting) -> Windows:
    cycles, sides = step_cycles(right.leg, left.leg, cutting)
    centres_s = cycles.mean(axis=1)
    steps, notes = right.reference.steps, right.reference.notes
    if steps is None:
        shared = [
            _shared_steps(leaving.reference.strides, landing.reference.strides)
            for leaving, landing in ((right, left), (left, right))
        ]
        y = np.where(sides == 0, *(_lengths_at(each, centres_s) for each in shared))
        notes = (*notes, _SHARED_STEPS)
    else:
        y = _lengths_at(steps, centres_s)
    return Windows(
        x=np.concatenate([foot.leg.windows(centres_s, cutting) for foot in (right, left)], axis=2),
        y=y,
        target=STEP_LENGTH,
        cutting=cutting,
        subject=np.full(len(y), right.subject),
        side=sides,
        notes=notes,
    )


def _shared_steps(leaving: StrideTable, landing: StrideTable) -> Floats:
    """As `Reference.steps`, from each stance of one foot to the other foot's next.

    A step begins one foot's stride and ends the other's, and its length is the mean of its shares
    of the two. The first alone would make an accelerating sprinter's steps too long.
    """
    if not len(landing):
        return np.empty((0, 3))
    start_s, end_s = leaving["start_s"], leaving["end_s"]
    following = nearest(landing["start_s"], (start_s + end_s) / 2)
    other_s = landing["start_s"][following]
    step_s = landing["ic_s"][following] - leaving["ic_s"], other_s - start_s
    ended = landing.select(np.maximum(following - 1, 0))
    begun_m, ended_m = _share_m(leaving, *step_s), _share_m(ended, *step_s)
    known = (np.abs(ended["end_s"] - other_s) < TOUCHING_S) & (following > 0) & ~np.isnan(ended_m)
    steps = np.column_stack([start_s, other_s, np.where(known, (begun_m + ended_m) / 2, begun_m)])
    steps = steps[(start_s < other_s) & (other_s < end_s)]
    return steps[np.argsort(steps[:, 0])]


def _share_m(strides: StrideTable, between_contacts_s: Floats, between_rests_s: Floats) -> Floats:
    """Each step's part of its stride's length: by the initial contacts, or else by the rests."""
    share = between_contacts_s / strides["stride_time_s"]
    share = np.where(np.isnan(share), between_rests_s / durations(strides), share)
    return np.asarray(share * strides["length_m"])


def _lengths_at(steps: Floats, times_s: Floats) -> Floats:
    return np.append(steps[:, 2], np.nan)[holder(steps[:, :2], times_s)]
