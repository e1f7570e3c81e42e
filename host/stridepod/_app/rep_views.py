"""Reps of any sessions and athletes, overlaid and ranked; and a rep's known distance."""

import math
from typing import Any, NamedTuple

from flask import Blueprint, Response, render_template, request

from stridepod._analysis.reps import Rep, ranked
from stridepod._app.wording import day
from stridepod._app.workspace import go_to, typed_number, workspace
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.marked_trial import RepMark
from stridepod._model.text import MISSING, number
from stridepod._output import rep_tables
from stridepod._output.export.rows import plain
from stridepod._output.tables import TextTable
from stridepod._sessions.listing import SessionRecord
from stridepod._sessions.rep_marks import mark_stretch
from stridepod._sessions.route import Request, open_session

views = Blueprint("reps", __name__)

_MOST_SESSIONS = 40  # each is read anew for the page
_MOST_DRAWN = 10  # more colours cannot be told apart


class Entry(NamedTuple):
    record: SessionRecord
    rep: Rep

    @property
    def key(self) -> str:
        return f"{self.record.key}/{self.rep.number}"

    @property
    def label(self) -> str:
        return f"{self.record.label} · {day(self.record.start_unix_s)} · {self.rep.name}"


@views.get("/reps")
def index() -> str:
    """`session` names each session to offer, `without` each rep left out, `at` the distance."""
    folder = workspace().read_for_page()
    keys = list(dict.fromkeys(filter(None, request.args.getlist("session"))))
    if len(keys) > _MOST_SESSIONS:
        raise UsageError(f"reps of up to {_MOST_SESSIONS} sessions can be compared at once")
    records = [folder.session(key) for key in keys]
    offered, warnings = [], []
    for record in records:
        try:
            offered += [Entry(record, rep) for rep in open_session(record, Request()).reps]
        except StridepodError as error:
            warnings.append(str(error))
    chosen = [each for each in offered if each.key not in request.args.getlist("without")]
    at_m, order = ranked(
        [each.rep for each in chosen], typed_number(request.args.get("at"), "distance")
    )
    chosen = [chosen[index] for index in order]
    warnings += [f"{each.label}: {'; '.join(each.rep.notes)}" for each in chosen if each.rep.notes]
    if len({each.rep.start for each in chosen}) > 1:
        warnings.append("these reps mix starts from a stand with flying ones, which are faster")
    return render_template(
        "reps.html",
        records=records,
        others=[record for record in reversed(folder.sessions) if record not in records],
        offered=offered,
        chosen={each.key for each in chosen},
        at_m=at_m,
        ranking=_ranking(chosen, at_m),
        caption=rep_tables.rep_caption([each.rep for each in chosen]),
        warnings=warnings,
        plot=_plot(chosen[:_MOST_DRAWN]),
        undrawn=max(len(chosen) - _MOST_DRAWN, 0),
    )


def _ranking(entries: list[Entry], at_m: float) -> TextTable:
    times = [each.rep.time_at(at_m) for each in entries]
    rows = [
        [
            MISSING if math.isnan(time_s) else str(place),
            each.record.label,
            rep_tables.time_text(time_s, sd_s),
            number(time_s - times[0][0], 2),
            each.rep.name,
            day(each.record.start_unix_s),
            each.rep.start,
            number(each.rep.top_speed_mps, 2),
            number(each.rep.top_speed_at_m),
            *rep_tables.fit_cells(each.rep),
        ]
        for place, (each, (time_s, sd_s)) in enumerate(zip(entries, times, strict=True), 1)
    ]
    header = ("Rank", "Athlete", "Time s", "Behind s", "Rep", "Day", "Start", "Top m/s")
    return TextTable((*header, "Reached m", *rep_tables.FIT_HEADER), rows)


def _plot(entries: list[Entry]) -> dict[str, Any]:
    def values(each: Entry, name: str, scale: float = 1) -> list[float | None]:
        return [plain(scale * value, 3) for value in getattr(each.rep.profile, name).tolist()]

    return {
        "labels": [each.label for each in entries],
        "distances": [values(each, "distance_m") for each in entries],
        "panels": [
            {"title": title, "values": [values(each, name, scale) for each in entries]}
            for name, (title, scale) in rep_tables.AGAINST_DISTANCE.items()
        ],
    }


@views.post("/api/reps/distance")
def known_distance() -> Response:
    """The rep ends where that distance had been run: after `time_s`, or else where it does now."""
    form = request.form
    record = workspace().read().session(form["session"])
    session = open_session(record, Request())
    # By its start and not its number, which changes if a rep is marked in another tab.
    start_s = form.get("start_s", math.nan, type=float)
    rep = next((each for each in session.reps if abs(each.start_s - start_s) < 0.01), None)
    if rep is None:
        raise UsageError("that rep has changed: load the page again")
    time_s = typed_number(form.get("time_s"), "time") or rep.time_s
    distance_m = typed_number(form.get("distance_m"), "distance")
    mark_stretch(record, session, RepMark(rep.start_s, rep.start_s + time_s, True, distance_m))
    return go_to()
