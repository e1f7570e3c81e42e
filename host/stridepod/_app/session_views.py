"""The list of sessions, one session's page, and the forms that edit them."""

import itertools
import math
import time
from typing import Any

from flask import Blueprint, Response, jsonify, render_template, request, url_for

from stridepod._analysis.session import Session
from stridepod._analysis.stats import Stats, stats_of
from stridepod._analysis.timeline import middles
from stridepod._analysis.uncertainty import ErrorBudget
from stridepod._app.plot_data import on_own_clocks, rep_spans, session_plot
from stridepod._app.wording import day, for_page, said_once, sentence
from stridepod._app.workspace import address_of, go_to, typed_number, workspace
from stridepod._model.columns import PLOTTED_IN_APP, shown_as
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.marked_trial import RepMark
from stridepod._model.text import MISSING, number, pace, per_long, percent
from stridepod._model.warnings import Code, without
from stridepod._output import rep_tables, tables
from stridepod._output.reports import captions
from stridepod._output.reports.headline import headline, watch_headline
from stridepod._output.tables import trial_table
from stridepod._sessions import editing
from stridepod._sessions.listing import SessionRecord, athletes_of
from stridepod._sessions.rep_marks import mark_stretch, unmark_stretch
from stridepod._sessions.route import Request, add_watch, open_session

views = Blueprint("sessions", __name__)

_PER_PAGE = 60
_MOST_UNDATED_FIRST = 5
_WEEK_S = 7 * 24 * 3600


@views.get("/")
def index() -> str:
    folder = workspace().read_for_page()
    athlete, words = request.args.get("athlete", ""), request.args.get("q", "")
    hidden = "hidden" in request.args
    records = folder.of_athlete(athlete) if athlete else folder.sessions
    records = folder.hidden if hidden else records
    # Newest first. The undated need attention, and lead the list unless they would fill it.
    found = [record for record in reversed(records) if _mentions(record, words)]
    undated = sum(record.start_unix_s is None for record in found)
    found[:undated] = sorted(found[:undated], key=lambda each: (each.label.casefold(), each.id))
    undated_last = _MOST_UNDATED_FIRST < undated < len(found)
    if undated_last:
        found = [*found[undated:], *found[:undated]]
    first = _PER_PAGE * max(request.args.get("page", 0, type=int), 0)
    shown = found[first : first + _PER_PAGE]
    week_ago_s = time.time() - _WEEK_S
    days = itertools.groupby(shown, lambda record: day(record.start_unix_s))
    return render_template(
        "sessions.html",
        folder=folder,
        athletes=athletes_of(folder.sessions),
        athlete=athlete,
        words=words,
        hidden=hidden,
        total=len(records),
        undated_last=undated if undated_last else 0,
        days=[(name, list(of_day)) for name, of_day in days],
        recent=[record for record in records if (record.start_unix_s or 0) > week_ago_s],
        page=first // _PER_PAGE,
        more=len(found) > first + _PER_PAGE,
    )


def _mentions(record: SessionRecord, words: str) -> bool:
    text = f"{record.id} {record.label} {record.title} {record.shoes} {record.notes}".casefold()
    return all(word in text for word in words.casefold().split())


@views.get("/sessions/<key>")
def session(key: str) -> str:
    folder = workspace().read_for_page()
    record = folder.session(key)
    shown = {
        "record": record,
        "athletes": athletes_of(folder.sessions),
        "all_shoes": sorted({each.shoes for each in folder.sessions if each.shoes}),
    }
    try:
        loaded, watch = add_watch(open_session(record, Request()), record, Request())
    except StridepodError as error:  # the forms that can mend it are still shown
        return render_template("session.html", **shown, warnings=[str(error)])
    return render_template(
        "session.html",
        **shown,
        loaded=loaded,
        tiles=headline(loaded.lead, loaded, terse=True),
        watch=watch,
        watch_tiles=watch and watch_headline(watch),
        warnings=list(dict.fromkeys([*_warnings(loaded), *(watch.warnings if watch else ())])),
        plot=session_plot(record, loaded, watch),
        notes=said_once([side.result.notes for side in loaded.sides]),
        tables=_tables(loaded),
        captions=_captions(loaded),
        spans=_spans(loaded) | {"reps": rep_spans(record, loaded)},
        rep_doubts=rep_tables.rep_doubts(loaded.reps),
        marks=_marks(record),
    )


def _warnings(loaded: Session) -> list[str]:
    """The page has a button for a missing date."""
    own = said_once([without(Code.NO_DATE, side.warnings) for side in loaded.sides])
    return [*own, *(loaded.feet.warnings if loaded.feet else ())]


def _tables(loaded: Session) -> dict[str, tables.TextTable]:
    summary = loaded.lead.summary
    made = {
        "gaits": tables.gait_table(summary),
        "trials": trial_table(loaded),
        "reps": rep_tables.rep_table(loaded),
        "rep_splits": rep_tables.rep_split_table(loaded),
        "efforts": tables.effort_table(summary),
        "feet": tables.feet_table(loaded.feet) if loaded.feet else None,
        "fatigue": tables.fatigue_table({each.result.foot: each.summary for each in loaded.sides}),
        "splits": tables.split_table(summary),
    }
    return {name: _terse(table) for name, table in made.items() if table}


def _terse(table: tables.TextTable) -> tables.TextTable:
    """Without the columns in which nothing was measured, or nothing flagged."""
    empty = {"Flagged %": {MISSING, percent(0)}}
    kept = [
        place
        for place, heading in enumerate(table.header)
        if {row[place] for row in table.rows} - empty.get(heading, {MISSING})
    ]
    header, *rows = ([row[place] for place in kept] for row in (table.header, *table.rows))
    return tables.TextTable(header, rows)


def _captions(loaded: Session) -> dict[str, str]:
    feet = captions.feet_caption(loaded)
    if loaded.feet and not loaded.feet.alignment:
        feet += f" {sentence(for_page(loaded.feet.clock_note))}."
    return {
        "reps": rep_tables.rep_caption(loaded.reps),
        "trials": captions.TRIALS,
        "feet": feet,
        "fatigue": captions.fatigue_caption(loaded),
    }


def _spans(loaded: Session) -> dict[str, list[tuple[float, float]]]:
    """What each row of a table covers, in seconds from the lead foot's first stride."""
    summary, first_unix_s = loaded.lead.summary, loaded.lead.start_unix_s or 0.0
    first_s = summary.total.start_s
    spans = {
        name: [(row.stats.start_s - first_s, row.stats.end_s - first_s) for row in rows]
        for name, rows in (("efforts", summary.efforts), ("splits", summary.splits))
    }
    spans["trials"] = [
        (trial.start_unix_s - first_unix_s, trial.stop_unix_s - first_unix_s)
        for trial in loaded.details.trials
        for _ in loaded.sides
    ]
    return spans


def _marks(record: SessionRecord) -> list[dict[str, Any]]:
    """As they were entered, with the seconds from the session's start to their log's."""
    return [
        each | {"delay_s": log.start_s - record.logs[0].start_s}
        for log in record.logs
        for each in record.stretches.get(log.entry_key, ())
    ]


def _selection(key: str) -> tuple[SessionRecord, Session, list[tuple[float, float]]]:
    """A session, and the stretch of its plot that a request names, on each foot's clock."""
    record = workspace().read().session(key)
    loaded = open_session(record, Request())
    from_s, to_s = (request.form.get(name, type=float) for name in ("from_s", "to_s"))
    if from_s is None or to_s is None or not from_s < to_s:
        raise UsageError("zoom in on a stretch first")
    return record, loaded, on_own_clocks(record, loaded, from_s, to_s)


@views.post("/api/sessions/<key>/selection")
def selection(key: str) -> Response:
    """Each foot's averages, of the strides whose middle lies in the stretch."""
    _, loaded, spans = _selection(key)
    by_foot = {}
    for side, (from_s, to_s) in zip(loaded.sides, spans, strict=True):
        table = side.result.table
        inside = (from_s <= middles(table)) & (middles(table) <= to_s)
        if inside.any():
            by_foot[side.result.foot] = stats_of(table, inside, ErrorBudget.of(side.result))
    return jsonify(html=render_template("selection.html", table=_terse(_averages(by_foot))))


def _averages(by_foot: dict[str | None, Stats]) -> tables.TextTable:
    """A column for each foot, so that it fits a phone."""
    feet = by_foot.values()
    gaits = dict.fromkeys(tables.GAIT_NAMES[each.gait] for each in feet)
    rows = [
        ["Strides", *(str(each.strides) for each in feet)],
        ["Distance", *map(tables.distance_text, feet)],
        [f"Pace, {per_long()}", *(pace(each.speed_mps) for each in feet)],
    ]
    for name in PLOTTED_IN_APP:
        label, unit, scale, decimals = shown_as(name)
        values = [each.means.get(name, getattr(each, name, math.nan)) for each in feet]
        if not all(map(math.isnan, values)):
            rows.append([f"{label}, {unit}", *(number(scale * each, decimals) for each in values)])
    heading = "/".join(filter(None, gaits)).capitalize() or "Selection"
    header = [heading, *((foot or "mean").capitalize() for foot in by_foot)]
    return tables.TextTable(header, rows if feet else [])


@views.post("/api/sessions/<key>/mark")
def mark(key: str) -> Response:
    record, loaded, spans = _selection(key)
    distance_m = typed_number(request.form.get("distance_m"), "distance")
    is_rep = "rep" in request.form
    span = _without_standing(loaded, spans) if is_rep else spans[0]
    mark_stretch(record, loaded, RepMark(*span, is_rep, distance_m))
    return go_to()


def _without_standing(loaded: Session, spans: list[tuple[float, float]]) -> tuple[float, float]:
    """A stretch is dragged roughly, and the rest at either end of it is no part of a rep."""
    before_s, after_s = [], []
    for side, (from_s, to_s) in zip(loaded.sides, spans, strict=True):
        table = side.result.table
        inside = table.select((table["end_s"] > from_s) & (table["start_s"] < to_s))
        if len(inside):
            before_s.append(max(float(inside["start_s"][0]) - from_s, 0))
            after_s.append(max(to_s - float(inside["end_s"][-1]), 0))
    return spans[0][0] + min(before_s, default=0), spans[0][1] - min(after_s, default=0)


@views.post("/api/sessions/<key>/unmark")
def unmark(key: str) -> Response:
    unmark_stretch(workspace().read().session(key), request.form["made"])
    return go_to()


@views.post("/api/sessions/hide")
def hide() -> Response:
    """With `back`, hidden sessions are brought back."""
    folder = workspace().read()
    records = [folder.session(key) for key in request.form.getlist("session")]
    editing.hide_sessions(folder, records, hidden="back" not in request.form)
    return go_to()


@views.post("/api/sessions/<key>/one-clock")
def one_clock(key: str) -> Response:
    folder = workspace().read()
    editing.state_one_clock(folder, folder.session(key), "stated" in request.form)
    return go_to()


@views.post("/api/sessions/<key>/describe")
def describe(key: str) -> Response:
    folder = workspace().read()
    form, names = request.form, ("title", "shoes", "notes")
    given = {name: form.get(name) for name in names}
    as_shown = {name: form[f"shown_{name}"] for name in names if f"shown_{name}" in form}
    editing.describe_session(folder, folder.session(key), as_shown=as_shown, **given)
    return go_to()


@views.post("/api/sessions/<key>/correct")
def correct(key: str) -> Response:
    """The athlete or the date of all its logs, or with `log` the foot of one."""
    folder = workspace().read()
    logs = [folder.log(request.form["log"])] if "log" in request.form else folder.session(key).logs
    given = {name: request.form.get(name) for name in ("start", "athlete", "foot")}
    editing.correct_logs(folder, logs, **given)
    return go_to()


@views.post("/api/sessions/split")
def split() -> Response:
    folder = workspace().read()
    log = folder.log(request.form["log"])
    label = folder.session(log.facts.id).label
    editing.split_session(folder, log)
    return go_to(url_for(".index", athlete=label))


@views.post("/api/sessions/join")
def join() -> Response:
    folder = workspace().read()
    records = [folder.session(key) for key in request.form.getlist("session")]
    editing.join_sessions(folder, records)
    return go_to(address_of(records[0]))


@views.post("/api/sessions/<key>/regroup")
def regroup(key: str) -> Response:
    folder = workspace().read()
    editing.regroup_sessions(folder, [folder.session(key)])
    return go_to()
