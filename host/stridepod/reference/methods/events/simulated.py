"""The built-in templates. They come from the simulator, and no real foot is in them."""

from functools import cache

from stridepod.recordings.counts import to_counts
from stridepod.reference.methods.events.annotated import annotated_cycles
from stridepod.reference.methods.events.templates import EVENTS, Library, distance_matrix, medoid

SPEEDS_KMH = (5, 10, 14, 26)  # the paper's three, and a walk
DURATION_S = 8
# No real impact is quite like a simulated one, so these templates must keep their timing.
# Any value from 1 to 4 gives much the same contacts.
STIFFNESS = 2.0


@cache
def simulated_library() -> Library:
    from stridepod.simulator import simulate, steady

    templates = []
    for speed_mps in (kmh / 3.6 for kmh in SPEEDS_KMH):
        recording, truth = simulate(steady(speed_mps, DURATION_S, stand_s=0), rate_hz=200)
        cycles = list(annotated_cycles(to_counts(recording), truth, speed_mps))
        for event in EVENTS:
            candidates = [cycle for cycle in cycles if cycle.event == event]
            templates.append(candidates[medoid(distance_matrix(candidates))])
    origin = "stridepod's simulator, not real runners; `stridepod templates` builds your own"
    return Library(origin, tuple(templates), STIFFNESS)
