"""Turns a column of stamps, or a device's own counter, into seconds that never run backwards."""

import math

import numpy as np
from numpy.typing import NDArray

from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError
from stridepod._model.text import counted
from stridepod._model.warnings import Code
from stridepod._reading.clock.grid import doubtful_tick, fit_grid, usual_step
from stridepod._reading.columns.channels import Channels
from stridepod._reading.columns.rows import Rows
from stridepod._reading.options import TIME_UNITS, ReadOptions, split_unit
from stridepod._reading.store import BLOCK_ROWS, release

_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9, "min": 1 / 60, "days": 1 / 86_400}
_GUESSABLE_HZ = (5, 2200)  # under a factor of 1000 wide, so that at most one unit fits
_RATE_TOLERANCE = 0.05  # an IMU's oscillator can be this far from its nominal rate
_WRAPS = np.outer(
    [*(2.0 ** np.arange(8, 33)), 60, 3600, 43_200, 86_400], 10.0 ** np.arange(-9, 10, 3)
).ravel()
_WRAPS = np.concatenate([_WRAPS, 10.0 ** np.arange(10)])
_JITTER_STEPS = 4  # a stamp this little before the last is only jitter
_FAR_STEPS = 10_000  # a lone stamp this far from the next is of no sample
_EARLY_STEP = 0.6  # of the usual step: too soon for the sensor to have a new sample
_LOSS_LEAP = 1.4  # a signal changes twice as much across a lost sample, and else just as much
_XSENS_TICK = "0.1ms"
_LONGEST_XSENS_STEP = 500  # ticks, or 20 Hz; as microseconds that would be 2 kHz or more
_IGNORE_TIME = "to ignore the time column, give --columns time=none and --rate"


# Times samples by a device's own counter, where the stamps are only times of arrival.
#
# A computer stamps a sample when it gets to it: late after a stall, and early while it catches up.
# A sensor's clock never catches up, and then outranks a counter, which may number only what
# arrived.

_JITTER = 0.25  # of a period; a sensor's own stamps are no further off their beat
_UNIX_TIME_S = 1e9  # later stamps are a wall clock's
_STAMP_ROUNDING_S = 0.00105  # many loggers round to milliseconds
_LONGEST_STALL_S = 2.0  # after a longer silence the counter may have wrapped or stood still
_AVERAGING_S = 30.0  # delays are averaged over this long, which leaves only the clocks' drift
_SAME_RATE = 0.01  # two clocks' rates change against each other by less than this
_UNNUMBERED_LOSS = 0.02  # stamps that lag more, under a counter that never skips, show real loss
_COUNTER_WRAPS = np.sort([*2.0 ** np.arange(4, 33), *10.0 ** np.arange(2, 10)])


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
    wraps = _COUNTER_WRAPS[counter.max() < _COUNTER_WRAPS]
    if wraps.size:
        steps[steps < 0] += wraps[0]
    if not (steps >= 1).all():
        return None
    return np.concatenate([[0], np.cumsum(steps)])


def set_times(
    rows: Rows, channels: Channels, options: ReadOptions, stated_hz: float | None, unit: str | None
) -> float:
    """Make `rows.stamps` seconds, and return the rate. `stated_hz` may be the preamble's."""
    _straighten(rows)
    if stated_hz and channels.time is None:
        rows.stamps -= rows.stamps[0] if channels.counter else 0
        rows.stamps /= stated_hz
        rows.remarks.note(f"no time column: the rate is taken as {stated_hz:g} Hz")
        return stated_hz
    step = usual_step(rows.stamps)
    if step <= 0:
        raise StridepodError(f"the time column does not advance; {_IGNORE_TIME}")
    dated = unit is not None
    unit = unit or options.time_unit or (channels.time.unit if channels.time else None)
    factor, name = split_unit(unit or "")
    if name not in _PER_SECOND:
        unit = _guessed_unit(rows, channels, step, stated_hz)
        factor, name = split_unit(unit or "")
    per_second = _PER_SECOND[name] / factor if unit else step * (stated_hz or 0)
    rows.time_unit = unit if name in TIME_UNITS and not dated else None
    if per_second != 1:
        rows.stamps /= per_second
    rate_hz = per_second / step
    if rows.counter is not None:
        time_by_counter(rows)
        rate_hz = 1 / usual_step(rows.stamps)
    rate_hz = _undo_rounding(rows) or rate_hz
    whole_imu = channels.acc and channels.gyr  # sensors that are logged apart differ in rate
    if whole_imu and options.rate_hz and abs(rate_hz / options.rate_hz - 1) > _RATE_TOLERANCE:
        raise StridepodError(
            f"--rate is {options.rate_hz:g} Hz, but the time column gives {rate_hz:.4g} Hz; "
            f"check --time-unit, or {_IGNORE_TIME}"
        )
    return rate_hz


def _undo_rounding(rows: Rows) -> float | None:
    """Put stamps that were rounded to a coarse tick on their steady clock, and return its rate.

    95 Hz in hundredths of a second gives the same stamps as 100 Hz with every 20th sample lost.
    Only the readings tell the two apart.
    """
    tick = doubtful_tick(rows.stamps)
    if tick is None:
        return None
    signal = rows.signals["gyr" if "gyr" in rows.signals else "acc"]
    stride = max(len(signal) // BLOCK_ROWS, 1) | 1
    ticks = np.rint((rows.stamps[1::stride] - rows.stamps[:-1:stride]) / tick)
    changes = np.abs(signal[1::stride] - signal[:-1:stride]).sum(axis=1)
    release(signal)
    single, double = changes[ticks == 1], changes[ticks == 2]
    if not (single.size and double.size) or double.mean() > _LOSS_LEAP * single.mean():
        return None
    grid = fit_grid(rows.stamps, any_tick=True)
    for first in range(0, len(rows.stamps), BLOCK_ROWS):
        part = rows.stamps[first : first + BLOCK_ROWS]
        part[:] = grid.times(np.arange(first, first + len(part)))
    rows.remarks.note(
        f"the stamps are rounded to {tick * 1000:.4g} ms, and give {grid.rate_hz:.4g} Hz"
    )
    return grid.rate_hz


def _guessed_unit(
    rows: Rows, channels: Channels, step: float, stated_hz: float | None
) -> str | None:
    """None for ticks that only the stated rate explains."""
    units = ("s", "ms", "us", "ns", "days")
    if stated_hz:
        fitting = [u for u in units if abs(_PER_SECOND[u] / step / stated_hz - 1) < _RATE_TOLERANCE]
        if not fitting:
            rows.remarks.note(f"time taken as ticks of a clock that samples at {stated_hz:g} Hz")
            return None
    elif _has_xsens_ticks(channels, step):
        rows.remarks.note(f"time taken as Xsens's ticks of {_XSENS_TICK}")
        return _XSENS_TICK
    else:
        low, high = _GUESSABLE_HZ
        rows.time_unit_guessed = True
        fitting = [unit for unit in units if low <= _PER_SECOND[unit] / step <= high]
        if math.isclose(step, 1, rel_tol=1e-3) or not fitting:
            raise StridepodError(
                f"the time column rises by {step:.4g} a row, which does not tell its unit; "
                "give --time-unit, or the sample rate with --rate"
            )
    rows.remarks.note(f"time taken as {fitting[0]}, giving {_PER_SECOND[fitting[0]] / step:.4g} Hz")
    return fitting[0]


def _has_xsens_ticks(channels: Channels, step: float) -> bool:
    """`SampleTimeFine` counts at 10 kHz in the MTw and MTi, and in microseconds in the DOT."""
    return bool(channels.time and "fine" in channels.time.words) and step <= _LONGEST_XSENS_STEP


def _straighten(rows: Rows) -> None:
    _drop_repeats(rows)
    if len(rows.stamps) < 4:
        raise StridepodError("all of its rows are the same")
    _drop_lone_ends(rows)
    if (rows.stamps[1:] > rows.stamps[:-1]).all():
        return
    step = usual_step(rows.stamps)
    _drop_strays(rows, step)
    stamps = rows.stamps
    falls = np.flatnonzero(stamps[1:] < stamps[:-1] - _JITTER_STEPS * abs(step)) + 1
    if falls.size:
        wrap = _wrap(stamps, falls, step)
        for turns, part in enumerate(np.split(stamps, falls)):
            part += turns * wrap
        rows.remarks.note(f"the clock wraps round at {wrap:.10g}; times count on past it")
    if step < 0:
        raise StridepodError("the time column runs backwards; sort the rows, oldest first")
    np.maximum.accumulate(stamps, out=stamps)


def _drop_repeats(rows: Rows) -> None:
    """Drop rows written twice, or read again before the sensor had a new sample.

    Under a coarse clock most early rows differ, and the equal ones are only stillness.
    """
    early = np.diff(rows.stamps) < _EARLY_STEP * max(usual_step(rows.stamps), np.finfo(float).tiny)
    tied = np.flatnonzero(early).astype(np.int32)
    same = np.ones(len(tied), bool)
    for first in range(0, len(tied), BLOCK_ROWS // 16):
        part = slice(first, first + BLOCK_ROWS // 16)
        for signal in (rows.signals[name] for name in ("acc", "gyr") if name in rows.signals):
            same[part] &= (signal[tied[part]] == signal[tied[part] + 1]).all(axis=1)
            release(signal)
    if same.any() and (same.mean() > 0.5 or early.mean() < 0.1):
        keep = np.ones(len(rows.stamps), bool)
        keep[tied[same] + 1] = False
        rows.keep(keep)
        rows.remarks.note(f"left out {counted(int(same.sum()), 'repeated row')}")


def _drop_lone_ends(rows: Rows) -> None:
    """Drop a first row stamped before the clock was set, and a spreadsheet's row of totals."""
    far = _FAR_STEPS * abs(usual_step(rows.stamps)) or math.inf
    first, last = np.abs(rows.stamps[[1, -1]] - rows.stamps[[0, -2]]) > far
    if first or last:
        keep = np.ones(len(rows.stamps), bool)
        keep[[0, -1]] = not first, not last
        rows.keep(keep)
        rows.remarks.warn(
            Code.ROWS_LEFT_OUT.says(
                "left out a first or last row whose time is far from all the others"
            )
        )


def _drop_strays(rows: Rows, step: float) -> None:
    """Drop each row whose stamp lies far outside those of its two neighbours, which agree."""
    stamps, slack = rows.stamps, _JITTER_STEPS * abs(step)
    falls = np.flatnonzero(stamps[1:] < stamps[:-1] - slack)
    suspects = np.union1d(falls, falls + 1)
    before = stamps[np.maximum(suspects - 1, 0)]
    after = stamps[np.minimum(suspects + 1, len(stamps) - 1)]
    inner = (after >= before) & (after - before <= 2 * slack)
    strays = suspects[inner | (suspects == 0) | (suspects == len(stamps) - 1)]
    if 0 < strays.size < len(stamps) / 10:
        keep = np.ones(len(stamps), bool)
        keep[strays] = False
        rows.keep(keep)
        rows.remarks.warn(
            Code.ROWS_LEFT_OUT.says(
                f"left out {counted(strays.size, 'row')} with a stray time stamp"
            )
        )


def _wrap(stamps: NDArray[np.float64], falls: NDArray[np.intp], step: float) -> float:
    """The round number that explains every fall of the clock."""
    drops = stamps[falls - 1] - stamps[falls]
    possible = _WRAPS[np.ptp(stamps) < _WRAPS]
    if possible.size and step > 0:
        wrap = float(possible[np.argmin(np.abs(possible - drops.max() - step))])
        if np.median(wrap - drops) <= max(_JITTER_STEPS * step, min(0.005 * wrap, 100 * step)):
            return wrap
    raise StridepodError(
        f"time runs backwards, from {stamps[falls[0] - 1]:.10g} to {stamps[falls[0]]:.10g}; "
        f"split the file there if it holds two recordings, or {_IGNORE_TIME}"
    )
