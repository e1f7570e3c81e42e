"""Bluetooth, on the boards that have it. Recording comes first: no call of the main loop's raises,
none takes more than one request from a client, and none blocks while a log is open."""

import gc
import os
from collections.abc import Callable

from . import chip, clock, heap, layout, radio_stack
from .crash import describe_crash
from .parts import Parts
from .radio_client import Client
from .radio_key import Key
from .radio_pace import Pace, advertised_name
from .radio_port import RadioPort
from .radio_stack import Stack

_MOST_CLIENTS = 2  # a watch and a phone; BTstack takes only one
_LONGEST_SLEEP_MS = 1000
_FAREWELL_MS = 1000  # for the reply to the request that switches the radio off
_PAUSE_AFTER_ERROR_MS = 10_000
_ADVERTISE_AGAIN_MS = 5000  # after a stack with no room for another client has refused
# The stack cannot end the main loop's sleep, so that is cut short for a while after each write.
_ATTENTIVE_MS = 2000
_ATTENTIVE_SLEEP_MS = 10
_HEAP_RESERVE_BYTES = 32 * 1024  # what recording and a download over USB may still need
_HEAP_CHECK_EVERY_MS = 5000
_BOOT_ID_BYTES = 4
_LONGEST_CAUSE = 80  # characters, so that STATUS fits in one frame

_TO_SWITCH_ON = "restart the node, or set bluetooth off and on"
_AFTER_WATCHDOG = "left off after a watchdog reset: " + _TO_SWITCH_ON
_FAILED = "paused after an error of the Bluetooth stack"
_NO_MEMORY = "paused for lack of memory: restart the node"


def _is_heap_short() -> bool:
    if heap.IS_EXTERNAL or gc.mem_free() >= _HEAP_RESERVE_BYTES:
        return False
    gc.collect()
    return gc.mem_free() < _HEAP_RESERVE_BYTES


class Radio:
    def __init__(self, parts: Parts, radio_chip: str) -> None:
        """Make it before the IMU is started, since switching the radio on outlasts the FIFO."""
        self._parts = parts
        self._chip = radio_chip
        self._rests = False  # to spare the battery
        self.key = Key()
        self._pace = Pace(parts.recorder)
        self._port = RadioPort(parts)
        self._boot_id = os.urandom(_BOOT_ID_BYTES)
        self._stack: Stack | None = None
        self.clients: dict[int, Client] = {}
        self._wanted = parts.settings.values["bluetooth"]
        # A stack that hangs as it starts must not keep the node restarting.
        self._fault = _AFTER_WATCHDOG if parts.failures.reset_cause == "watchdog" else None
        self._advertised: str | None = None  # the name on the air
        self._battery_percent: int | None = None
        self._paused_until_ms = self._last_write_ms = 0
        self._advertise_due_ms = self._heap_check_due_ms = 0
        self._guarded(self._switch)

    def is_on(self) -> bool:
        return self._stack is not None

    def tend(self, rest: bool) -> None:
        """Call once in each period of the main loop. With `rest`, the radio is powered down."""
        self._rests = rest
        self._guarded(self._tend)

    def serve(self) -> int:
        """Take one step for each client, and give the ms that the main loop may then sleep."""
        if self._guarded(self._step):
            return 0
        attentive = self.clients and clock.ms() - self._last_write_ms < _ATTENTIVE_MS
        return _ATTENTIVE_SLEEP_MS if attentive else _LONGEST_SLEEP_MS

    def describe(self) -> str:
        if not self._wanted:
            return "off"
        if self._rests:
            return "off, to spare the battery"
        if not (self._stack or self._fault):
            return "off until the foot is still and no log is open"
        return self._fault or ("connected" if self.clients else "advertising")

    def cancel_request(self) -> None:
        self._guarded(self._port.release_server)

    def close(self) -> None:
        """Power the radio down for the REPL, where nothing would answer a client."""
        self._wanted = False
        self._guarded(self._switch)

    def _guarded(self, action: Callable[[], object]) -> object:
        try:
            return action()
        except Exception as error:
            self._recover(error)
            return None

    def _recover(self, error: Exception) -> None:
        self._fault = _FAILED
        self._paused_until_ms = clock.ms() + _PAUSE_AFTER_ERROR_MS
        try:
            self._port.release_server()
            self._go_quiet()
            cause = describe_crash(error)[:_LONGEST_CAUSE]
            self._fault = cause if self._stack else f"did not start ({cause}): {_TO_SWITCH_ON}"
        except Exception:
            return  # the stack is still failing, or there is no memory for the text

    def _tend(self) -> None:
        wanted = self._parts.settings.values["bluetooth"]
        if wanted != self._wanted:
            self._wanted, self._fault = wanted, None
            self._paused_until_ms = clock.ms() + _FAREWELL_MS
        if self._port.server and self._port.server.host_has_left():
            self._port.release_server()
        if clock.ms() < self._paused_until_ms and not self._rests:
            return
        self._switch()
        self._check_heap()
        if self._stack and self._wanted and not self._rests and self._fault != _NO_MEMORY:
            self._fault = None
            self._take_events(self._stack)
            self._advertise(self._stack)
            self._broadcast(self._stack)

    def _switch(self) -> None:
        """Switch the stack on or off, as wanted. Either blocks for longer than the IMU's FIFO
        lasts, so a failed start is not repeated unasked: a run could begin during any attempt."""
        recorder, is_wanted = self._parts.recorder, self._wanted and not self._rests
        if self._stack and not is_wanted:
            self._go_quiet()
            if not recorder.stream:
                self._power_down()
        elif is_wanted and not (self._stack or self._fault or self._is_imu_needed()):
            was_listening = recorder.stream is not None
            recorder.end(layout.END_HOST)
            chip.note_radio(self._chip)
            recorder.sensors.save_power(False)
            try:
                self._stack = Stack(self._chip == "CYW43")
            finally:
                if not self._stack:
                    self._power_down()
                if was_listening:
                    recorder.wake()

    def _power_down(self) -> None:
        stack, self._stack = self._stack, None
        self.clients.clear()
        self._port.client = None
        try:
            if stack:
                stack.close()
        finally:
            if self._chip == "CYW43":  # which stays powered when Bluetooth is switched off
                __import__("network").WLAN().deinit()
            chip.note_radio(None)

    def _is_imu_needed(self) -> bool:
        recorder = self._parts.recorder
        in_use = self._parts.store.open_number or recorder.measuring or recorder.paused
        return bool(in_use) or recorder.motion.may_be_in_stride()

    def _check_heap(self) -> None:
        """Drop every client while the heap is short. BTstack queues on it whatever a client is
        slow to take, and may never free what was queued when a link was lost."""
        if clock.ms() < self._heap_check_due_ms or not (self.clients or self._fault == _NO_MEMORY):
            return
        self._heap_check_due_ms = clock.ms() + _HEAP_CHECK_EVERY_MS
        if _is_heap_short():
            self._fault = _NO_MEMORY
            self._port.release_server()
            self._go_quiet()
        elif self._fault == _NO_MEMORY:
            self._fault = None

    def _go_quiet(self) -> None:
        for client in self.clients.values():
            client.lost = True
        self._drop_lost_clients()
        if self._stack and self._stack.is_advertising:
            self._advertised = None
            self._stack.stop_advertising()

    def _drop_lost_clients(self) -> None:
        """Disconnect the clients that are marked as lost. One that the stack fails to disconnect
        is kept for the next attempt, or it would hold its connection for good."""
        for client in list(self.clients.values()):
            if client.lost and (not self._stack or self._stack.disconnect(client.connection)):
                self._forget(client.connection)

    def _forget(self, connection: int) -> None:
        if self.clients.pop(connection, None) is self._port.client:
            self._port.client = None

    def _advertise(self, stack: Stack) -> None:
        # A node that cannot sense its battery has no such service, rather than a made-up level.
        has_battery = self._parts.recorder.battery.percent is not None
        lacks_service = has_battery and stack.battery_level is None
        if not self.clients and (lacks_service or not stack.has_services):
            self._go_quiet()
            stack.register_services(has_battery)
            self._advertised = self._battery_percent = None
            self._update_battery_level(stack)  # before a watch can read it
        name = self._parts.settings.values["name"]
        has_room = len(self.clients) < _MOST_CLIENTS
        if name != self._advertised and has_room and clock.ms() >= self._advertise_due_ms:
            try:
                stack.advertise(advertised_name(name))
                self._advertised = name
            except OSError:
                if not self.clients:
                    raise
                self._advertise_due_ms = clock.ms() + _ADVERTISE_AGAIN_MS

    def _broadcast(self, stack: Stack) -> None:
        if not self._pace.is_due():
            return
        in_steps = self._parts.settings.values["watch_cadence"] == "steps"
        for client in self.clients.values():
            if stack.may_notify(stack.measurement):
                pace = self._pace.measurement(client.distance_offset_dm, in_steps)
                client.send(stack.measurement, pace)
        self._update_battery_level(stack)

    def _update_battery_level(self, stack: Stack) -> None:
        percent = self._parts.recorder.battery.percent
        if stack.battery_level is None or percent is None or percent == self._battery_percent:
            return
        level = bytes((percent,))
        stack.store(stack.battery_level, level)
        self._battery_percent = percent
        for client in self.clients.values():
            if stack.may_notify(stack.battery_level):
                client.send(stack.battery_level, level)

    def _step(self) -> bool:
        if not self._stack:
            return False
        self._take_events(self._stack)
        has_more = False
        for client in self.clients.values():
            if not client.lost:
                self._serve(self._stack, client)
                has_more = has_more or client.has_line()
        self._drop_lost_clients()
        server = self._port.server
        return bool(server and server.step(bool(self._parts.store.open_number))) or has_more

    def _take_events(self, stack: Stack) -> None:
        for event, connection, detail, data in stack.take_events():
            client = self.clients.get(connection)
            if event in (radio_stack.CONNECTED, radio_stack.DISCONNECTED):
                self._advertised, self._advertise_due_ms = None, 0
                self._forget(connection)
                if event == radio_stack.CONNECTED:
                    self._admit(stack, connection)
            elif client:
                self._last_write_ms = clock.ms()
                client.note(event, detail, data)

    def _admit(self, stack: Stack, connection: int) -> None:
        client = Client(stack, connection, self.key, self._boot_id)
        client.lost = bool(self._fault) or not self._wanted or len(self.clients) >= _MOST_CLIENTS
        self.clients[connection] = client

    def _serve(self, stack: Stack, client: Client) -> None:
        request = client.receive()
        if request:
            self._port.take(client, *request)
        if client.greet() and self._port.client is client:
            self._port.client = None  # whoever is greeted must not hear an earlier request's reply
        client.flush()
        if client.control_request and not client.indicating:
            reply, client.distance_offset_dm = self._pace.control(
                client.control_request, client.distance_offset_dm
            )
            if client.send(stack.control_point, reply):
                client.control_request, client.indicating = b"", True
