"""One Bluetooth connection to a node: the greeting, signed requests, and receipts for replies."""

import asyncio
import base64
import contextlib
import hmac
import secrets
import struct
from collections.abc import Sequence
from typing import Any

from stridepod.node import ble_layout
from stridepod.node.ble_scan import InRange, adapter_errors, import_bleak
from stridepod.node.frames import FrameReader
from stridepod.node.ports import LinkError

_CONNECT_S = 20.0  # bleak counts the discovery of services in, and itself allows 30 s
_OPERATION_S = 10.0  # some systems never finish a call on a link that was lost meanwhile
_SMALLEST_PACKET_BYTES = 20  # what every link carries
_GREETING_HEAD = struct.Struct(ble_layout.GREETING_HEAD)


class NoAccessError(LinkError):
    """The device was reached, but is no node or shares no key with us. Retrying will not help."""


def sign(key: bytes, message: bytes) -> bytes:
    return hmac.digest(key, message, "sha256")[: ble_layout.SIGNATURE_BYTES]


class Stream:
    """Every coroutine raises LinkError once the link is lost."""

    def __init__(self, node: InRange) -> None:
        self.boot_id = b""
        self._port = node.port
        self._arrived = asyncio.Event()  # data, or the news that the link is lost
        self._client = import_bleak().BleakClient(
            node.device, disconnected_callback=lambda _: self._arrived.set(), timeout=_CONNECT_S
        )
        self._unread = bytearray()
        self._packet_bytes = _SMALLEST_PACKET_BYTES
        self._key = self._nonce = b""
        self._counter = self._received_bytes = self._receipted_bytes = 0

    async def open(self, keys: Sequence[bytes]) -> None:
        with adapter_errors(f"cannot connect to {self._port}"):
            await self._client.connect()
            requests = self._client.services.get_characteristic(ble_layout.STREAM_REQUESTS)
            if requests is None:
                raise NoAccessError(
                    f"{self._port} only sends its pace: it is a XIAO, which takes commands by "
                    "USB, or another maker's foot pod"
                )
            subscribe = self._client.start_notify(ble_layout.STREAM_REPLIES, self._notified)
            await asyncio.wait_for(subscribe, _OPERATION_S)
            challenge = secrets.token_bytes(ble_layout.NONCE_BYTES)
            await self._write_line(ble_layout.LINE_CHALLENGE, challenge)
            greeting = await asyncio.wait_for(self._await_greeting(), _OPERATION_S)
            packet_bytes, self.boot_id, self._nonce = _GREETING_HEAD.unpack_from(greeting)
            # bleak's `mtu_size` is always 23 on Linux, so it is not used.
            packet_bytes = min(packet_bytes, requests.max_write_without_response_size)
        self._packet_bytes = max(packet_bytes, _SMALLEST_PACKET_BYTES)
        self._key = self._choose_key(keys, challenge, greeting[_GREETING_HEAD.size :])

    async def close(self) -> None:
        with contextlib.suppress(LinkError), adapter_errors("cannot disconnect"):
            await asyncio.wait_for(self._client.disconnect(), _OPERATION_S)

    async def send(self, frame: bytes) -> None:
        self._counter += 1
        message = frame + struct.pack(ble_layout.COUNTER, self._counter)
        signature = sign(self._key, ble_layout.SIGNED_BY_CLIENT + self._nonce + message)
        await self._write_line(ble_layout.LINE_REQUEST, message + signature)

    async def receive(self, wait_s: float) -> bytes:
        """What has arrived, or nothing once the time is up."""
        data = await self._take(wait_s)
        self._received_bytes += len(data)
        if self._received_bytes - self._receipted_bytes >= ble_layout.RECEIPT_EVERY_BYTES:
            self._receipted_bytes = self._received_bytes
            receipt = struct.pack(ble_layout.RECEIPT, self._received_bytes)
            with contextlib.suppress(LinkError):  # keep the data; the next call tells of the loss
                await self._write_line(ble_layout.LINE_RECEIPT, receipt)
        return data

    def _notified(self, _characteristic: Any, data: bytearray) -> None:
        self._unread += data
        self._arrived.set()

    async def _take(self, wait_s: float) -> bytes:
        if not self._unread:
            if not self._client.is_connected:
                raise LinkError(f"lost {self._port}")
            self._arrived.clear()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._arrived.wait(), wait_s)
        data, self._unread = bytes(self._unread), bytearray()
        return data

    async def _await_greeting(self) -> bytes:
        reader = FrameReader()
        while True:
            for frame in reader.feed(await self._take(_OPERATION_S)):
                if frame.kind == ble_layout.GREETING and len(frame.payload) >= _GREETING_HEAD.size:
                    return frame.payload

    def _choose_key(self, keys: Sequence[bytes], challenge: bytes, proof: bytes) -> bytes:
        signed = ble_layout.SIGNED_BY_NODE + challenge + self._nonce
        for key in keys:
            if hmac.compare_digest(sign(key, signed), proof[: ble_layout.SIGNATURE_BYTES]):
                return key
        cause = "has a key that this computer lacks" if proof else "has no key yet"
        raise NoAccessError(f"{self._port} {cause}: plug it in, and run `stridepod key`")

    async def _write_line(self, mark: bytes, body: bytes) -> None:
        line = b"\r" + mark + base64.b64encode(body) + b"\r"
        with adapter_errors(f"lost {self._port}"):
            for start in range(0, len(line), self._packet_bytes):
                packet = line[start : start + self._packet_bytes]
                write = self._client.write_gatt_char(
                    ble_layout.STREAM_REQUESTS, packet, response=False
                )
                await asyncio.wait_for(write, _OPERATION_S)
