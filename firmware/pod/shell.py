"""The main loop: ten times a second run the recorder, then answer the host or sleep."""

import gc
import select
import sys
import time
from typing import TYPE_CHECKING

import machine
import micropython

from . import chip, clock, layout, led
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
_SERVE_ONLY_MS = 30_000
_CTRL_C = 3


class Shell:
    def __init__(self, parts: Parts) -> None:
        self.parts = parts
        self._usb_input = select.poll()
        self._usb_input.register(sys.stdin.buffer, select.POLLIN)
        self._server: UsbServer | None = None  # in memory only while a host is talking
        self._was_listening = False
        self._set_up_led()
        try:
            __import__("bluetooth")
            from .radio import Radio
        except (ImportError, MemoryError):
            return
        parts.radio = Radio(parts)

    def _set_up_led(self) -> None:
        from .setup import find_pins

        self._custom_pins = self.parts.settings.values["pins"]
        pins = find_pins(self._custom_pins)
        # Settings of an earlier release may have put the LED on one of these.
        is_free = pins["led"] not in (pins["sda"], pins["scl"], pins["power"])
        self.led = led.Led(pins["led"] if is_free else None, pins["led_on"])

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
        if recorder.fault():
            return led.FAULT
        pattern = led.RECORDING if store.open_number else led.FULL if store.is_full() else led.OFF
        return pattern | led.BATTERY_LOW if battery.level in ("low", "empty") else pattern

    def loop(self, watchdog: chip.Watchdog) -> None:
        """Returns when somebody asks for the REPL."""
        periods, pattern, radio = 0, led.OFF, self.parts.radio
        try:
            while True:
                watchdog.feed()
                due_ms = clock.ms() + _PERIOD_MS
                self.parts.recorder.step(bool(self._server or (radio and radio.clients)))
                if radio:
                    radio.tend()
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
            return

    def serve_only(self, watchdog: chip.Watchdog) -> bool:
        """For a while, and then until the host has left. True if somebody asks for the REPL."""
        recorder = self.parts.recorder
        recorder.paused, recorder.stream = True, None
        recorder.sensors.fault = "it crashes at every start, so nothing is recorded"
        ends_ms = clock.ms() + _SERVE_ONLY_MS
        try:
            while clock.ms() < ends_ms or self._server:
                watchdog.feed()
                self.led.show(led.FAULT)
                self._drop_unused_server()
                self._serve_until(clock.ms() + _PERIOD_MS)
        except KeyboardInterrupt:
            return True
        except Exception as error:
            sys.print_exception(error)  # the restart must come
        return False

    def _drop_unused_server(self) -> None:
        """Not just before a collection, which would still find the server on the stack."""
        if self._server and self._server.host_has_left():
            self._server = None
        if not (self._server or self.parts.radio):
            self.parts.recorder.recent = b""  # nobody is watching

    def _collect_garbage(self) -> None:
        gc.collect()
        if not self._server:
            self.parts.heap_alone_bytes = gc.mem_alloc()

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
        """False if the time ran out."""
        if self._server:
            return self._server.usb.wait(timeout_ms)
        if not self._usb_input.poll(timeout_ms):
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
        return
    except Exception as error:
        keeps_crashing = failures.led_to_this_boot and clock.ms() < _EARLY_CRASH_MS
        _survive_crash(error, shell, failures)
        if shell and keeps_crashing and shell.serve_only(watchdog):
            return
    finally:
        watchdog.stop()
        chip.save_power(False)
        chip.leave_to_repl()
        if shell:
            shell.led.light(True)  # steadily: the node is not recording
        micropython.kbd_intr(_CTRL_C)
    time.sleep_ms(_CRASH_PAUSE_MS)
    machine.reset()
