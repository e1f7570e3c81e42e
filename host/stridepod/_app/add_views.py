"""Adding files: they are dropped, read, shown in one table to review, and only then saved."""

import secrets
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import replace

from flask import Blueprint, Response, jsonify, render_template, request, url_for

from stridepod._app.file_views import receive_files
from stridepod._app.jobs import Job
from stridepod._app.workspace import go_to, workspace
from stridepod._model.dates import parse_past_date
from stridepod._model.errors import UsageError
from stridepod._model.feet import FEET, athlete_key
from stridepod._model.progress import Progress
from stridepod._reading.options import ACC_UNITS, GYRO_UNITS, TIME_UNITS, ReadOptions
from stridepod._reading.remedies import OPTIONS, followed, remedies_in
from stridepod._sessions.adding import add_arrivals
from stridepod._sessions.folder import Folder, read_folder
from stridepod._sessions.listing import athletes_of
from stridepod._sessions.placing import Log
from stridepod._sessions.review import (
    ADD,
    LEAVE_OUT,
    RECORDING,
    REPLACE,
    WATCH,
    Arrival,
    Review,
    review_of,
)

views = Blueprint("add", __name__)

_NEAREST_PARTNERS = 12  # on each side of a row, so that a long table's lists stay short
_UNITS = {"rate_hz": ", Hz", "acc_range_g": ", g", "gyro_range_dps": ", deg/s"}
_CHOICES = {"acc_unit": ACC_UNITS, "gyro_unit": GYRO_UNITS, "time_unit": TIME_UNITS}
# The label of each reading option's field. The foot has a column of its own.
_LABELS = {
    each.field: each.label.capitalize() + _UNITS.get(each.field, "")
    for each in OPTIONS.values()
    if each.field != "foot"
}


@views.get("/add")
def add() -> str:
    space = workspace()
    return render_template(
        "add.html",
        athletes=athletes_of(space.read_for_page().sessions),
        waiting=dict(space.reviews),
        fields=[(name, label, "", _CHOICES.get(name, ())) for name, label in _LABELS.items()],
    )


def receive_review(reading: ReadOptions, typed: Mapping[str, str]) -> Review:
    """The request's files."""
    if workspace().simulated:
        raise UsageError("the demo keeps nothing: run `stridepod app DIR` for your own files")
    followed(reading, typed)
    if not (paths := receive_files("files")):
        raise UsageError("choose or drop a file first")
    return review_of(paths, paths[0].parent, reading, typed)


def _typed(prefix: str = "") -> dict[str, str]:
    texts = {name: request.form.get(prefix + name, "").strip() for name in _LABELS}
    return {name: text for name, text in texts.items() if text}


@views.post("/api/reviews")
def begin() -> Response:
    review, key = receive_review(ReadOptions(), _typed()), secrets.token_hex(4)
    for arrival in review.arrivals:
        arrival.athlete = request.form.get("athlete", "").strip()
    workspace().reviews[key] = review
    return go_to(url_for(".table", key=key))


def _review(key: str) -> Review:
    if key not in workspace().reviews:
        raise UsageError("these files have been added or discarded: drop any others anew")
    return workspace().reviews[key]


@views.get("/add/<key>")
def table(key: str) -> str:
    space, review = workspace(), _review(key)

    def examine(progress: Progress) -> Folder:
        folder = read_folder(space.folder, progress)
        with space.adding:
            review.examine(folder, progress)
        return folder

    folder = space.slow_pages.wait_for(f"review {key}", "Reading the files", examine)
    pairable = [each for each in review.arrivals if each.can_pair]
    rows = [
        {
            "arrival": each,
            "known": (known := each.already_in(folder)),
            "may_stand_beside": each.is_another_reading_of(known),
            "partners": _partners(each, pairable),
            "fields": _fields(each),
        }
        for each in review.arrivals
    ]
    return render_template(
        "review.html", key=key, review=review, rows=rows, athletes=athletes_of(folder.sessions)
    )


def _partners(arrival: Arrival, pairable: list[Arrival]) -> list[Arrival]:
    if arrival not in pairable:
        return []
    place = pairable.index(arrival)
    return [
        each
        for at, each in enumerate(pairable)
        if each is arrival.partner or 0 < abs(at - place) <= _NEAREST_PARTNERS
    ]


def _fields(arrival: Arrival) -> list[tuple[str, str, str, Sequence[str]]]:
    """Each option that a message asks for or that is set: name, label, text and suggestions."""
    remedies = [each for text in (arrival.error, *arrival.warnings) for each in remedies_in(text)]
    names = dict.fromkeys([*(name for each in remedies for name in each), *arrival.typed])
    return [
        (
            name,
            _LABELS[name],
            arrival.typed.get(name, ""),
            [*filter(None, (each.get(name) for each in remedies)), *_CHOICES.get(name, ())],
        )
        for name in names
        if name in _LABELS
    ]


@views.post("/api/reviews/<key>")
def save(key: str) -> Response:
    """If a reading option has changed, its file is read again and nothing is saved yet."""
    space = workspace()
    with space.adding:
        review = _review(key)
        _take_form(review.arrivals)
        if not all(each.examined for each in review.arrivals):
            return go_to()
        added = add_arrivals(space.folder, review.arrivals)
        left = [each for each in review.arrivals if each.error and each.action != LEAVE_OUT]
        if left:
            review.arrivals, review.passed_over = left, []
            review.saved += len(added)
            for each in left:
                each.partner = each.partner if each.partner in left else None
            return go_to()
        _forget(key)
    folder = space.read()
    keys = {folder.session(each.log_id).key for each in added if each.log_id}
    if len(keys) == 1:
        return go_to(url_for("sessions.session", key=keys.pop()))
    return go_to(url_for("sessions.index"))


def _take_form(arrivals: Sequence[Arrival]) -> None:
    form, by_number = request.form, {str(each.number): each for each in arrivals}
    for number, each in by_number.items():
        action = form.get(f"{number}.action")
        if action not in (ADD, LEAVE_OUT, REPLACE):
            raise UsageError("the table has changed since this page was shown: reload it")
        each.action = action
        each.athlete, each.foot, each.start = (
            form.get(f"{number}.{name}", "").strip() for name in ("athlete", "foot", "start")
        )
        each.partner = by_number.get(form.get(f"{number}.partner", "")) if each.can_pair else None
        each.one_clock = f"{number}.one_clock" in form
        if (typed := _typed(f"{number}.")) != each.typed:
            try:
                followed(each.reading, typed)
            except UsageError as error:
                raise UsageError(f"{each.name}: {error}") from error
            each.typed, each.examined = typed, False
        if each.kind == WATCH or each.facts:
            each.error = ""  # it could be read, so saving it is tried again


@views.post("/api/reviews/<key>/discard")
def discard(key: str) -> Response:
    with workspace().adding:
        _forget(key)
    return go_to(url_for(".add"))


def _forget(key: str) -> None:
    shutil.rmtree(_review(key).scratch, ignore_errors=True)
    del workspace().reviews[key]


@views.post("/api/add")
def add_files() -> Response:
    """For programs: adds without a review. The form has what the files do not say themselves."""
    space, form = workspace(), request.form
    reading = space.parse_reading(form.get("options", ""))
    athlete, start = form.get("athlete", ""), form.get("start", "")
    if start:
        parse_past_date(start)
    review = receive_review(replace(reading, foot=form.get("foot") or reading.foot), {})
    page, replaces = url_for("sessions.session", key="KEY"), "replace" in form

    def work(job: Job) -> None:
        job.names_flags = True
        try:
            with space.adding:
                folder = read_folder(space.folder)
                review.examine(folder, job.progress)
                for each in review.arrivals:
                    _fill_in(each, each.already_in(folder), athlete, start, replaces)
                _refuse_shared_start(job, review.arrivals, start)
                added = add_arrivals(space.folder, review.arrivals, keep_apart=False)
        finally:
            shutil.rmtree(review.scratch, ignore_errors=True)
        for each in review.arrivals:
            if each.error:
                job.fail(f"{each.name}: {each.error}")
                continue
            job.say(f"{each.name}: {each.summary}")
            for warning in each.warnings:
                job.warn(f"{each.name}: {warning}")
        if log_ids := [each.log_id for each in added if each.log_id]:
            job.link = "Open the session", page.replace("KEY", log_ids[-1])

    names = [each.name for each in review.arrivals]
    title = f"Adding {names[0] if len(names) == 1 else f'{len(names)} files'}"
    return jsonify(job=space.jobs.start(title, str(review.scratch), work).id)


def _fill_in(
    arrival: Arrival, known: Sequence[Log], athlete: str, start: str, replaces: bool
) -> None:
    """In place of the guesses, which nobody reviews. An entry is replaced only if that is asked."""
    arrival.athlete = arrival.own_athlete or athlete
    arrival.start = "" if arrival.own_start_unix_s else start
    arrival.partner = None
    arrival.action = REPLACE if known else ADD
    for log in () if replaces else known:
        other_athlete = (
            log.athlete
            and not arrival.own_athlete
            and athlete
            and athlete_key(log.athlete) != athlete_key(athlete)
        )
        other_start = arrival.start and log.dated and abs(parse_past_date(start) - log.start_s) >= 1
        other_strides = arrival.kind == RECORDING and not any(
            (each.id, each.distance_m) == (log.facts.id, log.facts.distance_m)
            for each in arrival.facts
        )
        if other_athlete or other_start or other_strides:
            arrival.error = (
                f"it is already there, as {log.athlete or 'nobody'}'s, with another athlete, date "
                "or options: send `replace` to replace that"
            )
    if arrival.own_athlete:
        arrival.athlete = arrival.foot = ""


def _refuse_shared_start(job: Job, arrivals: Sequence[Arrival], start: str) -> None:
    """One start time can be that of one recording, or of a left and a right foot."""
    given = [each for each in arrivals if each.kind == RECORDING and each.start and not each.error]
    if len(given) > 1 and sorted(each.foot for each in given) != list(FEET):
        job.warn(f"{start} cannot be the start of {len(given)} recordings, so they have no date")
        for each in given:
            each.start = ""
