"""What the second foot says of the distance that the first one gives for a run."""

import math

import numpy as np

from stridepod.analysis.formats import distance
from stridepod.analysis.pairing import other_times
from stridepod.analysis.stats import Stats
from stridepod.analysis.timeline import PAUSE_S, middles
from stridepod.result import Result

_DISAGREEMENT_SDS = 3.0  # of the difference between the two distances
# Without uncertainties: twice what two sound sensors on one runner may differ by.
_DISAGREEMENT_SHARE = 0.1
_SLACK_STRIDES = 2  # the feet start and stop a step apart
_SAME_TIME_SHARE = 0.02  # by which the moving times of two whole records may differ


def unseen_m(lead: Result, other: Result) -> float:
    """The distance that the other foot measured while the lead foot recorded nothing."""
    if lead.start_unix_s is None or other.start_unix_s is None or not len(lead.table):
        return 0.0
    if other_times(lead, other):
        return 0.0
    recorded = lead.start_unix_s + lead.clock_scale * middles(lead.table)
    times = other.start_unix_s + other.clock_scale * middles(other.table)
    reach_s = PAUSE_S + (lead.clock_error_s or 0) + (other.clock_error_s or 0)
    alone = np.searchsorted(recorded, times - reach_s) == np.searchsorted(recorded, times + reach_s)
    return float(np.nansum(other.table["length_m"][alone]))


def coverage_cautions(
    lead: Result, lead_total: Stats, other: Result, other_total: Stats
) -> list[str]:
    """Where the lead foot missed a stretch, or the feet cannot both be right."""
    slack_m = _SLACK_STRIDES * lead_total.length_m
    if (unseen := unseen_m(lead, other)) > slack_m:
        return [
            f"the {other.foot} foot measured {' '.join(distance(unseen))} while the {lead.foot} "
            "foot recorded nothing, and the totals leave that out"
        ]
    if unseen_m(other, lead) > slack_m or not _as_long(lead_total, other_total):
        return []
    lead_m, other_m = (total.distance_m + total.missing_m for total in (lead_total, other_total))
    allowed_m = _DISAGREEMENT_SDS * math.hypot(lead_total.distance_sd_m, other_total.distance_sd_m)
    if math.isnan(allowed_m):
        allowed_m = _DISAGREEMENT_SHARE * lead_m
    if not abs(lead_m - other_m) > allowed_m + slack_m:
        return []
    return [
        f"the feet disagree on the distance, {' '.join(distance(lead_m))} on the {lead.foot} and "
        f"{' '.join(distance(other_m))} on the {other.foot}: check that both sensors are tight "
        "and calibrated"
    ]


def _as_long(first: Stats, second: Stats) -> bool:
    """Whether the moving times are too alike to explain a difference in distance."""
    return abs(first.time_s - second.time_s) <= PAUSE_S + _SAME_TIME_SHARE * first.time_s
