"""Finds a sensor that updates more slowly than the rows are written, so that readings are held.

A still sensor repeats its readings too, but only until noise moves it by a count or two. A working
one never repeats the reading that follows a leap.
"""

import numpy as np

from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError
from stridepod._model.warnings import Code
from stridepod._reading.columns.rows import Rows, Signal
from stridepod._reading.counts import LEAST_HZ
from stridepod._reading.store import release

_EXCERPTS, _EXCERPT_ROWS = 8, 4096  # so much of a long recording is looked at
_LEAP = 8  # a leap is over this many times the smallest change, which is about one count
_FEWEST_LEAPS = 50
_LONGEST_HOLD = 4  # times the median hold; a longer one is a rest, a freeze or a gap
_SLOWER = 1.2  # with fewer rows to a reading, the logger and the sensor merely beat together


def check_updates(rows: Rows) -> None:
    """Warns of each slow sensor, or refuses one too slow for strides. Stamps must be seconds."""
    for key, sensor in (("gyr", "gyroscope"), ("acc", "accelerometer")):
        rate_hz = _update_rate(rows.stamps, rows.signals[key]) if key in rows.signals else None
        if rate_hz is None:
            continue
        fact = f"the {sensor} updates at only {rate_hz:.0f} Hz, and the rows between repeat it"
        if rate_hz < LEAST_HZ:
            raise StridepodError(
                f"{fact}: strides need at least 50 Hz; raise the sensor's rate in the logger"
            )
        rows.remarks.warn(
            Code.LOW_RATE.says(
                f"{fact}, so lengths and contact times are rougher than the rows' rate suggests; "
                "raise the sensor's rate in the logger"
            )
        )


def _update_rate(time_s: Floats, signal: Signal) -> float | None:
    """In Hz. None if about every row has a new reading, or if there is too little movement."""
    stride = max(len(signal) // _EXCERPTS, _EXCERPT_ROWS)
    holds = []
    for first in range(0, len(signal), stride):
        steps = np.abs(np.diff(signal[first : first + _EXCERPT_ROWS], axis=0))
        sizes = np.maximum(np.maximum(steps[:, 0], steps[:, 1]), steps[:, 2])
        changes = np.flatnonzero(sizes)
        leaps = sizes[changes[:-1]] > _LEAP * steps[steps > 0].min(initial=np.inf)
        holds.append([np.diff(changes)[leaps], np.diff(time_s[first + 1 + changes])[leaps]])
    release(signal)
    hold_rows, hold_s = np.concatenate(holds, axis=1)
    if len(hold_rows) < _FEWEST_LEAPS:
        return None
    usual = hold_rows <= _LONGEST_HOLD * np.median(hold_rows)
    if hold_rows[usual].mean() < _SLOWER:
        return None
    usual &= hold_s <= _LONGEST_HOLD * np.percentile(hold_s, 90)
    return float(1 / hold_s[usual].mean()) if hold_s[usual].any() else None
