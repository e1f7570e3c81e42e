"""The quality check of an insole's cells, and their cleaning (Ratto 2023, 5.2.1 and 5.2.2)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stridepod.arrays import Floats
from stridepod.errors import StridepodError
from stridepod.extras import import_lab
from stridepod.validation.intervals import runs

# Shares of the greatest mean load, above which stance is trusted and below which swing is.
_STANCE, _SWING = 0.6, 0.35
# The thesis leaves the rest open. All are shares of a cell's range, unless said otherwise.
_LEAST_RANGE = 0.1  # of a well-loaded cell's range
_LEAST_CONTRAST = 0.25  # between stance and swing; a cell with less is erratic
_QUIET = 0.1  # a cell under this is unloaded
_SIGMOID_SLOPE = 10.0  # the thesis's 0.05, on a range that spans -100 to 100


@dataclass(frozen=True, kw_only=True)
class Cells:
    """The cells that follow the gait."""

    load: Floats  # (n, usable cells), from 0 to 1 over each cell's own range
    quiet: NDArray[np.bool_]  # (usable cells,): unloaded in swing, as a cell should be
    faults: dict[str, NDArray[np.intp]]  # by fault, the columns of the input that have it


def check_cells(pressure: Floats) -> Cells:
    low, high = np.percentile(pressure, [1, 99], axis=0)
    ranges = high - low
    flat = ranges <= _LEAST_RANGE * np.percentile(ranges, 75)
    if (~flat).sum() < 2:
        raise StridepodError(
            "fewer than two of its pressure cells ever change; check the insole's cable"
        )
    load = np.clip((pressure - low) / np.where(flat, np.inf, ranges), 0, 1)

    mean = load[:, ~flat].mean(axis=1)
    least, most = np.percentile(mean, [1, 99])
    share = (mean - least) / max(most - least, 1e-9)
    swing, stance = share < _SWING, share > _STANCE
    if not stance.any():
        raise StridepodError(
            "its pressure cells never load together; check that they are of one foot"
        )
    held = _stuck(load, np.median(load[:, ~flat], axis=1) < _QUIET / 2, stance)
    load[held] = 0
    # A heel or toe cell peaks outside trusted stance, so its peak counts as well as its level.
    contrast = np.maximum(
        np.median(load[stance], axis=0) - np.median(load[swing], axis=0),
        np.percentile(load[~swing], 95, axis=0) - np.percentile(load[swing], 90, axis=0),
    )
    erratic = ~flat & (contrast < _LEAST_CONTRAST)
    usable = ~flat & ~erratic
    if usable.sum() < 2:
        raise StridepodError(
            "fewer than two of its pressure cells follow a gait; crop it to the steps"
        )
    quiet = np.percentile(load[share < _SWING / 2], 75, axis=0) < _QUIET
    faults = {
        "dead, stuck or barely loaded": flat,
        "erratic": erratic,
        "stuck for a time": usable & held.any(axis=0),
        "active in swing": usable & ~quiet,
    }
    return Cells(
        load=load[:, usable],
        quiet=quiet[usable],
        faults={fault: np.flatnonzero(cells) for fault, cells in faults.items() if cells.any()},
    )


def _stuck(load: Floats, lifted: NDArray[np.bool_], stance: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Where a cell stays loaded while the foot lifts twice or more."""
    sure = np.flatnonzero(lifted ^ stance)
    lifts = sure[1:][stance[sure[:-1]] & lifted[sure[1:]]]
    held = np.zeros(load.shape, np.bool_)
    for cell in range(load.shape[1]):
        loaded = runs(load[:, cell] > _QUIET)
        for start, end in loaded[np.diff(np.searchsorted(lifts, loaded))[:, 0] >= 2]:
            held[start:end, cell] = True
    return held


def clean(load: Floats) -> Floats:
    """Push what cells read in swing towards 0, and what they read in stance towards 1.

    Cells that stay active correlate more with the rest than the average cell does. Each of them
    is multiplied by their mean, and then every cell goes through a sigmoid.
    """
    correlation = (load.T @ load).mean(axis=0)
    suspect = correlation > correlation.mean()
    damped = load.copy()
    if suspect.any():
        damped[:, suspect] *= load[:, suspect].mean(axis=1, keepdims=True)
        damped /= np.maximum(np.percentile(damped, 99, axis=0), 1e-9)
    return np.asarray(import_lab("scipy.special").expit(_SIGMOID_SLOPE * (damped - 0.5)))
