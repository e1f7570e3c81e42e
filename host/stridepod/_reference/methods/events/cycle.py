"""One gait cycle from mid-swing to mid-swing, and the searches that the rules m1 to m8 share.

Table 1 of Rossanigo et al. 2025 names each rule's feature, but only for m5 where to look for it.
The two windows here are our choice, and the other rules share them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from stridepod._reference.methods.events.warping import Signal

# Initial and final contact, in samples from the cycle's start. None where the feature is absent.
Contacts = tuple[float | None, float | None]

LANDING_SHARE = 0.4  # of the cycle; the paper's own templates land at 16 to 31 %
LANDING_LEAD_S = 0.02  # a heel can land this long before the toes stop turning up
SHORTEST_CONTACT_S = 0.08  # an elite sprinter's


@dataclass(frozen=True)
class Cycle:
    acc: NDArray[np.float64]  # (n, 3), m/s² on shoe axes: x forward, y left, z up
    gyr: NDArray[np.float64]  # (n, 3), deg/s
    rate_hz: float

    @cached_property
    def acc_norm(self) -> Signal:
        return np.asarray(np.linalg.norm(self.acc, axis=1))

    @cached_property
    def toe_up_rate(self) -> Signal:
        """The paper's mediolateral angular rate, which is greatest in mid-swing."""
        return -self.gyr[:, 1]

    @cached_property
    def rate_norm(self) -> Signal:
        return np.asarray(np.linalg.norm(self.gyr, axis=1))

    @property
    def landing(self) -> slice:
        """From just before the swing's turn ends. Braking, earlier, can outdo the impact."""
        end = round(LANDING_SHARE * len(self.acc))
        turned = int(np.argmax(self.toe_up_rate[:end] < 0))
        return slice(max(0, turned - round(LANDING_LEAD_S * self.rate_hz)), end)

    def push_off(self, ic: int | None) -> slice:
        """From the stillest moment after the impact until the toes turn up for the next swing."""
        if ic is None:
            return slice(0, 0)
        begin = max(ic, self.landing.start) + round(SHORTEST_CONTACT_S * self.rate_hz)
        after = self.toe_up_rate[begin:]
        if not (after < 0).any():
            return slice(0, 0)
        stillest = np.argmin(self.rate_norm[begin : begin + np.argmin(after) + 1])
        return slice(begin + int(stillest), begin + int(np.flatnonzero(after < 0)[-1]) + 1)


def peaks(signal: Signal, window: slice) -> NDArray[np.intp]:
    """The local maxima inside the window. A flat top, as after clipping, counts at its start."""
    changes = np.flatnonzero(np.diff(signal))
    rising = np.diff(signal)[changes] > 0
    return _inside(changes[:-1][rising[:-1] & ~rising[1:]] + 1, window)


def highest_peak(signal: Signal, window: slice) -> int | None:
    found = peaks(signal, window)
    return int(found[np.argmax(signal[found])]) if len(found) else None


def peak_before(signal: Signal, sample: int | None) -> int | None:
    found = peaks(signal, slice(0, sample or 0))
    return int(found[-1]) if len(found) else None


def upward_crossings(signal: Signal, level: float, window: slice) -> NDArray[np.intp]:
    """The first sample of each run of samples at or above `level` that begins inside the window."""
    return _inside(np.flatnonzero((signal[:-1] < level) & (signal[1:] >= level)) + 1, window)


def _inside(samples: NDArray[np.intp], window: slice) -> NDArray[np.intp]:
    return np.extract((samples >= window.start) & (samples < window.stop), samples)
