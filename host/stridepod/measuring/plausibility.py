"""Whether a table's strides are ones that a person can take."""

import numpy as np

from stridepod.analysis.timeline import _HIGHEST_CADENCE_SPM
from stridepod.strides import StrideTable

_LONGEST_STRIDE_M = 7.0  # well past the record: the fastest sprinters take 5.5 m
_HIGHEST_WALKING_CADENCE_SPM = 180.0  # only race walkers pass it, and their feet never lie flat
_FEWEST_STRIDES = 3


def why_impossible(table: StrideTable) -> str | None:
    """Judged by the median, so that one bad stride decides nothing."""
    walking = table["gait"] == "walk"
    walks = table["cadence_spm"][walking] if 2 * walking.sum() > len(table) else np.empty(0)
    for values, limit, words in (
        (table["length_m"], _LONGEST_STRIDE_M, "strides {:.0f} m long"),
        (walks, _HIGHEST_WALKING_CADENCE_SPM, "a walk at {:.0f} steps a minute"),
        (table["cadence_spm"], _HIGHEST_CADENCE_SPM, "{:.0f} steps a minute"),
    ):
        measured = values[~np.isnan(values)]
        if len(measured) >= _FEWEST_STRIDES and np.median(measured) > limit:
            return words.format(np.median(measured))
    return None
