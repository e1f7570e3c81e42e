"""Fits a steady sample clock to time stamps, telling lost samples from jitter.

A late stamp is made up for by the next ones, while a lost sample delays all that follow. So a
gap is a lasting rise in the least delay of the stamps behind a steady clock.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError
from stridepod._model.recording import add_drift

Ints = NDArray[np.int64]

MAX_SLOTS = 2**32 - 1  # the core numbers samples, the lost ones too, in 32 bits
_LOOK_AHEAD = 32  # rows within which a late stamp is made up for
_LONGEST_STALL = 8192  # rows within which a logger catches up after it was busy
_LARGEST_PACKET = 32  # samples that a radio sends at once
_SMOOTHING_S = 1.0  # the clock's wander is averaged over this long
_EXCERPT_ROWS = 1 << 15  # the period is judged on up to four excerpts of this length
_EXCERPTS = 4
_LONG_LAG = 64  # rows over which the jitter of two stamps hardly counts
_NEGLIGIBLE = 0.05  # an error in time under this share of a sample period is ignored
_MAX_RATE_WANDER = 0.01  # a crystal drifts far less, so more is a program's own timing
# A step from one stamp to the next, in periods:
_SHARED_STEP = 0.4  # up to this, the two rows came with one stamp
_USUAL_STEP = (0.5, 1.55)  # a step in this range is jitter, and no sample is lost
_LATE_STEP = 1.3  # over this, a sample may be lost
_UNEVEN_GAP_STEP = 3  # on an uneven clock, only a step over this is a gap
_STALL_STEP = 4  # over this, the logger may have been busy
_CATCHING_UP = 0.75  # the mean of the three steps after a stall, while a buffer empties
_BURST_SHARE = 0.1  # of the steps; if more are shared, the rows come in bursts
_LEAST_RISE = 0.6  # periods of lasting delay that count as a lost sample
_LEAST_PACKET_RISE = 0.7  # a lasting delay of this share of a packet counts as a lost packet
_LONG_GAP = 8  # after more lost samples than this, the clock's phase is fitted anew
_WANDER_SD = 0.3  # a steady clock's stamps lie within this SD of its grid, in periods
_WANDER_OVER_JITTER = 1.2  # over this ratio the clock wanders; white jitter gives 0.71
_OFF_RATE_SHARE = 0.1  # a clock is uneven if more than this share of it runs off its rate
# Of stamps that are rounded to a tick near the period, which slip by a tick once in every beat:
_TICK_ERROR = 0.001  # of a tick, from the rounding of large numbers
_FEWEST_BEATS = 6  # fewer can be evenly spaced by chance
_BEAT_ERROR = 0.25  # of a beat; jitter moves a slip by this much
_REGULAR_SHARE = 0.75  # of the beats; of the spans between random losses, under half are so even


@dataclass(frozen=True, kw_only=True)
class Grid:
    """Slot k, counting lost samples too, is at `start_s + k / rate_hz`, plus any drift."""

    start_s: float
    rate_hz: float
    gap_rows: Ints  # the rows that follow lost samples
    gap_sizes: Ints
    drift: Floats  # (2, n): steady times, and how far the stamps are ahead at each; n may be 0
    burst: int = 1  # how many rows came with each stamp
    uneven: bool = False  # the samples were really taken off this grid, at their stamps

    def slots(self, rows: Ints) -> Ints:
        lost = np.concatenate([[0], np.cumsum(self.gap_sizes)])
        return np.asarray(rows + lost[np.searchsorted(self.gap_rows, rows, side="right")])

    def times(self, rows: Ints) -> Floats:
        return add_drift(self.start_s + self.slots(rows) / self.rate_hz, self.drift)


def fit_grid(time_s: Floats, any_tick: bool = False) -> Grid:
    """The steady clock behind the stamps, which must never decrease and must rise somewhere.

    With `any_tick`, double steps that come at a steady beat are rounding, and not lost samples.
    """
    steps = np.diff(_excerpts(time_s), axis=1)
    rounded = _rounded_clock(steps, any_tick)
    period = rounded[1] if rounded else usual_step(time_s)
    if not period > 0:
        raise StridepodError("time does not advance")
    if (time_s[-1] - time_s[0]) / period > MAX_SLOTS:
        raise StridepodError(f"the recording spans over the limit of {MAX_SLOTS:,} sample periods")
    burst = 1 if rounded else _burst_rows(steps, period)
    # Rounding alone makes steps of up to the whole number of ticks above the period.
    late = rounded[0] * (np.ceil(period / rounded[0]) + 0.5) / period if rounded else _LATE_STEP
    if burst == 1:
        time_s = _without_stalls(time_s, period)
    smoothing = max(round(_SMOOTHING_S / period), 8 * burst, 32)
    for _ in range(3):  # counting the samples of a long gap takes a precise period
        rows, sizes = _find_gaps(time_s, period, burst, late)
        slots, times = _stretch_means(time_s, rows, sizes, smoothing, cut=burst == 1)
        guess, period = period, _slope(slots, times) or period
        if abs(period / guess - 1) * max(sizes.max(initial=0), _LOOK_AHEAD * burst) < _NEGLIGIBLE:
            break
    start_s, rate_hz = _round_off(float(time_s[0]), slots, times, period)
    steady = start_s + slots / rate_hz
    drift = np.array([steady, times - steady])
    if np.abs(drift[1]).max() < _NEGLIGIBLE * period:
        drift = drift[:, :0]
    grid = Grid(
        start_s=start_s, rate_hz=rate_hz, gap_rows=rows, gap_sizes=sizes, drift=drift, burst=burst
    )
    return grid if rounded else _judged(grid, time_s, smoothing)


def usual_step(stamps: Floats) -> float:
    """The step from one sample to the next, whatever the gaps, bursts and rounding."""
    parts = _excerpts(stamps)
    steps = np.diff(parts, axis=1)
    rough = _median_step(parts, _LONG_LAG)
    if rounded := _rounded_clock(steps):
        return rounded[1]
    if np.mean(steps <= _SHARED_STEP * rough) > _BURST_SHARE:
        return _step_in_bursts(parts, steps)
    for _ in range(4):
        usual = steps[(steps > _USUAL_STEP[0] * rough) & (steps < _USUAL_STEP[1] * rough)]
        rough = float(usual.mean() if usual.size else np.median(steps))
    return rough


def _excerpts(stamps: Floats) -> Floats:
    firsts = _excerpt_starts(len(stamps))
    return np.array([stamps[first : first + _EXCERPT_ROWS] for first in firsts])


def _excerpt_starts(rows: int) -> list[int]:
    parts = min(-(-rows // _EXCERPT_ROWS), _EXCERPTS)
    return [int(first) for first in np.linspace(0, max(rows - _EXCERPT_ROWS, 0), parts)]


def _median_step(parts: Floats, lag: int) -> float:
    lag = max(min(lag, parts.shape[1] // 4), 1)
    return float(np.median(parts[:, lag:] - parts[:, :-lag])) / lag


def _step_in_bursts(parts: Floats, steps: Floats) -> float:
    """Samples that share a stamp, or nearly, are timed from the start of one burst to another's."""
    rising = steps[steps > 0]
    if not rising.size:
        return float(np.median(steps))
    wide = min(float(rising.mean()), float(np.percentile(rising, 90))) / 2
    periods = []
    for stamps, part_steps in zip(parts, steps, strict=True):
        starts = np.flatnonzero(part_steps >= wide) + 1
        lag = max(min(16, len(starts) // 4), 1)
        spans = stamps[starts[lag:]] - stamps[starts[:-lag]]
        periods.append(spans / (starts[lag:] - starts[:-lag]))
    found = np.concatenate(periods)
    return float(np.median(found)) if found.size else 0.0


def doubtful_tick(time_s: Floats) -> float | None:
    """The tick of stamps that cannot tell by themselves whether they are rounded or lack rows."""
    steps = np.diff(_excerpts(time_s), axis=1)
    rounded = _rounded_clock(steps, any_tick=True)
    return rounded[0] if rounded and not _rounded_clock(steps) else None


def _rounded_clock(steps: Floats, any_tick: bool = False) -> tuple[float, float] | None:
    """The tick and the period, if the stamps are rounded to a tick near the period.

    At 95 Hz, stamps in hundredths of a second step by two ticks at every 19th row, and at 104 Hz
    by none at every 26th. Chance never loses samples so regularly, but a logger may drop every nth.
    So double steps are believed only of a tick of 1 ms, unless `any_tick` is allowed.
    """
    tick = float(np.median(steps))
    if not tick > 0:
        return None
    extra = steps / tick - 1
    if np.mean(np.abs(extra - np.rint(extra)) < 10 * _TICK_ERROR) < _REGULAR_SHARE:
        return None
    slips = np.where(np.abs(extra) < 1.5, np.rint(extra), 0)
    sign = np.sign(slips.sum())
    is_ms = np.isclose(tick, 10.0 ** np.arange(-3, 7, 3), _TICK_ERROR, 0).any()  # in any unit
    if not sign or (sign > 0 and not (is_ms or any_tick)):
        return None
    # Jitter can make a stamp slip to and fro, so only the first slip to each new level counts.
    levels = np.maximum.accumulate(np.cumsum(sign * slips, axis=1), axis=1)
    beats = np.concatenate([np.diff(np.flatnonzero(np.diff(part))) for part in levels])
    if len(beats) < _FEWEST_BEATS:
        return None
    middle = np.sort(beats)[len(beats) // 2]
    beat = float(beats[np.abs(beats - middle) <= max(1, _BEAT_ERROR * middle)].mean())
    if np.mean(np.abs(beats - beat) < max(1, _BEAT_ERROR * beat)) < _REGULAR_SHARE:
        return None
    if beat * len(beats) < _REGULAR_SHARE * steps.size:  # only a stretch, such as a stall's end
        return None
    return tick, float(tick * (1 + sign / beat))


def _burst_rows(steps: Floats, period: float) -> int:
    """How many rows come with one stamp, or nearly; 1 if each has its own."""
    own = float(np.mean(steps > _SHARED_STEP * period))
    return 1 if own > 1 - _BURST_SHARE else max(round(1 / max(own, 1 / steps.size)), 2)


def _without_stalls(time_s: Floats, period: float) -> Floats:
    """Put back the stamps of samples that waited in a buffer while the logger was busy."""
    rows = np.flatnonzero(np.diff(time_s[:-4]) > _STALL_STEP * period) + 1
    rows = rows[time_s[rows + 3] - time_s[rows] < 3 * _CATCHING_UP * period]
    mended = time_s.copy() if rows.size else time_s
    for row in rows[::-1].tolist():
        reach = min(round(4 * (time_s[row] - time_s[row - 1]) / period), _LONGEST_STALL)
        ahead = mended[row : row + reach]
        delay = ahead - period * np.arange(len(ahead))
        late = int(np.argmax(delay < delay.min() + period / 2))
        ahead[:late] = np.maximum(delay.min() + period * np.arange(late), time_s[row - 1])
    return mended


def _find_gaps(time_s: Floats, period: float, burst: int, late: float) -> tuple[Ints, Ints]:
    """The rows that follow lost samples, of those whose step is over `late`, and how many."""
    ahead = _LOOK_AHEAD if burst == 1 else _LOOK_AHEAD + 4 * burst
    rows = np.flatnonzero(np.diff(time_s) > late * period) + 1
    after = _least_delay(time_s, rows, ahead, period)

    def rises(rows: Ints, after: Floats) -> Floats:
        before = np.maximum(rows - ahead, np.concatenate([[0], rows[:-1]]))
        return after - _least_delay(time_s, before, ahead, period)

    rise = rises(rows, after)
    # Lost samples only ever raise the delay, so its falls show how much of a rise is chance.
    falls = -rise[rise < 0]
    chance = 2.5 * float(np.percentile(falls, 95)) if falls.size >= 10 else 0.0
    # A radio loses whole packets. A coarse clock's ticks differ by a row or two.
    packet = min(burst, _LARGEST_PACKET)
    least = _LEAST_RISE if burst == 1 else max(chance, _LEAST_PACKET_RISE * packet)
    # The last few stamps may be late without the time to make up for it.
    lost = (rise > least) & ((rows < len(time_s) - 2 * burst) | (rise > least + burst))
    # Measured again from further back, now that the merely late stamps are out of the way.
    sizes = np.rint(rises(rows[lost], after[lost])).astype(np.int64)
    return rows[lost][sizes > 0], sizes[sizes > 0]


def _least_delay(time_s: Floats, firsts: Ints, ahead: int, period: float) -> Floats:
    """In periods, over the rows from each of `firsts` on."""
    delays = [np.empty(0)]
    chunk = max((1 << 18) // ahead, 1)
    for first in range(0, len(firsts), chunk):
        rows = np.minimum(firsts[first : first + chunk, None] + np.arange(ahead), len(time_s) - 1)
        delays.append(((time_s[rows] - time_s[0]) / period - rows).min(axis=1))
    return np.concatenate(delays)


def _stretch_means(
    time_s: Floats, rows: Ints, sizes: Ints, size: int, cut: bool
) -> tuple[Floats, Floats]:
    """The mean slot and mean time of each stretch of rows, in which jitter cancels."""
    edges = np.arange(0, max(len(time_s) - size // 2, 1), size)
    if cut:  # a logger may resume after a long gap with another phase
        edges = np.union1d(edges, rows[sizes > _LONG_GAP])
    counts = np.diff(edges, append=len(time_s))
    times = np.add.reduceat(time_s - time_s[0], edges) / counts
    # Each gap delays the rest of its own stretch, and all of the later ones.
    stretch = np.searchsorted(edges, rows, side="right") - 1
    whole = np.bincount(stretch, sizes, len(edges))
    rest = np.bincount(stretch, sizes * ((edges + counts)[stretch] - rows), len(edges))
    slots = edges + (counts - 1) / 2 + np.cumsum(whole) - whole + rest / counts
    return slots, time_s[0] + times


def _slope(slots: Floats, times: Floats) -> float | None:
    if len(slots) < 2:
        return None
    centred = slots - slots.mean()
    return max(float(centred @ (times - times[0]) / (centred @ centred)), 0.0)


def _round_off(first_s: float, slots: Floats, times: Floats, period: float) -> tuple[float, float]:
    """The start and the rate: the first stamp and whole mHz where those fit just as well."""
    rate_hz = round(1 / period, 3)
    if rate_hz and np.abs(first_s + slots / rate_hz - times).max() < _NEGLIGIBLE * period:
        return first_s, rate_hz
    return float(np.mean(times - slots * period)), 1 / period


def _judged(grid: Grid, time_s: Floats, smoothing: int) -> Grid:
    """The grid, or an uneven one if the stamps wander from it more than jitter explains."""
    period, burst = 1 / grid.rate_hz, grid.burst
    length = min(len(time_s), _EXCERPT_ROWS)
    rows = np.add.outer(_excerpt_starts(len(time_s)), np.arange(length))
    error = (time_s[rows] - grid.times(rows)) / period
    # Jitter changes from row to row by more than its own size. A wandering clock does not.
    jitter = float(np.diff(error, axis=1).std())
    wanders = float(error.std()) > max(_WANDER_SD, _WANDER_OVER_JITTER * jitter)
    spans, changes = np.diff(grid.drift, axis=1)
    long = spans > 0.9 * smoothing * period
    wander = np.abs(changes[long] / spans[long])
    too_far = wander > _MAX_RATE_WANDER * burst**0.5
    off_rate = too_far.size > 0 and float(too_far.mean()) > _OFF_RATE_SHARE
    if burst > 1 and off_rate:
        raise StridepodError(
            "the time stamps come in bursts at no steady rate; "
            "to ignore them, give --columns time=none and --rate"
        )
    if burst > 1 or not (wanders or off_rate):
        return grid
    steps = np.diff(_excerpts(time_s), axis=1)
    period = float(steps[steps < _UNEVEN_GAP_STEP * period].mean())
    gap_rows = np.flatnonzero(np.diff(time_s) > _UNEVEN_GAP_STEP * period) + 1
    return Grid(
        start_s=float(time_s[0]),
        rate_hz=round(1 / period, 3),
        gap_rows=gap_rows,
        gap_sizes=np.rint((time_s[gap_rows] - time_s[gap_rows - 1]) / period).astype(np.int64) - 1,
        drift=grid.drift[:, :0],
        uneven=True,
    )
