"""Whether an RP2040 or RP2350 is attached to a computer. It stands apart from the shell, so that
boot.py can load it alone.

Most boards cannot sense USB power, but a computer numbers a new USB frame every millisecond.
"""

import time

import machine

_USB_FRAME_NUMBER = 0x50110048  # the register SOF_RD
_CHECK_EVERY_MS = 250
_PULLED_AFTER_US = 2_000_000  # without frames; a reset of the bus is much shorter

_frame = machine.mem32[_USB_FRAME_NUMBER]
_has_seen_frames = False
_last_frame_us = time.ticks_us()
_timer = machine.Timer(-1)  # a software timer


def is_attached() -> bool:
    """Whether a computer has sent frames since the last call."""
    global _frame
    earlier, _frame = _frame, machine.mem32[_USB_FRAME_NUMBER]
    return bool(_frame != earlier)


def _restart_if_pulled(_timer: object) -> None:
    global _has_seen_frames, _last_frame_us
    now_us = time.ticks_us()
    if is_attached():
        _has_seen_frames, _last_frame_us = True, now_us
    elif _has_seen_frames and time.ticks_diff(now_us, _last_frame_us) > _PULLED_AFTER_US:
        machine.reset()


def restart_when_pulled() -> None:
    """Watch in the background, while the board is at the REPL."""
    _timer.init(mode=machine.Timer.PERIODIC, period=_CHECK_EVERY_MS, callback=_restart_if_pulled)


def stop_watching() -> None:
    _timer.deinit()
