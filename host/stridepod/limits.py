"""The dates and clock rates that a stored or decoded value may have and still be believed."""

# In the year 2242. Every system's calendar can show a date up to it.
LAST_DATE_UNIX_S = 2**33
# Wall-clock seconds in one of a table's. Real oscillators err by a few percent at most, so a
# factor of two is damage.
_CLOCK_SCALES = (0.5, 2.0)


def is_date(unix_s: float) -> bool:
    """Whether a Unix time can be believed. False also for NaN."""
    return 0 < unix_s < LAST_DATE_UNIX_S


def is_clock_scale(scale: float) -> bool:
    """Whether a clock's rate can be believed. False also for NaN."""
    return _CLOCK_SCALES[0] < scale < _CLOCK_SCALES[1]
