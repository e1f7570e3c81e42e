"""The page of an athlete's history. It describes, and says nothing of health or injury."""

import math
from collections.abc import Sequence
from datetime import datetime

import numpy as np
from matplotlib import dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from stridepod import __version__
from stridepod._analysis.history import (
    FEWEST_EARLIER,
    MATCH_MPS,
    MOST_EARLIER,
    TREND_MEASURES,
    USUAL_SDS,
    Digest,
    History,
    Point,
    Range,
    Week,
)
from stridepod._model.columns import shown_as
from stridepod._model.text import (
    MISSING,
    clock,
    counted,
    distance_sd,
    local_time,
    number,
    pace,
    per_long,
)
from stridepod._model.units import long_unit
from stridepod._output.reports.captions import day_text, history_warnings
from stridepod._output.reports.figures import INK, LEFT, MUTED, RIGHT, embed, new_figure, style
from stridepod._output.reports.page import Html, caption, notes, page, section, tiles, unit_table

_MOST_LISTED = 100  # sessions: about three printed pages

TRENDS = {name: shown_as(name) for name in TREND_MEASURES}
# The least span of each axis, in its unit, so that a steady athlete looks steady.
_LEAST_SPANS = {"contact_time_s": 25, "cadence_spm": 8, "contact_asymmetry": 8}
_RANGE_ALPHA = 0.25
_FEWEST_WEEKS = 8  # on the axis, so that one week is not a bar across the page
_MOST_WEEK_LABELS = 12
_LABELLED_BARS = 26  # more are too narrow for their numbers


def history_report(athlete: str, history: History) -> str:
    parts = [notes(history_warnings(history))]
    if history.sessions:
        with style():
            parts = [
                _headline(history),
                *parts,
                section("Distance by week", week_figure(history.weeks)),
                _trends(history),
                _sessions(history),
            ]
    return page(athlete, _subtitle(history), parts, f"Report by stridepod {__version__}")


def _subtitle(history: History) -> str:
    if not history.sessions:
        return "No dated sessions"
    days = dict.fromkeys(day_text(history.sessions[end].start_unix_s) for end in (0, -1))
    return f"History of {counted(len(history.sessions), 'session')} · {' to '.join(days)}"


def _usual(usual: Range, scale: float, decimals: int) -> str:
    if math.isnan(usual.low):
        return "no usual range yet"
    return (
        f"usually {number(scale * usual.low, decimals)} to {number(scale * usual.high, decimals)}"
    )


def _headline(history: History) -> Html:
    week = history.weeks[-1]
    sd = distance_sd(math.inf, week.distance_sd_m)
    items = [
        (
            f"Week of {week.monday.day} {week.monday:%b}",
            number(week.distance_m / long_unit().metres, 2),
            f"{sd} {long_unit().symbol}".strip(),
            _usual(week.usual, 1 / long_unit().metres, 1),
            counted(week.sessions, "session"),
        )
    ]
    for name, (label, unit, scale, decimals) in TRENDS.items():
        if not history.trends[name]:
            items.append((label, MISSING, "", "not measured", ""))
            continue
        latest = history.trends[name][-1]
        verdict = latest.usual.verdict(latest.value)
        items.append(
            (
                label,
                number(scale * latest.value, decimals),
                unit,
                _usual(latest.usual, scale, decimals) + (f", now {verdict}" if verdict else ""),
                f"{day_text(latest.start_unix_s)}, at {pace(history.speed_mps)} {per_long()}",
            )
        )
    return tiles(items)


def _trends(history: History) -> Html:
    if math.isnan(history.speed_mps):
        return section("Form at matched speed", "No session has enough steady running.")
    return section(
        f"Form at {pace(history.speed_mps)} {per_long()}",
        trend_figure(history),
        caption(
            f"Each point is a session's steady running within {MATCH_MPS} m/s of "
            f"{history.speed_mps:.1f} m/s, corrected to that speed. The usual range is the mean "
            f"± {USUAL_SDS:g} SD of the athlete's last {FEWEST_EARLIER} to {MOST_EARLIER} "
            "sessions before it, less outliers, so some fall outside by chance. Shoes, ground and "
            "the sensor's seat also move these figures. They are not a medical assessment."
        ),
    )


def _sessions(history: History) -> Html:
    points = {
        name: {(point.session, point.start_unix_s): point for point in trend}
        for name, trend in history.trends.items()
    }
    shown = history.sessions[::-1][:_MOST_LISTED]
    rows = [
        [
            *_session_cells(session),
            *(
                _trend_cell(name, points[name].get((session.id, session.start_unix_s or 0)))
                for name in TRENDS
            ),
        ]
        for session in shown
    ]
    header = [
        "Date",
        "Title",
        "Shoes",
        f"Distance {long_unit().symbol}",
        "Time",
        f"Pace {per_long()}",
    ]
    header += ["Contact ms", "Cadence spm", "Asymmetry %"]
    words = "The last three columns are at the matched speed. ▲ and ▼ are outside the usual range."
    if len(shown) < len(history.sessions):
        words += " Earlier sessions are in `stridepod export --table sessions`."
    return section("Sessions", unit_table(header, rows, text_columns=3), caption(words))


def _session_cells(session: Digest) -> list[str]:
    sd = distance_sd(math.inf, session.distance_sd_m)
    return [
        f"{local_time(session.start_unix_s or 0):%a} {day_text(session.start_unix_s)}",
        session.title,
        session.shoes,
        f"{number(session.distance_m / long_unit().metres, 2)} {sd}".strip(),
        clock(session.time_s),
        pace(session.speed_mps),
    ]


def _trend_cell(name: str, point: Point | None) -> str:
    if point is None:
        return MISSING
    _, _, scale, decimals = TRENDS[name]
    mark = {"above": "▲ ", "below": "▼ ", "": ""}[point.usual.verdict(point.value)]
    return mark + number(scale * point.value, decimals)


def week_figure(weeks: Sequence[Week]) -> Html:
    figure = new_figure(2.5)
    axes = figure.subplots()
    run, sd, low, high = (
        np.array([(w.distance_m, w.distance_sd_m, w.usual.low, w.usual.high) for w in weeks]).T
        / long_unit().metres
    )
    places = np.arange(len(weeks))
    axes.bar(places, high - low, 1, low, color=MUTED, alpha=_RANGE_ALPHA, linewidth=0)
    # The last week may not be over, so only its being long can be told.
    outside = (run > high) | ((run < low) & (places < places[-1]))
    axes.bar(places, run, 0.7, color=np.where(outside, RIGHT, LEFT).tolist())
    axes.vlines(places, run - sd, run + sd, INK, linewidth=1)
    if len(weeks) <= _LABELLED_BARS:
        for place, value, top in zip(places, run, run + np.nan_to_num(sd), strict=True):
            label = f"{value:.1f}" if value else ""
            axes.annotate(label, (place, top), (0, 2), textcoords="offset points", ha="center")
    labelled = places[:: -(-len(weeks) // _MOST_WEEK_LABELS)]
    axes.set_xticks(labelled, [f"{weeks[i].monday.day} {weeks[i].monday:%b}" for i in labelled])
    axes.set(xlim=(-0.6, max(len(weeks), _FEWEST_WEEKS) - 0.4), ylabel=long_unit().symbol)
    axes.set_ylim(0, 1.12 * np.nanmax([0.1, *run, *high]))
    axes.grid(False, axis="x")
    figure.legend(handles=_legend(Patch(color=RIGHT)), loc="outside upper right", ncols=2)
    words = "Weeks begin on Monday, and count only what the pod recorded."
    return embed(figure, "Distance in each week", words)


def trend_figure(history: History) -> Html:
    trends = {name: points for name, points in history.trends.items() if points}
    figure = new_figure(0.5 + 1.5 * len(trends))
    all_axes = figure.subplots(len(trends), sharex=True, squeeze=False)[:, 0]
    for axes, (name, points) in zip(all_axes, trends.items(), strict=True):
        label, unit, scale, _ = TRENDS[name]
        _draw_trend(axes, points, scale, _LEAST_SPANS[name])
        axes.set_title(f"{label} ({unit})")
        if name == "contact_asymmetry":
            axes.axhline(0, color=MUTED, linewidth=0.8)
            axes.set_title("above zero: longer on the left", loc="right", fontweight="normal")
    first, last = (_day_number(history.sessions[end].start_unix_s or 0) for end in (0, -1))
    margin_days = max(3, 0.02 * (last - first))
    locator = dates.AutoDateLocator()  # type: ignore[no-untyped-call]
    all_axes[-1].set_xlim(first - margin_days, last + margin_days)
    all_axes[-1].xaxis.set_major_locator(locator)
    form = "%b %Y" if last - first > 140 else "%d %b"
    all_axes[-1].xaxis.set_major_formatter(dates.DateFormatter(form))  # type: ignore[no-untyped-call]
    outside = Line2D([], [], color=RIGHT, marker="D", linestyle="")
    figure.legend(handles=_legend(outside), loc="outside upper right", ncols=2)
    return embed(figure, "Contact time, cadence and asymmetry in each session")


def _day_number(unix_s: float) -> float:
    """Local days since 1970, which is how matplotlib counts dates."""
    return (local_time(unix_s).replace(tzinfo=None) - datetime(1970, 1, 1)).total_seconds() / 86_400


def _draw_trend(axes: Axes, points: Sequence[Point], scale: float, least_span: float) -> None:
    days = np.array([_day_number(point.start_unix_s) for point in points])
    values, low, high = scale * np.array([(p.value, p.usual.low, p.usual.high) for p in points]).T
    outside = (values < low) | (values > high)
    axes.fill_between(days, low, high, color=MUTED, alpha=_RANGE_ALPHA, linewidth=0)
    axes.plot(days, values, color=LEFT, linewidth=0.8, marker="o", ms=4)
    axes.plot(days[outside], values[outside], "D", color=RIGHT, ms=6)
    axes.margins(y=0.15)
    bottom, top = axes.get_ylim()
    margin = max(least_span - (top - bottom), 0) / 2
    axes.set_ylim(bottom - margin, top + margin)
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))


def _legend(outside: Artist) -> list[Artist]:
    outside.set_label("outside it")
    return [Patch(color=MUTED, alpha=_RANGE_ALPHA, linewidth=0, label="usual range"), outside]
