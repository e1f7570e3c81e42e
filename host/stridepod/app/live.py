"""A node's strides as it measures them, gathered for as long as a page asks for them."""

import threading
import time
from collections import deque
from typing import Any

from stridepod.app.desk import Place
from stridepod.app.plot_data import stride_columns
from stridepod.errors import StridepodError
from stridepod.node import client
from stridepod.node.watch import Watcher

_POLL_S = 0.2
_UNWATCHED_S = 5.0  # long enough for a page to reload; then the port is given back
_RETRY_S = 2.0
_MOST_STRIDES = 120


class LiveFeed:
    def __init__(self) -> None:
        self._rows: deque[dict[str, Any]] = deque(maxlen=_MOST_STRIDES)
        self._node = ""
        self._asked_s = 0.0
        self._retry_s = 0.0
        self._connected = False
        self._error = ""

    def latest(self, place: Place) -> dict[str, Any]:
        """The recent strides. Asking starts the feed, if the port is free, and keeps it going."""
        self._asked_s = time.monotonic()
        free = not place.wanted.is_set() and self._asked_s >= self._retry_s
        if free and place.turn.acquire(blocking=False):
            threading.Thread(target=self._follow, args=(place,), daemon=True).start()
        return {
            "connected": self._connected,
            "error": self._error,
            "recording": bool(place.reading and place.reading.status.log),
            "strides": list(self._rows),
        }

    def _follow(self, place: Place) -> None:
        try:
            with client.connect(place.port) as node:
                place.read(node)
                if node.identity.node != self._node:  # another one was plugged into this port
                    self._node = node.identity.node
                    self._rows.clear()
                watcher = Watcher(node)
                self._connected, self._error = True, ""
                before = self._rows[-1]["stride"] if self._rows else 0
                while not place.wanted.wait(_POLL_S) and self._is_watched():
                    table = watcher.poll()
                    columns = stride_columns(table.replace(stride=table["stride"] + before))
                    rows = zip(*columns.values(), strict=True)
                    self._rows.extend([dict(zip(columns, row, strict=True)) for row in rows])
                    if len(table) and place.reading and not place.reading.status.log:
                        place.read(node)  # it may have begun a log by itself
        except (StridepodError, OSError) as error:
            self._error, self._retry_s = str(error), time.monotonic() + _RETRY_S
        finally:
            self._connected, place.look_after_s = False, 0.0
            place.turn.release()

    def _is_watched(self) -> bool:
        return time.monotonic() - self._asked_s < _UNWATCHED_S
