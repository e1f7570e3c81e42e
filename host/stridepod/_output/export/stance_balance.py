"""FIT's stance time balance: the left foot's share of both feet's contact time."""

import math

import numpy as np

from stridepod._analysis.session import Session
from stridepod._analysis.stats import main_gait
from stridepod._analysis.timeline import PAUSE_S, Mask, middles, trusted
from stridepod._model.arrays import Floats


class StanceBalance:
    """By the rows of the lead foot's table. It is NaN wherever there is only one foot."""

    def __init__(self, session: Session) -> None:
        self._table = trusted(session.lead.result.table)
        own, other = self._table["contact_time_s"], _other_contact_times(session)
        left = own if session.lead is session.sides[0] else other
        self.percent_by_stride: Floats = 100 * left / np.where(own + other > 0, own + other, np.nan)

    def percent_over(self, rows: slice | Mask) -> float:
        """Of the main gait of these strides, as their mean contact time is."""
        table, percent = self._table.select(rows), self.percent_by_stride[rows]
        known = percent[(table["gait"] == main_gait(table)) & ~np.isnan(percent)]
        return float(known.mean()) if len(known) else math.nan


def _other_contact_times(session: Session) -> Floats:
    """At each of the lead foot's strides, interpolated, so that speeding up is no imbalance."""
    lead = session.lead.result.table
    if session.other is None or not len(session.other.result.table):
        return np.full(len(lead), math.nan)
    other = trusted(session.other.result.table)
    on_left, on_right = _times(session)
    at, known_at = (on_left, on_right) if session.lead is session.sides[0] else (on_right, on_left)
    after = np.minimum(np.searchsorted(known_at, at), len(other) - 1)
    beside = np.ones(len(lead), dtype=bool)
    for rows in (np.maximum(after - 1, 0), after):
        beside &= (np.abs(known_at[rows] - at) <= PAUSE_S) & (other["gait"][rows] == lead["gait"])
    return np.where(beside, np.interp(at, known_at, other["contact_time_s"]), math.nan)


def _times(session: Session) -> tuple[Floats, Floats]:
    """The middles of the left and the right strides, on the best clock that they share."""
    left, right = (side.result for side in session.sides)
    if session.feet and session.feet.alignment:
        return middles(left.table), middles(session.feet.alignment.apply(right.table))
    dated = left.start_unix_s is not None and right.start_unix_s is not None
    on_left, on_right = (
        each.clock_scale * middles(each.table)
        + ((each.start_unix_s or 0.0) if dated else -each.table["start_s"][0])
        for each in (left, right)
    )
    return on_left, on_right
