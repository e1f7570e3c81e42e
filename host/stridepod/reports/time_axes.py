"""Axes labelled as a runner reads them: a stopwatch along the bottom, and pace up the side."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from stridepod.analysis.formats import clock, pace

_ROUND_SECONDS = (1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1800, 3600)
_MOST_TIME_TICKS = 10
_ROUND_PACES_S = (3600, 600, 300, 60, 30, 10, 5)  # for a kilometre, roundest first
_SLOWEST_PACE_S = 1800
_MOST_PACE_TICKS = 6


def label_as_pace(axes: Axes) -> None:
    """The scale stays linear in speed, since pace has no limit as a runner stops."""
    low, high = axes.get_ylim()
    speed_axis = axes.secondary_yaxis("right")
    speed_axis.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.set_title("Speed (m/s)", loc="right", fontweight="normal")
    ticks: list[float] = []
    least_gap = (high - low) / _MOST_PACE_TICKS
    for step_s in _ROUND_PACES_S:
        for speed in 1000 / np.arange(step_s, _SLOWEST_PACE_S + 1, step_s):
            if low < speed < high and all(abs(speed - tick) > least_gap for tick in ticks):
                ticks.append(speed)
        if len(ticks) >= 3 and step_s <= 60:
            break
    axes.set_yticks(sorted(ticks), [pace(speed) for speed in sorted(ticks)])


def label_time(axes: Axes, first_s: float, last_s: float) -> None:
    least_step = (last_s - first_s) / _MOST_TIME_TICKS
    whole_hours = 3600 * math.ceil(least_step / 3600)
    step = next((step for step in _ROUND_SECONDS if step >= least_step), whole_hours)
    ticks = step * np.arange(math.ceil(first_s / step), last_s / step)
    axes.set_xticks(ticks, [clock(tick) for tick in ticks])
    axes.set_xlim(first_s - least_step / 12, last_s + least_step / 12)
    axes.set_xlabel("Time from the first stride")
