"""The report of one run: which sections it has, and what they say."""

import math

from stridepod import __version__
from stridepod._analysis.session import Session, Side
from stridepod._analysis.summary import Summary
from stridepod._analysis.watch import Overlay
from stridepod._model.result import settings_of, spelled_out, version_of
from stridepod._model.text import counted, local_time
from stridepod._output import rep_tables, tables
from stridepod._output.reports import captions
from stridepod._output.reports.figures import style
from stridepod._output.reports.headline import headline, watch_headline
from stridepod._output.reports.page import (
    Html,
    caption,
    facts,
    notes,
    page,
    part,
    section,
    unit_table,
)
from stridepod._output.reports.rep_figures import rep_figures
from stridepod._output.reports.run_figures import course_figure, effort_figures, feet_figure
from stridepod._output.reports.signal_figures import signal_figures
from stridepod._output.reports.timeline_figure import form_figure, timeline_figure
from stridepod._output.tables import trial_table


def run_report(
    session: Session,
    title: str | None = None,
    signals_at_s: float | None = None,
    watch: Overlay | None = None,
) -> str:
    """The page. Raw signals are shown from `signals_at_s`, or else at a typical stretch."""
    lead = session.lead
    summary = lead.summary
    parts = _remarks(session)
    with style():
        if summary.total.strides:
            parts = [
                headline(lead, session),
                *parts,
                _table(tables.gait_table(summary)),
                _watch(watch) if watch else Html(),
                _reps(session),
                _trials(session),
                section("Over the run", timeline_figure(session, watch)),
                _efforts(summary),
                section("Landing and swing", form_figure(session)),
                _fatigue(session),
                _feet(session),
                section("Course and foot strike", course_figure(session)),
                section("Splits", _splits(summary)),
                section("Bouts", _table(tables.bout_table(summary))),
            ]
        for side in session.sides:
            heading = f"Signals of the {side.result.foot} foot" if session.feet else "Signals"
            parts.append(section(heading, *signal_figures(side.result, signals_at_s)))
    parts.append(
        section("How this was measured", _uncertainty(lead), *map(_provenance, session.sides))
    )
    if lines := session.details.notes.expandtabs(1).splitlines():
        parts.insert(0, part("remark", lines))
    footer = f"Report by stridepod {__version__}"
    return page(title or session.heading, _subtitle(session, with_date=bool(title)), parts, footer)


def _subtitle(session: Session, with_date: bool) -> str:
    lead, details, start = session.lead, session.details, session.start_unix_s
    foot = lead.result.foot
    total = lead.summary.total
    when = "%A %d %B %Y, %H:%M %Z" if with_date else "%A, %H:%M %Z"
    words = [
        start and local_time(start).strftime(when),
        f"both feet, with totals from the {foot}" if session.feet else foot and f"{foot} foot",
        f"{counted(total.strides, 'stride')} in {counted(len(lead.summary.bouts), 'bout')}"
        if total.strides
        else "no strides were found",
        details.shoes and f"shoes: {details.shoes}",
    ]
    line = " · ".join(word for word in words if word)
    return " · ".join(filter(None, [details.title, line[0].upper() + line[1:]]))


def _uncertainty(lead: Side) -> Html:
    total = lead.summary.total
    if math.isnan(total.distance_m) or not total.strides:
        return Html()
    if math.isnan(total.distance_sd_m):
        return caption("These lengths came without an uncertainty, so the distance has none.")
    return caption(
        "± is one standard uncertainty, and allows for errors that all strides share. "
        "Double it for a range that should seldom be exceeded."
    )


def _watch(watch: Overlay) -> Html:
    words = f"{watch.basis}. Both distances leave out what only one of them recorded."
    return section("Beside the watch", watch_headline(watch), notes(watch.warnings), caption(words))


def _trials(session: Session) -> Html:
    if not session.details.trials:
        return Html()
    table = part("labelled", _table(trial_table(session)))
    return section("Marked trials", table, caption(captions.TRIALS))


def _fatigue(session: Session) -> Html:
    heading = "Early against late"
    if not (explained := captions.fatigue_caption(session)):
        if session.lead.summary.total.gait != "run":
            return Html()
        words = "The first and last thirds share too little steady running at one speed to compare."
        return section(heading, caption(words))
    summaries = {side.result.foot: side.summary for side in session.sides}
    return section(heading, _table(tables.fatigue_table(summaries)), caption(explained))


def _remarks(session: Session) -> list[Html]:
    """Doubts in a box, and under it what was assumed or done."""
    done = "; ".join(captions.by_foot([side.result.notes for side in session.sides]))
    return [
        notes(captions.session_warnings(session)),
        caption(f"Notes: {done}.") if done else Html(),
    ]


def _reps(session: Session) -> Html:
    if not (reps := session.reps):
        return Html()
    return section(
        "Reps, mark by mark",
        notes(rep_tables.rep_doubts(reps)),
        _table(rep_tables.rep_table(session)),
        caption(rep_tables.rep_caption(reps)),
        *rep_figures(reps),
        _table(rep_tables.rep_split_table(session)),
    )


def _efforts(summary: Summary) -> Html:
    kinds = sorted({f"{effort.kind}s" for effort in summary.efforts}, reverse=True)
    heading = " and ".join(kinds).capitalize()
    if not summary.efforts:
        return Html()
    words = caption("These are of one foot's whole strides, so take a rep's time from its marks.")
    return section(heading, _table(tables.effort_table(summary)), words, *effort_figures(summary))


def _feet(session: Session) -> Html:
    if (feet := session.feet) is None:
        return Html()
    return section(
        "Left against right",
        notes([] if feet.alignment else [feet.clock_note]),
        _table(tables.feet_table(feet)),
        caption(captions.feet_caption(session)),
        feet_figure(feet),
    )


def _splits(summary: Summary) -> Html:
    header, rows = tables.split_table(summary)
    fastest = max((split.speed_mps for split in summary.splits), default=0)
    bars = (part("bar", split.speed_mps / fastest) for split in summary.splits)
    with_bars = [[*row[:3], bar, *row[3:]] for row, bar in zip(rows, bars, strict=True)]
    return _table(tables.TextTable([*header[:3], "Speed", *header[3:]], with_bars))


def _table(text: tables.TextTable) -> Html:
    return unit_table(*text)


def _provenance(side: Side) -> Html:
    result = side.result
    told = ("stridepod", "engine", "core", "preset")
    rows = {
        "Name": f"{result.name} ({result.foot} foot)" if result.foot else result.name,
        "Version": version_of(result),
        "Settings": settings_of(result),
    }
    for key, value in result.provenance.items():
        if key not in told and value is not None:
            rows[key.replace("_", " ").capitalize()] = spelled_out(value)
    return facts(rows.items())
