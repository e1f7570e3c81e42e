"""Everything that one foot's stride table adds up to, with its splits by distance."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stridepod._analysis.course import Height, height_of
from stridepod._analysis.efforts import Effort, efforts_of
from stridepod._analysis.matched_speed import Fatigue, fatigue_of
from stridepod._analysis.stats import Stats, ratio, stats_of
from stridepod._analysis.timeline import bout_rows, check_table, durations
from stridepod._analysis.uncertainty import ErrorBudget
from stridepod._model.arrays import Floats
from stridepod._model.columns import AVERAGED
from stridepod._model.errors import UsageError
from stridepod._model.result import Result
from stridepod._model.strides import StrideTable
from stridepod._model.text import counted, rough_distance
from stridepod._model.units import long_unit
from stridepod._model.warnings import Code

SHORTEST_SPLIT_M = 5.0  # about one sprinting stride
MOST_SPLITS = 1000
_LEAST_REMAINDER_M = 0.5  # a shorter one joins the last whole split
MIXED = "mixed"  # the gait of a split whose pace is neither its running's nor its walking's
_ONE_GAIT_SHARE = 0.03  # the most by which another gait may change the speed of a split of one gait

# A second gait is not worth showing if it has no more than this number and share of the strides.
_STRAY_STRIDES, _STRAY_SHARE = 10, 0.03


@dataclass(frozen=True, kw_only=True)
class Split:
    end_m: float
    distance_m: float
    time_s: float  # moving, and interpolated inside the strides that cross the marks
    speed_mps: float
    stats: Stats  # of the whole strides whose middle lies in the split


def splits_of(
    table: StrideTable, split_m: float | None = None, budget: ErrorBudget | None = None
) -> tuple[Split, ...]:
    """Splits of `split_m`; by default kilometres (or miles), else 100 m, if there are two."""
    if split_m is not None and not SHORTEST_SPLIT_M <= split_m < math.inf:
        raise UsageError(f"a split must be {SHORTEST_SPLIT_M:g} m or more, not {split_m:g}")
    length = np.nan_to_num(table["length_m"])
    time = np.where(np.isnan(table["length_m"]), 0, durations(table))
    distance_at, time_at = np.append(0, length.cumsum()), np.append(0, time.cumsum())
    total = float(distance_at[-1])
    sizes = (long_unit().metres, 100.0)
    split_m = split_m or next((size for size in sizes if total >= 2 * size), None)
    if split_m is None or total <= _LEAST_REMAINDER_M:
        return ()
    if total > MOST_SPLITS * split_m:
        least = math.ceil(total / MOST_SPLITS)
        raise UsageError(f"that makes over {MOST_SPLITS} splits: use --split {least} or more")
    marks = np.append(np.arange(0, total - _LEAST_REMAINDER_M, split_m), total)
    times = np.diff([0, *np.interp(marks[1:], distance_at, time_at)])
    rows = [0, *np.searchsorted(distance_at[1:] - length / 2, marks[1:-1]), len(table)]
    return tuple(
        Split(
            end_m=float(marks[index + 1]),
            distance_m=float(distance),
            time_s=float(times[index]),
            speed_mps=float(distance / times[index]),
            stats=_of_one_gait_or_all(
                stats_of(table, slice(rows[index], rows[index + 1]), budget),
                table,
                distance_at,
                marks[index : index + 2],
            ),
        )
        for index, distance in enumerate(np.diff(marks))
    )


def _of_one_gait_or_all(
    stats: Stats, table: StrideTable, distance_at: Floats, marks_m: Floats
) -> Stats:
    """A split's figures, such that its cadence and stride always describe what its pace does.

    They are of the main gait, unless another gait changes the pace. Then cadence and stride are
    of all strides, each by its share of the split, and the figures of form are left out.
    """
    first = max(int(np.searchsorted(distance_at, marks_m[0], side="right")) - 1, 0)
    stop = int(np.searchsorted(distance_at, marks_m[1]))
    strides, covered_m = (
        table.select(slice(first, stop)),
        np.diff(distance_at[first : stop + 1].clip(*marks_m)),
    )
    shares = covered_m / np.where(covered_m > 0, strides["length_m"], 1)
    times_s, main = shares * durations(strides), strides["gait"] == stats.gait
    speed, main_speed = (
        ratio(covered_m[at].sum(), times_s[at].sum()) for at in (slice(None), main)
    )
    if not stats.gait or abs(speed - main_speed) <= _ONE_GAIT_SHARE * speed:
        return stats
    form = ("contact_time_s", "duty_factor", "sole_angle_deg", *AVERAGED)
    variability = ("stride_time_variability", "length_variability")
    blanks: dict[str, Any] = dict.fromkeys((*form, *variability), math.nan)
    return replace(
        stats,
        gait=MIXED,
        cadence_spm=120 * ratio(shares.sum(), times_s.sum()),
        length_m=ratio(covered_m.sum(), shares.sum()),
        strike_shares={},
        means=dict.fromkeys(AVERAGED, math.nan),
        **{name: blank for name, blank in blanks.items() if hasattr(stats, name)},
    )


@dataclass(frozen=True, kw_only=True)
class Summary:
    total: Stats
    gaits: tuple[Stats, ...]  # running, then walking, as far as they occur
    bouts: tuple[Stats, ...]
    splits: tuple[Split, ...]
    efforts: tuple[Effort, ...]
    height: Height | None = None
    fatigue: Fatigue | None = None

    @property
    def mixes_gaits(self) -> bool:
        """Whether there is more of a second gait than the step that starts or ends a run."""
        if len(self.gaits) < 2:
            return False
        fewer = min(stats.strides for stats in self.gaits)
        return fewer > min(_STRAY_STRIDES, _STRAY_SHARE * self.total.strides)


def summary_of(result: Result, split_m: float | None = None) -> Summary:
    """One foot's summary. Without `split_m`, the length of a split follows the distance."""
    table = result.table
    check_table(table)
    budget, height = ErrorBudget.of(result), height_of(result)
    gaits = (table["gait"] == gait for gait in ("run", "walk"))
    return Summary(
        total=stats_of(table, budget=budget),
        gaits=tuple(stats_of(table, rows, budget) for rows in gaits if rows.any()),
        bouts=tuple(stats_of(table, rows, budget) for rows in bout_rows(table)),
        splits=splits_of(table, split_m, budget),
        efforts=efforts_of(table, budget),
        height=height,
        fatigue=fatigue_of(table, height),
    )


def summarize(table: StrideTable, split_m: float | None = None) -> Summary:
    """The summary of a bare table, taken to be from an uncalibrated sensor and not rescaled."""
    return summary_of(Result(table=table), split_m)


def summary_warnings(summary: Summary) -> list[str]:
    """What a reader must know before quoting the totals."""
    total = summary.total
    causes = []
    if total.without_length:
        causes.append(f"no length for {counted(total.without_length, 'stride')} of {total.strides}")
    if total.lost_strides:
        causes.append(f"no record of {counted(total.lost_strides, 'stride')}")
    if not causes:
        return []
    amount = "an unknown distance"
    if math.isfinite(total.missing_m):
        amount = f"about {rough_distance(total.missing_m)}"
    return [
        Code.STRIDES_MISSING.says(
            f"{', and '.join(causes)}: {amount} may be missing, so distances read short; pace and "
            "splits leave that time out"
        )
    ]
