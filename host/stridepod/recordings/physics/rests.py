"""Cuts an angular rate into strides, whatever its unit and arrangement of axes."""

import itertools

import numpy as np
from numpy.typing import NDArray

from stridepod.arrays import Floats

REST_SHARE = 0.08  # of a stride: about as long as a fast runner's foot stays flat
_REVERSAL_SHARE = 0.4  # of the usual swing in pitch; a smaller reversal is a wobble within a stride
_LONGEST_STRIDE = 1.5  # times the usual one; a longer one holds a pause
_FEWEST_ROWS = 16  # in a stride
_RINGING_S = 0.08  # a mean over this long removes the wobble of a loose sensor after impact


def find_strides(gyr: Floats, rate_hz: float) -> list[tuple[int, int]]:
    """Each stride's first and last row: the middles of the two rests around one swing."""
    speed = np.linalg.norm(gyr, axis=1)
    swings = _swing_rows(moving_mean(gyr, _RINGING_S * rate_hz))
    if len(swings) < 2:
        return []
    usual = int(np.median(np.diff(swings)))
    if usual < _FEWEST_ROWS:
        return []
    width = REST_SHARE * usual
    smoothed = moving_mean(speed, width)

    def stillest(first: int, last: int) -> int:
        return first + int(np.argmin(smoothed[first : last + 1]))

    bounds = [0, *swings, len(gyr) - 1]
    strides = []
    for before, swing, after in zip(bounds, bounds[1:], bounds[2:], strict=False):
        first = stillest(max(before, swing - usual), swing)
        last = stillest(swing, min(after, swing + usual))
        # At either end of the signal, the true rest may lie outside it.
        whole = (before > 0 or swing >= usual) and (after < len(gyr) - 1 or after - swing >= usual)
        inside = width <= first and last + width < len(gyr)
        if whole and inside and _FEWEST_ROWS <= last - first <= _LONGEST_STRIDE * usual:
            strides.append((first, last))
    return strides


def moving_mean(signal: Floats, rows: float) -> Floats:
    """Centred, over the odd number of rows that is nearest to `rows`."""
    reach = int(rows / 2)
    padding = [(reach + 1, reach)] + [(0, 0)] * (signal.ndim - 1)
    sums = np.cumsum(np.pad(signal, padding, "edge"), axis=0)
    return np.asarray((sums[2 * reach + 1 :] - sums[: -2 * reach - 1]) / (2 * reach + 1))


def _swing_rows(gyr: Floats) -> list[int]:
    """One row in each stride at which the foot turns fast.

    The axis that turns most is the foot's pitch axis, and pitch rises and falls once a stride.
    """
    pitch_axis = np.linalg.eigh(gyr.T @ gyr)[1][:, -1]
    pitch_rate = gyr @ pitch_axis
    pitch = np.cumsum(pitch_rate)
    reversals = np.flatnonzero(np.diff(pitch_rate > 0))
    sweeps = np.abs(np.diff(pitch[reversals]))
    if not sweeps.any():
        return []
    # Weighted by their own size, so that the many tiny sweeps of standing do not count.
    usual_sweep = float(sweeps @ sweeps / sweeps.sum())
    extremes = reversals[_extremes(pitch[reversals].tolist(), _REVERSAL_SHARE * usual_sweep)]
    legs = list(itertools.pairwise(extremes.tolist()))
    # The forward swing is the quicker of the two sweeps, since the other holds the stance.
    swings = min(legs[::2], legs[1::2], key=_median_length)
    return [first + int(np.argmax(np.abs(pitch_rate[first:last]))) for first, last in swings]


def _median_length(spans: list[tuple[int, int]]) -> float:
    return float(np.median([last - first for first, last in spans])) if spans else np.inf


def _extremes(values: list[float], least_change: float) -> NDArray[np.intp]:
    """The places of the peaks and troughs, in turn, that lie `least_change` or more apart."""
    found, highest, lowest, direction = [], 0, 0, 0
    for place, value in enumerate(values):
        highest = place if value > values[highest] else highest
        lowest = place if value < values[lowest] else lowest
        if direction >= 0 and values[highest] - value > least_change:
            found.append(highest)
            direction, lowest = -1, place
        elif direction <= 0 and value - values[lowest] > least_change:
            found.append(lowest)
            direction, highest = 1, place
    return np.array([*found, highest if direction > 0 else lowest], np.intp)
