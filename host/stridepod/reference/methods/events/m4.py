"""M4 of Rossanigo et al. 2025 (Table 1), after Mo and Chow 2018: for the instep, 11 to 15 km/h.

Initial contact is the peak of the acceleration's norm. Final contact is where the norm next rises
through a threshold, which the table does not give.
"""

from stridepod.reference.methods.events.cycle import Contacts, Cycle, highest_peak, upward_crossings
from stridepod.settings.sensor import STANDARD_GRAVITY

THRESHOLD = 2 * STANDARD_GRAVITY  # m/s²; clear of mid-stance, and reached in every push-off


def contacts(cycle: Cycle) -> Contacts:
    ic = highest_peak(cycle.acc_norm, cycle.landing)
    crossings = upward_crossings(cycle.acc_norm, THRESHOLD, cycle.push_off(ic))
    return ic, int(crossings[0]) if len(crossings) else None
