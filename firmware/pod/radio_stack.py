"""MicroPython's `bluetooth` module, with the differences of NimBLE and BTstack evened out."""

import struct
import sys
from collections.abc import Iterator
from typing import Any

import bluetooth  # type: ignore[import-not-found, unused-ignore]  # not in the nrf stubs

from . import ble_layout
from .radio_pace import FEATURES, RSC_FEATURE, RSC_MEASUREMENT
from .version import VERSION

# The stack's events that are kept.
CONNECTED = 1
DISCONNECTED = 2
WRITTEN = 3
_READ_REQUESTED = 4
INDICATION_DONE = 20
MTU_CHANGED = 21
_ALWAYS_KEPT = CONNECTED, DISCONNECTED, INDICATION_DONE
_KEPT_IF_ROOM = WRITTEN, MTU_CHANGED  # a client can cause these as often as it likes

_READ = 0x02
_WRITE_WITHOUT_RESPONSE = 0x04
_WRITE = 0x08
_NOTIFY = 0x10
_INDICATE = 0x20

_RSC_CONTROL_POINT = 0x2A55
_BATTERY_SERVICE = 0x180F
_BATTERY_LEVEL = 0x2A19
_DEVICE_INFORMATION = 0x180A
_MANUFACTURER = 0x2A29
_FIRMWARE_REVISION = 0x2A26

_MTU = 247  # the most that fits one packet on the air
_WRITE_BUFFER_BYTES = 512  # the longest value that GATT allows
_ADVERTISING_US = 250_000
_DISCOVERABLE = b"\x02\x01\x06"
_ON_SHOE_APPEARANCE = b"\x03\x19\x42\x04"
_AD_SERVICES_16 = 0x03
_AD_SERVICES_128 = 0x07
_AD_NAME = 0x09

_QUEUE_BYTES = 6144  # the longest request at the smallest MTU; later writes are dropped
_EVENT_BYTES = 48  # what a queued event takes of the heap, beside its data
_ENOMEM = 12
# On BTstack, MicroPython takes a handler's "allow" for a refusal, so a read by UUID comes back
# empty unless the handler refuses. A later version may have mended that.
_READS_INVERTED_BELOW = 1, 29


def _field(kind: int, data: bytes) -> bytes:
    return bytes((len(data) + 1, kind)) + data


class Stack:
    """Making one switches the radio on. That, and `close`, can block for a second or more."""

    def __init__(self, is_btstack: bool) -> None:
        self._is_btstack = is_btstack
        self._read_verdict = int(is_btstack and sys.implementation.version < _READS_INVERTED_BELOW)
        self.has_services = self.is_advertising = False
        self.battery_level: int | None = None
        self._events: list[tuple[int, int, int, bytes]] = []
        # The handler counts one and the main loop the other, so that neither undoes an update.
        self._queued_bytes = self._taken_bytes = 0
        self._ble: Any = bluetooth.BLE()  # the published stubs have most signatures wrong
        self._ble.active(True)
        self._ble.config(mtu=_MTU)
        self._ble.irq(self._queue_event)

    def register_services(self, with_battery: bool) -> None:
        """Register the node's services. BTstack's attribute table has room for little more."""

        def service(uuid: int | str, *characteristics: tuple[int | str, int]) -> Any:
            return bluetooth.UUID(uuid), [
                (bluetooth.UUID(u), flags) for u, flags in characteristics
            ]

        services = [
            service(
                ble_layout.RUNNING_SERVICE,
                (RSC_MEASUREMENT, _NOTIFY),
                (RSC_FEATURE, _READ),
                (_RSC_CONTROL_POINT, _WRITE | _INDICATE),
            ),
            service(_DEVICE_INFORMATION, (_MANUFACTURER, _READ), (_FIRMWARE_REVISION, _READ)),
            service(
                ble_layout.STREAM_SERVICE,
                (ble_layout.STREAM_REQUESTS, _WRITE | _WRITE_WITHOUT_RESPONSE),
                (ble_layout.STREAM_REPLIES, _NOTIFY),
            ),
        ]
        if with_battery:
            services.append(service(_BATTERY_SERVICE, (_BATTERY_LEVEL, _READ | _NOTIFY)))
        handles = self._ble.gatts_register_services(services)
        self.measurement, feature, self.control_point = handles[0]
        manufacturer, revision = handles[1]
        self.requests, self.replies = handles[2]
        self.battery_level = handles[3][0] if with_battery else None
        self._ble.gatts_write(feature, FEATURES)
        self._ble.gatts_write(manufacturer, b"stridepod")
        self._ble.gatts_write(revision, VERSION.encode())
        self._ble.gatts_set_buffer(self.requests, _WRITE_BUFFER_BYTES, True)
        self.has_services = True

    def _queue_event(self, event: int, data: Any) -> int:
        """The stack's handler. It runs between any two bytecodes, and one exception would switch
        it off for good."""
        try:
            # `data` is only valid during this call, so nothing but its numbers is kept.
            value = self._ble.gatts_read(data[1]) if event == WRITTEN else b""
            has_room = self._queued_bytes - self._taken_bytes < _QUEUE_BYTES
            if event in _ALWAYS_KEPT or (has_room and event in _KEPT_IF_ROOM):
                self._events.append((event, data[0], data[1], value))
                self._queued_bytes += _EVENT_BYTES + len(value)
            if event == DISCONNECTED and self._is_btstack:  # which keeps subscriptions for the next
                for attribute in filter(None, (self.measurement, self.battery_level)):
                    self._ble.gatts_write(attribute + 1, b"\0\0")
        except Exception:
            return 0
        return self._read_verdict if event == _READ_REQUESTED else 0

    def may_notify(self, attribute: int) -> bool:
        """Whether the client has subscribed, which GATT demands. NimBLE does not tell."""
        return not self._is_btstack or bool(self._ble.gatts_read(attribute + 1)[0] & 1)

    def take_events(self) -> Iterator[tuple[int, int, int, bytes]]:
        """The queued events: kind, connection, the attribute or the MTU, and the bytes written.
        They leave the queue one by one, so that an error over one does not lose the rest."""
        for _ in range(len(self._events)):
            event = self._events.pop(0)
            self._taken_bytes += _EVENT_BYTES + len(event[3])
            yield event

    def advertise(self, name: bytes) -> None:
        self.is_advertising = True  # or paused by a connection, which BTstack undoes by itself
        self._ble.config(gap_name=name)
        running = _field(_AD_SERVICES_16, struct.pack("<H", ble_layout.RUNNING_SERVICE))
        stream: Any = bluetooth.UUID(ble_layout.STREAM_SERVICE)
        self._ble.gap_advertise(
            _ADVERTISING_US,
            adv_data=_DISCOVERABLE + running + _ON_SHOE_APPEARANCE + _field(_AD_NAME, name),
            resp_data=_field(_AD_SERVICES_128, bytes(stream)),
        )

    def stop_advertising(self) -> None:
        self._ble.gap_advertise(None)
        self.is_advertising = False

    def store(self, attribute: int, value: bytes) -> None:
        self._ble.gatts_write(attribute, value)

    def send(self, connection: int, attribute: int, data: Any) -> bool:
        """Notify or indicate. False if NimBLE has no room now, and OSError if the link is lost."""
        try:
            if attribute == self.control_point:
                self._ble.gatts_indicate(connection, attribute, data)
            else:
                self._ble.gatts_notify(connection, attribute, data)
        except OSError as error:
            if error.errno != _ENOMEM:
                raise
            return False
        return True

    def disconnect(self, connection: int) -> bool:
        """End a connection, unless it has gone already. False if the stack cannot now."""
        try:
            self._ble.gap_disconnect(connection)
        except OSError:
            return False
        return True

    def close(self) -> None:
        self._ble.active(False)
