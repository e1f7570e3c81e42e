"""The nodes within reach, what each last said of itself, and whose turn it is at each port.

A port is open only while it is in use, so the commands work while the app runs.
"""

import contextlib
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from stridepod.errors import StridepodError, UsageError
from stridepod.node import bootsel, client, ports
from stridepod.node.replies import Identity, Status, StoredLog

# Each look sets the node's clock, which it notes in an open log, so looks are kept rare.
_LOOK_AGAIN_S = 30.0
_RETRY_S = 4.0  # after a failure, as when a board is still starting


@dataclass(frozen=True)
class Reading:
    identity: Identity
    status: Status
    logs: list[StoredLog]


@dataclass
class Place:
    """A serial port, a node in Bluetooth range, or the drive of a board in BOOTSEL."""

    port: str
    board: str = ""
    is_drive: bool = False
    reading: Reading | None = None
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
        self.reading, self.error = Reading(node.identity, node.status(), node.logs()), ""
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


class Desk:
    def __init__(self, named_ports: Sequence[str] = ()) -> None:
        self._named = list(named_ports)
        self._in_range: list[str] = []
        self._flashing: set[str] = set()
        self._places: dict[str, Place] = {}
        self._lock = threading.Lock()

    def places(self) -> list[Place]:
        """Those there are now. One that is being worked on stays, though its board restarts."""
        found = {name: Place(name) for name in (*self._named, *self._in_range)}
        found |= {port.name: Place(port.name, port.board) for port in ports.find_ports()}
        found |= {str(each): Place(str(each), is_drive=True) for each in bootsel.find_drives()}
        with self._lock:
            kept = {
                name: place
                for name, place in self._places.items()
                if name in found or place.turn.locked()
            }
            self._places = found | kept
            return list(self._places.values())

    def place(self, port: str) -> Place:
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
    def flashing(self, place: Place) -> Iterator[None]:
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
        from stridepod.node.ble_scan import find_in_range

        self._in_range = [node.port for node in find_in_range()]
        return len(self._in_range)
