"""A session's tables as rows of plain values, which CSV and JSON share.

These names are released: they are spelled out here so that renaming a field cannot change them.
"""

import math
from typing import Any

from stridepod._analysis.efforts import Effort
from stridepod._analysis.reps import Rep, RepSplit
from stridepod._analysis.session import Session, Side, trial_results
from stridepod._analysis.stats import Stats
from stridepod._analysis.step_table import measured_steps
from stridepod._analysis.summary import Split
from stridepod._model.columns import AVERAGED
from stridepod._model.strides import DECIMALS, StrideTable, flag_names

Row = dict[str, Any]

STEP_TIMING = ("ic_s", "step_time_s", "flight_time_s", "double_support_s", "gait")
_STEP_PLACE = ("rep", "distance_m", "contact_time_s", "length_m", "length_from", "time_s")
STEP_COLUMNS = (*STEP_TIMING, *_STEP_PLACE)
_STATS_FIELDS = (
    "strides",
    "start_s",
    "end_s",
    "time_s",
    "distance_m",
    "speed_mps",
    "gait",
    "cadence_spm",
    "length_m",
    "contact_time_s",
    "duty_factor",
    "sole_angle_deg",
    "foot_strike",
    "stride_time_variability",
    "length_variability",
    "flagged_share",
    "without_length",
)
_STRIKES = ("heel", "midfoot", "forefoot")
_UNCERTAINTY_FIELDS = ("distance_sd_m", "missing_m", "lost_strides")
_SHARES = tuple(f"{strike}_share" for strike in _STRIKES)
STATS_COLUMNS = (*_STATS_FIELDS, *_SHARES, *_UNCERTAINTY_FIELDS, *AVERAGED)
SPLIT_COLUMNS = ("end_m", *STATS_COLUMNS)
EFFORT_COLUMNS = ("kind", "top_speed_mps", "recovery_s", *STATS_COLUMNS)
TRIAL_COLUMNS = ("trial", "start_unix_s", "stop_unix_s", "known_m", *STATS_COLUMNS)
_FIT_COLUMNS = ("fit_max_speed_mps", "fit_time_constant_s", "fit_delay_s", "fit_rms_error_mps")
_OF_WHOLE_REP = (
    "kind",
    "start_type",
    "rep_start_s",
    "rep_distance_m",
    "rep_time_s",
    "known_m",
    "feet",
    "top_speed_mps",
    "top_speed_at_m",
    *_FIT_COLUMNS,
    "doubts",
)
_OF_MARK = (
    "distance_m",
    "time_s",
    "time_sd_s",
    "split_s",
    "speed_mps",
    "step_length_m",
    "step_rate_hz",
    "contact_time_s",
    "flight_time_s",
)
REP_COLUMNS = ("rep", *_OF_MARK, *_OF_WHOLE_REP)


def plain(value: Any, decimals: int = 5) -> Any:
    """A value for a file: rounded, and None for what was not measured."""
    if isinstance(value, float):
        return round(value, decimals) + 0.0 if math.isfinite(value) else None
    return None if value == "" else value


def stats_row(stats: Stats) -> Row:
    values = [
        *(getattr(stats, name) for name in _STATS_FIELDS),
        *map(stats.strike_shares.get, _STRIKES),
        *(getattr(stats, name) for name in _UNCERTAINTY_FIELDS),
        *map(stats.means.get, AVERAGED),
    ]
    return dict(zip(STATS_COLUMNS, map(plain, values), strict=True))


def split_row(split: Split) -> Row:
    exact = {name: plain(getattr(split, name)) for name in ("distance_m", "time_s", "speed_mps")}
    return {"end_m": plain(split.end_m), **stats_row(split.stats), **exact}


def effort_row(effort: Effort) -> Row:
    own = {name: plain(getattr(effort, name)) for name in ("kind", "top_speed_mps", "recovery_s")}
    return own | stats_row(effort.stats)


def rep_row(rep: Rep) -> Row:
    values = [
        *(rep.kind, rep.start, rep.start_s, rep.distance_m, rep.time_s, rep.known_m),
        *(len(rep.passages), rep.top_speed_mps, rep.top_speed_at_m),
        *(rep.acceleration or [None] * len(_FIT_COLUMNS)),
        "; ".join(rep.notes),
    ]
    cells = (plain(value, 3) for value in values)
    return {"rep": rep.number, **dict(zip(_OF_WHOLE_REP, cells, strict=True))}


def mark_row(split: RepSplit) -> Row:
    return {name: plain(getattr(split, name), 3) for name in _OF_MARK}


def rep_rows(session: Session) -> list[Row]:
    """A row for each mark, which also holds the figures of its whole rep."""
    return [rep_row(rep) | mark_row(split) for rep in session.reps for split in rep.splits]


def trial_rows(session: Session, side: Side) -> list[Row]:
    return [
        {
            "trial": trial.label,
            "start_unix_s": plain(trial.start_unix_s, 3),
            "stop_unix_s": plain(trial.stop_unix_s, 3),
            "known_m": trial.distance_m,
            **stats_row(stats),
        }
        for trial, stats in trial_results(session, side)
    ]


def stride_rows(table: StrideTable) -> list[Row]:
    columns = {name: column.tolist() for name, column in table.to_dict().items()}
    columns["flags"] = [flag_names(bits) if bits else "" for bits in columns["flags"]]
    return as_rows(columns)


def step_table_rows(session: Session, side: Side) -> list[Row]:
    """One foot's steps, with all of `STEP_COLUMNS`."""
    columns = side.learned_steps or measured_steps(session, str(side.result.foot))
    return as_rows({name: columns[name].tolist() for name in STEP_COLUMNS})


def as_rows(columns: dict[str, list[Any]]) -> list[Row]:
    cells = [
        [plain(value, DECIMALS.get(name, 4)) for value in column]
        for name, column in columns.items()
    ]
    return [dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True)]
