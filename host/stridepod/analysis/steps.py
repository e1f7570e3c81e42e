"""Steps, from one foot's landing to the other's. Both tables must be on one clock."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stridepod.analysis.clocks import NoCommonClock
from stridepod.analysis.timeline import Floats
from stridepod.strides import Flag, StrideTable

# Even with a limp, a foot lands in the middle half of the other foot's stride.
_PHASE_LIMITS = (0.25, 0.75)
_LEAST_ALTERNATING = 0.8  # with a smaller share of such landings, the common clock is rejected


@dataclass(frozen=True, kw_only=True)
class Steps:
    """The steps that end with one foot's landing. A step has flight or double support."""

    ic_s: Floats
    step_time_s: Floats
    flight_time_s: Floats
    double_support_s: Floats
    gait: NDArray[np.str_]


def steps_onto(landing: StrideTable, other: StrideTable) -> Steps:
    """One step for each stride of `other` that holds exactly one landing.

    Raises NoCommonClock where the feet do not take turns, whatever their clocks claim.
    """
    landing = landing.select(_timed(landing))
    other = other.select(_timed(other) & (other["stride_time_s"] > 0))
    contacts = np.sort(landing["ic_s"])
    first = np.searchsorted(contacts, other["ic_s"])
    single = np.searchsorted(contacts, other["ic_s"] + other["stride_time_s"]) == first + 1
    other, ic_s = other.select(single), contacts[first[single]]
    if not len(other):
        raise NoCommonClock("the two feet have no contacts at the same time")
    step_time = ic_s - other["ic_s"]
    phase = step_time / other["stride_time_s"]
    if np.mean((phase > _PHASE_LIMITS[0]) & (phase < _PHASE_LIMITS[1])) < _LEAST_ALTERNATING:
        raise NoCommonClock("the feet do not land in turn, so their clocks or their runs differ")
    return Steps(
        ic_s=ic_s,
        step_time_s=step_time,
        flight_time_s=np.maximum(ic_s - other["fc_s"], 0),
        double_support_s=np.maximum(other["fc_s"] - ic_s, 0),
        gait=other["gait"],
    )


def _timed(table: StrideTable) -> NDArray[np.bool_]:
    return np.asarray(~np.isnan(table["ic_s"]) & (table["flags"] & int(Flag.DAMAGED) == 0))
