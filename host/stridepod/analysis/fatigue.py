"""The first third of a session's steady running against its last third, at matched speed."""

import math
from dataclasses import dataclass

import numpy as np

from stridepod.analysis.matched_speed import FEWEST_MATCHED, speed_bins, steady_running
from stridepod.analysis.terrain import Height
from stridepod.analysis.timeline import measure_of
from stridepod.columns import EARLY_AGAINST_LATE
from stridepod.strides import StrideTable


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
