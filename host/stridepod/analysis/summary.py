"""Everything that one foot's stride table adds up to."""

from dataclasses import dataclass

from stridepod.analysis.efforts import Effort, efforts_of
from stridepod.analysis.fatigue import Fatigue, fatigue_of
from stridepod.analysis.splits import Split, splits_of
from stridepod.analysis.stats import Stats, stats_of
from stridepod.analysis.terrain import Height, height_of
from stridepod.analysis.timeline import bout_rows, check_table
from stridepod.analysis.uncertainty import ErrorBudget
from stridepod.result import Result
from stridepod.strides import StrideTable

# A second gait is not worth showing if it has no more than this number and share of the strides.
_STRAY_STRIDES, _STRAY_SHARE = 10, 0.03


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
