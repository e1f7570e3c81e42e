"""Pace for a watch from an nRF52840, through `ubluepy`. It serves no commands.

`ubluepy` calls a handler from an interrupt, and allocates there, which can corrupt the heap. So
there is no handler, and hence no control point, without which the service may send no distance.
"""

import gc
from typing import Any

import ble  # type: ignore[import-not-found, unused-ignore]  # not in the rp2 stubs
import ubluepy  # type: ignore[import-not-found, unused-ignore]

from . import ble_layout, clock
from .parts import Parts
from .radio_pace import (
    FEATURES_WITHOUT_DISTANCE,
    RSC_FEATURE,
    RSC_MEASUREMENT,
    Pace,
    advertised_name,
)

_LONGEST_SLEEP_MS = 1000
# A link that comes and goes between two looks ends the advertising unseen, so that is renewed.
_ADVERTISE_EVERY_MS = 5000
_NOT_CONNECTED = "ffff"  # the connection's handle, which only the object's text gives
# What recording, the commands and the self-test's second core may still need, and 10 KiB to spare.
_HEAP_RESERVE_BYTES = 48 * 1024


def lacking_heap_bytes() -> int:
    """By how much the free heap falls short of the reserve, now that this module is loaded."""
    gc.collect()
    return max(0, _HEAP_RESERVE_BYTES - gc.mem_free())


class PaceRadio:
    """See `AnyRadio` in parts.py. None of its calls blocks or raises."""

    key = None
    clients = False  # a watch needs nothing of the main loop, and does not keep the node awake

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._pace = Pace(parts.recorder)
        self._peripheral: Any = None
        self._wanted = self._rests = self._is_connected = self._has_notified = False
        self._fault: str | None = None
        self._advertise_due_ms = 0

    def is_on(self) -> bool:
        return self._wanted

    def describe(self) -> str:
        if not self._wanted:
            return "off, to spare the battery" if self._rests else "off"
        return self._fault or ("connected" if self._is_connected else "advertising")

    def serve(self) -> int:
        return _LONGEST_SLEEP_MS

    def cancel_request(self) -> None:
        """It takes no requests."""

    def close(self) -> None:
        self.tend(True)

    def tend(self, rest: bool) -> None:
        self._rests = rest
        wanted = self._parts.settings.values["bluetooth"] and not rest
        try:
            if wanted:
                self._tend()
            elif self._wanted and self._peripheral:
                self._advertise_due_ms = 0
                self._peripheral.advertise_stop()  # `ubluepy` cannot end a connection
        except (OSError, MemoryError):
            self._fault = "paused after an error of the Bluetooth stack"
        self._wanted = wanted

    def _tend(self) -> None:
        was_connected = self._is_connected
        self._is_connected = bool(self._peripheral) and _NOT_CONNECTED not in str(self._peripheral)
        if self._is_connected:
            self._fault = None
            self._send_pace()
        elif was_connected or clock.ms() >= self._advertise_due_ms:
            self._advertise_due_ms = clock.ms() + _ADVERTISE_EVERY_MS
            self._advertise()
            self._fault = None

    def _register(self) -> None:
        stack: Any = ubluepy  # the published stubs have no arguments
        kinds = stack.Characteristic
        self._measurement = kinds(
            stack.UUID(RSC_MEASUREMENT), props=kinds.PROP_NOTIFY, attrs=kinds.ATTR_CCCD
        )
        self._feature = kinds(stack.UUID(RSC_FEATURE), props=kinds.PROP_READ)
        self._service = stack.Service(stack.UUID(ble_layout.RUNNING_SERVICE))
        self._service.addCharacteristic(self._measurement)
        self._service.addCharacteristic(self._feature)
        peripheral = stack.Peripheral()
        peripheral.addService(self._service)
        self._peripheral = peripheral

    def _advertise(self) -> None:
        if not self._peripheral:
            self._register()
        if self._has_notified:
            # The driver goes on counting the notifications that a lost link left unsent, and
            # waits for ever once it counts eleven. Only this call clears the count.
            ble.enable()
            self._has_notified = False
        name = advertised_name(self._parts.settings.values["name"]).decode()
        self._peripheral.advertise_stop()
        self._peripheral.advertise(device_name=name, services=[self._service])
        self._feature.write(FEATURES_WITHOUT_DISTANCE)

    def _send_pace(self) -> None:
        if not self._pace.is_due():
            return
        in_steps = self._parts.settings.values["watch_cadence"] == "steps"
        try:
            self._measurement.write(self._pace.measurement(None, in_steps))
        except OSError:
            return  # the watch has not subscribed, or is slow to take them
        self._has_notified = True
