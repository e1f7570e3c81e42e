"""Template matching by dynamic time warping: Rossanigo et al. 2025, section II.B.5.

Each contact is carried over, along the warping path, from the template most like the cycle.

Initial contact lies between two peaks of the acceleration: the foot's braking, and the impact.
The paper's free warping pairs equal heights at any distance in time. Where a template's impact
towers over its braking and the runner's does not, it pairs that impact with the runner's braking,
and puts the contact 40 ms or more early. A library's `stiffness` makes such warping costly.
"""

import numpy as np

from stridepod.reference.methods.events.cycle import Contacts, Cycle
from stridepod.reference.methods.events.templates import Library, signal_for
from stridepod.reference.methods.events.warping import distances, matching_sample


def contacts(cycle: Cycle, library: Library) -> Contacts:
    return _find("ic", cycle, library), _find("fc", cycle, library)


def _find(event: str, cycle: Cycle, library: Library) -> float:
    signal = signal_for(event, cycle)
    templates = [each.at_rate(cycle.rate_hz) for each in library.templates if each.event == event]
    step_cost = library.stiffness * float(signal.std())
    best = templates[np.argmin(distances(signal, [each.signal for each in templates], step_cost))]
    return matching_sample(best.signal, min(best.sample, len(best.signal) - 1), signal, step_cost)
