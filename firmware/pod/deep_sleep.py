"""Deep idle on an RP2040 or RP2350: naps in `machine.lightsleep`, with USB stopped.

Most boards cannot sense a cable, and a host gives up on a device that does not answer. So the node
leaves the bus for each nap, and offers itself again for a moment before the next.
"""

import struct
import sys
import time
from collections.abc import Callable
from typing import Any

import machine

from . import chip, clock, layout
from .recorder import Recorder
from .sampler import Sampler

_NAP_MS = 3500  # with an offer and the host's enumeration, under 5 s
_OFFER_MS = 400  # a hub may take 256 ms to report a device, and the host then waits 100 ms
_MOST_TRIES = 3
_BUS_RESET_MS = 5  # for TinyUSB to take note

_USB_ADDRESS = 0x50110000  # the register ADDR_ENDP, which a reset of the bus clears
_USB_SIE_CTRL = 0x5011004C
_PULL_UP = 1 << 16
_PULL_DOWN = 1 << 15
_RP2040_WATCHDOG_RESETS = 0x40010008  # the register PSM WDSEL
_RING_OSCILLATOR = 1
_MOST_ERROR_US = 0xFFFFFFFF

_TRIAL_RATE_CODE = 6
_TRIAL_SAMPLE_US = 2400  # at that rate, without the IMU's trim
_TRIAL_NAPS = 40  # which the FIFO outlasts
_SHORTEST_NAP_MS = 2


def _set_usb_resistors(resistors: int) -> None:
    others = machine.mem32[_USB_SIE_CTRL] & ~(_PULL_UP | _PULL_DOWN)
    machine.mem32[_USB_SIE_CTRL] = others | resistors


def _leave_usb() -> None:
    """TinyUSB does not notice a pulled cable, and `lightsleep` keeps USB's PLL running for a device
    that it takes for configured. Both lines low are a reset of the bus, which ends that."""
    _set_usb_resistors(_PULL_DOWN)
    time.sleep_ms(_BUS_RESET_MS)


def _widened(error_us: int) -> int:
    return min(error_us + layout.NAP_ERROR_US, _MOST_ERROR_US)


def _nap(recorder: Recorder, duration_ms: int) -> None:
    if "RP2040" in sys.implementation._machine:
        # `lightsleep` stops that oscillator, and the chip cannot restart without it.
        machine.mem32[_RP2040_WATCHDOG_RESETS] |= _RING_OSCILLATOR
    hz = machine.freq()
    machine.lightsleep(duration_ms)
    if machine.freq() != hz:  # it wakes at the default clock, for which I2C was not set up
        machine.freq(hz)
    if recorder.clock_setting:
        uptime_us, unix_us, error_us = struct.unpack(layout.CLOCK, recorder.clock_setting)
        recorder.clock_setting = struct.pack(layout.CLOCK, uptime_us, unix_us, _widened(error_us))
    for number, error_us in recorder.logs_awaiting_clock.items():
        recorder.logs_awaiting_clock[number] = _widened(error_us)


def _whole_nap(recorder: Recorder) -> int:
    """Gives the ms slept. An alarm that an earlier wait left set ends a nap early."""
    began_ms, slept_ms = clock.ms(), 0
    for _ in range(_MOST_TRIES):
        if slept_ms < _NAP_MS - _OFFER_MS:
            _nap(recorder, _NAP_MS - slept_ms)
            slept_ms = clock.ms() - began_ms
    return slept_ms


def sleep_until_needed(recorder: Recorder, feed_watchdog: Callable[[], None]) -> bool:
    """Until the node is moved, its cell has recovered, or a host answers. True for a host."""
    while True:
        feed_watchdog()
        _leave_usb()
        try:
            _whole_nap(recorder)
        finally:
            _set_usb_resistors(_PULL_UP)
        recorder.step(False)
        if not recorder.is_dormant():
            return False
        time.sleep_ms(_OFFER_MS)
        if chip.has_usb_host():
            return True


def try_deep_sleep(recorder: Recorder, sampler: Sampler) -> dict[str, Any]:
    """For the first-board check: one whole nap, then short ones that the IMU's own clock times."""
    imu = sampler.imu
    recorder.sensors.save_power(True)
    _leave_usb()
    try:
        usb_stopped = not machine.mem32[_USB_ADDRESS]
        slept_ms = _whole_nap(recorder)
        imu.start(_TRIAL_RATE_CODE)
        samples_before, began_us = imu.waiting()[0], clock.us()
        for _ in range(_TRIAL_NAPS):
            _nap(recorder, _SHORTEST_NAP_MS)
        samples, counted_us = imu.waiting()[0] - samples_before, clock.us() - began_us
    finally:
        recorder.sensors.save_power(False)
        _set_usb_resistors(_PULL_UP)
    true_us = samples * _TRIAL_SAMPLE_US * 1_000_000 // (1_000_000 + sampler.trim_ppm)
    return {
        "asked_ms": _NAP_MS,
        "slept_ms": slept_ms,
        "lost_us": (true_us - counted_us) // _TRIAL_NAPS,
        "usb_stopped": usb_stopped,
    }
