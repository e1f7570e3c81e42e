"""Requests in and replies out over the USB serial port, without ever blocking on the host."""

import select
from binascii import a2b_base64
from typing import BinaryIO

import stridepod_core as native

from . import clock
from .frames import pack_frame, unpack_frame

_LINE_BYTES = 1384  # "#", the base64 of the longest frame, and CR
_CR = 13
_HASH = 35
_CTRL_C = 3
_CTRL_C_ALONE_MS = 200  # of silence after a Ctrl-C that no CR follows
_USB_PACKET_BYTES = 64


def _unpack(line: bytes) -> tuple[int, int, int, bytes] | None:
    try:
        return unpack_frame(a2b_base64(line))
    except ValueError:
        return None


class Port:
    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self._poll = select.poll()
        self._line = bytearray(_LINE_BYTES)
        self._filled = 0
        self.heard_ms = clock.ms()  # when part of a line last came
        self._overlong = False
        self.unsent: memoryview | None = None

    def receive(self) -> tuple[int, int, int, bytes] | None:
        """The version, kind, tag and payload of a request, once an intact one has arrived.
        Raises KeyboardInterrupt when somebody wants the REPL."""
        line = self._line
        size = native.receive(self._stream, line, self._filled)
        if size and line[size - 1] == _CR:
            overlong, self._overlong, self._filled = self._overlong, False, 0
            if overlong:
                return None
            self._check_for_ctrl_c(size - 1)
            return _unpack(bytes(line[1 : size - 1])) if line[0] == _HASH else None
        if size == _LINE_BYTES:
            self._overlong, size = True, 0
        elif size != self._filled:
            self.heard_ms = clock.ms()
        elif size and not self._overlong and clock.ms() - self.heard_ms > _CTRL_C_ALONE_MS:
            self._check_for_ctrl_c(size)
        self._filled = size
        return None

    def _check_for_ctrl_c(self, size: int) -> None:
        """Ctrl-C counts only at the end of a line that is no request. So no single damaged byte
        in a request can end a recording."""
        if size and self._line[size - 1] == _CTRL_C and self._line[0] != _HASH:
            raise KeyboardInterrupt

    def queue(self, kind: int, tag: int, payload: bytes) -> None:
        """Make a reply the next thing to send. Call only when nothing is `unsent`."""
        self.unsent = memoryview(pack_frame(kind, tag, payload))

    def send(self, recording: bool) -> None:
        """Send what the port takes now. While recording it goes byte by byte, since a whole packet
        can block for 500 ms if the host stops reading."""
        if self.unsent:
            sent = native.send(self._stream, self.unsent, 1 if recording else _USB_PACKET_BYTES)
            self.unsent = self.unsent[sent:] or None

    def wait(self, timeout_ms: int) -> bool:
        """Sleep until there is something to read or room to send, and say whether there is."""
        self._poll.register(self._stream, select.POLLIN | (select.POLLOUT if self.unsent else 0))
        return bool(self._poll.poll(timeout_ms))
