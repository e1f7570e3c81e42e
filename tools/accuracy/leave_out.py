"""The method's constants, chosen again with whole sets of recordings left out.

They were chosen with these recordings at hand, so the scores could flatter them. This gives the
error on recordings that had no part in the choice.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from stridepod._model.settings import PRESETS
from stridepod._reading.counts import to_counts
from stridepod._reference import clipped_peaks, error_sources, events, ground, lever, rolling
from stridepod._reference.pipeline import run_reference
from tools.accuracy.robustness import read
from tools.accuracy.truth import errors_of

# Sets from one lab share a sensor, so they are left out together.
LENGTH_LABS = {
    "ruler": ("ruler_fast", "ruler_jog"),
    "course": ("course_mixed",),
    "vicon": ("vicon_run", "vicon_walk"),
    "hallway": ("hallway_run", "hallway_walk"),
    "lateral": ("lateral_walk",),
    "markers": ("markers_fast",),
}
RUNNING_LABS = {"markers_run": ("markers_run",), "markers_fast": ("markers_fast",)}


class Constant(NamedTuple):
    module: ModuleType
    name: str
    values: Sequence[float]  # to try, the one in use among them
    column: str = "length_m"  # that it decides
    labs: Mapping[str, Sequence[str]] = LENGTH_LABS


CONSTANTS = (
    Constant(error_sources, "ACC_ERROR_PER_JERK", (1 / 8, 1 / 4, 1 / 2)),
    Constant(error_sources, "GYRO_ERROR_PER_JERK", (0.008, 0.016, 0.032)),
    Constant(clipped_peaks, "HEIGHT_SD_SHARE", (7 / 16, 7 / 8, 7 / 4)),
    Constant(rolling, "TILT_SD_PER_RESIDUAL", (1 / 8, 1 / 4, 1 / 2)),
    Constant(rolling, "PIVOT_SD_M", (0.015, 0.03, 0.06)),
    Constant(lever, "FIT_END_DEG", (8, 12, 16)),
    Constant(ground, "SLOPE_CHANGE_SD", (0.0035, 0.007, 0.014)),
    Constant(events, "IMPACT_DELAY_MS", (6, 10, 14), "ic_s", RUNNING_LABS),
    Constant(events, "RUN_TOE_OFF_DEG", (34, 38, 42), "fc_s", RUNNING_LABS),
)


class Outcome(NamedTuple):
    chosen: float  # by the other labs' recordings
    error: float  # the mean absolute error with that value, in per cent or ms
    error_in_use: float


def _mean_errors(paths: Sequence[Path], constant: Constant) -> np.ndarray:
    """One for each value."""
    errors: list[list[float]] = [[] for _ in constant.values]
    for path in paths:
        counts = to_counts(read(path))
        for value, found in zip(constant.values, errors, strict=True):
            with patch.object(constant.module, constant.name, value):
                table = run_reference(counts, PRESETS["default"])
            found.extend(errors_of(table, path, constant.column))
    return np.array([np.nanmean(np.abs(found)) for found in errors])


def leave_labs_out(sets: Mapping[str, Sequence[Path]], constant: Constant) -> dict[str, Outcome]:
    errors = {
        lab: np.mean([_mean_errors(sets[name], constant) for name in names], axis=0)
        for lab, names in constant.labs.items()
    }
    in_use = list(constant.values).index(getattr(constant.module, constant.name))
    outcomes = {}
    for lab, own in errors.items():
        best = int(np.argmin(np.sum([errors[other] for other in errors if other != lab], axis=0)))
        outcomes[lab] = Outcome(constant.values[best], own[best], own[in_use])
    return outcomes
