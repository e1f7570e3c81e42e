"""What the shell needs of an RP2040 or RP2350 beyond pins and I2C. See chip.py."""

import sys

import cable
import machine

_IS_RP2350 = "RP2350" in sys.implementation._machine
_WATCHDOG = 0x400D8000 if _IS_RP2350 else 0x40058000
# Offsets of the watchdog's registers.
_CTRL_CLEAR = 0x3000
_REASON = 0x08
_SCRATCH4 = 0x1C
_CTRL_ENABLE = 1 << 30
_REASON_TIMER = 1
_ARMED_BY_PROGRAM = 0x6AB73121  # what the SDK leaves in SCRATCH4 when a program arms the watchdog

# A cable may be plugged in at any time, and USB misses events unless the processor's clock is a
# tenth above its own 48 MHz (erratum RP2040-E16).
_IDLE_HZ = 54_000_000
_full_hz = machine.freq()


def _may_slow_down() -> bool:
    """A radio's link, and an RP2350's external RAM, are timed from the processor's clock."""
    try:
        __import__("bluetooth")
    except ImportError:
        return not _IS_RP2350
    return False


_MAY_SLOW_DOWN = _may_slow_down()


def take_over() -> str:
    cable.stop_watching()
    # machine.reset() and the boot ROM also restart the chip through the watchdog.
    reason = machine.mem32[_WATCHDOG + _REASON]
    if reason & _REASON_TIMER and machine.mem32[_WATCHDOG + _SCRATCH4] == _ARMED_BY_PROGRAM:
        return "watchdog"
    return "software" if reason else "power"


def leave_to_repl() -> None:
    cable.restart_when_pulled()


def save_power(on: bool) -> None:
    """machine.lightsleep() would save more, but it stops USB, so that a node could miss being
    plugged in, and on some releases it locks the chip up if the watchdog fires."""
    hz = _IDLE_HZ if on and _MAY_SLOW_DOWN and not cable.is_attached() else _full_hz
    if hz != machine.freq():
        machine.freq(hz)


def unique_id() -> bytes:
    return machine.unique_id()


def supply(pin: int) -> None:
    machine.Pin(pin, machine.Pin.OUT, value=1)


class Watchdog:
    def __init__(self, timeout_s: int) -> None:
        self.feed = machine.WDT(timeout=timeout_s * 1000).feed

    def stop(self) -> None:
        """MicroPython has no call for this, and the REPL would be reset every few seconds."""
        machine.mem32[_WATCHDOG + _CTRL_CLEAR] = _CTRL_ENABLE
        machine.mem32[_WATCHDOG + _SCRATCH4] = 0
