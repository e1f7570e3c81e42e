"""Files in and out: uploads, a session's watch, reports and exports."""

import io
import os
import re
import shutil
import tempfile
from pathlib import Path

from flask import (
    Blueprint,
    Response,
    jsonify,
    request,
    send_file,
    send_from_directory,
    url_for,
)

from stridepod._app.jobs import Job
from stridepod._app.workspace import go_to, workspace
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.files import write_atomically
from stridepod._model.text import file_safe, printable
from stridepod._model.units import DEFAULT_UNITS, chosen_units, shown_in
from stridepod._output import session_files
from stridepod._output.export.as_csv import Layout
from stridepod._sessions import editing, importing

views = Blueprint("files", __name__)

_LONGEST_NAME_BYTES = 150
_NOT_IN_FILE_NAMES = re.compile(r'[<>:"|?*]')


def receive_files(field: str) -> list[Path]:
    """The request's files, under their own names in a new scratch folder."""
    uploads = [each for each in request.files.getlist(field) if each.filename]
    if not uploads:
        return []
    folder = Path(tempfile.mkdtemp(dir=workspace().scratch))
    paths = [folder / _plain_name(str(each.filename)) for each in uploads]
    if len({path.name.casefold() for path in paths}) < len(paths):
        raise UsageError("two of the files have the same name: add them one at a time")
    for upload, path in zip(uploads, paths, strict=True):
        upload.save(path)
    return paths


def _plain_name(sent: str) -> str:
    """Without any folder, and with nothing that a file system refuses."""
    name = _NOT_IN_FILE_NAMES.sub("_", printable(re.split(r"[/\\]", sent)[-1])).strip(". ")
    return name.encode()[-_LONGEST_NAME_BYTES:].decode(errors="ignore") or "file"


def _without_scratch(error: StridepodError, upload: Path) -> str:
    """Users know their file by its name, and not by where it was put on arrival."""
    return str(error).replace(f"{upload.parent}{os.sep}", "")


@views.post("/api/sessions/<key>/watch")
def set_watch(key: str) -> Response:
    """Without a file, the session's watch is taken off."""
    folder = workspace().read()
    record, kept = folder.session(key), ""
    for path in receive_files("watch")[:1]:
        try:
            kept = importing.keep_watch_file(record, path)
        except StridepodError as error:
            raise UsageError(_without_scratch(error, path)) from error
        finally:
            shutil.rmtree(path.parent)
    editing.describe_session(folder, record, watch=kept)
    return go_to()


@views.get("/sessions/<key>/report")
def report(key: str) -> Response:
    space = workspace()
    record = space.read_for_page().session(key)

    def draw(_progress: object) -> bytes:
        with space.drawing:
            return session_files.report_session(record).whole()

    if "save" in request.args:
        return _as_download(draw(None), f"{record.id}.html")
    return Response(
        space.slow_pages.wait_for(
            f"report {record.key} {chosen_units()}", "Drawing the report", draw
        )
    )


@views.get("/sessions/<key>/export.<kind>")
def export(key: str, kind: str) -> Response:
    record = workspace().read().session(key)
    table = request.args.get("table", "strides")
    name = f"{record.id}-{file_safe(table)}" if kind == "csv" else record.id
    with shown_in(DEFAULT_UNITS):
        content = session_files.export_session(record, kind, table=table).whole()
    return _as_download(content, f"{name}.{kind}")


def _as_download(content: bytes, name: str) -> Response:
    return send_file(io.BytesIO(content), as_attachment=True, download_name=name)


@views.post("/api/export")
def export_table() -> Response:
    """One tidy table of all sessions, or of one athlete's."""
    space, table, athlete = workspace(), request.form["table"], request.form.get("athlete")
    folder = space.read()
    records = folder.of_athlete(athlete) if athlete else folder.sessions
    name = f"{file_safe(athlete or '') or 'all'}-{file_safe(table)}.csv"
    address = url_for(".exported", name=name)

    def work(job: Job) -> None:
        file = session_files.export_table(records, table, Layout.FOLDER, progress=job.progress)
        write_atomically(space.scratch / name, file.pieces)
        job.link = f"Save {name}", address

    return jsonify(job=space.jobs.start(f"Exporting {name}", name, work).id)


@views.get("/exports/<name>")
def exported(name: str) -> Response:
    return send_from_directory(workspace().scratch, name, as_attachment=True)
