"""One measure against time: a dot for each stride, and their running median."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from stridepod.analysis.timeline import Floats, bout_rows, middles
from stridepod.reports.figures import FLAGGED, say_not_measured
from stridepod.strides import StrideTable

CROWD = 1500  # strides: more are drawn as an image, since each dot would cost 100 bytes
STRIDES_PER_REACH = 200  # for each so many in a run, the median takes one more on either side
_FEW = 80  # strides: with no more than these, the scale must hold starts and stops too


class Panel(NamedTuple):
    title: str
    column: str
    scale: float  # the title's unit in one of the column's
    least_span: float  # so that a steady run looks steady


class Foot(NamedTuple):
    table: StrideTable  # with times from the start of the run
    colour: str


def draw_panel(axes: Axes, panel: Panel, feet: list[Foot], strays_percent: float) -> bool:
    """Returns whether a value lies off the scale."""
    axes.set_title(panel.title)
    series = [panel.scale * foot.table[panel.column] for foot in feet]
    everything = np.concatenate(series)
    if np.isnan(everything).all():
        say_not_measured(axes)
        return False
    low, high = _limits([foot.table for foot in feet], panel, strays_percent)
    count = len(everything)
    size, crowded = float(np.clip(60 / math.sqrt(count), 1.3, 5)), count > CROWD
    for foot, values in zip(feet, series, strict=True):
        time, flagged = middles(foot.table), foot.table["flags"] != 0
        shown = np.clip(values, low, high)
        (dots,) = axes.plot(time, shown, "o", color=foot.colour, ms=size, mew=0, rasterized=crowded)
        dots.set_alpha(0.2 if crowded else 0.45)
        _mark_flagged(axes, time[flagged], shown[flagged], max(size, 3))
        # Two feet often coincide, so the one underneath is drawn wider.
        width = 1.3 if foot is feet[-1] else 2.6
        axes.plot(*_running_median(foot.table, shown), color=foot.colour, lw=width, zorder=3)
    axes.set_ylim(low - 0.08 * (high - low), high + 0.04 * (high - low))
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    return bool(np.any((everything < low) | (everything > high)))


def _mark_flagged(axes: Axes, time: Floats, values: Floats, size: float) -> None:
    crowded = len(time) > CROWD
    axes.plot(
        time, values, "x", color=FLAGGED, ms=size, mew=0.4 if crowded else 0.9, rasterized=crowded
    )
    empty = time[np.isnan(values)]
    axes.vlines(empty, 0, 0.07, FLAGGED, transform=axes.get_xaxis_transform(), rasterized=crowded)


def _running_median(table: StrideTable, values: Floats) -> Floats:
    """(2, n) times and medians of groups of strides, with NaN to break the line at a pause."""
    reach = len(table) // STRIDES_PER_REACH
    time, points = middles(table), []
    for rows in bout_rows(table):
        for row in range(rows.start, rows.stop, max(reach // 2, 1)):
            near = values[max(row - reach, rows.start) : min(row + reach + 1, rows.stop)]
            known = near[~np.isnan(near)]
            points.append((time[row], np.median(known) if 2 * len(known) > len(near) else np.nan))
        points.append((np.nan, np.nan))
    return np.array(points).T


def _limits(tables: list[StrideTable], panel: Panel, strays_percent: float) -> tuple[float, float]:
    """Starts, stops and `strays_percent` at each end must not flatten a long run."""
    values = np.concatenate([table[panel.column] for table in tables])
    inner = np.concatenate(
        [table[panel.column][rows][2:-2] for table in tables for rows in bout_rows(table)]
    )
    if np.count_nonzero(~np.isnan(inner)) > _FEW:
        values = inner
    low, high = panel.scale * np.nanpercentile(values, [strays_percent, 100 - strays_percent])
    margin = max(
        (panel.least_span - (high - low)) / 2, 0.15 * (high - low) if strays_percent else 0
    )
    # A measure that cannot be negative gets no room below zero.
    return float(low - margin if low < 0 else max(low - margin, 0)), float(high + margin)
