"""Trains a model, and measures its error on windows that it has not seen."""

import hashlib
import importlib.util
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from stridepod._learning import familiarity
from stridepod._learning.cutting import CHANNELS
from stridepod._learning.model import Model, Score
from stridepod._learning.models import kinds
from stridepod._learning.models.layers import Weights
from stridepod._learning.own_process import Progress, in_own_process
from stridepod._learning.windows import SIDE, TARGETS, Windows, with_shifted_copies
from stridepod._model.errors import StridepodError, UsageError, import_extra

FOLDS = 5
FEWEST_WINDOWS = 50
# Labels outside the thesis's range are taken for faults only while they are this rare. Joggers'
# contacts, for one, are often longer than the sprinters' that it was made for.
_MOST_FAULTY_SHARE = 0.05
_MOST_SHIFT_PARTS = 8  # a shift of over an eighth of a window would move its event out of it
_LARGEST_THESIS_LABEL = 10  # its networks start near 0, and cannot reach labels in ms or cm


def usable_windows(windows: Windows, kind: str, labels: tuple[float, float] | None) -> Windows:
    """Those that `kind` can learn from, with a note on any that were left out.

    `labels` is the range to keep, and None stands for the thesis's.
    """
    windows = _for_kind(windows, kind)
    known = np.isfinite(windows.y)
    low, high = labels or TARGETS[windows.target].usual
    outside = known & ((windows.y < low) | (windows.y > high))
    if labels is None and outside.sum() > _MOST_FAULTY_SHARE * known.sum():
        outside[:] = False
    reasons = {
        "without a label": ~known,
        f"with a label outside {low:g} to {high:g}; see --labels": outside,
    }
    notes = [f"left out {rows.sum()} {reason}" for reason, rows in reasons.items() if rows.any()]
    usable = replace(windows.select(known & ~outside), notes=(*windows.notes, *notes))
    if len(usable) < FEWEST_WINDOWS:
        raise StridepodError(
            f"training needs {FEWEST_WINDOWS} windows with a label in y, and there are "
            + "; ".join([str(len(usable)), *notes])
        )
    if not np.ptp(usable.y):
        raise StridepodError(f"every label is {usable.y[0]:g}, so there is nothing to learn")
    if kind in kinds.THESIS_REGRESSIONS and abs(np.median(usable.y)) > _LARGEST_THESIS_LABEL:
        raise UsageError(f"{kind} takes labels in s or m; convert y, or use the default model")
    return usable


def train(
    windows: Windows,
    kind: str,
    *,
    seed: int = 0,
    folds: int = FOLDS,
    sources: Sequence[str] = (),
    progress: Progress = lambda _: None,
    shift: int = 0,
) -> Model:
    """Score `folds` of the five parts of each split, and then learn from all the windows.

    With `shift`, each fit also learns from copies of its own windows, moved by so many samples.
    """
    if not 0 <= shift <= (most := windows.cutting.samples // _MOST_SHIFT_PARTS):
        raise UsageError(f"--shift must be 0 to {most} samples for these windows, not {shift}")
    if not importlib.util.find_spec("jax"):
        import_extra("jax", "learn")  # raises, and names the extra
    if shift:
        note = f"also learned from copies shifted by ±{1000 * shift / windows.cutting.rate_hz:g} ms"
        windows = replace(windows, notes=(*windows.notes, note))
    work = partial(_train, windows, kind, seed, folds, shift, list(sources))
    return in_own_process(work, progress)


def _train(
    windows: Windows,
    kind: str,
    seed: int,
    folds: int,
    shift: int,
    sources: Sequence[str],
    progress: Progress,
) -> Model:
    rng = np.random.default_rng(seed)
    splits = dict([_random_fifths(windows, rng), _whole_groups(windows)])
    held_out = {
        name: [parts == part for part in np.unique(parts)[:folds]] for name, parts in splits.items()
    }
    fits, done = sum(map(len, held_out.values())) + 1, 0

    def fit(learned: Windows) -> Weights:
        nonlocal done
        # A generator for each fit, so that --folds does not change the model that is saved.
        own_rng = np.random.default_rng([seed, done])
        # Copies are made after the split, so that none of a tested window is learned.
        learned = with_shifted_copies(learned, shift)
        weights = kinds.fit(kind, learned, own_rng, lambda share: progress((done + share) / fits))
        done += 1
        return weights

    def score(split: str) -> Score:
        errors, median_errors = [], []
        for rows in held_out[split]:
            learned, tested = windows.select(~rows), windows.select(rows)
            errors.append(kinds.predict(kind, fit(learned), tested.x) - tested.y)
            median_errors.append(np.quantile(learned.y, 0.5, method="lower") - tested.y)
        return Score(
            split=split,
            windows=sum(map(len, errors)),
            mae=float(np.abs(np.concatenate(errors)).mean()),
            median_mae=float(np.abs(np.concatenate(median_errors)).mean()),
        )

    weights = fit(windows)
    random_split, left_out = map(score, splits)
    return Model(
        kind=kind,
        target=windows.target,
        cutting=windows.cutting,
        channels=windows.x.shape[2],
        weights=weights,
        usual=familiarity.describe(windows.x),
        data=_description(windows, sources),
        seed=seed,
        random_split=random_split,
        left_out=left_out,
    )


def _for_kind(windows: Windows, kind: str) -> Windows:
    two_feet = windows.x.shape[2] == 2 * len(CHANNELS)
    if kind == "mercuri-step" and two_feet and windows.side is None:
        side_note = "there is no array named side, so the feet's channels are not swapped"
        return replace(windows, notes=(*windows.notes, side_note))
    if kind != kinds.SIDE_CLASSIFIER:
        return windows
    side = windows.y if windows.side is None else windows.side.astype(float)
    if not np.isin(side, (0, 1)).all():
        raise UsageError(
            f"{kind} learns an array side, or y, of 0 and 1; "
            "`stridepod windows --target step-length` writes one"
        )
    return replace(windows, y=side, target=SIDE)


def _random_fifths(windows: Windows, rng: np.random.Generator) -> tuple[str, NDArray[np.intp]]:
    return "random fifths left out", rng.permutation(len(windows)) % FOLDS


def _whole_groups(windows: Windows) -> tuple[str, NDArray[np.intp]]:
    """Athletes dealt into five parts; or, where they are unknown or one, blocks of rows."""
    if windows.subject is not None:
        _, athletes, counts = np.unique(windows.subject, return_inverse=True, return_counts=True)
        parts = athletes % FOLDS
        enough_remain = len(windows) - np.bincount(parts).max() >= FEWEST_WINDOWS / 2
        if len(counts) > 1 and enough_remain:
            return "whole athletes left out", parts
    return "contiguous blocks left out", np.arange(len(windows)) * FOLDS // len(windows)


def _description(windows: Windows, sources: Sequence[str]) -> dict[str, object]:
    return {
        "files": list(sources),
        "sha256": hashlib.sha256(windows.x.tobytes() + windows.y.tobytes()).hexdigest(),
        "windows": len(windows),
        "athletes": None if windows.subject is None else len(set(windows.subject)),
        "labels": [float(windows.y.min()), float(windows.y.max())],
        "notes": list(windows.notes),
    }
