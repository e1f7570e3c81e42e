"""The speed curve of each sprint and interval."""

import math

import numpy as np
from matplotlib.axes import Axes

from stridepod.analysis import formats
from stridepod.analysis.efforts import Effort
from stridepod.analysis.summary import Summary
from stridepod.analysis.tables import effort_names
from stridepod.reports.figures import ACCENT, MUTED, embed, new_figure
from stridepod.reports.page import Html, caption

_COLUMNS = 4
_PER_FIGURE = 12  # a third of a page, so that paper is not wasted
_MOST_CURVES = 48  # of each kind, to keep the page under a few megabytes
_FEW_STRIDES = 40  # up to so many, each gets a marker


def effort_figures(summary: Summary) -> list[Html]:
    """Small plots on one scale for each kind, each with the fastest of its kind behind it."""
    figures = []
    named = list(zip(effort_names(summary), summary.efforts, strict=True))
    for kind in ("sprint", "interval"):
        alike = [(name, effort) for name, effort in named if effort.kind == kind]
        efforts, shown = [effort for _, effort in alike], alike[:_MOST_CURVES]
        for first in range(0, len(shown), _PER_FIGURE):
            figures.append(_figure(shown[first : first + _PER_FIGURE], efforts))
        if len(alike) > len(shown):
            figures.append(caption(f"The curves of the later {kind}s are in the JSON export."))
    return figures


def _figure(named: list[tuple[str, Effort]], alike: list[Effort]) -> Html:
    columns = min(len(named), 3 if len(named) in (5, 6, 9) else _COLUMNS)
    rows = math.ceil(len(named) / columns)
    figure = new_figure(0.35 + rows * (1.55 if columns > 2 else 2.3))
    fastest = max(alike, key=_ranking_speed)
    speeds = np.concatenate([effort.curve_speed_mps for effort in alike])
    longest_s = max(effort.stats.end_s - effort.stats.start_s for effort in alike)
    for index, (name, effort) in enumerate(named):
        axes = figure.add_subplot(rows, columns, index + 1)
        if effort is not fastest:
            axes.plot(fastest.curve_time_s, fastest.curve_speed_mps, color=MUTED, linewidth=0.8)
        _curve(axes, name, effort)
        axes.set(xlim=(0, longest_s), ylim=(0, 1.1 * np.nanmax([1, *speeds])))
        if index % columns == 0:
            axes.set_ylabel("Speed (m/s)")
        if index + columns >= len(named):
            axes.set_xlabel("Time (s)")
    words = f"Grey is the fastest {fastest.kind}, for comparison." if len(alike) > 1 else ""
    return embed(figure, f"Speed against time in each {fastest.kind}", words)


def _ranking_speed(effort: Effort) -> float:
    speed = effort.top_speed_mps if effort.kind == "sprint" else effort.stats.speed_mps
    return float(np.nan_to_num(speed))


def _curve(axes: Axes, name: str, effort: Effort) -> None:
    time, speed = effort.curve_time_s, effort.curve_speed_mps
    axes.fill_between(time, speed, color=ACCENT, alpha=0.1, linewidth=0)
    axes.plot(time, speed, color=ACCENT, marker="o" if len(time) <= _FEW_STRIDES else "", ms=2.5)
    if effort.kind == "sprint":
        result = f"top {formats.number(effort.top_speed_mps, 2)} m/s"
    else:
        result = formats.with_unit(formats.pace(effort.stats.speed_mps), "/km")
    axes.set_title(name)
    axes.set_title(result, loc="right", fontweight="normal", fontsize=8.5)
