"""The page of an athlete's history. It describes, and says nothing of health or injury."""

import math

from stridepod import __version__
from stridepod.analysis import formats
from stridepod.analysis.digest import Digest
from stridepod.analysis.formats import MISSING, clock, counted, local_time, number, pace
from stridepod.analysis.history import (
    FEWEST_EARLIER,
    MATCH_MPS,
    MOST_EARLIER,
    USUAL_SDS,
    History,
    Point,
    Range,
)
from stridepod.reports.captions import day_text, history_cautions
from stridepod.reports.figures import style
from stridepod.reports.history_figures import TRENDS, trend_figure, week_figure
from stridepod.reports.page import Html, caption, notes, page, section, tiles, unit_table

_MOST_LISTED = 100  # sessions: about three printed pages


def history_report(athlete: str, history: History) -> str:
    parts = [notes(history_cautions(history))]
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
    sd = formats.distance_sd(math.inf, week.distance_sd_m)
    items = [
        (
            f"Week of {week.monday.day} {week.monday:%b}",
            number(week.distance_m / 1000, 2),
            f"{sd} km".strip(),
            _usual(week.usual, 0.001, 1),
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
                f"{day_text(latest.start_unix_s)}, at {pace(history.speed_mps)} /km",
            )
        )
    return tiles(items)


def _trends(history: History) -> Html:
    if math.isnan(history.speed_mps):
        return section("Form at matched speed", "No session has enough steady running.")
    return section(
        f"Form at {pace(history.speed_mps)} /km",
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
    header = ["Date", "Title", "Shoes", "Distance km", "Time", "Pace /km"]
    header += ["Contact ms", "Cadence spm", "Asymmetry %"]
    words = "The last three columns are at the matched speed. ▲ and ▼ are outside the usual range."
    if len(shown) < len(history.sessions):
        words += " Earlier sessions are in `stridepod export --table sessions`."
    return section("Sessions", unit_table(header, rows, text_columns=3), caption(words))


def _session_cells(session: Digest) -> list[str]:
    sd = formats.distance_sd(math.inf, session.distance_sd_m)
    return [
        f"{local_time(session.start_unix_s or 0):%a} {day_text(session.start_unix_s)}",
        session.title,
        session.shoes,
        f"{number(session.distance_m / 1000, 2)} {sd}".strip(),
        clock(session.time_s),
        pace(session.speed_mps),
    ]


def _trend_cell(name: str, point: Point | None) -> str:
    if point is None:
        return MISSING
    _, _, scale, decimals = TRENDS[name]
    mark = {"above": "▲ ", "below": "▼ ", "": ""}[point.usual.verdict(point.value)]
    return mark + number(scale * point.value, decimals)
