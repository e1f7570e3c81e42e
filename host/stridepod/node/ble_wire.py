"""A node in Bluetooth range as a wire for `Link`, which connects again when the link is lost."""

import asyncio
import base64
import threading
import time
from collections.abc import Coroutine
from typing import Any, Self, TypeVar

from stridepod.node.ble_keys import stored_keys
from stridepod.node.ble_scan import InRange, find_node, import_bleak
from stridepod.node.ble_stream import NoAccessError, Stream
from stridepod.node.link import ReconnectedError
from stridepod.node.ports import BLUETOOTH_PREFIX, LinkError

_Result = TypeVar("_Result")

_READ_S = 0.05
_RECONNECT_S = 30.0  # an athlete who has walked off is not waited for longer
_PAUSE_S = 0.1  # between attempts to connect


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
