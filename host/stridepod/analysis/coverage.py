"""What the second foot says of the distance that the first one gives for a run."""

import numpy as np

from stridepod.analysis.formats import distance
from stridepod.analysis.lead import SLACK_STRIDES, FootTotals, distance_disagreement
from stridepod.analysis.pairing import other_times
from stridepod.analysis.stats import Stats
from stridepod.analysis.timeline import PAUSE_S, middles
from stridepod.result import Result
from stridepod.warning_codes import Code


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
    slack_m = SLACK_STRIDES * lead_total.length_m
    if (unseen := unseen_m(lead, other)) > slack_m:
        return [
            Code.FEET_DISAGREE.says(
                f"the {other.foot} foot measured {' '.join(distance(unseen))} while the "
                f"{lead.foot} foot recorded nothing, and the totals leave that out"
            )
        ]
    return distance_disagreement(_totals(lead, lead_total), _totals(other, other_total))


def _totals(result: Result, total: Stats) -> FootTotals:
    amounts = total.time_s, total.distance_m, total.distance_sd_m, total.missing_m, total.length_m
    return FootTotals(result.foot, *amounts)
