"""Dates and clock rates: which are believed, and how users type and read them."""

import time
from datetime import datetime

from stridepod._model.errors import UsageError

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


# Dates as users type and read them: ISO 8601, in this computer's time zone unless they say.

_AHEAD_S = 24 * 3600  # the local time of a run in another zone can be this far ahead


def parse_date(text: str) -> float:
    """Unix time. A day without a time of day begins at midnight."""
    try:
        unix_s = datetime.fromisoformat(text.strip()).timestamp()
    except (ValueError, OverflowError, OSError):
        unix_s = 0
    if not is_date(unix_s):
        raise UsageError(
            f"{text[:40]!r} is not a date: write it as 2025-06-01, or as 2025-06-01T18:30"
        )
    return unix_s


def parse_past_date(text: str) -> float:
    """The Unix time of a run. A mistyped year would make it the latest session for good."""
    unix_s = parse_date(text)
    if unix_s > time.time() + _AHEAD_S:
        raise UsageError(f"{text.strip()} is in the future: check the year and the month")
    return unix_s


def iso_date(unix_s: float) -> str:
    """To the second, with the zone's offset."""
    return datetime.fromtimestamp(unix_s).astimezone().isoformat(timespec="seconds")


def short_date(unix_s: float | None) -> str:
    return "undated" if unix_s is None else f"{datetime.fromtimestamp(unix_s):%Y-%m-%d %H:%M}"
