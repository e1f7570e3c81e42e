"""The ground covered: its climbs, and the path seen from above."""

import math
from dataclasses import dataclass

import numpy as np

from stridepod._analysis.stats import ERRATIC
from stridepod._model.arrays import Floats
from stridepod._model.result import Result, node_fact
from stridepod._model.strides import Flag, StrideTable

# Stairs and hills, as far as the strides' rises can show them.
#
# An accelerometer's offset tilts every stride the same way, so level ground sums to a steady false
# slope. Only stretches that are clearly steeper than that slope are counted.

# The steepest false slope on level ground, in metres of rise for each metre of distance.
FALSE_SLOPE_CALIBRATED = 0.02
FALSE_SLOPE_UNCALIBRATED = 0.05

_LEAST_CLIMB_M = 0.8  # beyond the false slope: five steps of a staircase
_FEWEST_STRIDES = 3  # fewer could be one bad stride and its neighbour
_SCATTER_MARGIN = 4  # standard deviations that a climb must stand above the rises' own scatter
_CLIPPED = Flag.ACC_CLIPPED | Flag.GYRO_CLIPPED
_MOST_CLIPPED_SHARE = 0.1  # with more, a calibrated sensor errs as much as any other
_LEAST_USABLE_SHARE = 0.5  # with a smaller share of sound rises, no height is given


@dataclass(frozen=True, kw_only=True)
class Slope:
    rows: slice
    rise_m: float  # negative downhill
    # What the false slope could add or take over its length. NaN if its strides clipped: the core
    # then leans on the slope before, and so finds a hill late.
    error_m: float


@dataclass(frozen=True, kw_only=True)
class Height:
    false_slope: float  # ground that is less steep counts as level
    slopes: tuple[Slope, ...]
    profile_m: tuple[float, ...]  # the height after each stride, which only `slopes` change

    @property
    def ascent_m(self) -> float:
        return float(sum(slope.rise_m for slope in self.slopes if slope.rise_m > 0))

    @property
    def descent_m(self) -> float:
        return float(sum(-slope.rise_m for slope in self.slopes if slope.rise_m < 0))

    @property
    def error_m(self) -> float:
        """A bound for either of the two, or NaN."""
        if any(math.isnan(slope.error_m) for slope in self.slopes):
            return math.nan
        up = sum(slope.error_m for slope in self.slopes if slope.rise_m > 0)
        return float(max(up, sum(slope.error_m for slope in self.slopes) - up))


def height_of(result: Result) -> Height | None:
    """The climbs and descents. None if too few strides have a rise that can be trusted."""
    table = result.table
    usable = np.isfinite(table["rise_m"] + table["length_m"])
    clipped = table["flags"] & int(_CLIPPED) != 0
    # Core 1, which gave no uncertainty, did not solve for clipping: its rise could be a metre off.
    usable &= (table["flags"] & int(ERRATIC) == 0) & ~(clipped & np.isnan(table["length_sd_m"]))
    if np.count_nonzero(usable) < max(_LEAST_USABLE_SHARE * len(table), _FEWEST_STRIDES):
        return None
    calibrated = node_fact(result, "calibrated", False) and clipped.mean() <= _MOST_CLIPPED_SHARE
    false_slope = FALSE_SLOPE_CALIBRATED if calibrated else FALSE_SLOPE_UNCALIBRATED
    rows = np.flatnonzero(usable)
    rise, length = _median_of_three(table["rise_m"][rows]), table["length_m"][rows]
    scatter_m = _scatter(table["rise_m"][rows])
    # A stride in doubt, between two that climb, is taken to climb as they do.
    bridged_rise = np.interp(np.arange(len(table)), rows, table["rise_m"][rows])
    slopes, counted_rise = [], np.zeros(len(table))
    for direction in (1, -1):
        for climb in _climbs(direction * rise - false_slope * length, scatter_m):
            whole = slice(int(rows[climb][0]), int(rows[climb][-1]) + 1)
            counted_rise[whole] = bridged_rise[whole]
            error_m = false_slope * float(np.nansum(table["length_m"][whole]))
            if clipped[whole].mean() > _MOST_CLIPPED_SHARE:
                error_m = math.nan
            slopes.append(
                Slope(rows=whole, rise_m=float(counted_rise[whole].sum()), error_m=error_m)
            )
    return Height(
        false_slope=false_slope,
        slopes=tuple(sorted(slopes, key=lambda slope: slope.rows.start)),
        profile_m=tuple(counted_rise.cumsum().tolist()),
    )


def _median_of_three(values: Floats) -> Floats:
    """So that one stray stride is no climb."""
    padded = np.pad(values, 1, mode="reflect")
    return np.asarray(np.median([padded[:-2], values, padded[2:]], axis=0))


def _scatter(rise_m: Floats) -> float:
    """The standard deviation of one rise, from differences, which a slope does not change.

    For normal errors the median difference is 0.95 of it, which is near enough.
    """
    return float(np.median(np.abs(np.diff(rise_m))))


def _climbs(excess_m: Floats, scatter_m: float) -> list[slice]:
    """The stretches over which the rise beyond the false slope adds up to more than chance.

    Each runs from a low of the running sum to its next high, and ends once the sum has fallen
    back by the least climb.
    """
    climbs = []
    first, top, gained_m, best_m = 0, 0, 0.0, 0.0
    for row, excess in enumerate([*excess_m.tolist(), -math.inf]):
        gained_m += excess
        if gained_m > best_m:
            top, best_m = row + 1, gained_m
        elif gained_m <= max(0, best_m - _LEAST_CLIMB_M):
            strides = top - first
            by_chance_m = _SCATTER_MARGIN * scatter_m * math.sqrt(strides)
            if strides >= _FEWEST_STRIDES and best_m >= max(_LEAST_CLIMB_M, by_chance_m):
                climbs.append(slice(first, top))
            first, top, gained_m, best_m = row + 1, row + 1, 0.0, 0.0
    return climbs


# The route, rebuilt from each stride's turn and length, and how long its heading holds.
#
# Nothing corrects the heading, so the gyroscope's bias turns it at a steady rate.

# The bias assumed about the vertical: a MEMS gyroscope's usual offset, and what a change of
# temperature brings back after calibration.
DRIFT_UNCALIBRATED_DPS = 0.5
DRIFT_CALIBRATED_DPS = 0.2
# Up to this a straight line can still be told from a corner. It allows a jogged lap of a track.
_GREATEST_DRIFT_DEG = 75.0


def drift_dps(result: Result) -> float:
    calibrated = node_fact(result, "calibrated", False)
    return DRIFT_CALIBRATED_DPS if calibrated else DRIFT_UNCALIBRATED_DPS


def drift_deg(result: Result) -> float:
    """How far the heading may be off by the last stride."""
    table = result.table
    return (
        drift_dps(result) * float(table["end_s"][-1] - table["start_s"][0]) if len(table) else 0.0
    )


def holds(result: Result) -> bool:
    """Whether the path is short enough in time to be shown."""
    measured = np.isfinite(result.table["turn_deg"] + result.table["length_m"])
    return bool(measured.any()) and drift_deg(result) <= _GREATEST_DRIFT_DEG


def path_of(table: StrideTable, bias_dps: float = 0.0) -> Floats:
    """(n + 1, 2) footprints, in metres, with x the first heading and y to its left.

    A stride without a turn goes straight on, and one without a length stays where it is.
    `bias_dps` is taken out of the heading, to show what such a bias would have done.
    """
    drift = bias_dps * (table["start_s"] - table["start_s"][:1])
    heading = np.radians(np.nan_to_num(table["turn_deg"]).cumsum() - drift)
    moves = np.nan_to_num(table["length_m"]) * np.array([np.cos(heading), np.sin(heading)])
    return np.vstack([[0, 0], moves.T.cumsum(axis=0)])
