"""Footfalls as the places where some foot stays still: the mode rule of Mercuri 2023, 5.6.1.

A pose model often confuses left and right, so the tracks are pooled. The thesis takes each
contact's time from insoles or from a click. Here every frame is tried.
"""

import numpy as np
from numpy.typing import NDArray

from stridepod.arrays import Floats

TOLERANCE_M = 0.02
_REACH_S = 20 / 240  # to either side: the thesis's 40 frames at 240 a second
# The thesis leaves these open.
_LEAST_STILL_S = 0.045  # a swinging foot passes through the tolerance in less
_FEWEST_FRAMES = 3
_SAME_PLACE_M = 0.15  # a foot's creep as it lands and leaves; every step is longer
_SAME_STANCE_S = 0.25  # the longest that a standing foot may be lost from view
_MOST_CANDIDATES = 500  # of a stance's samples, to try as its mode


def find_footfalls(
    time_s: Floats, position_m: Floats, rate_hz: float
) -> tuple[Floats, Floats, NDArray[np.intp]]:
    """Each footfall's time and position, and how many of its frames each track supplied.

    `position_m` is (frames, tracks), with NaN where a track is lost.
    """
    support = _support(time_s, position_m, rate_hz)
    frames, tracks = np.nonzero(support >= max(_FEWEST_FRAMES, _LEAST_STILL_S * rate_hz))
    found = []
    for samples in _stances(time_s[frames], position_m[frames, tracks]):
        places = position_m[frames[samples], tracks[samples]]
        mode = _mode(places)
        near = np.array(samples)[np.abs(places - mode) <= TOLERANCE_M]
        if len(near) >= _FEWEST_FRAMES:
            votes = np.bincount(tracks[near], minlength=position_m.shape[1])
            found.append([np.median(time_s[frames[near]]), mode, *votes])
    rows = np.reshape(sorted(found), (-1, 2 + position_m.shape[1]))
    return rows[:, 0], rows[:, 1], rows[:, 2:].astype(np.intp)


def _support(time_s: Floats, position_m: Floats, rate_hz: float) -> NDArray[np.intp]:
    """For each sample, the nearby frames in which any track is within the tolerance of it."""
    support = np.isfinite(position_m).astype(np.intp)
    for lag in range(1, round(_REACH_S * rate_hz) + 1):
        close = np.abs(position_m[lag:, :, None] - position_m[:-lag, None, :]) <= TOLERANCE_M
        close &= (time_s[lag:] - time_s[:-lag] <= _REACH_S + 1 / rate_hz)[:, None, None]
        support[lag:] += close.any(axis=2)
        support[:-lag] += close.any(axis=1)
    return support


def _stances(time_s: Floats, position_m: Floats) -> list[list[int]]:
    """The still samples, which are in order of time, grouped by place."""
    stances: list[list[int]] = []
    current: list[list[int]] = []  # two at once while a walker has both feet down
    for sample, (now, place) in enumerate(zip(time_s.tolist(), position_m.tolist(), strict=True)):
        current = [each for each in current if now - time_s[each[-1]] <= _SAME_STANCE_S]
        for stance in current:
            if abs(position_m[stance[-1]] - place) <= _SAME_PLACE_M:
                stance.append(sample)
                break
        else:
            stances.append([sample])
            current.append(stances[-1])
    return stances


def _mode(places: Floats) -> float:
    """The median of the greatest number of places that lie within the tolerance of one."""
    candidates = places[:: len(places) // _MOST_CANDIDATES + 1]
    near = np.abs(candidates[:, None] - places) <= TOLERANCE_M
    return float(np.median(places[near[near.sum(axis=1).argmax()]]))
