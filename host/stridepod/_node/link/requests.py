"""Requests and replies over a wire that may lose or damage bytes, framed as in docs/protocol.md."""

import base64
import contextlib
import os
import struct
import time
import zlib
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from stridepod._model.errors import StridepodError
from stridepod._model.text import printable
from stridepod._node import layout
from stridepod._node.link.ports import LinkError, is_bluetooth

_HEAD = struct.Struct(layout.FRAME_HEAD)
_CRC = struct.Struct(layout.CRC)

# How long each attempt waits in silence. A node answers within milliseconds unless it is erasing
# flash, so the first is short; the later ones allow for a busy host or an emulated node.
_WAITS_S = (0.5, 0.5, 1.0, 1.0, 2.0, 2.0, 3.0)
# A port that has answered before is a node, and deserves more patience than an unknown device.
_ROUNDS_ONCE_KNOWN = 3
# A node that keeps saying "wait" is given up too. Hashing a full flash takes a fraction of this.
_LONGEST_REPLY_S = 600.0


class Frame(NamedTuple):
    kind: int
    tag: int
    payload: bytes

    def to_bytes(self) -> bytes:
        head = _HEAD.pack(
            layout.FRAME_MAGIC, layout.PROTOCOL_VERSION, self.kind, self.tag, len(self.payload)
        )
        return head + self.payload + _CRC.pack(zlib.crc32(head + self.payload))

    def to_line(self) -> bytes:
        """The form in which the host sends it."""
        return b"\r#" + base64.b64encode(self.to_bytes()) + b"\r"


class FrameReader:
    """Picks the intact frames out of a byte stream, however it is cut up."""

    def __init__(self) -> None:
        self._pending = bytearray()

    def feed(self, data: bytes) -> list[Frame]:
        pending, frames = self._pending, []
        pending += data
        # A damaged size can promise bytes that never come. So look on past an unfinished frame,
        # and give it up once a whole one turns up behind it.
        keep_from = None
        start = pending.find(layout.FRAME_MAGIC)
        while 0 <= start <= len(pending) - _HEAD.size:
            _, _, kind, tag, size = _HEAD.unpack_from(pending, start)
            end = start + _HEAD.size + size
            if size > layout.MAX_PAYLOAD:
                pass
            elif end + _CRC.size > len(pending):
                keep_from = start if keep_from is None else keep_from
            elif _CRC.unpack_from(pending, end)[0] == zlib.crc32(pending[start:end]):
                frames.append(Frame(kind, tag, bytes(pending[end - size : end])))
                del pending[: end + _CRC.size]
                keep_from, start = None, -1
            start = pending.find(layout.FRAME_MAGIC, start + 1)
        del pending[: -_HEAD.size if keep_from is None else keep_from]
        return frames


class Wire(Protocol):
    """What is needed of a serial port. `read` returns after a moment, with or without data.

    A slow wire may also have `least_wait_s`, the shortest silence after which to ask again.
    """

    @property
    def in_waiting(self) -> int: ...
    def read(self, size: int, /) -> bytes: ...
    def write(self, data: bytes, /) -> object: ...


class ReconnectedError(Exception):
    """A wire was lost and has been mended. Whatever was under way must be sent again."""


class RefusalError(StridepodError):
    """The node understood the request, and will not or cannot do it."""

    def __init__(self, code: int, text: str) -> None:
        super().__init__(text)
        self.code = code


class Link:
    """One request at a time. The protocol makes each safe to repeat, so a lost one is repeated."""

    def __init__(
        self,
        wire: Wire,
        name: str,
        waits_s: Sequence[float] = _WAITS_S,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.name = name
        self._wire = wire
        self._waits_s = waits_s
        self._clock = clock
        self._reader = FrameReader()
        # Replies to a program that was killed may still be on their way.
        self._tag = os.urandom(1)[0]
        self._has_answered = False

    def request(
        self,
        kind: int,
        payload: bytes = b"",
        on_part: Callable[[bytes], object] = len,
        least_wait_s: float = 0.0,
    ) -> bytes:
        """The payload of the OK reply. `on_part` may see a part more than once, or miss one."""
        # Attempts share a tag, so that a slow reply to the first still counts.
        self._tag = (self._tag + 1) % 256
        request = Frame(kind, self._tag, payload)
        give_up = self._clock() + _LONGEST_REPLY_S
        least_wait_s = max(least_wait_s, getattr(self._wire, "least_wait_s", 0.0))
        for wait_s in [*self._waits_s] * (_ROUNDS_ONCE_KNOWN if self._has_answered else 1):
            try:
                reply = self._attempt(request, on_part, max(wait_s, least_wait_s), give_up)
            except OSError as error:
                raise LinkError(f"lost {self.name}: was it unplugged or reset?") from error
            if reply and reply.kind == layout.OK:
                return reply.payload
            if reply:
                text = printable(reply.payload[1:].decode(errors="replace"))
                raise RefusalError(int.from_bytes(reply.payload[:1]), f"the node says: {text}")
        if self._has_answered:
            medium = "that it is in range" if is_bluetooth(self.name) else "the cable"
            raise LinkError(f"{self.name} stopped answering: check {medium}, and try again")
        raise LinkError(
            f"{self.name} does not answer: press its reset button, "
            "or run `stridepod flash` if it is not a node yet"
        )

    def _attempt(
        self, request: Frame, on_part: Callable[[bytes], object], wait_s: float, give_up: float
    ) -> Frame | None:
        while self._clock() <= give_up:
            with contextlib.suppress(ReconnectedError):
                return self._exchange(request, on_part, wait_s, give_up)
        return None

    def _exchange(
        self, request: Frame, on_part: Callable[[bytes], object], wait_s: float, give_up: float
    ) -> Frame | None:
        line, heard = request.to_line(), b""
        self._wire.write(line)
        deadline = self._clock() + wait_s
        while True:
            # Read once more after the time is up: this process may be the one that was held up.
            late = self._clock() > min(deadline, give_up)
            data = self._wire.read(self._wire.in_waiting or 1)
            for frame in self._reader.feed(data):
                if frame.tag != request.tag:
                    continue
                self._has_answered = True
                if frame.kind in (layout.OK, layout.ERROR):
                    return frame
                if frame.kind == layout.PART and frame.payload:
                    on_part(frame.payload)
                deadline = self._clock() + wait_s
            heard = heard[-len(line) :] + data
            if line.strip() in heard:
                raise LinkError(
                    f"{self.name} is at the MicroPython prompt and is not recording: press its "
                    "reset button, or run `stridepod flash` if it is not a node yet"
                )
            if late and self._clock() > min(deadline, give_up):
                return None
