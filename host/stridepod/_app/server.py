"""Puts the app together, and serves it on loopback."""

import contextlib
import importlib.util
import logging
import mimetypes
import os
import socket
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from flask import Flask, Response, jsonify, make_response, render_template, request, send_file
from waitress.server import BaseWSGIServer, MultiSocketServer, create_server
from werkzeug.exceptions import HTTPException

from stridepod import __version__
from stridepod._app import (
    add_views,
    athlete_views,
    file_views,
    node_views,
    rep_views,
    session_views,
    wording,
)
from stridepod._app.attached import AttachedNodes
from stridepod._app.guard import guard
from stridepod._app.jobs import StillWorking
from stridepod._app.plot_data import COLUMN_TABLE
from stridepod._app.workspace import Workspace, go_to, workspace
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.text import per_long
from stridepod._model.units import UNITS, choose_units, chosen_units, long_unit
from stridepod._reading.options import ReadOptions

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 8416
MAX_UPLOAD_BYTES = 2 << 30  # ten hours of CSV at 416 Hz are about half of it
_MOST_FORM_FIELDS = 100_000  # the table of a large drop has ten to a file
_UNITS_COOKIE = "stridepod_units"
_COOKIE_LIFE_S = 365 * 24 * 3600
_THREADS = 8
_LIBRARY_CACHE_S = 3600


@dataclass(frozen=True)
class Server:
    address: str
    workspace: Workspace
    http: BaseWSGIServer | MultiSocketServer  # `run()` serves until Ctrl-C


@contextlib.contextmanager
def open_server(
    folder: Path,
    port: int | None,
    parse_reading: Callable[[str], ReadOptions],
    node_ports: Sequence[str] = (),
    simulated: bool = False,
) -> Iterator[Server]:
    """Listens on `port`; by default on the usual one, or on any free one if that is taken."""
    with _listen(port) as listener, tempfile.TemporaryDirectory(prefix="stridepod-") as scratch:
        port = listener.getsockname()[1]
        space = Workspace(
            folder=folder,
            scratch=Path(scratch),
            nodes=AttachedNodes(node_ports),
            parse_reading=parse_reading,
            simulated=simulated,
            units=chosen_units(),
        )
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a short wait is no news
        http = create_server(
            create_app(space, port),
            sockets=[listener],
            threads=_THREADS,
            max_request_body_size=MAX_UPLOAD_BYTES,
            ident="stridepod",
        )
        yield Server(f"http://{LOOPBACK}:{port}/", space, http)


def _listen(port: int | None) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, DEFAULT_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listen(0)
        cause = os.strerror(error.errno or 0)
        raise StridepodError(
            f"cannot listen on port {port} ({cause}): choose another with --http-port"
        ) from error


def create_app(space: Workspace, port: int) -> Flask:
    # Windows' registry may call scripts plain text, which browsers then refuse to run.
    mimetypes.add_type("text/javascript", ".js")
    app = Flask("stridepod._app")
    app.extensions["stridepod"] = space
    app.config |= {"MAX_FORM_PARTS": _MOST_FORM_FIELDS, "MAX_FORM_MEMORY_SIZE": None}
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.finalize = wording.encodable
    app.jinja_env.filters |= wording.FILTERS
    app.jinja_env.globals |= {
        "token": guard(app, port),
        "column_table": COLUMN_TABLE,
        "simulated": space.simulated,
        "folder_path": space.folder.resolve(),
        "version": __version__,
        "long_unit": long_unit,
        "per_long": per_long,
    }
    app.before_request(_take_units)
    app.add_url_rule("/api/units", view_func=set_units, methods=["POST"])
    for views in (session_views, athlete_views, rep_views, node_views, file_views, add_views):
        app.register_blueprint(views.views)
    app.add_url_rule("/plotly.min.js", view_func=plotly_js)
    app.add_url_rule("/api/jobs", view_func=list_jobs)
    app.add_url_rule("/api/jobs/<int:job_id>/dismiss", view_func=dismiss_job, methods=["POST"])
    app.register_error_handler(StillWorking, _show_progress)
    for kind in (StridepodError, OSError, HTTPException):
        app.register_error_handler(kind, _show_error)
    return app


def plotly_js() -> Response:
    """The copy in the plotly package, so that the app needs no network."""
    package = importlib.util.find_spec("plotly")
    script = Path(str(package and package.origin)).parent / "package_data" / "plotly.min.js"
    return send_file(script, mimetype="text/javascript", max_age=_LIBRARY_CACHE_S)


def _take_units() -> None:
    chosen = request.cookies.get(_UNITS_COOKIE, "")
    choose_units(chosen if chosen in UNITS else workspace().units)


def set_units() -> Response:
    if request.form["units"] not in UNITS:
        raise UsageError(f"the units are {' or '.join(UNITS)}")
    answer = go_to()
    answer.set_cookie(_UNITS_COOKIE, request.form["units"], _COOKIE_LIFE_S, samesite="Strict")
    return answer


def list_jobs() -> Response:
    jobs = workspace().jobs.snapshot()
    for job in jobs:
        if not job.pop("names_flags"):
            job["lines"] = [(kind, wording.for_page(text)) for kind, text in job["lines"]]
    return jsonify(jobs)


def dismiss_job(job_id: int) -> Response:
    workspace().jobs.dismiss(job_id)
    return list_jobs()


def _show_progress(waiting: StillWorking) -> Response:
    return make_response(render_template("waiting.html", waiting=waiting), 202, {"Refresh": "1"})


def _show_error(error: Exception) -> Response:
    if isinstance(error, HTTPException):
        status, message = error.code or 500, str(error.description)
    else:
        status, message = 400 if isinstance(error, UsageError) else 409, str(error)
    if request.endpoint != "add.add_files":  # which takes options as a command does
        message = wording.for_page(message)
    if request.path.startswith("/api/"):
        return make_response(jsonify(error=message), status)
    return make_response(render_template("error.html", message=message), status)
