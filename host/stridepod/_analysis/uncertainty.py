"""How far a distance can be trusted: its standard uncertainty, and what it may lack."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from stridepod._analysis.timeline import (
    Rows,
    bout_rows,
    bridged,
    durations,
    lost_after,
    share_inside,
)
from stridepod._model.arrays import Floats
from stridepod._model.result import Result, node_fact
from stridepod._model.strides import StrideTable

# The correlation between the length errors of any two strides of one recording. They share the
# sensor's calibration, its seat on the shoe and the runner's style, so errors do not average out.
STRIDE_ERROR_CORRELATION = 0.5


def trial_span_s(result: Result) -> tuple[float, float] | None:
    """The times between which the result was rescaled to a known distance, if it was."""
    match result.provenance.get("trial"):
        case {"between_s": [int() | float() as start, int() | float() as finish]} if start < finish:
            return start, finish
        case {"between_s": None}:
            return -math.inf, math.inf
    return None


def distance_sd(length_sd_m: Floats) -> float:
    """The standard uncertainty of a sum of lengths, from that of each. NaN if one has none."""
    shared_variance = STRIDE_ERROR_CORRELATION * length_sd_m.sum() ** 2
    independent_variance = (1 - STRIDE_ERROR_CORRELATION) * (length_sd_m @ length_sd_m)
    return math.sqrt(shared_variance + independent_variance)


@dataclass(frozen=True, kw_only=True)
class ErrorBudget:
    """What each row of one table adds to the doubt in a distance that includes it."""

    length_m: Floats  # 0 for a row without a length
    sd_m: Floats  # likewise; NaN for a length that came without an uncertainty
    lost_strides: Floats  # records lost next to the row
    missing_m: Floats  # an estimate for those, and for the row itself if it has no length
    trial_share: Floats  # the part of the row that lies in a trial of known distance

    @classmethod
    def of(cls, result: Result) -> Self:
        table = result.table
        measured = ~np.isnan(table["length_m"])
        lost = _lost_strides(result)
        nearby_length = bridged(table["length_m"])
        unmeasured_m = np.where(measured, 0, _nearby_speeds(table) * durations(table))
        trial = trial_span_s(result)
        return cls(
            length_m=np.where(measured, table["length_m"], 0),
            sd_m=np.where(measured, table["length_sd_m"], 0),
            lost_strides=lost,
            missing_m=unmeasured_m + np.where(lost > 0, lost * nearby_length, 0),
            trial_share=share_inside(table, trial) if trial else np.zeros(len(table)),
        )

    def distance_sd_m(self, rows: Rows) -> float:
        """The standard uncertainty of the sum of these rows' lengths.

        Rescaling spreads the trial's error over its strides and takes it out. Rows that make up
        a fraction of the trial lose that fraction of its error, and the whole trial has none.
        """
        trial_m = self.length_m @ self.trial_share
        if not trial_m:
            return distance_sd(self.sd_m[rows])
        fraction = self.length_m[rows] @ (self.trial_share[rows] > 0) / trial_m
        weights = -fraction * self.trial_share
        weights[rows] += 1
        return distance_sd(weights * self.sd_m)


def _nearby_speeds(table: StrideTable) -> Floats:
    """Each row's speed, or else its neighbours' in the same bout.

    The pace before a pause says little of that after it, so other bouts serve only one that has
    no length at all.
    """
    speeds: Floats = table["length_m"] / durations(table)
    if np.isnan(speeds).any():
        speeds = np.concatenate([bridged(speeds[rows]) for rows in bout_rows(table)])
    return bridged(speeds)


def _lost_strides(result: Result) -> Floats:
    """Those between rows, and in a node's log also those before the first and after the last."""
    lost = lost_after(result.table)
    if len(lost) and result.provenance.get("engine") == "node":
        lost[0] += max(result.table["stride"][0] - 1, 0)
        lost[-1] += max(node_fact(result, "lost_strides", 0) - lost.sum(), 0)
    return lost
