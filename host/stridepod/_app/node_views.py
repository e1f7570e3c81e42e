"""The attached nodes: their state, and downloading, naming, erasing, flashing and watching them."""

from collections.abc import Callable

from flask import Blueprint, Response, jsonify, render_template, request, url_for

from stridepod._app.attached import AttachedNodes, NodePort
from stridepod._app.file_views import receive_files
from stridepod._app.jobs import Job
from stridepod._app.workspace import workspace
from stridepod._measuring.downloads import Outcome, download_logs
from stridepod._model.errors import UsageError
from stridepod._model.text import counted
from stridepod._node import health
from stridepod._node.client import Node
from stridepod._node.config import Change
from stridepod._node.flashing.bundle import load_bundle
from stridepod._node.flashing.flash import flash_board
from stridepod._node.logs.download import choose_logs

views = Blueprint("nodes", __name__)


def _nodes() -> AttachedNodes:
    """A real node's logs must never be downloaded into a folder that is about to be deleted."""
    if workspace().simulated:
        raise UsageError("the demo keeps nothing: run `stridepod app DIR` for your own nodes")
    return workspace().nodes


def _place() -> NodePort:
    """The node that a form is about, unless it is being worked on."""
    place = _nodes().place(request.values["port"])
    if busy := workspace().jobs.running(place.port):
        raise UsageError(f"wait for this to finish first: {busy.title}")
    return place


def _start(title: str, place: NodePort, work: Callable[[Job], None]) -> Response:
    return jsonify(job=workspace().jobs.start(f"{title} {place.label}", place.port, work).id)


def _at_once(act: Callable[[Node], object]) -> Response:
    """Brief work on the node that the page showed, and not on one plugged in since."""
    with _place().connected() as node:
        if request.form.get("node", node.identity.node) != node.identity.node:
            raise UsageError("another node is on that port now, and was left as it is")
        act(node)
    return jsonify()


@views.get("/nodes")
def index() -> str:
    return render_template("nodes.html")


@views.post("/api/nodes")
def cards() -> Response:
    """A POST, since looking at a node sets its clock."""
    nodes, jobs = _nodes(), workspace().jobs
    nodes.look_around(at_once="refresh" in request.form)
    places = [(place, jobs.running(place.port)) for place in nodes.places()]
    return jsonify(html=render_template("node_cards.html", places=places, health=health))


@views.post("/api/nodes/scan")
def scan() -> Response:
    nodes = _nodes()

    def work(job: Job) -> None:
        job.say(f"{counted(nodes.scan_bluetooth(), 'node')} in range")

    return jsonify(job=workspace().jobs.start("Looking for nodes in range", "scan", work).id)


@views.post("/api/nodes/read")
def read() -> Response:
    return _at_once(lambda _: None)


@views.post("/api/nodes/name")
def name() -> Response:
    change = Change({"name": request.form["name"].strip(), "foot": request.form["foot"]})
    return _at_once(change.apply)


@views.post("/api/nodes/start")
def start() -> Response:
    return _at_once(Node.start)


@views.post("/api/nodes/stop")
def stop() -> Response:
    return _at_once(Node.stop)


@views.post("/api/nodes/clear-failure")
def clear_failure() -> Response:
    return _at_once(Node.clear_failure)


@views.post("/api/nodes/erase")
def erase() -> Response:
    """Only logs that have been downloaded. The app has no `--force`."""

    def erase_downloaded(node: Node) -> None:
        for log in choose_logs(node.logs(), [], force=False):
            node.erase(log)

    return _at_once(erase_downloaded)


@views.post("/api/nodes/download")
def download() -> Response:
    """From one node, or without `port` from every node that has answered, side by side."""
    space, erase_after = workspace(), "erase" in request.form
    if "port" in request.form:
        places = [_place()]
    else:
        places = [p for p in _nodes().places() if p.reading and not space.jobs.running(p.port)]
    if not places:
        raise UsageError("no node is ready: plug one in, and wait until it shows here")
    sessions_page = url_for("sessions.index")

    def work_on(place: NodePort) -> Callable[[Job], None]:
        def work(job: Job) -> None:
            with place.connected() as node, space.downloading[node.identity.node]:
                download_logs(
                    node, space.folder, erase_after, job.progress, lambda each: _report(job, each)
                )
            if not job.lines:
                job.say("no new logs")
            job.link = "See the sessions", sessions_page

        return work

    return [_start("Downloading", place, work_on(place)) for place in places][-1]


def _report(job: Job, outcome: Outcome) -> None:
    facts = []
    if outcome.strides is not None:
        facts.append(counted(outcome.strides, "stride") + (" so far" if outcome.open else ""))
    if outcome.erased is not False:
        facts.append("erased from the node" if outcome.erased else "saved, and perhaps erased")
    if facts:
        job.say(f"log {outcome.number}: {', '.join(facts)}")
    for warning in outcome.warnings:
        job.warn(f"log {outcome.number}: {warning}")
    if outcome.error:
        job.fail(f"log {outcome.number}: {outcome.error}")


@views.post("/api/nodes/flash")
def flash() -> Response:
    nodes, place, replace_main = _nodes(), _place(), "replace_main" in request.form
    if place.is_bluetooth:
        raise UsageError("a node can be flashed only over its cable")
    bundle, image = load_bundle(), next(map(str, receive_files("uf2")), None)

    def work(job: Job) -> None:
        with nodes.flashing(place):
            flash_board(place.port, bundle, image, replace_main, job.progress, job.say, job.warn)

    return _start("Flashing", place, work)


@views.get("/nodes/live")
def live() -> str:
    return render_template("live.html", place=_nodes().place(request.args["port"]))


@views.post("/api/nodes/live")
def live_strides() -> Response:
    place = _nodes().place(request.form["port"])
    return jsonify(workspace().feeds[place.port].latest(place))
