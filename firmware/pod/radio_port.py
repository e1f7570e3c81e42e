"""Serves the protocol over the air, to whichever client sent the latest signed request."""

import struct
from typing import TYPE_CHECKING

from . import layout
from .frames import pack_frame
from .parts import Parts
from .radio_client import Client

if TYPE_CHECKING:
    from .server import Server

# Four full frames. A request is repeated after a lost link, so little should depend on one.
_LONGEST_READ_BYTES = 4080


class RadioPort:
    """What `Server` needs of a port. It has a server of its own, so that USB and the radio do not
    cancel each other's requests."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self.server: Server | None = None  # in memory only while a client is talking
        self.client: Client | None = None

    def take(self, client: Client, version: int, kind: int, tag: int, payload: bytes) -> None:
        if kind == layout.READ and len(payload) >= struct.calcsize(layout.READ_REQUEST):
            number, offset, size = struct.unpack_from(layout.READ_REQUEST, payload)
            payload = struct.pack(
                layout.READ_REQUEST, number, offset, min(size, _LONGEST_READ_BYTES)
            )
        if not self.server:
            from .server import Server

            self.server = Server(self, self._parts)
        self.client = client
        self.server.take(version, kind, tag, payload)

    @property
    def unsent(self) -> memoryview | None:
        return self.client.unsent if self.client else None

    @unsent.setter
    def unsent(self, rest: memoryview | None) -> None:
        if self.client:
            self.client.unsent = rest

    def release_server(self) -> None:
        server, self.server = self.server, None
        if server:
            server.cancel()

    def queue(self, kind: int, tag: int, payload: bytes) -> None:
        """Queue a reply. It is dropped if its client has gone, and the request runs to its end."""
        if self.client:
            self.client.queue(pack_frame(kind, tag, payload))

    def send(self, _recording: bool) -> None:
        if self.client:
            self.client.flush()
