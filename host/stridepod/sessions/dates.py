"""Dates as users type and read them: ISO 8601, in this computer's time zone unless they say."""

import time
from datetime import datetime

from stridepod.errors import UsageError
from stridepod.limits import is_date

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
