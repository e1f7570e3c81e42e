"""Signs that the two clocks are not what the user took them for."""

import numpy as np

from stridepod.errors import StridepodError
from stridepod.extras import import_lab
from stridepod.strides import StrideTable
from stridepod.validation.clock import find_offset
from stridepod.validation.matching import Matching
from stridepod.validation.parameters import paired_values

_NOTABLE_OFFSET_S = 0.2  # more than any method is wrong by, and less than any step
_NOTABLE_DRIFT_S = 0.02  # over the whole recording; about the error of a contact event
_FEWEST_FOR_DRIFT = 20  # strides
_STEADY_DRIFT = 0.9  # the correlation of error with time; a method's own errors give less


def offset_warnings(measured: StrideTable, reference: StrideTable, added_s: float) -> list[str]:
    """Clocks that are whole strides apart pair every stride, each with the wrong one."""
    try:
        _, more_s = find_offset(measured, [reference])
    except StridepodError:
        return []
    if abs(more_s) < _NOTABLE_OFFSET_S:
        return []
    return [
        f"the strides fit far better with --offset {added_s + more_s:.3f}: "
        "the clocks differ, or the reference is of the other foot"
    ]


def matching_warnings(
    measured: StrideTable, reference: StrideTable, matching: Matching
) -> list[str]:
    """Few pairs, or an error in initial contact that grows as when one clock runs fast."""
    if len(measured) and len(matching.missed) > len(matching.reference):
        return [
            "most reference strides have no partner: if the clocks differ, use --offset auto; "
            "if the reference is of the other foot, see --foot"
        ]
    ours, theirs = paired_values(measured, reference, matching, "ic_s")
    known = np.isfinite(ours - theirs)
    if len(np.unique(theirs[known])) < _FEWEST_FOR_DRIFT:
        return []
    line = import_lab("scipy.stats").linregress(theirs[known], (ours - theirs)[known])
    drift_s = abs(line.slope) * np.ptp(theirs[known])
    if drift_s < _NOTABLE_DRIFT_S or abs(line.rvalue) < _STEADY_DRIFT:
        return []
    return [
        f"the clocks seem to drift apart by {line.slope * 1e6:.0f} ppm, {drift_s * 1000:.0f} ms "
        "in all, which counts as error in initial and final contact"
    ]
