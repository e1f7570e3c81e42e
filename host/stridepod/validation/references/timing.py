"""From one foot's stances to its stride table."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from stridepod.arrays import Floats
from stridepod.strides import StrideTable
from stridepod.validation.intervals import time_inside

STAND_S = 2.0  # a longer stance is a stand, which ends one bout and begins the next
LONGEST_STRIDE_S = 3.0  # after longer, the system missed a stance
SETTLING_S = 0.4  # from the edge of a stand to the instant at which its stride ends or starts


@dataclass(frozen=True, kw_only=True)
class Stances:
    """One row for each time the foot was on the ground, in order."""

    spans: Floats  # (n, 2): the time it was seen there
    contacts: Floats  # (n, 2): initial and final contact, NaN where not seen
    instants: Floats  # (n, 2): where the stride before ends, and where the stride after starts

    @classmethod
    def from_contacts(cls, spans: Floats, contacts: Floats) -> Self:
        """For systems that cannot see the foot move: mid-stance stands in for zero velocity."""
        instants = np.where(
            _standing(spans)[:, None],
            spans + np.array([SETTLING_S, -SETTLING_S]),
            spans.mean(axis=1, keepdims=True),
        )
        return cls(spans=spans, contacts=contacts, instants=instants)

    @property
    def stands(self) -> Floats:
        return self.spans[_standing(self.spans)]


def _standing(spans: Floats) -> NDArray[np.bool_]:
    return spans[:, 1] - spans[:, 0] > STAND_S


def to_strides(stances: Stances, blind: Floats) -> StrideTable:
    """A stride from each stance to the next, unless the system was `blind` in between."""
    ic = np.where(_standing(stances.spans), np.nan, stances.contacts[:, 0])
    strides = np.column_stack([stances.instants[:-1, 1], stances.instants[1:, 0]])
    seen = (np.diff(strides)[:, 0] < LONGEST_STRIDE_S) & (time_inside(blind, strides) == 0)
    columns = {
        "start_s": strides[:, 0],
        "end_s": strides[:, 1],
        "ic_s": ic[:-1],
        "fc_s": stances.contacts[:-1, 1],
        "stride_time_s": stances.contacts[1:, 0] - ic[:-1],
    }
    return complete(StrideTable({name: column[seen] for name, column in columns.items()}))


def complete(strides: StrideTable) -> StrideTable:
    """Fill the empty cells that follow from a row's other cells."""

    def filled(name: str, implied: Floats) -> Floats:
        return np.where(np.isnan(strides[name]), implied, strides[name])

    stride_time = np.where(strides["stride_time_s"] > 0, strides["stride_time_s"], np.nan)
    contact_time = filled("contact_time_s", strides["fc_s"] - strides["ic_s"])
    return strides.replace(
        contact_time_s=contact_time,
        swing_time_s=filled("swing_time_s", stride_time - contact_time),
        duty_factor=filled("duty_factor", contact_time / stride_time),
        cadence_spm=filled("cadence_spm", 120 / stride_time),
        speed_mps=filled("speed_mps", strides["length_m"] / stride_time),
    )
