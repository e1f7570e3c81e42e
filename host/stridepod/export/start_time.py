"""When a run began, which a FIT activity cannot do without."""

import time
from datetime import datetime

from stridepod.analysis.session import Side
from stridepod.errors import UsageError
from stridepod.warning_codes import Code


def parse_start(text: str) -> float:
    """Unix time of an ISO 8601 date and time, which is local unless it has a zone."""
    try:
        return datetime.fromisoformat(text).timestamp()
    except (ValueError, OverflowError, OSError):
        raise UsageError(f"--start takes a time such as 2025-06-01T18:30, not {text!r}") from None


def first_stride_time(side: Side) -> tuple[float, str | None]:
    """Unix time of the first stride, and a warning where that is a guess."""
    result, total = side.result, side.summary.total
    if result.start_unix_s is not None:
        return result.start_unix_s + result.clock_scale * total.start_s, None
    saved = result.source.stat().st_mtime if result.source else time.time()
    return saved - (total.end_s - total.start_s), (
        Code.NO_DATE.says(
            "the run's date is unknown, so it is dated as ending when its file was saved; "
            "give the true time with --start, or for a folder with `stridepod sessions DIR date`"
        )
    )
