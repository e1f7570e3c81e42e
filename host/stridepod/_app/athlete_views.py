"""The squad, one athlete's history, and who wears which node."""

from datetime import date

from flask import Blueprint, Response, render_template, request, url_for

from stridepod._analysis.history import History, history_of
from stridepod._app.plot_data import history_plot
from stridepod._app.workspace import address_of, go_to, workspace
from stridepod._output.reports.captions import history_warnings
from stridepod._sessions import editing
from stridepod._sessions.listing import Athlete, athletes_of, last_log_of_each_node
from stridepod._sessions.loading import digests_of

views = Blueprint("athletes", __name__)


@views.get("/athletes")
def index() -> str:
    folder = workspace().read_for_page()
    nodes = last_log_of_each_node(folder.logs)
    return render_template(
        "athletes.html",
        athletes=athletes_of(folder.sessions),
        today=date.today(),
        nodes=sorted(nodes, key=lambda log: ((log.athlete or "").casefold(), log.foot or "")),
        assignments=folder.notebook.assignments(),
        renamed=folder.notebook.renamed(),
    )


def _history() -> tuple[Athlete, History]:
    """A name may hold any letter, a slash too, so it is not part of the path."""
    space = workspace()
    (athlete,) = athletes_of(space.read_for_page().of_athlete(request.args["name"]))
    digests = space.slow_pages.wait_for(
        f"history {athlete.name}",
        f"Reading the sessions of {athlete.name}",
        lambda progress: digests_of(athlete.sessions, progress),
    )
    return athlete, history_of(digests)


@views.get("/athletes/history")
def history() -> str:
    athlete, found = _history()
    addresses = {record.id: address_of(record) for record in athlete.sessions}
    plot = history_plot(found, addresses)
    return render_template(
        "athlete.html",
        athlete=athlete,
        history=found,
        plot=plot,
        warnings=history_warnings(found),
        athletes=athletes_of(workspace().read_for_page().sessions),
    )


@views.get("/athletes/report")
def report() -> str:
    from stridepod._output.reports.history_report import history_report

    athlete, found = _history()
    space = workspace()
    with space.drawing:
        return history_report(athlete.name + (" (simulated)" if space.simulated else ""), found)


@views.post("/api/athletes/rename")
def rename() -> Response:
    name = editing.rename_athlete(workspace().read(), request.form["old"], request.form["name"])
    return go_to(url_for(".history", name=name))


@views.post("/api/athletes/unrename")
def unrename() -> Response:
    editing.unrename_athlete(workspace().read(), request.form["former"])
    return go_to()


@views.post("/api/assign")
def assign() -> Response:
    form = request.form
    since, foot = form.get("since"), form.get("foot")
    editing.assign_node(workspace().read(), form["node"], form["athlete"], since, foot)
    return go_to()


@views.post("/api/unassign")
def unassign() -> Response:
    from_unix_s = request.form.get("from_unix_s", type=float)
    editing.unassign_node(workspace().read(), request.form["node"], from_unix_s)
    return go_to()
