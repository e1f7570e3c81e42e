"""Distance by week and form by session, each over the athlete's own usual range."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from matplotlib import dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from stridepod.analysis.formats import local_time
from stridepod.analysis.history import History, Point, Week
from stridepod.reports.figures import INK, LEFT, MUTED, RIGHT, embed, new_figure
from stridepod.reports.page import Html

# A name, a unit, that unit per stored one, and decimals.
TRENDS = {
    "contact_time_s": ("Contact time", "ms", 1000, 0),
    "cadence_spm": ("Cadence", "steps/min", 1, 1),
    "contact_asymmetry": ("Contact asymmetry", "%", 100, 1),
}
# In those units, so that a steady athlete looks steady.
_LEAST_SPANS = {"contact_time_s": 25, "cadence_spm": 8, "contact_asymmetry": 8}
_RANGE_ALPHA = 0.25
_FEWEST_WEEKS = 8  # on the axis, so that one week is not a bar across the page
_MOST_WEEK_LABELS = 12
_LABELLED_BARS = 26  # more are too narrow for their numbers


def week_figure(weeks: Sequence[Week]) -> Html:
    figure = new_figure(2.5)
    axes = figure.subplots()
    km, sd_km, low, high = (
        np.array([(w.distance_m, w.distance_sd_m, w.usual.low, w.usual.high) for w in weeks]).T
        / 1000
    )
    places = np.arange(len(weeks))
    axes.bar(places, high - low, 1, low, color=MUTED, alpha=_RANGE_ALPHA, linewidth=0)
    # The last week may not be over, so only its being long can be told.
    outside = (km > high) | ((km < low) & (places < places[-1]))
    axes.bar(places, km, 0.7, color=np.where(outside, RIGHT, LEFT).tolist())
    axes.vlines(places, km - sd_km, km + sd_km, INK, linewidth=1)
    if len(weeks) <= _LABELLED_BARS:
        for place, value, top in zip(places, km, km + np.nan_to_num(sd_km), strict=True):
            label = f"{value:.1f}" if value else ""
            axes.annotate(label, (place, top), (0, 2), textcoords="offset points", ha="center")
    labelled = places[:: -(-len(weeks) // _MOST_WEEK_LABELS)]
    axes.set_xticks(labelled, [f"{weeks[i].monday.day} {weeks[i].monday:%b}" for i in labelled])
    axes.set(xlim=(-0.6, max(len(weeks), _FEWEST_WEEKS) - 0.4), ylabel="km")
    axes.set_ylim(0, 1.12 * np.nanmax([0.1, *km, *high]))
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
