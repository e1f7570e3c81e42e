"""The figures of a run's efforts, of left against right, and of its course and foot strike."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap

from stridepod._analysis.both_feet import Feet
from stridepod._analysis.course import Height, drift_deg, drift_dps, holds, path_of
from stridepod._analysis.efforts import Effort
from stridepod._analysis.session import Session, Side
from stridepod._analysis.stats import FOREFOOT_STRIKE_DEG, HEEL_STRIKE_DEG
from stridepod._analysis.summary import Summary
from stridepod._analysis.timeline import speeds
from stridepod._model.columns import shown_as
from stridepod._model.result import Result
from stridepod._model.strides import StrideTable
from stridepod._model.text import number, pace, per_long, with_unit
from stridepod._model.units import long_unit
from stridepod._output.reports.figures import (
    ACCENT,
    FLAGGED,
    INK,
    MUTED,
    embed,
    histogram,
    new_figure,
    say_not_measured,
)
from stridepod._output.reports.page import Html, caption
from stridepod._output.tables import GAIT_NAMES, effort_names, height_text

_CURVES_PER_ROW = 4
_CURVES_PER_FIGURE = 12  # a third of a page, so that paper is not wasted
_MOST_CURVES = 48  # of each kind, to keep the page under a few megabytes
_FEW_STRIDES = 40  # up to so many, each gets a marker

# In order of preference: without a common clock, the later ones move up.
_FEET_MEASURES = (
    "contact_time_s",
    "step_time_s",
    "flight_time_s",
    "double_support_s",
    "swing_time_s",
)
_SPARE_FEET_MEASURES = ("peak_acc_g", "clearance_m", "length_m")
_FEET_PANELS = 4
_LEAST_SHARE = 0.3  # of the strides that have a measure: running has no double support to draw

_CROWD = 500  # strides: more are drawn as an image
_LEAST_SPEED_SPAN_MPS = 1.0  # so that a steady run has one colour
_IN_KILOMETRES_FROM_M = 2000
# Without the yellow end, which vanishes on white.
_SPEED_COLOURS = ListedColormap(colormaps["viridis"](np.linspace(0, 0.85, 64)))
_ANGLE_LIMITS_DEG = (-30.0, 18.0)  # wide enough to label all three strikes


def effort_figures(summary: Summary) -> list[Html]:
    """Small plots on one scale for each kind, each with the fastest of its kind behind it."""
    figures = []
    named = list(zip(effort_names(summary), summary.efforts, strict=True))
    for kind in ("sprint", "interval"):
        alike = [(name, effort) for name, effort in named if effort.kind == kind]
        efforts, shown = [effort for _, effort in alike], alike[:_MOST_CURVES]
        for first in range(0, len(shown), _CURVES_PER_FIGURE):
            figures.append(_effort_figure(shown[first : first + _CURVES_PER_FIGURE], efforts))
        if len(alike) > len(shown):
            figures.append(caption(f"The curves of the later {kind}s are in the JSON export."))
    return figures


def _effort_figure(named: list[tuple[str, Effort]], alike: list[Effort]) -> Html:
    columns = min(len(named), 3 if len(named) in (5, 6, 9) else _CURVES_PER_ROW)
    rows = math.ceil(len(named) / columns)
    figure = new_figure(0.35 + rows * (1.55 if columns > 2 else 2.3))
    fastest = max(alike, key=_ranking_speed)
    speeds = np.concatenate([effort.curve_speed_mps for effort in alike])
    longest_s = max(effort.stats.end_s - effort.stats.start_s for effort in alike)
    for index, (name, effort) in enumerate(named):
        axes = figure.add_subplot(rows, columns, index + 1)
        if effort is not fastest:
            axes.plot(fastest.curve_time_s, fastest.curve_speed_mps, color=MUTED, linewidth=0.8)
        _draw_curve(axes, name, effort)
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


def _draw_curve(axes: Axes, name: str, effort: Effort) -> None:
    time, speed = effort.curve_time_s, effort.curve_speed_mps
    axes.fill_between(time, speed, color=ACCENT, alpha=0.1, linewidth=0)
    axes.plot(time, speed, color=ACCENT, marker="o" if len(time) <= _FEW_STRIDES else "", ms=2.5)
    if effort.kind == "sprint":
        result = f"top {number(effort.top_speed_mps, 2)} m/s"
    else:
        result = with_unit(pace(effort.stats.speed_mps), per_long())
    axes.set_title(name)
    axes.set_title(result, loc="right", fontweight="normal", fontsize=8.5)


def feet_figure(feet: Feet) -> Html:
    keys = [
        key
        for key in (*_FEET_MEASURES, *_SPARE_FEET_MEASURES)
        if key in feet.measures
        and np.mean(np.append(feet.measures[key].left, 0) > 0) >= _LEAST_SHARE
    ][:_FEET_PANELS]
    if not keys:
        return Html()
    figure = new_figure(2.1)
    for index, key in enumerate(keys):
        name, unit, scale, _ = shown_as(key)
        sides = feet.measures[key]
        axes = figure.add_subplot(1, len(keys), index + 1)
        histogram(axes, {"left": scale * sides.left, "right": scale * sides.right})
        reach = 1.05 * max(np.abs(axes.get_ylim()))
        axes.vlines(scale * np.array(sides.means), 0, [reach, -reach], INK, "dashed", linewidth=1)
        axes.set_ylim(-reach, reach)
        axes.set_title(f"{name} ({unit})")
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper right", ncols=2)
    words = "How often each value occurred. The dashed lines are the means."
    return embed(figure, "Histograms of the left and the right foot", words)


def course_figure(session: Session) -> Html:
    lead = session.lead
    height, has_path = lead.summary.height, holds(lead.result)
    names = ["path"] * has_path + ["height"] * bool(height and height.slopes)
    layout = [[name, "strikes"] for name in names] or [["strikes"]]
    if len(names) == 2:
        layout[1][1] = "height"
    heights_in = [3.5 if row[0] == "path" else 2.2 for row in layout]
    figure = new_figure(sum(heights_in))
    axes = figure.subplot_mosaic(
        layout,  # type: ignore[arg-type]
        width_ratios=(1.7, 1) if names else None,
        height_ratios=heights_in,
        gridspec_kw={"wspace": 0.06},
    )
    if has_path:
        _draw_path(axes["path"], lead.result)
    if height and height.slopes:
        _draw_height(axes["height"], lead.result.table, height)
    _draw_strikes(axes["strikes"], session)
    shown = [{"path": "the path from above", "height": "the height"}[name] for name in names]
    alt_text = ", ".join([*shown, "a histogram of sole angles"]).capitalize()
    return embed(figure, alt_text, f"{_path_words(lead.result)} {_height_words(lead)}".strip())


def _path_words(result: Result) -> str:
    table = result.table
    unknown = np.isnan(table["turn_deg"] + table["length_m"])
    if unknown.all():
        return ""
    if not holds(result):
        return "No path is drawn: with no compass or GPS, the heading holds for a few minutes only."
    words = (
        "The path adds up turns and lengths, with no compass or GPS. Its heading may drift by "
        f"about {number(max(drift_deg(result), 1))}° by the finish, as the grey lines show. "
        "A treadmill gives a line."
    )
    if table["flags"].any():
        words += " A flagged stride can turn it further."
    if missing := np.count_nonzero(unknown):
        words += f" It lacks the turn or length of {missing} of the {len(table)} strides."
    return words


def _height_words(side: Side) -> str:
    height = side.summary.height
    if height is None:
        return "Height is left out: too few strides have a rise that can be trusted."
    if height.slopes:
        return f"Climb: {height_text(height)}. Gentler ground is drawn level."
    return (
        f"No slope over {100 * height.false_slope:.0f} % was found. A gentler one cannot be told "
        "from the sensor's own error, so no climb is given."
    )


def _draw_height(axes: Axes, table: StrideTable, height: Height) -> None:
    along = np.append(0, np.nan_to_num(table["length_m"]).cumsum())
    up, unit = np.append(0, height.profile_m), "m"
    if along[-1] > _IN_KILOMETRES_FROM_M:
        along, unit = along / long_unit().metres, long_unit().symbol
    axes.plot(along, up, color=MUTED, linestyle="dashed", linewidth=1)
    for slope in height.slopes:
        points = slice(slope.rows.start, slope.rows.stop + 1)
        axes.plot(along[points], up[points], color=ACCENT, linewidth=2.2)
    axes.set(title="Height on clear slopes (m)", xlabel=f"Distance ({unit})")


def _draw_path(axes: Axes, result: Result) -> None:
    table = result.table
    points, speed = path_of(table), speeds(table)
    for sign in (-1, 1):
        drifted = path_of(table, sign * drift_dps(result))
        axes.plot(*drifted.T, color=MUTED, linewidth=0.7, zorder=0.9)
    crowded = len(table) > _CROWD
    line = LineCollection(list(np.stack([points[:-1], points[1:]], axis=1)), capstyle="round")
    low, high = np.nanpercentile(speed, [1, 99])
    margin = max(0, _LEAST_SPEED_SPAN_MPS - (high - low)) / 2
    line.set(array=speed, cmap=_SPEED_COLOURS, clim=(low - margin, high + margin), linewidth=2.2)
    line.set_rasterized(crowded)
    axes.add_collection(line)
    bar = axes.figure.colorbar(line, ax=axes, label="Speed (m/s)", aspect=30, pad=0.02)
    bar.outline.set_visible(False)
    if len(flagged := points[1:][table["flags"] != 0]) and not crowded:
        axes.plot(*flagged.T, "x", color=FLAGGED, ms=4, mew=0.9, label="flagged")
    axes.plot(*points[0], "o", color=INK, mfc="white", ms=7, label="start")
    axes.plot(*points[-1], "s", color=INK, ms=5, label="finish")
    axes.set_title("Path from above (m)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend(
        loc="lower right",
        bbox_to_anchor=(1, 0.98),
        ncols=3,
        handletextpad=0,
        columnspacing=0.8,
        borderaxespad=0,
    )


def _draw_strikes(axes: Axes, session: Session) -> None:
    gait = session.lead.summary.total.gait
    tables = {side.result.foot: side.result.table for side in session.sides}
    angles = {
        foot: table["sole_angle_deg"][table["gait"] == gait] for foot, table in tables.items()
    }
    axes.set_title(", ".join(filter(None, ["Sole angle at landing", GAIT_NAMES[gait]])))
    if np.isnan(np.concatenate(list(angles.values()))).all():
        axes.set_xticks([])
        say_not_measured(axes)
        return
    histogram(axes, angles, _ANGLE_LIMITS_DEG)
    axes.axvspan(HEEL_STRIKE_DEG, FOREFOOT_STRIKE_DEG, color=MUTED, alpha=0.15, lw=0, zorder=0)
    low, high = axes.get_xlim()
    edges = np.array([low, HEEL_STRIKE_DEG, FOREFOOT_STRIKE_DEG, high])
    for name, middle in zip(("heel", "mid", "forefoot"), (edges[:-1] + edges[1:]) / 2, strict=True):
        axes.text(middle, 0.97, name, ha="center", va="top", transform=axes.get_xaxis_transform())
    bottom, top = axes.get_ylim()
    axes.set_ylim(top=top + 0.1 * (top - bottom))
    if session.feet:
        axes.legend(loc="lower right")
    axes.set_xlabel("Degrees, heel first negative")
