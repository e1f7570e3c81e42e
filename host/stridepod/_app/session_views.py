"""The list of sessions, one session's page, and the forms that edit them."""

import itertools
import time

from flask import Blueprint, Response, render_template, request, url_for

from stridepod._analysis.session import Session
from stridepod._app.plot_data import session_plot
from stridepod._app.wording import day, sentence
from stridepod._app.workspace import address_of, go_to, workspace
from stridepod._model.errors import StridepodError
from stridepod._output import tables
from stridepod._output.reports import captions
from stridepod._output.reports.headline import headline, watch_headline
from stridepod._output.tables import trial_table
from stridepod._sessions import editing
from stridepod._sessions.listing import SessionRecord, athletes_of
from stridepod._sessions.route import Request, add_watch, open_session

views = Blueprint("sessions", __name__)

_PER_PAGE = 60
_MOST_UNDATED_FIRST = 5
_WEEK_S = 7 * 24 * 3600


@views.get("/")
def index() -> str:
    folder = workspace().read_for_page()
    athlete, words = request.args.get("athlete", ""), request.args.get("q", "")
    records = folder.of_athlete(athlete) if athlete else folder.sessions
    # Newest first. The undated need attention, and lead the list unless they would fill it.
    found = [record for record in reversed(records) if _mentions(record, words)]
    undated = sum(record.start_unix_s is None for record in found)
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
        tiles=headline(loaded.lead, loaded),
        watch=watch,
        watch_tiles=watch and watch_headline(watch),
        warnings=[*captions.session_warnings(loaded), *(watch.warnings if watch else ())],
        plot=session_plot(record, loaded, watch),
        notes=captions.by_foot([side.result.notes for side in loaded.sides]),
        tables=_tables(loaded),
        captions=_captions(loaded),
        spans=_spans(loaded),
    )


def _tables(loaded: Session) -> dict[str, tables.TextTable | None]:
    summary = loaded.lead.summary
    return {
        "gaits": tables.gait_table(summary),
        "trials": trial_table(loaded),
        "efforts": tables.effort_table(summary),
        "feet": tables.feet_table(loaded.feet) if loaded.feet else None,
        "fatigue": tables.fatigue_table({each.result.foot: each.summary for each in loaded.sides}),
        "splits": tables.split_table(summary),
    }


def _captions(loaded: Session) -> dict[str, str]:
    feet = captions.feet_caption(loaded)
    if loaded.feet and not loaded.feet.alignment:
        feet += f" {sentence(loaded.feet.clock_note)}."
    return {"trials": captions.TRIALS, "feet": feet, "fatigue": captions.fatigue_caption(loaded)}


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
