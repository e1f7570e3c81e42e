"""Cycles from one mid-swing to the next: Rossanigo et al. 2025, section II.B.4.

Mid-swing is the peak of the pitch rate after a second-order Butterworth filter at 1.5 times the
stride frequency. We take that frequency from the rests, and filter both ways, so with no delay.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from stridepod._model.errors import import_lab
from stridepod._reference.events import Stance
from stridepod._reference.methods.events.cycle import Contacts, Cycle
from stridepod._reference.signals import Array, Signals

CUT_OFF_OVER_STRIDE_RATE = 1.5
STRIDE_S = (0.35, 2.5)  # shortest and longest
LEAST_SWING_DPS = 30  # after filtering


def mid_swings(toe_up_rate: Array, rate_hz: float, stride_s: float) -> NDArray[np.intp]:
    signal = import_lab("scipy.signal")
    low_pass = signal.butter(2, CUT_OFF_OVER_STRIDE_RATE / stride_s, fs=rate_hz, output="sos")
    pad = min(len(toe_up_rate) - 1, round(stride_s * rate_hz))
    smooth = signal.sosfiltfilt(low_pass, toe_up_rate, padtype="even", padlen=pad)
    found, _ = signal.find_peaks(smooth, height=LEAST_SWING_DPS, distance=stride_s * rate_hz / 2)
    return np.asarray(found)


def cycles(
    signals: Signals, stances: list[Stance], shoe: Array
) -> Iterator[tuple[int, int, Cycle]]:
    """For each cycle that holds just one stance: that stance's place, its first frame, and it."""
    rests = np.array([(stance.rest.first + stance.rest.last) / 2 for stance in stances])
    if len(rests) < 2:
        return
    acc, gyr = signals.acc @ shoe.T, signals.gyr @ shoe.T
    stride_s = np.clip(np.median(np.diff(rests)) / signals.rate_hz, *STRIDE_S)
    swings = mid_swings(-gyr[:, 1], signals.rate_hz, stride_s).tolist()
    rests_before = np.searchsorted(rests, swings).tolist()
    for k, (first, last) in enumerate(itertools.pairwise(swings)):
        alone = rests_before[k + 1] - rests_before[k] == 1
        if alone and last - first <= STRIDE_S[1] * signals.rate_hz:
            frames = slice(first, last + 1)
            yield rests_before[k], first, Cycle(acc[frames], gyr[frames], signals.rate_hz)


def with_contacts(
    rule: Callable[[Cycle], Contacts], signals: Signals, stances: list[Stance], shoe: Array
) -> list[Stance]:
    """The stances with the rule's contacts. What it does not find is left unmeasured.

    The zero-velocity search keeps the built-in bounds, except that it never starts before the
    rule's initial contact. A rule's errors would otherwise spoil lengths as well as times.
    """
    found = [replace(stance, ic=None, fc=None) for stance in stances]
    for place, first, cycle in cycles(signals, stances, shoe):
        stance = found[place]
        ic, fc = (None if sample is None else float(first + sample) for sample in rule(cycle))
        begin = stance.begin if ic is None else max(stance.begin, int(ic) + 1)
        lands_before_rest = begin <= min(stance.end, stance.rest.last)
        if lands_before_rest and (fc is None or fc >= begin):
            found[place] = replace(stance, ic=ic, fc=fc, begin=begin)
    return found
