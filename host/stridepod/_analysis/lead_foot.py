"""Which of two feet speaks for a run, and whether their distances agree.

A listing and a loaded session both decide it here. It needs no NumPy, which would slow a listing.
"""

import math
from typing import NamedTuple

from stridepod._model.text import distance
from stridepod._model.warnings import Code

# Two feet of one run differ by a stride at each start and stop, which must not decide the lead.
_MARGIN_SHARE, _MARGIN_STRIDES = 0.01, 2
SLACK_STRIDES = 2  # the feet start and stop a step apart
# The moving times of two feet that both recorded all of a run differ by at most a pause, in
# seconds, and this share.
_SAME_TIME_S, _SAME_TIME_SHARE = 3.0, 0.02
_DISAGREEMENT_SDS = 3.0  # standard uncertainties of the difference between the two distances
# Twice what two sound sensors on one runner may differ by, for distances without an uncertainty.
_DISAGREEMENT_SHARE = 0.1
_MISSED_PART_M = 10.0  # beyond that share, a foot has missed part of the run


class FootTotals(NamedTuple):
    foot: str | None
    time_s: float  # moving
    distance_m: float
    distance_sd_m: float  # NaN if the strides have no uncertainty
    missing_m: float
    length_m: float  # the mean stride


def right_foot_leads(left_measured: int, right_measured: int) -> bool:
    """Whether the right foot gives the totals: only with clearly more strides with a length."""
    return right_measured > (1 + _MARGIN_SHARE) * left_measured + _MARGIN_STRIDES


def distance_disagreement(lead: FootTotals, other: FootTotals) -> list[str]:
    """A warning if the two distances cannot both be those of the whole run."""
    lead_m, other_m = (foot.distance_m + foot.missing_m for foot in (lead, other))
    allowed_m = _DISAGREEMENT_SDS * math.hypot(lead.distance_sd_m, other.distance_sd_m)
    if math.isnan(allowed_m):
        allowed_m = _DISAGREEMENT_SHARE * lead_m
    as_long = abs(lead.time_s - other.time_s) <= _SAME_TIME_S + _SAME_TIME_SHARE * lead.time_s
    if as_long and abs(lead_m - other_m) > allowed_m + SLACK_STRIDES * lead.length_m:
        return [
            Code.FEET_DISAGREE.says(
                f"the feet disagree on the distance, {' '.join(distance(lead_m))} on the "
                f"{lead.foot} and {' '.join(distance(other_m))} on the {other.foot}: check that "
                "both sensors are tight and calibrated"
            )
        ]
    left, right = (lead, other) if lead.foot == "left" else (other, lead)
    left_m, right_m = left.distance_m, right.distance_m
    if abs(left_m - right_m) > _DISAGREEMENT_SHARE * max(left_m, right_m) + _MISSED_PART_M:
        return [
            Code.FEET_DISAGREE.says(
                f"the left foot measured {left_m:.0f} m and the right {right_m:.0f} m: one node "
                "missed part of the run, or they were not on one runner"
            )
        ]
    return []
