"""A node in Bluetooth range as a wire for `Link`, which connects again when the link is lost."""

import asyncio
import base64
import contextlib
import hmac
import secrets
import struct
import threading
import time
from collections.abc import Coroutine, Sequence
from typing import Any, Self, TypeVar

from stridepod._node.bluetooth.keys import stored_keys
from stridepod._node.bluetooth.layout import (
    COUNTER,
    GREETING,
    GREETING_HEAD,
    LINE_CHALLENGE,
    LINE_RECEIPT,
    LINE_REQUEST,
    NONCE_BYTES,
    RECEIPT,
    RECEIPT_EVERY_BYTES,
    SIGNATURE_BYTES,
    SIGNED_BY_CLIENT,
    SIGNED_BY_NODE,
    STREAM_REPLIES,
    STREAM_REQUESTS,
)
from stridepod._node.bluetooth.scan import InRange, adapter_errors, find_node, import_bleak
from stridepod._node.link.ports import BLUETOOTH_PREFIX, LinkError
from stridepod._node.link.requests import FrameReader, ReconnectedError

_CONNECT_S = 20.0  # bleak counts the discovery of services in, and itself allows 30 s
_OPERATION_S = 10.0  # some systems never finish a call on a link that was lost meanwhile
_SMALLEST_PACKET_BYTES = 20  # what every link carries
_GREETING_HEAD = struct.Struct(GREETING_HEAD)

_Result = TypeVar("_Result")

_READ_S = 0.05
_RECONNECT_S = 30.0  # an athlete who has walked off is not waited for longer
_PAUSE_S = 0.1  # between attempts to connect


class NoAccessError(LinkError):
    """The device was reached, but is no node or shares no key with us. Retrying will not help."""


def sign(key: bytes, message: bytes) -> bytes:
    return hmac.digest(key, message, "sha256")[:SIGNATURE_BYTES]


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
            requests = self._client.services.get_characteristic(STREAM_REQUESTS)
            if requests is None:
                raise NoAccessError(
                    f"{self._port} only sends its pace: it is a XIAO, which takes commands by "
                    "USB, or another maker's foot pod"
                )
            subscribe = self._client.start_notify(STREAM_REPLIES, self._notified)
            await asyncio.wait_for(subscribe, _OPERATION_S)
            challenge = secrets.token_bytes(NONCE_BYTES)
            await self._write_line(LINE_CHALLENGE, challenge)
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
        message = frame + struct.pack(COUNTER, self._counter)
        signature = sign(self._key, SIGNED_BY_CLIENT + self._nonce + message)
        await self._write_line(LINE_REQUEST, message + signature)

    async def receive(self, wait_s: float) -> bytes:
        """What has arrived, or nothing once the time is up."""
        data = await self._take(wait_s)
        self._received_bytes += len(data)
        if self._received_bytes - self._receipted_bytes >= RECEIPT_EVERY_BYTES:
            self._receipted_bytes = self._received_bytes
            receipt = struct.pack(RECEIPT, self._received_bytes)
            with contextlib.suppress(LinkError):  # keep the data; the next call tells of the loss
                await self._write_line(LINE_RECEIPT, receipt)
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
                if frame.kind == GREETING and len(frame.payload) >= _GREETING_HEAD.size:
                    return frame.payload

    def _choose_key(self, keys: Sequence[bytes], challenge: bytes, proof: bytes) -> bytes:
        signed = SIGNED_BY_NODE + challenge + self._nonce
        for key in keys:
            if hmac.compare_digest(sign(key, signed), proof[:SIGNATURE_BYTES]):
                return key
        cause = "has a key that this computer lacks" if proof else "has no key yet"
        raise NoAccessError(f"{self._port} {cause}: plug it in, and run `stridepod key`")

    async def _write_line(self, mark: bytes, body: bytes) -> None:
        line = b"\r" + mark + base64.b64encode(body) + b"\r"
        with adapter_errors(f"lost {self._port}"):
            for start in range(0, len(line), self._packet_bytes):
                packet = line[start : start + self._packet_bytes]
                write = self._client.write_gatt_char(STREAM_REQUESTS, packet, response=False)
                await asyncio.wait_for(write, _OPERATION_S)


class BluetoothWire:
    """A context manager. bleak needs an event loop, which runs on a thread of the wire's own."""

    in_waiting = 0  # `read` gives all that has arrived, whatever size is asked for
    # The radio repeats lost packets itself, and at the smallest MTU one frame can take a second.
    least_wait_s = 3.0

    def __init__(self, port: str) -> None:
        import_bleak()
        self._port = port
        self._keys = stored_keys()
        self._stream: Stream | None = None

    def __enter__(self) -> Self:
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        try:
            self._node: InRange = self._run(find_node(self._port.removeprefix(BLUETOOTH_PREFIX)))
            self._boot_id = self._run(self._connect()).boot_id
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._run(self._disconnect())
        finally:
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()

    def read(self, _size: int, /) -> bytes:
        assert self._stream
        return self._run(self._or_reconnect(self._stream.receive(_READ_S)))

    def write(self, line: bytes, /) -> None:
        """Takes a request in its serial form, and sends it signed."""
        assert self._stream
        self._run(self._or_reconnect(self._stream.send(base64.b64decode(line.strip(b"\r#")))))

    def _run(self, work: Coroutine[Any, Any, _Result]) -> _Result:
        future = asyncio.run_coroutine_threadsafe(work, self._loop)
        try:
            return future.result()
        finally:
            future.cancel()  # after Ctrl-C

    async def _or_reconnect(self, transfer: Coroutine[Any, Any, _Result]) -> _Result:
        try:
            return await transfer
        except LinkError:
            stream = await self._connect()
        if stream.boot_id != self._boot_id:
            # A request may rest on the earlier boot, as a setting of the clock does.
            await self._disconnect()
            raise LinkError(f"{self._port} has restarted: run the command again")
        raise ReconnectedError

    async def _connect(self) -> Stream:
        deadline = time.monotonic() + _RECONNECT_S
        node: InRange | None = self._node
        while True:
            await self._disconnect()
            try:
                # After a failure, scan first: the system forgets a device that it has not heard.
                self._stream = Stream(node or await find_node(self._node.name))
                await self._stream.open(self._keys)
                return self._stream
            except NoAccessError:
                raise
            except LinkError:
                if time.monotonic() > deadline:
                    raise
            node = None
            await asyncio.sleep(_PAUSE_S)

    async def _disconnect(self) -> None:
        if self._stream:
            await self._stream.close()
