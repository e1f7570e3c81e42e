"""Template matching by dynamic time warping: Rossanigo et al. 2025, section II.B.5.

Each contact is carried over, along the warping path, from the template most like the cycle.

Initial contact lies between two peaks of the acceleration: the foot's braking, and the impact.
The paper's free warping pairs equal heights at any distance in time. Where a template's impact
towers over its braking and the runner's does not, it pairs that impact with the runner's braking,
and puts the contact 40 ms or more early. A library's `stiffness` makes such warping costly.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stridepod._reference.methods.events.cycle import Contacts, Cycle
from stridepod._reference.methods.events.warping import Signal, distances, matching_sample

# Annotated gait cycles for `events=dtw`, and the medoid rule that picks them.
#
# Rossanigo et al. 2025, section II.B.3.

EVENTS = ("ic", "fc")


def signal_for(event: str, cycle: Cycle) -> Signal:
    """Initial contact shows in the acceleration's norm, final contact in the pitch rate."""
    return cycle.acc_norm if event == "ic" else cycle.toe_up_rate


@dataclass(frozen=True, kw_only=True)
class Template:
    event: str  # "ic" or "fc"
    signal: Signal  # m/s² or deg/s, from mid-swing to mid-swing
    sample: float  # where in `signal` the event falls, from 0
    rate_hz: float
    speed_mps: float

    def at_rate(self, rate_hz: float) -> "Template":
        """Warping would otherwise spend its freedom on the difference in rate."""
        stretch = rate_hz / self.rate_hz
        places = np.arange(round((len(self.signal) - 1) * stretch) + 1) / stretch
        return Template(
            event=self.event,
            signal=np.interp(places, np.arange(len(self.signal)), self.signal),
            sample=self.sample * stretch,
            rate_hz=rate_hz,
            speed_mps=self.speed_mps,
        )


@dataclass(frozen=True)
class Library:
    origin: str  # where the templates come from, for the notes of a result
    templates: tuple[Template, ...]
    # What one sample of warping costs, in standard deviations of the cycle's signal. The paper's
    # method has 0, and so has every library that is read from a file.
    stiffness: float = 0.0


def cut_templates(cycle: Cycle, ic: float, fc: float, speed_mps: float) -> list[Template]:
    """The two templates that one annotated cycle offers."""
    return [
        Template(
            event=event,
            signal=signal_for(event, cycle),
            sample=sample,
            rate_hz=cycle.rate_hz,
            speed_mps=speed_mps,
        )
        for event, sample in zip(EVENTS, (ic, fc), strict=True)
    ]


def distance_matrix(candidates: Sequence[Template]) -> NDArray[np.float64]:
    """The warping distance of every pair, at the lowest rate among them."""
    rate_hz = min(candidate.rate_hz for candidate in candidates)
    signals = [candidate.at_rate(rate_hz).signal for candidate in candidates]
    matrix = np.zeros((len(signals), len(signals)))
    for row in range(1, len(signals)):
        matrix[row, :row] = distances(signals[row], signals[:row])
    return matrix + matrix.T


def medoid(matrix: NDArray[np.float64]) -> int:
    """The candidate with the least mean distance to the others."""
    return int(np.argmin(matrix.sum(axis=1)))


def contacts(cycle: Cycle, library: Library) -> Contacts:
    return _find("ic", cycle, library), _find("fc", cycle, library)


def _find(event: str, cycle: Cycle, library: Library) -> float:
    signal = signal_for(event, cycle)
    templates = [each.at_rate(cycle.rate_hz) for each in library.templates if each.event == event]
    step_cost = library.stiffness * float(signal.std())
    best = templates[np.argmin(distances(signal, [each.signal for each in templates], step_cost))]
    return matching_sample(best.signal, min(best.sample, len(best.signal) - 1), signal, step_cost)
