"""Whether an RP2040 or RP2350 is attached to a computer. It stands apart from the shell, so that
boot.py can load it alone.

Most boards cannot sense USB power, but a computer numbers a new USB frame every millisecond.
"""

import machine

_USB_FRAME_NUMBER = 0x50110048  # the register SOF_RD
_LOOK_MS = 250
_PULLED_LOOKS = 8  # two seconds without frames; a reset of the bus is much shorter

_frame = machine.mem32[_USB_FRAME_NUMBER]
_looks_left = 0  # until the restart; 0 until a computer has been seen
_timer = machine.Timer(-1)  # a software timer


def is_attached() -> bool:
    """Whether a computer has sent frames since the last call."""
    global _frame
    earlier, _frame = _frame, machine.mem32[_USB_FRAME_NUMBER]
    return bool(_frame != earlier)


def _look(_timer: object) -> None:
    global _looks_left
    if is_attached():
        _looks_left = _PULLED_LOOKS
    elif _looks_left == 1:
        machine.reset()
    elif _looks_left:
        _looks_left -= 1


def restart_when_pulled() -> None:
    """Watch in the background, while the board is at the REPL."""
    _timer.init(mode=machine.Timer.PERIODIC, period=_LOOK_MS, callback=_look)


def stop_watching() -> None:
    _timer.deinit()
