"""What the shell needs of an RP2040 or RP2350 beyond pins and I2C. See chip.py."""

import sys

import cable
import machine

from . import heap

_IS_RP2350 = "RP2350" in sys.implementation._machine
_WATCHDOG = 0x400D8000 if _IS_RP2350 else 0x40058000
# Offsets of the watchdog's registers.
_CTRL_CLEAR = 0x3000
_REASON = 0x08
_SCRATCH4 = 0x1C
_CTRL_ENABLE = 1 << 30
_REASON_TIMER = 1
_ARMED_BY_PROGRAM = 0x6AB73121  # what the SDK leaves in SCRATCH4 when a program arms the watchdog

_SLEEP_EN0 = 0x400100B4 if _IS_RP2350 else 0x400080A8  # the clocks that run while the cores sleep
# Bits of that register, and of SLEEP_EN1 after it. USB, the timer and the watchdog always run.
_RP2040_EN0_USB_PLL = 0x8000
_RP2040_EN0_PINS = 0x0900  # for a radio's wake signal
_RP2040_EN1_ALWAYS = 0x1C20
_RP2350_EN0_USB_PLL_AND_PINS = 0x00422000
_RP2350_EN1_ALWAYS = 0x1C0E0000
_RP2350_EN1_EXTERNAL_RAM = 0x20000000
_RP2040_EN0_SPI = 0x0F000000
_RP2040_EN1_UARTS = 0x03C0
_RP2350_EN1_UARTS_AND_SPI = 0x03C0000F
_ALL_CLOCKS = -1

# A cable may be plugged in at any time, and USB misses events unless the processor's clock is a
# tenth above its own 48 MHz (erratum RP2040-E16).
_SLOW_HZ = 64_000_000
_full_hz = machine.freq()
_radio: str | None = None

has_usb_host = cable.is_attached


def take_over() -> str:
    cable.stop_watching()
    # machine.reset() and the boot ROM also restart the chip through the watchdog.
    reason = machine.mem32[_WATCHDOG + _REASON]
    if reason & _REASON_TIMER and machine.mem32[_WATCHDOG + _SCRATCH4] == _ARMED_BY_PROGRAM:
        return "watchdog"
    return "software" if reason else "power"


def leave_to_repl() -> None:
    cable.restart_when_pulled()


def note_radio(name: str | None) -> None:
    global _radio
    _radio = name


def save_power(gate: bool, slow: bool) -> bool:
    first = second = _ALL_CLOCKS
    on_serial_bus = _radio and _radio != "CYW43"  # whose bus is idle while the processor sleeps
    if gate and _IS_RP2350:
        first = _RP2350_EN0_USB_PLL_AND_PINS
        second = _RP2350_EN1_ALWAYS | (_RP2350_EN1_EXTERNAL_RAM if heap.IS_EXTERNAL else 0)
        second |= _RP2350_EN1_UARTS_AND_SPI if on_serial_bus else 0
    elif gate:
        first = _RP2040_EN0_USB_PLL | (_RP2040_EN0_PINS if _radio else 0)
        first |= _RP2040_EN0_SPI if on_serial_bus else 0
        second = _RP2040_EN1_ALWAYS | (_RP2040_EN1_UARTS if on_serial_bus else 0)
    machine.mem32[_SLEEP_EN0] = first
    machine.mem32[_SLEEP_EN0 + 4] = second
    # A radio's link, and external RAM, are timed from the processor's clock.
    hz = _SLOW_HZ if slow and not (_radio or heap.IS_EXTERNAL) else _full_hz
    if hz == machine.freq():
        return False
    machine.freq(hz)
    return True


def open_adc(pin: int) -> machine.ADC:
    return machine.ADC(machine.Pin(pin))


def unique_id() -> bytes:
    return machine.unique_id()


def supply(pin: int) -> None:
    machine.Pin(pin, machine.Pin.OUT, value=1)


class Watchdog:
    def __init__(self, timeout_s: int) -> None:
        self.feed = machine.WDT(timeout=timeout_s * 1000).feed

    def stop(self) -> None:
        """Stop the watchdog, which would reset the REPL. MicroPython has no call for that."""
        machine.mem32[_WATCHDOG + _CTRL_CLEAR] = _CTRL_ENABLE
        machine.mem32[_WATCHDOG + _SCRATCH4] = 0
