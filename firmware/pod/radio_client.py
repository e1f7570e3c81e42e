"""One connected watch, phone or computer: its signed requests, and the pacing of its replies."""

import hashlib
import os
import struct
from binascii import a2b_base64

from . import ble_layout, clock, radio_stack
from .frames import pack_frame, unpack_frame
from .radio_key import Key
from .radio_stack import Stack

_DEFAULT_MTU = 23
_ATT_HEAD_BYTES = 3
_INBOX_BYTES = 3000  # two of the longest lines
_COUNTER_BYTES = 4
_GREETING_EVERY_MS = 1000  # all that a stranger can make the node send, beside its pace
# BTstack queues every notification on the heap, at 76 bytes beside its data, so no more than this
# goes out ahead of the client's receipts.
_WINDOW_BYTES = 2560
_WINDOW_PACKETS = 48
_STALLED_MS = 10_000


def _new_nonce() -> bytes:
    """A nonce from random bits and the uptime. An RP2's random bits come from a ring oscillator,
    which can stick; the uptime still makes each nonce differ, so that no replay works."""
    seed = os.urandom(ble_layout.NONCE_BYTES) + struct.pack("<Q", clock.us())
    return hashlib.sha256(seed).digest()[: ble_layout.NONCE_BYTES]


class Client:
    def __init__(self, stack: Stack, connection: int, key: Key, boot_id: bytes) -> None:
        self._stack = stack
        self.connection = connection
        self._key = key
        self._boot_id = boot_id
        self._packet_bytes = _DEFAULT_MTU - _ATT_HEAD_BYTES
        self.lost = False  # the link has gone, or is to be ended
        self.distance_offset_dm = 0  # what a watch sets changes nothing for anyone else
        self.control_request = b""  # the latest write to the control point, until it is answered
        self.indicating = False
        self.unsent: memoryview | None = None
        self._inbox = b""
        self._challenge = b""
        self._next_greeting_ms = 0
        self._nonce = b""
        self._counter = 0
        self._sent_bytes = self._received_bytes = 0  # of replies; the second as the client says
        self._progress_ms = 0  # when part of a reply last went out

    def note(self, event: int, detail: int, data: bytes) -> None:
        """Take one of the stack's events for this connection."""
        if event == radio_stack.MTU_CHANGED:
            self._packet_bytes = max(detail, _DEFAULT_MTU) - _ATT_HEAD_BYTES
        elif event == radio_stack.INDICATION_DONE:
            self.indicating = False
        elif detail == self._stack.control_point:
            self.control_request = data
        elif detail == self._stack.requests:
            if len(self._inbox) >= _INBOX_BYTES:
                self._inbox = b""  # no honest client gets this far ahead
            self._inbox += data

    def has_line(self) -> bool:
        return b"\r" in self._inbox

    def receive(self) -> tuple[int, int, int, bytes] | None:
        """Take one line, and give it if it is a signed request. No byte here leads to the REPL."""
        if not self.has_line():
            return None
        line, _, self._inbox = self._inbox.partition(b"\r")
        try:
            mark, body = line[:1], a2b_base64(line[1:])
        except ValueError:
            return None
        if mark == ble_layout.LINE_REQUEST:
            return self._verified(body)
        if mark == ble_layout.LINE_CHALLENGE and len(body) == ble_layout.NONCE_BYTES:
            self._challenge = body
        elif mark == ble_layout.LINE_RECEIPT and len(body) == struct.calcsize(ble_layout.RECEIPT):
            received = struct.unpack(ble_layout.RECEIPT, body)[0]
            if self._received_bytes < received <= self._sent_bytes:
                self._received_bytes = received
        return None

    def _verified(self, body: bytes) -> tuple[int, int, int, bytes] | None:
        message = body[: -ble_layout.SIGNATURE_BYTES]
        if not self._nonce or len(message) < _COUNTER_BYTES:
            return None
        counter = struct.unpack(ble_layout.COUNTER, message[-_COUNTER_BYTES:])[0]
        signed = ble_layout.SIGNED_BY_CLIENT + self._nonce + message
        if counter <= self._counter or not self._key.has_signed(signed, body[len(message) :]):
            return None
        self._counter = counter
        return unpack_frame(message[:-_COUNTER_BYTES])

    def greet(self) -> bool:
        """Answer a challenge, if one waits. The new nonce voids all that was signed before."""
        if not self._challenge or clock.ms() < self._next_greeting_ms:
            return False
        self._next_greeting_ms = clock.ms() + _GREETING_EVERY_MS
        self._nonce, self._counter = _new_nonce(), 0
        head = struct.pack(ble_layout.GREETING_HEAD, self._packet_bytes, self._boot_id, self._nonce)
        proof = self._key.sign(ble_layout.SIGNED_BY_NODE + self._challenge + self._nonce)
        self._challenge = b""
        greeting = pack_frame(ble_layout.GREETING, 0, head + proof)
        self._sent_bytes, self._received_bytes = -len(greeting), 0  # receipts count from its end
        self.queue(greeting)
        return True

    def queue(self, frame: bytes) -> None:
        self.unsent = memoryview(frame)
        self._progress_ms = clock.ms()

    def flush(self) -> None:
        """Send as much of `unsent` as the stack and the window take."""
        window = min(_WINDOW_BYTES, _WINDOW_PACKETS * self._packet_bytes)
        while self.unsent and self._sent_bytes - self._received_bytes < window:
            packet = self.unsent[: self._packet_bytes]
            if not self.send(self._stack.replies, packet):
                break
            self._sent_bytes += len(packet)
            self.unsent = self.unsent[len(packet) :] or None
            self._progress_ms = clock.ms()
        if self.unsent and clock.ms() - self._progress_ms > _STALLED_MS:
            self.lost = True

    def send(self, attribute: int, data: bytes | memoryview) -> bool:
        try:
            return not self.lost and self._stack.send(self.connection, attribute, data)
        except OSError:
            self.lost = True
            return False
