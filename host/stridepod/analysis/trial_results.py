"""What the nodes measured in the trials that a coach marked on a phone."""

import math
from dataclasses import replace
from typing import NamedTuple

from stridepod.analysis import tables
from stridepod.analysis.formats import MISSING, clock, number
from stridepod.analysis.session import Session, Side
from stridepod.analysis.stats import Stats, stats_of
from stridepod.analysis.timeline import middles
from stridepod.analysis.trial import Trial
from stridepod.analysis.uncertainty import ErrorBudget


class TrialResult(NamedTuple):
    trial: Trial
    stats: Stats  # of the strides whose middle lies between the marks, as on the phone


def trial_results(session: Session, side: Side) -> list[TrialResult]:
    """One foot's figures in each trial. One that it missed has NaN for a distance."""
    result = side.result
    if not session.details.trials:
        return []
    budget = ErrorBudget.of(result)
    unix_s = (result.start_unix_s or math.nan) + result.clock_scale * middles(result.table)
    found = []
    for trial in session.details.trials:
        inside = (trial.start_unix_s <= unix_s) & (unix_s <= trial.stop_unix_s)
        stats = stats_of(result.table, inside, budget)
        if not stats.strides:
            stats = replace(stats, distance_m=math.nan, distance_sd_m=math.nan)
        found.append(TrialResult(trial, stats))
    return found


def trial_table(session: Session) -> tables.TextTable:
    """A row for each trial and foot."""
    form = ("Cadence spm", "Stride m", "Contact ms")
    by_side = [trial_results(session, side) for side in session.sides]
    rows = [
        [
            trial.label,
            side.result.foot or MISSING,
            clock(trial.time_s, 1),
            number(trial.distance_m or math.nan, 1),
            *tables.cells(stats, ["Distance m"]),
            str(stats.strides),
            number(stats.speed_mps, 2),
            *tables.cells(stats, form),
        ]
        for of_trial in zip(*by_side, strict=True)
        for side, (trial, stats) in zip(session.sides, of_trial, strict=True)
    ]
    header = ("Trial", "Foot", "Time", "Known m", "Measured m", "Strides", "Speed m/s", *form)
    return tables.TextTable(header, rows)
