"""The nodes within reach, what each last said of itself, and whose turn it is at each port.

A port is open only while it is in use, so the commands work while the app runs.
"""

import contextlib
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from stridepod._app.plot_data import stride_columns
from stridepod._model.errors import StridepodError, UsageError
from stridepod._node import client
from stridepod._node.client import Watcher
from stridepod._node.flashing import bootsel
from stridepod._node.link import ports
from stridepod._node.replies import Identity, Status, StoredLog

# Each look sets the node's clock, which it notes in an open log, so looks are kept rare.
_LOOK_AGAIN_S = 30.0
_RETRY_S = 4.0  # after a failure, as when a board is still starting

_POLL_S = 0.2
_UNWATCHED_S = 5.0  # long enough for a page to reload; then the port is given back
_LIVE_RETRY_S = 2.0
_MOST_STRIDES = 120


@dataclass(frozen=True)
class NodeState:
    identity: Identity
    status: Status
    logs: list[StoredLog]


@dataclass
class NodePort:
    """A serial port, a node in Bluetooth range, or the drive of a board in BOOTSEL."""

    port: str
    board: str = ""
    is_drive: bool = False
    reading: NodeState | None = None
    error: str = ""
    look_after_s: float = 0.0
    turn: threading.Lock = field(default_factory=threading.Lock)
    wanted: threading.Event = field(default_factory=threading.Event)  # someone waits for the turn

    @property
    def label(self) -> str:
        if not self.reading:
            return self.board or self.port
        identity = self.reading.identity
        return identity.label + (f", {identity.foot}" if identity.foot else "")

    @property
    def is_bluetooth(self) -> bool:
        return ports.is_bluetooth(self.port)

    @contextlib.contextmanager
    def taken(self) -> Iterator[None]:
        """Have the port alone. Live strides give way."""
        self.wanted.set()
        with self.turn:
            self.wanted.clear()
            yield

    @contextlib.contextmanager
    def connected(self) -> Iterator[client.Node]:
        """The node, which is read anew afterwards."""
        with self.taken():
            self.look_after_s = 0.0
            with client.connect(self.port) as node:
                yield node
                self.read(node)

    def read(self, node: client.Node) -> None:
        self.reading, self.error = NodeState(node.identity, node.status(), node.logs()), ""
        self.look_after_s = time.monotonic() + _LOOK_AGAIN_S

    def look(self) -> None:
        """Read the node, unless its port is in use."""
        if not self.turn.acquire(blocking=False):
            return
        try:
            with client.connect(self.port) as node:
                self.read(node)
        except (StridepodError, OSError) as error:
            self.reading, self.error = None, str(error)
            self.look_after_s = time.monotonic() + _RETRY_S
        finally:
            self.turn.release()


class AttachedNodes:
    def __init__(self, named_ports: Sequence[str] = ()) -> None:
        self._named = list(named_ports)
        self._in_range: list[str] = []
        self._flashing: set[str] = set()
        self._places: dict[str, NodePort] = {}
        self._lock = threading.Lock()

    def places(self) -> list[NodePort]:
        """Those there are now. One that is being worked on stays, though its board restarts."""
        found = {name: NodePort(name) for name in (*self._named, *self._in_range)}
        found |= {port.name: NodePort(port.name, port.board) for port in ports.find_ports()}
        found |= {str(each): NodePort(str(each), is_drive=True) for each in bootsel.find_drives()}
        with self._lock:
            kept = {
                name: place
                for name, place in self._places.items()
                if name in found or place.turn.locked()
            }
            self._places = found | kept
            return list(self._places.values())

    def place(self, port: str) -> NodePort:
        """Only a port that was found or named is ever opened."""
        for place in self.places():
            if place.port == port:
                return place
        raise UsageError("that node is no longer attached")

    def look_around(self, at_once: bool = False) -> None:
        """Start to read each cabled node that is due. A radio link can shut out a watch."""
        if self._flashing:
            return
        for place in self.places():
            due = at_once or time.monotonic() >= place.look_after_s
            if due and not place.is_drive and not place.is_bluetooth:
                threading.Thread(target=place.look, daemon=True).start()

    @contextlib.contextmanager
    def flashing(self, place: NodePort) -> Iterator[None]:
        """A board can come back on another port, so meanwhile no port is opened unasked."""
        self._flashing.add(place.port)
        try:
            with place.taken():
                yield
        finally:
            place.reading, place.error, place.look_after_s = None, "", 0.0
            self._flashing.discard(place.port)

    def scan_bluetooth(self) -> int:
        """How many nodes are in range."""
        from stridepod._node.bluetooth.scan import find_in_range

        self._in_range = [node.port for node in find_in_range()]
        return len(self._in_range)


class LiveFeed:
    def __init__(self) -> None:
        self._rows: deque[dict[str, Any]] = deque(maxlen=_MOST_STRIDES)
        self._node = ""
        self._asked_s = 0.0
        self._retry_s = 0.0
        self._connected = False
        self._error = ""

    def latest(self, place: NodePort) -> dict[str, Any]:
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

    def _follow(self, place: NodePort) -> None:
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
            self._error, self._retry_s = str(error), time.monotonic() + _LIVE_RETRY_S
        finally:
            self._connected, place.look_after_s = False, 0.0
            place.turn.release()

    def _is_watched(self) -> bool:
        return time.monotonic() - self._asked_s < _UNWATCHED_S
