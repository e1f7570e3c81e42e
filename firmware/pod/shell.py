"""The main loop: ten times a second run the recorder, then answer the host or sleep."""

import gc
import select
import sys
import time
from typing import TYPE_CHECKING

import machine
import micropython

from . import chip, clock, heap, layout, led
from .failures import Failures
from .log import Log
from .parts import Parts
from .stored import Stored

if TYPE_CHECKING:
    from .server import UsbServer

_PERIOD_MS = 100
_COLLECT_EVERY_PERIODS = 100  # often enough to keep the heap flat and in one piece
_DROP_SERVER_EVERY_PERIODS = 20
_LED_STATE_EVERY_PERIODS = 5  # working it out more often would add to the time awake
_WATCHDOG_S = 8  # the longest that an RP2040 allows
_CRASH_PAUSE_MS = 3000  # for Ctrl-C, so that `flash` can mend a node that keeps failing
# A node that crashes so soon after a failure has restarted it records nothing, and is not up long
# enough for a host to learn why. So it then only answers requests for a while.
_EARLY_CRASH_MS = 5000
_CTRL_C = 3
_CABLE_PULLED_AFTER_MS = 2000  # without a USB frame; a reset of the bus is much shorter
_DEEP_SLEEP_AFTER_MS = 60_000  # without one, so that a host that suspends its ports keeps the node


class Shell:
    def __init__(self, parts: Parts) -> None:
        self.parts = parts
        self._usb_input = select.poll()
        self._usb_input.register(sys.stdin.buffer, select.POLLIN)
        self._server: UsbServer | None = None  # in memory only while a host is talking
        self._was_listening = False
        self._cable_ms = clock.ms()  # when a computer was last heard
        self._set_up_led()
        from .radio_choice import start_radio

        start_radio(parts)

    def _set_up_led(self) -> None:
        from .setup import find_led

        self._custom_pins = self.parts.settings.values["pins"]
        self.led = led.Led(*find_led(self._custom_pins))

    def _led_pattern(self) -> int:
        recorder, store = self.parts.recorder, self.parts.store
        # An open log keeps its wiring, on which the new LED might lie.
        if self._custom_pins is not self.parts.settings.values["pins"] and not store.open_number:
            self.led.light(False)
            self._set_up_led()
        battery, is_listening = recorder.battery, recorder.stream is not None
        if is_listening and not self._was_listening and battery.percent is not None:
            self.led.show_charge(battery.percent)
        self._was_listening = is_listening
        if battery.level == "empty":
            return led.OFF
        if recorder.fault():
            return led.FAULT
        pattern = led.RECORDING if store.open_number else led.FULL if store.is_full() else led.OFF
        return pattern | led.BATTERY_LOW if battery.level == "low" else pattern

    def loop(self, watchdog: chip.Watchdog) -> None:
        """Returns when somebody asks for the REPL."""
        periods, pattern, radio = 0, led.OFF, self.parts.radio
        try:
            while True:
                watchdog.feed()
                due_ms = clock.ms() + _PERIOD_MS
                self.parts.recorder.step(bool(self._server or (radio and radio.clients)))
                self._save_power(watchdog)
                if periods % _LED_STATE_EVERY_PERIODS == 0:
                    pattern = self._led_pattern()
                self.led.show(pattern)
                periods += 1
                if periods % _COLLECT_EVERY_PERIODS == 0:
                    self._collect_garbage()
                elif periods % _DROP_SERVER_EVERY_PERIODS == 0:
                    self._drop_unused_server()
                self._serve_until(due_ms)
        except KeyboardInterrupt:
            if self._server:
                self._server.cancel()
            if radio:
                radio.cancel_request()

    def _save_power(self, watchdog: chip.Watchdog) -> None:
        """Off the cable, gate the clocks. When dormant, power the radio down and sleep deeply."""
        parts = self.parts
        recorder, radio = parts.recorder, parts.radio
        if chip.has_usb_host():
            self._cable_ms = clock.ms()
        off_cable_ms = clock.ms() - self._cable_ms
        is_dormant = recorder.is_dormant()
        may_sleep = (
            is_dormant
            and off_cable_ms > _DEEP_SLEEP_AFTER_MS
            and parts.settings.values["deep_sleep"]
            and not self._server
        )
        if radio:
            is_empty = is_dormant and recorder.battery.level == "empty"
            radio.tend(is_empty or (may_sleep and not radio.clients))
        self.led.radio_is_on = radio_is_on = bool(radio and radio.is_on())
        recorder.sensors.save_power(off_cable_ms > _CABLE_PULLED_AFTER_MS)
        if may_sleep and parts.can_nap and not radio_is_on:
            from .deep_sleep import sleep_until_needed

            self.led.light(False)
            if sleep_until_needed(recorder, watchdog.feed):
                self._cable_ms = clock.ms()

    def _drop_unused_server(self) -> None:
        """Free the command code once the host has left. Do not call it just before a collection,
        which would still find the server on the stack."""
        if self._server and self._server.host_has_left():
            self._server = None
        if not (self._server or self.parts.radio):
            self.parts.recorder.recent = b""  # nobody is watching

    def _collect_garbage(self) -> None:
        gc.collect()
        if not self._server:
            self.parts.heap_alone_bytes = heap.live_bytes()

    def _serve_until(self, due_ms: int) -> None:
        """Answer the host, or sleep."""
        while True:
            has_more = self._server and self._server.serve()
            sleep_ms = self.parts.radio.serve() if self.parts.radio else _PERIOD_MS
            left_ms = due_ms - clock.ms()
            if left_ms <= 0:
                return
            if not (has_more or self._wait_for_usb(min(sleep_ms, left_ms)) or sleep_ms < left_ms):
                return

    def _wait_for_usb(self, timeout_ms: int) -> bool:
        """Sleep until the host sends something, or the time has passed. True for the first."""
        if self._server:
            return self._server.usb.wait(timeout_ms)
        # An RP2350 does not sleep in `poll`, where TinyUSB's lock wakes it again at once.
        poll_ms = 0 if clock.ms() - self._cable_ms > _CABLE_PULLED_AFTER_MS else timeout_ms
        if not self._usb_input.poll(poll_ms):
            if not poll_ms:
                time.sleep_ms(timeout_ms)
            return False
        from .server import UsbServer

        self._server = UsbServer(self.parts)
        return True


def _describe(error: Exception) -> str:
    try:
        from .setup import describe_crash

        return describe_crash(error)
    except (MemoryError, OSError, ImportError):  # which may well be the cause of the crash too
        return "crashed: " + type(error).__name__


def _survive_crash(error: Exception, shell: Shell | None, failures: Failures) -> None:
    """Keep the cause and close the log, as far as either can still be done."""
    recorder = shell.parts.recorder if shell else None
    try:
        failures.record(_describe(error), recorder.clock_setting if recorder else None, True)
        if recorder:
            recorder.with_log(Log.flush)  # ending it reads the IMU, and so may crash again
            recorder.end(layout.END_FAULT)
    except Exception as second_error:
        sys.print_exception(second_error)  # the first is the one to keep, and the restart must come


def _serve_only(shell: Shell, watchdog: chip.Watchdog) -> bool:
    """True if somebody asks for the REPL."""
    try:
        from .server import serve_only

        serve_only(shell.parts, shell.led, watchdog.feed)
    except KeyboardInterrupt:
        return True
    except Exception as error:
        sys.print_exception(error)  # the restart must come
    return False


def run() -> None:
    reset_cause = chip.take_over()
    # Ctrl-C must not strike within a write to flash, nor be faked by a damaged request.
    micropython.kbd_intr(-1)
    state = Stored("state.json")
    failures = Failures(state, reset_cause)
    watchdog = chip.Watchdog(_WATCHDOG_S)
    shell = None
    try:
        shell = Shell(Parts(state, failures))
        shell.loop(watchdog)
        shell.parts.recorder.end(layout.END_REPL)
        if shell.parts.radio:
            shell.parts.radio.close()
            shell.led.radio_is_on = False
        return
    except Exception as error:
        keeps_crashing = failures.led_to_this_boot and clock.ms() < _EARLY_CRASH_MS
        _survive_crash(error, shell, failures)
        if shell and keeps_crashing and _serve_only(shell, watchdog):
            return
    finally:
        watchdog.stop()
        chip.save_power(False, False)
        chip.leave_to_repl()
        if shell:
            shell.led.light(True)  # steadily: the node is not recording
        micropython.kbd_intr(_CTRL_C)
    time.sleep_ms(_CRASH_PAUSE_MS)
    machine.reset()
