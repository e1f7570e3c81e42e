"""Time since the shell started. Unlike MicroPython's ticks, it never wraps round."""

import time

_ticks = time.ticks_us()
_ms = 0
_spare_us = 0  # kept apart, since a count of microseconds soon needs the heap


def ms() -> int:
    """Milliseconds since the start. It must be called every few minutes, as the loop does."""
    global _ticks, _ms, _spare_us
    now = time.ticks_us()
    elapsed_us = _spare_us + time.ticks_diff(now, _ticks)
    _ticks = now
    _ms += elapsed_us // 1000
    _spare_us = elapsed_us % 1000
    return _ms


def us() -> int:
    return ms() * 1000 + _spare_us
