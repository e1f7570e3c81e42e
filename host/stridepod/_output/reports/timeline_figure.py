"""The measures of each stride over the run, with a watch's heart rate and speed if there is one."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from stridepod._analysis.both_feet import other_times, span_unix_s
from stridepod._analysis.session import Session, Side
from stridepod._analysis.stats import FOREFOOT_STRIKE_DEG, HEEL_STRIKE_DEG
from stridepod._analysis.timeline import bout_rows, middles, speeds, trusted
from stridepod._analysis.watch import Overlay
from stridepod._model.arrays import Floats
from stridepod._model.columns import shown_as
from stridepod._model.strides import StrideTable
from stridepod._model.text import clock, pace
from stridepod._model.units import long_unit
from stridepod._output.reports.figures import (
    ACCENT,
    FLAGGED,
    FOOT_COLOURS,
    INK,
    MUTED,
    embed,
    new_figure,
    say_not_measured,
)
from stridepod._output.reports.page import Html

_EFFORT_ALPHA = 0.11
_HEART_COLOUR = "#7b3fa0"
_PANEL_HEIGHT_IN = 1.25
_STRAYS_PERCENT = 0.5
_WATCH_SPEED_OVER_S = 10  # GPS speed is noisy from one second to the next
_LONGEST_HEART_GAP_S = 30  # watches record at least this often while they have a pulse

CROWD = 1500  # strides: more are drawn as an image, since each dot would cost 100 bytes
STRIDES_PER_REACH = 200  # for each so many in a run, the median takes one more on either side
_FEW = 80  # strides: with no more than these, the scale must hold starts and stops too

_ROUND_SECONDS = (1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1800, 3600)
_MOST_TIME_TICKS = 10
_ROUND_PACES_S = (3600, 600, 300, 60, 30, 10, 5)  # for a kilometre or a mile, roundest first
_SLOWEST_PACE_S = 1800
_MOST_PACE_TICKS = 6


class Panel(NamedTuple):
    title: str
    column: str
    scale: float  # the title's unit in one of the column's
    least_span: float  # so that a steady run looks steady


class Foot(NamedTuple):
    table: StrideTable  # with times from the start of the run
    colour: str


def _panel(column: str, least_span: float, title: str = "") -> Panel:
    label, unit, scale, _ = shown_as(column)
    return Panel(f"{title or label} ({unit})", column, scale, least_span)


_PACE = Panel("Pace (min/{long})", "speed_mps", 1, 0.6)
_SOLE_ANGLE = _panel("sole_angle_deg", 12, "Foot strike: sole angle at landing")
_RHYTHM = (_PACE, _panel("length_m", 0.4), _panel("cadence_spm", 20), _panel("contact_time_s", 60))
_FORM = (_panel("peak_acc_g", 4), _panel("eversion_deg", 8), _SOLE_ANGLE, _panel("clearance_m", 10))


def timeline_figure(session: Session, watch: Overlay | None = None) -> Html:
    words = ["Each dot is a stride."]
    if len(session.lead.result.table) >= STRIDES_PER_REACH:
        words.append("The line is their running median.")
    if any(side.summary.total.without_length for side in session.sides):
        words.append("A red tick on the axis is a flagged stride without a value.")
    if session.feet and not session.feet.alignment and not _both_dated(session):
        words.append("Each foot's time counts from its own first stride.")
    return _figure(session, _RHYTHM, watch, "Pace, stride length, cadence and contact time", words)


def form_figure(session: Session) -> Html:
    """Nothing if none of its measures was taken."""
    tables = [side.result.table for side in session.sides]
    panels = tuple(
        panel for panel in _FORM if any(np.isfinite(table[panel.column]).any() for table in tables)
    )
    if not panels:
        return Html()
    words = [
        "These depend on where the sensor sits, so compare them within a run, or between runs "
        "with the same mounting."
    ]
    if _SOLE_ANGLE in panels:
        words.append("The grey band is a midfoot strike, with heel below it and forefoot above.")
    return _figure(session, panels, None, "Impact, eversion, foot strike and clearance", words)


def _figure(
    session: Session,
    panels: tuple[Panel, ...],
    watch: Overlay | None,
    alt_text: str,
    words: list[str],
) -> Html:
    sides = [side for side in session.sides if side.summary.total.strides]
    feet = [Foot(_from_start(session, side), FOOT_COLOURS[side.result.foot]) for side in sides]
    has_pulse = watch is not None and not np.isnan(watch.heart_rate_bpm)
    heights = [1.4 if panel is _PACE else 1 for panel in panels] + [1] * has_pulse
    figure = new_figure(0.5 + _PANEL_HEIGHT_IN * sum(heights))
    all_axes = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[
        :, 0
    ]
    # In a long session, the few fastest strides may be the sprints that it was for.
    steady = len(session.lead.result.table) > CROWD and not session.lead.summary.efforts
    off_scale = False
    for axes, panel in zip(all_axes, panels, strict=False):
        off_scale |= draw_panel(axes, panel, feet, _STRAYS_PERCENT if steady else 0)
        if panel is _PACE and len(axes.get_yticks()):
            label_as_pace(axes)
            if watch:
                _draw_watch_speed(axes, watch)
        elif panel is _SOLE_ANGLE:
            _shade_midfoot(axes)
    if watch and has_pulse:
        _draw_heart_rate(all_axes[-1], watch)
    for axes in all_axes:
        _shade_efforts(axes, session.lead)
    first_s = min(foot.table["start_s"][0] for foot in feet)
    label_time(all_axes[-1], first_s, max(foot.table["end_s"][-1] for foot in feet))
    figure.legend(handles=_legend(session, sides, watch), loc="outside upper right", ncols=5)
    if off_scale:
        words = [*words, "Values off the scale are drawn at its edge."]
    return embed(figure, alt_text, " ".join(words))


def _both_dated(session: Session) -> bool:
    """Dates that are too rough for step times still place each foot on a plot."""
    left, right = (side.result for side in session.sides)
    return bool(span_unix_s(left) and span_unix_s(right)) and not other_times(left, right)


def _from_start(session: Session, side: Side) -> StrideTable:
    """The table with a speed for every length, and times from the lead foot's first stride."""
    table = side.result.table
    origin_s = table["start_s"][0]
    if session.feet and (alignment := session.feet.alignment):
        left, right = (each.result.table for each in session.sides)
        aligned = {"left": left, "right": alignment.apply(right)}
        table = aligned[str(side.result.foot)]
        origin_s = aligned[str(session.lead.result.foot)]["start_s"][0]
    elif session.feet and _both_dated(session) and (span := span_unix_s(side.result)):
        origin_s -= span[0] - (session.lead.start_unix_s or span[0])
    return trusted(table).replace(
        start_s=table["start_s"] - origin_s,
        end_s=table["end_s"] - origin_s,
        speed_mps=speeds(table),
    )


def _shade_midfoot(axes: Axes) -> None:
    """The scale is stretched to the middle of the band, so that the strike can be read off."""
    axes.axhspan(HEEL_STRIKE_DEG, FOREFOOT_STRIKE_DEG, color=MUTED, alpha=0.2, linewidth=0)
    low, high = axes.get_ylim()
    middle = (HEEL_STRIKE_DEG + FOREFOOT_STRIKE_DEG) / 2
    axes.set_ylim(min(low, middle), max(high, middle))


def _shade_efforts(axes: Axes, lead: Side) -> None:
    origin_s = lead.summary.total.start_s
    for effort in lead.summary.efforts:
        span = effort.stats.start_s - origin_s, effort.stats.end_s - origin_s
        axes.axvspan(*span, color=ACCENT, alpha=_EFFORT_ALPHA, linewidth=0, zorder=0)


def _draw_watch_speed(axes: Axes, overlay: Overlay) -> None:
    watch = overlay.watch
    edges = np.arange(watch.unix_s[0], watch.unix_s[-1], _WATCH_SPEED_OVER_S)
    speed = np.diff(watch.distance_at(edges)) / _WATCH_SPEED_OVER_S
    time_s = edges[1:] - _WATCH_SPEED_OVER_S / 2 - overlay.first_stride_unix_s
    axes.plot(time_s, speed, color=INK, linewidth=0.7, alpha=0.7, zorder=2.5, scaley=False)


def _draw_heart_rate(axes: Axes, overlay: Overlay) -> None:
    known = ~np.isnan(overlay.watch.heart_rate_bpm)
    time_s = overlay.watch.unix_s[known] - overlay.first_stride_unix_s
    gaps = np.flatnonzero(np.diff(time_s) > _LONGEST_HEART_GAP_S) + 1
    series = np.insert([time_s, overlay.watch.heart_rate_bpm[known]], gaps, np.nan, axis=1)
    axes.plot(*series, color=_HEART_COLOUR, rasterized=len(time_s) > 4 * CROWD)
    axes.set_title("Heart rate (beats/min)")
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], integer=True))


def _legend(session: Session, sides: list[Side], watch: Overlay | None) -> list[Artist]:
    handles: list[Artist] = [
        Line2D([], [], color=FOOT_COLOURS[side.result.foot], label=f"{side.result.foot} foot")
        for side in sides
        if session.feet
    ]
    if watch and not np.isnan(watch.watch_distance_m):
        handles.append(Line2D([], [], color=INK, lw=0.7, label=f"{watch.watch.source} pace"))
    if session.lead.summary.efforts:
        handles.append(Patch(color=ACCENT, alpha=2 * _EFFORT_ALPHA, linewidth=0, label="effort"))
    if any(side.summary.total.flagged_share for side in sides):
        handles.append(Line2D([], [], color=FLAGGED, marker="x", ls="", label="flagged stride"))
    return handles


def draw_panel(axes: Axes, panel: Panel, feet: list[Foot], strays_percent: float) -> bool:
    """Draws a dot for each stride, and their running median. True if a value is off the scale."""
    axes.set_title(panel.title.format(long=long_unit().symbol))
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


def label_as_pace(axes: Axes) -> None:
    """The scale stays linear in speed, since pace has no limit as a runner stops."""
    low, high = axes.get_ylim()
    speed_axis = axes.secondary_yaxis("right")
    speed_axis.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.set_title("Speed (m/s)", loc="right", fontweight="normal")
    ticks: list[float] = []
    least_gap = (high - low) / _MOST_PACE_TICKS
    for step_s in _ROUND_PACES_S:
        for speed in long_unit().metres / np.arange(step_s, _SLOWEST_PACE_S + 1, step_s):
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
