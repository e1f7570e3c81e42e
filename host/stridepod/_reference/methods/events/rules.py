"""The published rules for initial and final contact, each on one cycle between two mid-swings."""

import numpy as np

from stridepod._model.settings import STANDARD_GRAVITY
from stridepod._reference.methods.events.cycle import (
    Contacts,
    Cycle,
    highest_peak,
    peak_before,
    peaks,
    upward_crossings,
)

# M1 of Rossanigo et al. 2025 (Table 1), after Chew et al. 2018: for the instep, 8 to 11 km/h.
#
# Both contacts are minima of the forward acceleration. The first may be the braking before the foot
# lands, so the search for it starts at mid-swing.


def m1(cycle: Cycle) -> Contacts:
    braking = -cycle.acc[:, 0]
    ic = highest_peak(braking, slice(0, cycle.landing.stop))
    return ic, highest_peak(braking, cycle.push_off(ic))


# M2 of Rossanigo et al. 2025 (Table 1), after Bailey and Harle 2015: for the heel, 8 to 12 km/h.
#
# Initial contact is where the pitch rate's derivative starts its steepest descent. Final contact is
# a local maximum of the vertical acceleration; we take the one nearest the fastest push-off.


def m2(cycle: Cycle) -> Contacts:
    derivative = np.gradient(cycle.toe_up_rate)
    ic = peak_before(derivative, highest_peak(-derivative, cycle.landing))
    fastest = highest_peak(-cycle.toe_up_rate, cycle.push_off(ic))
    maxima = peaks(cycle.acc[:, 2], cycle.push_off(ic))
    if fastest is None or not len(maxima):
        return ic, None
    return ic, int(maxima[np.argmin(np.abs(maxima - fastest))])


# M3 of Rossanigo et al. 2025 (Table 1), after Benson et al. 2019: for the instep, 10 to 13 km/h.
#
# Initial contact is the peak of the acceleration's norm, final contact the major vertical peak.
# The table does not say on whose axes; we take the shoe's. That peak can come as the heel rises,
# or in early swing.


def m3(cycle: Cycle) -> Contacts:
    ic = highest_peak(cycle.acc_norm, cycle.landing)
    return ic, highest_peak(cycle.acc[:, 2], cycle.push_off(ic))


# M4 of Rossanigo et al. 2025 (Table 1), after Mo and Chow 2018: for the instep, 11 to 15 km/h.
#
# Initial contact is the peak of the acceleration's norm. Final contact is where the norm next rises
# through a threshold, which the table does not give. A rising heel takes an instep sensor through
# ours well before toe-off, but a jog's push-off hardly reaches a higher one.

THRESHOLD = 2 * STANDARD_GRAVITY  # m/s²; clear of mid-stance, and reached in every push-off


def m4(cycle: Cycle) -> Contacts:
    ic = highest_peak(cycle.acc_norm, cycle.landing)
    crossings = upward_crossings(cycle.acc_norm, THRESHOLD, cycle.push_off(ic))
    return ic, int(crossings[0]) if len(crossings) else None


# M5 of Rossanigo et al. 2025 (Table 1), after Falbriard et al. 2018: for the instep, 8 to 20 km/h.
#
# The contacts are the minima of the pitch rate in the two halves of the cycle.


def m5(cycle: Cycle) -> Contacts:
    half = len(cycle.toe_up_rate) // 2
    return int(np.argmin(cycle.toe_up_rate[:half])), half + int(np.argmin(cycle.toe_up_rate[half:]))


# M6 of Rossanigo et al. 2025 (Table 1), after Yang et al. 2022: for the shank, at any speed.
#
# Initial contact is the peak of the acceleration's norm. Final contact is a maximum of the pitch
# rate; on a shoe we take that to mean the fastest toe-down rotation.


def m6(cycle: Cycle) -> Contacts:
    ic = highest_peak(cycle.acc_norm, cycle.landing)
    return ic, highest_peak(-cycle.toe_up_rate, cycle.push_off(ic))


# M7 of Rossanigo et al. 2025 (Table 1), after Blauberger et al. 2021: for the heel, in sprints.
#
# Initial contact is a minimum of the acceleration's norm; we take the last before the impact peak.
# Final contact is the minimum between the two highest peaks of the angular rate's norm.


def m7(cycle: Cycle) -> Contacts:
    ic = peak_before(-cycle.acc_norm, highest_peak(cycle.acc_norm, cycle.landing))
    rate = cycle.rate_norm
    maxima = peaks(rate, cycle.push_off(ic))
    if len(maxima) < 2:
        return ic, None
    first, second = np.sort(maxima[np.argsort(rate[maxima])[-2:]])
    return ic, int(first + np.argmin(rate[first:second]))


# M8 of Rossanigo et al. 2025 (Table 1), after Schmidt et al. 2016: for the shank, in sprints.
#
# Initial contact is where the vertical acceleration rises through a threshold while the pitch rate
# keeps its slope. Final contact is the minimum of the vertical acceleration. The table gives no
# threshold; half the landing's peak serves at every speed.

STEADY_SLOPE_S = 0.01  # for how long before the contact the slope must keep its sign


def m8(cycle: Cycle) -> Contacts:
    vertical = cycle.acc[:, 2]
    crossings = upward_crossings(vertical, vertical[cycle.landing].max() / 2, cycle.landing)
    reach = max(1, round(STEADY_SLOPE_S * cycle.rate_hz))
    for ic in crossings.tolist():
        slopes = np.diff(cycle.toe_up_rate[max(0, ic - reach - 1) : ic])
        if np.all(slopes < 0) or np.all(slopes > 0):
            return ic, highest_peak(-vertical, cycle.push_off(ic))
    return None, None


# Contacts from the two toe-down peaks of the pitch rate: Zrenner et al. 2020, section 2.3.1.
#
# Their 400 ms search for the second peak suits running; most walking stances get no final contact.

LANDING_BIAS_S = 0.010  # the first peak comes this late
TOE_OFF_BIAS_S = -0.024  # the second this early
SEARCH_S = 0.4  # after the first peak, as in the paper
LEAST_PEAK_DPS = 50  # our choice, to pass over ripples


def zrenner(cycle: Cycle) -> Contacts:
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
