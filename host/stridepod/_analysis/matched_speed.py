"""Comparing stretches of steady running at matched speed, such as a session's start and end."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from stridepod._analysis.course import Height
from stridepod._analysis.stats import ERRATIC
from stridepod._analysis.timeline import measure_of, speeds, trusted, under_way
from stridepod._model.columns import EARLY_AGAINST_LATE
from stridepod._model.strides import StrideTable

# Steady running sorted by speed. Nearly every measure changes with speed, so two stretches can be
# compared only at the speeds that both hold.

BIN_MPS = 0.1  # contact time changes by about 4 ms across it
FEWEST_MATCHED = 40  # strides to take a mean of: half a minute of running

# A stride's speed is the mean over this many. By its own speed, a stride that merely measured
# long would be sorted with faster running.
_WINDOW_STRIDES = 7
_STEADY_RANGE = 0.2  # the most that speeds in a window may span, as a share of their mean


def steady_running(table: StrideTable, height: Height | None = None) -> StrideTable:
    """The running strides at a held speed and on no clear slope, with that speed in `speed_mps`."""
    table = trusted(table)
    if len(table) < _WINDOW_STRIDES:
        return table.select(slice(0))
    usable = under_way(table) & (table["gait"] == "run") & (table["flags"] & int(ERRATIC) == 0)
    for slope in height.slopes if height else ():
        usable[slope.rows] = False
    speed = np.where(usable, speeds(table), np.nan)
    padded = np.pad(speed, _WINDOW_STRIDES // 2, constant_values=np.nan)
    windows = sliding_window_view(padded, _WINDOW_STRIDES)
    held = windows.mean(axis=1)
    return table.replace(speed_mps=held).select(np.ptp(windows, axis=1) < _STEADY_RANGE * held)


def speed_bins(steady: StrideTable) -> NDArray[np.int64]:
    return np.asarray(np.round(steady["speed_mps"] / BIN_MPS), dtype=np.int64)


@dataclass(frozen=True, kw_only=True)
class Fatigue:
    matched_strides: int  # in each third
    speed_mps: float
    means: dict[str, tuple[float, float]]  # early and late, by measure; NaN if not measured


def fatigue_of(table: StrideTable, height: Height | None = None) -> Fatigue | None:
    """Early against late. None unless both thirds hold enough running at the same speeds."""
    steady = steady_running(table, height)
    third = len(steady) // 3
    early, late = steady.select(slice(third)), steady.select(slice(len(steady) - third, None))
    matched, early_speed, late_speed = _matched_means(early, late, "speed_mps")
    if matched < FEWEST_MATCHED:
        return None
    return Fatigue(
        matched_strides=matched,
        speed_mps=(early_speed + late_speed) / 2,
        means={name: _matched_means(early, late, name)[1:] for name in EARLY_AGAINST_LATE},
    )


def _matched_means(early: StrideTable, late: StrideTable, name: str) -> tuple[int, float, float]:
    """The strides matched, and both means. Each speed weighs the same in both, by the number of
    strides in whichever part has fewer of it.
    """
    parts = [part.select(~np.isnan(measure_of(part, name))) for part in (early, late)]
    bins = [speed_bins(part) for part in parts]
    weights, means = [], []
    for speed in np.intersect1d(bins[0], bins[1]):
        values = [
            measure_of(part, name)[each == speed] for part, each in zip(parts, bins, strict=True)
        ]
        weights.append(min(map(len, values)))
        means.append([each.mean() for each in values])
    if sum(weights) < FEWEST_MATCHED:
        return sum(weights), math.nan, math.nan
    early_mean, late_mean = np.average(means, axis=0, weights=weights)
    return sum(weights), float(early_mean), float(late_mean)
