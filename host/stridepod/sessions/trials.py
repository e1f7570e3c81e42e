"""The results of the trials that a coach marked on a phone."""

import math
from typing import NamedTuple

from stridepod.analysis.formats import MISSING, clock, number
from stridepod.analysis.session import Session, Side
from stridepod.analysis.stats import Stats, stats_of
from stridepod.analysis.tables import TextTable
from stridepod.sessions.marks import Trial
from stridepod.sessions.record import SessionRecord


class TrialResult(NamedTuple):
    trial: Trial
    foot: str | None
    stats: Stats  # of the strides whose middle lies between the marks, as on the phone


def trial_results(record: SessionRecord, session: Session) -> list[TrialResult]:
    return [
        TrialResult(trial, side.result.foot, _stats_between(side, trial))
        for trial in record.trials
        for side in session.sides
    ]


def _stats_between(side: Side, trial: Trial) -> Stats:
    result = side.result
    middle_s = (result.table["start_s"] + result.table["end_s"]) / 2
    unix_s = (result.start_unix_s or math.nan) + result.clock_scale * middle_s
    inside = (trial.start_unix_s <= unix_s) & (unix_s <= trial.stop_unix_s)
    return stats_of(result.table.select(inside))


def trial_table(record: SessionRecord, session: Session) -> TextTable:
    header = ("Trial", "Foot", "Time", "Known m", "Measured m", "Strides")
    rows = [
        [
            trial.label,
            foot or MISSING,
            clock(trial.stop_unix_s - trial.start_unix_s, 1),
            number(trial.distance_m or math.nan, 1),
            number(stats.distance_m, 1),
            str(stats.strides),
            number(stats.speed_mps, 2),
            number(stats.length_m, 2),
            number(1000 * stats.contact_time_s),
        ]
        for trial, foot, stats in trial_results(record, session)
    ]
    return TextTable((*header, "Speed m/s", "Stride m", "Contact ms"), rows)
