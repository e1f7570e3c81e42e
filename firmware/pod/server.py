"""Answers the host, one short step at a time, so that the FIFO is emptied in between."""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

from . import ble_layout, clock, errors, layout, led
from .injection import Injection
from .job import Job, Refusal
from .log_commands import LogCommands
from .node_commands import NodeCommands
from .parts import Parts
from .port import Port

if TYPE_CHECKING:
    from typing import Protocol

    class AnyPort(Protocol):
        """What the USB port and the radio's have in common. port.py describes each member."""

        unsent: memoryview | None

        def queue(self, kind: int, tag: int, payload: bytes) -> None: ...
        def send(self, recording: bool, /) -> None: ...


_SIGN_OF_LIFE_MS = 1000  # between the empty PARTs of a slow request
_HOST_STUCK_MS = 60_000  # of not reading a reply, after which its request is cancelled
_HOST_GONE_MS = 20_000  # of silence, after which the server gives its memory back
_SERVE_ONLY_MS = 30_000
_LED_STEP_MS = 100


class Server:
    def __init__(self, port: "AnyPort", parts: Parts) -> None:
        node = NodeCommands(parts)
        logs = LogCommands(parts)
        injection = Injection()
        self._port = port
        self._job: Job | None = None
        self._tag = 0
        self._sign_of_life_due_ms = clock.ms()
        self._commands: dict[int, Callable[[bytes], bytes | Job]] = {
            layout.HELLO: node.hello,
            layout.STATUS: node.status,
            layout.UPTIME: node.uptime,
            layout.SET_CLOCK: logs.set_clock,
            layout.CONFIG: node.config,
            layout.START: node.start,
            layout.STOP: node.stop,
            layout.LIST: logs.list,
            layout.READ: logs.read,
            layout.CHECK: logs.check,
            layout.ERASE: logs.erase,
            layout.WATCH: node.watch,
            layout.MEASURE: node.measure,
            layout.INJECT: injection.inject,
            layout.CORE_TIME: injection.core_time,
            layout.SET_DOWNLOADED: logs.set_downloaded,
            layout.CLEAR_FAILURE: node.clear_failure,
            layout.CHECK_IMU: node.check_imu,
        }
        self._check_sleep = node.check_sleep

    def take(self, version: int, kind: int, tag: int, payload: bytes) -> None:
        """Begin a request, which cancels the one in progress."""
        if self._job:
            self._job.close()
        self._job, self._tag = self._answer(version, kind, payload), tag
        self._sign_of_life_due_ms = clock.ms() + _SIGN_OF_LIFE_MS

    def step(self, recording: bool) -> bool:
        """Advance the request, and send what the port takes. True if there is more to do now."""
        port = self._port
        has_more = self._job is not None and (bool(port.unsent) or self._advance(self._job))
        port.send(recording)
        return has_more and not port.unsent

    def cancel(self) -> None:
        if self._job:
            self._job.close()  # so that it closes its file, or gives the IMU back
        self._job = self._port.unsent = None

    def host_has_left(self) -> bool:
        silent_ms = clock.ms() - self._sign_of_life_due_ms
        if silent_ms > _HOST_STUCK_MS:
            self.cancel()
        return not (self._job or self._port.unsent) and silent_ms > _HOST_GONE_MS

    def _answer(self, version: int, kind: int, payload: bytes) -> Job:
        if version != layout.PROTOCOL_VERSION and kind != layout.HELLO:
            raise Refusal(
                layout.ERROR_VERSION, f"this node speaks protocol {layout.PROTOCOL_VERSION}"
            )
        if kind not in self._commands:
            raise Refusal(layout.ERROR_UNKNOWN, f"no such request: {kind}")
        reply = self._commands[kind](payload)
        return reply if isinstance(reply, bytes) else (yield from reply)

    def _advance(self, job: Job) -> bool:
        try:
            part = next(job)
        except StopIteration as stop:
            self._finish(layout.OK, stop.value)
        except Refusal as refusal:
            self._refuse(*refusal.args)
        except ValueError as error:
            self._refuse(layout.ERROR_INVALID, str(error) or "malformed request")
        except MemoryError:
            self._refuse(layout.ERROR_BUSY, "out of memory")
        except OSError as error:
            code = layout.ERROR_FULL if error.errno == errors.ENOSPC else layout.ERROR_STORAGE
            self._refuse(code, f"the file system failed with error {error.errno}")
        else:
            if isinstance(part, bytes) or clock.ms() >= self._sign_of_life_due_ms:
                self._port.queue(layout.PART, self._tag, part if isinstance(part, bytes) else b"")
                self._sign_of_life_due_ms = clock.ms() + _SIGN_OF_LIFE_MS
            return part is not False
        return False

    def _refuse(self, code: int, text: str) -> None:
        self._finish(layout.ERROR, bytes((code,)) + text.encode())

    def _finish(self, kind: int, payload: bytes) -> None:
        self._job = None
        self._port.queue(kind, self._tag, payload)


class UsbServer(Server):
    def __init__(self, parts: Parts) -> None:
        self.usb = Port(sys.stdin.buffer)
        self._store = parts.store
        super().__init__(self.usb, parts)
        self._commands[layout.CHECK_SLEEP] = self._check_sleep  # it would switch the radio off
        if parts.radio and parts.radio.key:  # the key never travels over the air
            self._commands[ble_layout.KEY] = parts.radio.key.request

    def serve(self) -> bool:
        """Like `step`, after taking any request that has come."""
        request = self.usb.receive()
        if request:
            self.take(*request)
        return self.step(bool(self._store.open_number))

    def host_has_left(self) -> bool:
        return super().host_has_left() and clock.ms() - self.usb.heard_ms > _HOST_GONE_MS


def serve_only(parts: Parts, light: led.Led, feed_watchdog: Callable[[], None]) -> None:
    """Answer requests over USB and record nothing, for a while and then until the host has left.
    Raises KeyboardInterrupt when somebody wants the REPL."""
    recorder, server = parts.recorder, UsbServer(parts)
    recorder.with_log(lambda log: log.close(failed=True))
    recorder.paused, recorder.stream = True, None
    recorder.sensors.fault = "it crashes at every start, so nothing is recorded"
    ends_ms, led_due_ms = clock.ms() + _SERVE_ONLY_MS, 0
    while clock.ms() < ends_ms or not server.host_has_left():
        if clock.ms() >= led_due_ms:
            led_due_ms = clock.ms() + _LED_STEP_MS
            feed_watchdog()
            light.show(led.FAULT)
        if not server.serve():
            server.usb.wait(_LED_STEP_MS)
