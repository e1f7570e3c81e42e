"""Contacts from the two toe-down peaks of the pitch rate: Zrenner et al. 2020, section 2.3.1.

Their 400 ms search for the second peak suits running; most walking stances get no final contact.
"""

from stridepod.reference.methods.events.cycle import Contacts, Cycle, highest_peak, peaks

LANDING_BIAS_S = 0.010  # the first peak comes this late
TOE_OFF_BIAS_S = -0.024  # the second this early
SEARCH_S = 0.4  # after the first peak, as in the paper
LEAST_PEAK_DPS = 50  # our choice, to pass over ripples


def contacts(cycle: Cycle) -> Contacts:
    toe_down = -cycle.toe_up_rate
    maxima = peaks(toe_down, cycle.landing)
    maxima = maxima[toe_down[maxima] > LEAST_PEAK_DPS]
    if not len(maxima):
        return None, None
    landing = int(maxima[0])
    ic = max(0.0, landing - LANDING_BIAS_S * cycle.rate_hz)
    window = cycle.push_off(landing)
    search = slice(window.start, min(window.stop, landing + round(SEARCH_S * cycle.rate_hz)))
    push_off = highest_peak(toe_down, search)
    if push_off is None or toe_down[push_off] <= LEAST_PEAK_DPS:
        return ic, None
    return ic, min(push_off - TOE_OFF_BIAS_S * cycle.rate_hz, len(toe_down) - 1)
