"""What the shell needs of an nRF52840 beyond pins and I2C. See chip.py.

Nordic's SoftDevice runs beneath MicroPython, and resets the chip at any write to the POWER or
CLOCK registers. So those are never touched.
"""

import struct
import sys

import machine
import nrf

_DEVICE_ID = 0x10000060
_WATCHDOG_START = 0x40010000
_WATCHDOG_RELOAD_VALUE = 0x40010504
_SHORTEST_RELOAD = 15  # ticks of 32768 Hz
_COUNTER = 2  # the SoftDevice has real-time counter 0, and `time` has 1
_COUNTER_PRESCALER = 0x40024508  # zero from a reset of the chip until that counter is set up
_PRESCALER_FOR_8_HZ = 4095  # what machine.RTCounter sets
_PIN_CNF = 0x50000700
_PORT_BYTES = 0x300
_HIGH_DRIVE = 3 << 8
_ANALOGUE_PINS = 2, 3, 4, 5, 28, 29, 30, 31  # by their channels
_ADC_CHANNEL_CONFIG = 0x40007518
_ADC_CHANNEL_BYTES = 16
_ACQUISITION_TIME = 7 << 16
_ACQUIRE_FOR_40_US = 5 << 16

_seconds_left = 0


def take_over() -> str:
    if machine.mem32[_COUNTER_PRESCALER] == _PRESCALER_FOR_8_HZ:
        # Only MicroPython restarted, as after Ctrl-D. That stops the SoftDevice, and the clock
        # that times the IMU and dates the logs may be left on its RC oscillator.
        machine.reset()
    if "XIAO" in sys.implementation._machine:  # a board without the converter's coil would die
        nrf.dcdc(True)  # which asks the SoftDevice
    cause = machine.reset_cause()
    if cause == machine.WDT_RESET:
        return "watchdog"
    return "software" if cause == machine.SOFT_RESET else "power"


def leave_to_repl() -> None:
    """Does nothing. A timer to watch the cable would outlive a soft reset on this port, and then
    call into memory that has been freed."""


def has_usb_host() -> bool:
    """Always False. Nothing here depends on it, since USB has a supply and a clock of its own."""
    return False


def note_radio(_name: str | None) -> None:
    """Does nothing: the radio is part of this chip."""


def save_power(_gate: bool, _slow: bool) -> bool:
    """Does nothing: this chip stops each clock by itself while nothing uses it."""
    return False


def open_adc(pin: int) -> machine.ADC:
    """An ADC that samples for 40 us. MicroPython's 3 us suit 10 kOhm, and would read a cell's
    divider too low."""
    adc = machine.ADC(machine.Pin(pin))
    register = _ADC_CHANNEL_CONFIG + _ADC_CHANNEL_BYTES * _ANALOGUE_PINS.index(pin)
    machine.mem32[register] = machine.mem32[register] & ~_ACQUISITION_TIME | _ACQUIRE_FOR_40_US
    return adc


def unique_id() -> bytes:
    """The chip's id, from its registers: machine.unique_id() is empty on this port."""
    words = (machine.mem32[_DEVICE_ID + offset] & 0xFFFFFFFF for offset in (4, 0))
    return struct.pack(">II", *words)


def supply(pin: int) -> None:
    """Drive the pin high, at high strength: standard drive cannot carry the IMU's current."""
    machine.Pin(pin, machine.Pin.OUT).value(1)
    machine.mem32[_PIN_CNF + pin // 32 * _PORT_BYTES + pin % 32 * 4] |= _HIGH_DRIVE


def _count_down(_counter: object) -> None:
    """Count a second off the time-out. It runs in an interrupt, so it must not allocate."""
    global _seconds_left
    _seconds_left -= 1
    if _seconds_left <= 0:
        # The chip's own watchdog does the reset, so that the next boot can tell the cause.
        machine.mem32[_WATCHDOG_RELOAD_VALUE] = _SHORTEST_RELOAD
        machine.mem32[_WATCHDOG_START] = 1


class Watchdog:
    """A timer interrupt, because the chip's own watchdog cannot be stopped for the REPL."""

    def __init__(self, timeout_s: int) -> None:
        self._timeout_s = timeout_s
        self.feed()
        one_second = machine.RTCounter.FREQUENCY
        self._counter = machine.RTCounter(_COUNTER, period=one_second, callback=_count_down)
        self._counter.start()

    def feed(self) -> None:
        global _seconds_left
        _seconds_left = self._timeout_s

    def stop(self) -> None:
        self._counter.stop()
