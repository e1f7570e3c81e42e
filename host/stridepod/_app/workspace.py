"""All that one running app holds, and the few helpers that its views share."""

import math
import threading
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from flask import Response, current_app, jsonify, url_for

from stridepod._app.attached import AttachedNodes, LiveFeed
from stridepod._app.jobs import Jobs, SlowPages
from stridepod._model.errors import UsageError
from stridepod._model.units import DEFAULT_UNITS
from stridepod._reading.options import ReadOptions
from stridepod._sessions.folder import Folder, read_folder
from stridepod._sessions.listing import SessionRecord
from stridepod._sessions.review import Review


@dataclass(kw_only=True)
class Workspace:
    folder: Path
    scratch: Path  # for uploads and exports; removed when the app ends
    nodes: AttachedNodes
    # Parses reading options as the command line does, since messages name them in its words.
    parse_reading: Callable[[str], ReadOptions]
    simulated: bool = False
    jobs: Jobs = field(default_factory=Jobs)
    slow_pages: SlowPages = field(default_factory=SlowPages)
    feeds: dict[str, LiveFeed] = field(default_factory=lambda: defaultdict(LiveFeed))  # by port
    # By node id. One node on a cable and on the air, or two chips with one id, share file names.
    downloading: dict[str, threading.Lock] = field(
        default_factory=lambda: defaultdict(threading.Lock)
    )
    reviews: dict[str, Review] = field(default_factory=dict)  # files that wait to be added
    adding: threading.Lock = field(default_factory=threading.Lock)
    units: str = DEFAULT_UNITS  # until a browser chooses its own
    drawing: threading.Lock = field(default_factory=threading.Lock)  # matplotlib has global state

    def read(self) -> Folder:
        """The folder as it is now, for an edit."""
        return read_folder(self.folder)

    def read_for_page(self) -> Folder:
        return self.slow_pages.wait_for(
            "folder", "Reading new logs", lambda progress: read_folder(self.folder, progress)
        )


def workspace() -> Workspace:
    found: Workspace = current_app.extensions["stridepod"]
    return found


def address_of(record: SessionRecord) -> str:
    return url_for("sessions.session", key=record.key)


def go_to(address: str | None = None) -> Response:
    """The answer to a form: the page to show next, or by default the same one again."""
    return jsonify(go_to=address)


def typed_number(text: str | None, what: str) -> float | None:
    """A field's number, with a decimal point or comma; None if the field is empty."""
    if not (text or "").strip():
        return None
    try:
        value = float(str(text).replace(",", "."))
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise UsageError(f"the {what} must be a number above 0, not {str(text)[:20]!r}")
    return value
