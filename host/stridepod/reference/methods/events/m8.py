"""M8 of Rossanigo et al. 2025 (Table 1), after Schmidt et al. 2016: for the shank, in sprints.

Initial contact is where the vertical acceleration rises through a threshold while the pitch rate
keeps its slope. Final contact is the minimum of the vertical acceleration. The table gives no
threshold; half the landing's peak serves at every speed.
"""

import numpy as np

from stridepod.reference.methods.events.cycle import Contacts, Cycle, highest_peak, upward_crossings

STEADY_SLOPE_S = 0.01  # for how long before the contact the slope must keep its sign


def contacts(cycle: Cycle) -> Contacts:
    vertical = cycle.acc[:, 2]
    crossings = upward_crossings(vertical, vertical[cycle.landing].max() / 2, cycle.landing)
    reach = max(1, round(STEADY_SLOPE_S * cycle.rate_hz))
    for ic in crossings.tolist():
        slopes = np.diff(cycle.toe_up_rate[max(0, ic - reach - 1) : ic])
        if np.all(slopes < 0) or np.all(slopes > 0):
            return ic, highest_peak(-vertical, cycle.push_off(ic))
    return None, None
