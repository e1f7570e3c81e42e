"""Times samples by a device's own counter, where the stamps are only times of arrival.

A computer stamps a sample when it gets to it: late after a stall, and early while it catches up.
A sensor's clock never catches up, and then outranks a counter, which may number only what arrived.
"""

import numpy as np

from stridepod.arrays import Floats
from stridepod.recordings.grid import usual_step
from stridepod.recordings.rows import Rows

_JITTER = 0.25  # of a period; a sensor's own stamps are no further off their beat
_UNIX_TIME_S = 1e9  # later stamps are a wall clock's
_STAMP_ROUNDING_S = 0.00105  # many loggers round to milliseconds
_LONGEST_STALL_S = 2.0  # after a longer silence the counter may have wrapped or stood still
_AVERAGING_S = 30.0  # delays are averaged over this long, which leaves only the clocks' drift
_SAME_RATE = 0.01  # two clocks' rates change against each other by less than this
_UNNUMBERED_LOSS = 0.02  # stamps that lag more, under a counter that never skips, show real loss
_WRAPS = np.sort([*2.0 ** np.arange(4, 33), *10.0 ** np.arange(2, 10)])


def time_by_counter(rows: Rows) -> None:
    """`rows.stamps` are seconds. They stay as they are unless the counter explains them better."""
    counter, rows.counter = rows.counter, None
    numbers = None if counter is None else _unwrapped(counter)
    if numbers is None:
        return
    steps_s, counted = np.diff(rows.stamps), np.diff(numbers)
    period = (rows.stamps[-1] - rows.stamps[0]) / numbers[-1]
    if not _are_arrivals(rows.stamps, steps_s):
        return
    if (steps_s - counted * period).max() > _LONGEST_STALL_S:
        return
    if counted.max() == 1 and period > (1 + _UNNUMBERED_LOSS) * usual_step(rows.stamps):
        return
    delay = rows.stamps - numbers * period
    parts = max(round(numbers[-1] * period / _AVERAGING_S), 2)
    middles = np.array([np.median(part) for part in np.array_split(numbers, parts)])
    delays = np.array([np.median(part) for part in np.array_split(delay, parts)])
    slopes = np.diff(delays) / np.diff(middles)
    if np.abs(slopes).max() > _SAME_RATE * period:
        return
    # The first and last slopes carry on to the ends.
    ends = np.array([0, numbers[-1]])
    end_delays = delays[[0, -1]] + slopes[[0, -1]] * (ends - middles[[0, -1]])
    drift = np.interp(numbers, np.insert(ends, 1, middles), np.insert(end_delays, 1, delays))
    rows.stamps[:] = numbers * period + drift
    rows.remarks.note("the time stamps are times of arrival, so the sample counter sets the clock")


def _are_arrivals(stamps: Floats, steps_s: Floats) -> bool:
    period = usual_step(stamps)
    slack = max(_JITTER * period, _STAMP_ROUNDING_S)
    catches_up = np.count_nonzero(steps_s < period - slack) > 1
    in_packets = np.mean(steps_s < _JITTER * period) > 0.5
    # A logger's own pause lasts any time, but a sensor that tells the date loses whole periods.
    off_beat = np.abs(steps_s - period * np.rint(steps_s / period)) > slack
    return bool(catches_up or in_packets or (stamps[0] > _UNIX_TIME_S and off_beat.any()))


def _unwrapped(counter: Floats) -> Floats | None:
    """From zero. None unless every row has a greater number than the last, past any wrap."""
    steps = np.diff(counter)
    wraps = _WRAPS[counter.max() < _WRAPS]
    if wraps.size:
        steps[steps < 0] += wraps[0]
    if not (steps >= 1).all():
        return None
    return np.concatenate([[0], np.cumsum(steps)])
