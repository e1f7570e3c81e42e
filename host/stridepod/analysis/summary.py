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


@dataclass(frozen=True, kw_only=True)
class Summary:
    total: Stats
    gaits: tuple[Stats, ...]  # running, then walking, as far as they occur
    bouts: tuple[Stats, ...]
    splits: tuple[Split, ...]
    efforts: tuple[Effort, ...]
    height: Height | None = None
    fatigue: Fatigue | None = None


def summary_of(result: Result, split_m: float | None = None) -> Summary:
    """Without `split_m`, the length of a split follows the distance."""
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
    """Of a bare table, which is taken to be from an uncalibrated sensor and never rescaled."""
    return summary_of(Result(table=table), split_m)
