"""The figures that describe any stretch of strides."""

import math
from dataclasses import dataclass, field

import numpy as np

from stridepod._analysis.timeline import Mask, Rows, durations, measure_of, touching, trusted
from stridepod._analysis.uncertainty import ErrorBudget
from stridepod._model.arrays import Floats
from stridepod._model.columns import AVERAGED, MEASURES
from stridepod._model.result import Result
from stridepod._model.strides import Flag, StrideTable

# The limits of a midfoot strike (Altman and Davis 2012), with heel first negative.
HEEL_STRIKE_DEG = -8.0
FOREFOOT_STRIKE_DEG = 1.6

_FEWEST_PAIRS = 5  # of successive strides, to estimate a variability from
_SURGE_FACTOR = 3  # times the upper quartile of changes: 3.5 SD of a steady run
# Clipping is left in: on a 16 g sensor it can touch every running stride alike.
ERRATIC = Flag.GAP | Flag.POOR_REST | Flag.DAMAGED


@dataclass(frozen=True, kw_only=True)
class Stats:
    """NaN is not measured.

    An average over walking and running would describe neither, so the fields from `gait` on
    are of the main gait alone.
    """

    strides: int
    flagged_share: float
    without_length: int  # these count in `time_s`, but in neither distance nor speed
    start_s: float
    end_s: float
    time_s: float  # moving: pauses are left out
    distance_m: float
    speed_mps: float
    gait: str
    cadence_spm: float
    length_m: float
    contact_time_s: float
    duty_factor: float
    sole_angle_deg: float
    strike_shares: dict[str, float]  # heel, midfoot, forefoot; empty if not measured
    stride_time_variability: float
    length_variability: float
    flight_time_s: float = math.nan  # running only
    peak_acc_g: float = math.nan
    eversion_deg: float = math.nan
    clearance_m: float = math.nan
    # Like the distance itself, these three are of every gait.
    distance_sd_m: float = math.nan  # the standard uncertainty of `distance_m`
    lost_strides: int = 0  # records that the table lacks
    missing_m: float = 0.0  # about what those and the strides without a length would add
    means: dict[str, float] = field(default_factory=dict)  # of `AVERAGED`, for the main gait

    @property
    def foot_strike(self) -> str:
        return max(self.strike_shares, key=self.strike_shares.__getitem__, default="")


def stats_of(
    table: StrideTable, rows: Rows = slice(None), budget: ErrorBudget | None = None
) -> Stats:
    """The figures of these rows. `budget` is the whole table's, which knows of a known distance."""
    budget = budget or ErrorBudget.of(Result(table=table))
    table = trusted(table.select(rows))
    count, time, length = len(table), durations(table), table["length_m"]
    measured = ~np.isnan(length)
    distance = float(length[measured].sum()) if measured.any() or not count else math.nan
    gait = main_gait(table)
    typical = table["gait"] == gait
    cadence = table["cadence_spm"][typical]
    sound_path = typical & (table["flags"] & int(ERRATIC) == 0)
    # A path that drifted can rise by a metre, which would swamp a mean clearance of 30 cm.
    means = {
        name: mean(
            measure_of(table, name)[sound_path if MEASURES[name].spoilt_by_drift else typical]
        )
        for name in AVERAGED
    }
    return Stats(
        strides=count,
        flagged_share=ratio(np.count_nonzero(table["flags"]), count),
        without_length=int(count - measured.sum()),
        start_s=float(table["start_s"][0]) if count else math.nan,
        end_s=float(table["end_s"][-1]) if count else math.nan,
        time_s=float(time.sum()),
        distance_m=distance,
        speed_mps=ratio(distance, time[measured].sum()),
        gait=gait,
        # Steps over their time is the harmonic mean of the strides' cadences.
        cadence_spm=ratio(1, mean(1 / cadence[cadence > 0])),
        length_m=mean(length[typical]),
        contact_time_s=mean(table["contact_time_s"][typical]),
        duty_factor=mean(table["duty_factor"][typical]),
        sole_angle_deg=mean(table["sole_angle_deg"][typical]),
        strike_shares=_strike_shares(table["sole_angle_deg"][typical]),
        stride_time_variability=_variability(table, "stride_time_s", typical),
        length_variability=_variability(table, "length_m", typical),
        flight_time_s=means["flight_time_s"],
        peak_acc_g=means["peak_acc_g"],
        eversion_deg=means["eversion_deg"],
        clearance_m=means["clearance_m"],
        means=means,
        distance_sd_m=budget.distance_sd_m(rows) if measured.any() else math.nan,
        lost_strides=int(budget.lost_strides[rows].sum()),
        missing_m=float(budget.missing_m[rows].sum()),
    )


def main_gait(*tables: StrideTable) -> str:
    """Running from a quarter of the strides on, as with sprints and walks back; else walking."""
    runs, walks = (
        sum(np.count_nonzero(table["gait"] == gait) for table in tables) for gait in ("run", "walk")
    )
    if runs == walks == 0:
        return ""
    return "run" if 3 * runs >= walks else "walk"


def mean(values: Floats) -> float:
    """The mean of the measured values, or NaN if there are none."""
    measured = values[~np.isnan(values)]
    return ratio(measured.sum(), len(measured))


def ratio(part: float | np.number, whole: float | np.number) -> float:
    return float(part) / float(whole) if whole else math.nan


def _strike_shares(angles: Floats) -> dict[str, float]:
    angles = angles[~np.isnan(angles)]
    if not len(angles):
        return {}
    heel, forefoot = angles < HEEL_STRIKE_DEG, angles > FOREFOOT_STRIKE_DEG
    strikes = {"heel": heel, "midfoot": ~heel & ~forefoot, "forefoot": forefoot}
    return {name: float(rows.mean()) for name, rows in strikes.items()}


def _variability(table: StrideTable, column: str, typical: Mask) -> float:
    """The coefficient of variation, estimated from differences between successive strides.

    A plain standard deviation would mostly measure changes of pace. Strides without a stride
    time are starts and stops, and are left out, as are surges.
    """
    values = table[column]
    steady = typical & (values > 0) & (table["stride_time_s"] > 0)
    steady &= table["flags"] & int(ERRATIC) == 0
    pairs = steady[:-1] & steady[1:] & touching(table)
    if np.count_nonzero(pairs) < _FEWEST_PAIRS:
        return math.nan
    before, after = values[:-1][pairs], values[1:][pairs]
    change = 2 * np.abs(after - before) / (after + before)
    change = change[change <= _SURGE_FACTOR * np.percentile(change, 75)]
    return math.sqrt(np.mean(change**2) / 2)
