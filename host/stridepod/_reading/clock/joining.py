"""Puts sensors that were logged apart onto one clock."""

from collections.abc import Iterator

import numpy as np

from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError
from stridepod._model.text import counted
from stridepod._model.warnings import Code
from stridepod._reading.clock.grid import fit_grid, usual_step
from stridepod._reading.clock.resample import cubic
from stridepod._reading.columns.rows import Rows, Signal
from stridepod._reading.counts import LEAST_HZ
from stridepod._reading.store import Store, blocks, release

_FASTER = 1.2  # a gyroscope must have this many times the accelerometer's rate to set the clock
_LEAST_OVERLAP = 0.5  # of the shorter signal's duration; with less they are not one recording
_FULL_OVERLAP = 0.9  # of the longer one's; with less, the user is warned of what is left out
_SLACK = 0.01  # of a sample period, so that rounding loses no row at the edge of a gap
_CLIPPING_BAND = 0.02  # of the low-g sensor's top reading; the two sensors' gains differ by this
_GREATEST_GAIN = 2.0  # between their RMS values; more is another unit, and not clipping
_LEAST_CORRELATION = 0.7  # on each axis, between two accelerometers in one housing


def join_sensors(acc: Rows, gyr: Rows) -> Rows:
    """At the accelerometer's times, since impacts interpolate worst, unless it is much slower."""
    acc_hz, gyro_hz = (1 / usual_step(each.stamps) for each in (acc, gyr))
    if min(acc_hz, gyro_hz) < LEAST_HZ:
        sensor = "accelerometer" if acc_hz < gyro_hz else "gyroscope"
        raise StridepodError(
            f"the {sensor}'s rate of {min(acc_hz, gyro_hz):.4g} Hz is too low: strides need at "
            "least 50 Hz; if that is not the rate, check --time-unit or --rate"
        )
    base, other = (gyr, acc) if gyro_hz > _FASTER * acc_hz else (acc, gyr)
    moved = _resampled(other, base)  # which also drops rows of `base`
    base.signals |= moved
    base.joined = True
    base.remarks.note(
        f"the accelerometer at {acc_hz:.4g} Hz and the gyroscope at {gyro_hz:.4g} Hz joined by time"
    )
    return base


def add_gravity(linear: Rows, gravity: Rows) -> None:
    moved = _resampled(gravity, linear)["acc"]
    for first, block in blocks(linear.signals["acc"]):
        block += moved[first : first + len(block)]
    linear.remarks.note("the logger's gravity added back to its acceleration")


def mend_clipping(low_g: Rows, high_g: Rows) -> None:
    """The low-g sensor is far less noisy, so the high-g one is used only where that one clips."""
    _check_overlap(low_g, high_g)
    acc, times = low_g.signals["acc"], _sample_times(high_g.stamps)
    wanted = _sample_times(low_g.stamps)
    peak = max(float(np.abs(block).max()) for _, block in blocks(acc))
    mends, products = [], np.zeros((3, 3))
    for first, high in _interpolated(times, high_g.signals["acc"], wanted):
        low, at = acc[first : first + len(high)], wanted[first : first + len(high)]
        inside = ((at >= times[0]) & (at <= times[-1]))[:, None]
        products += [
            (a * b * inside).sum(axis=0) for a, b in ((low, high), (low, low), (high, high))
        ]
        clipped = (np.abs(low) >= (1 - _CLIPPING_BAND) * peak) & inside
        rows, axes = np.nonzero(clipped & (high * np.sign(low) > (1 + _CLIPPING_BAND) * peak))
        mends.append((first + rows, axes, high[rows, axes]))
    correlation = products[0] / np.sqrt(products[1] * products[2] + 1e-30)
    gain = float(np.sqrt(products[2].sum() / products[1].sum()))
    if correlation.min() < _LEAST_CORRELATION or not 1 / _GREATEST_GAIN < gain < _GREATEST_GAIN:
        low_g.remarks.warn(
            Code.SENSOR_LEFT_OUT.says(
                "the high-g accelerometer is not used, since it does not follow the low-g one; "
                "check that both are of one sensor and trial, in one unit"
            )
        )
        return
    for rows, axes, values in mends:
        acc[rows, axes] = values
    mended = counted(sum(len(rows) for rows, _, _ in mends), "clipped reading")
    low_g.remarks.note(f"the high-g accelerometer stands in for {mended}")


def _resampled(other: Rows, base: Rows) -> dict[str, Signal]:
    """`other`'s signals at `base`'s times. `base` loses its rows where `other` has a gap."""
    _check_overlap(base, other)
    times, wanted = _sample_times(other.stamps), _sample_times(base.stamps)
    grid = fit_grid(other.stamps)
    slack = _SLACK / grid.rate_hz
    starts = times[np.concatenate([[0], grid.gap_rows])] - slack
    ends = times[np.concatenate([grid.gap_rows, [len(times)]]) - 1] + slack
    run = np.searchsorted(starts, wanted, side="right") - 1
    covered = (run >= 0) & (wanted <= ends[run])
    base.keep(covered)
    base.take_remarks(other)
    moved = {}
    for name, signal in other.signals.items():
        store = Store(signal.shape[1])
        for _, block in _interpolated(times, signal, wanted[covered]):
            store.append(block)
        moved[name] = store.finish()
    return moved


def _check_overlap(first: Rows, second: Rows) -> None:
    spans = [(float(each.stamps[0]), float(each.stamps[-1])) for each in (first, second)]
    shared_s = min(end for _, end in spans) - max(start for start, _ in spans)
    durations = [end - start for start, end in spans]
    if shared_s < _LEAST_OVERLAP * min(durations):
        apart = " and ".join(f"{start:.12g} to {end:.12g} s" for start, end in spans)
        raise StridepodError(
            f"the two sensors' times hardly overlap ({apart}), so they are not one recording; "
            "if another column holds a clock that they share, name it with --columns time=..."
        )
    if shared_s < _FULL_OVERLAP * max(durations):
        first.remarks.warn(
            Code.ROWS_LEFT_OUT.says(
                f"the sensors overlap for only {shared_s:.1f} s of {max(durations):.1f} s; "
                "check that their files are whole, and of one trial"
            )
        )


def _sample_times(stamps: Floats) -> Floats:
    """When the samples were taken, without the jitter of their stamps."""
    grid = fit_grid(stamps)
    return stamps if grid.uneven else grid.times(np.arange(len(stamps)))


def _interpolated(times: Floats, signal: Signal, wanted: Floats) -> Iterator[tuple[int, Floats]]:
    margin = 3  # rows; a cubic looks at two on each side
    for first, part in blocks(wanted):
        low, high = np.searchsorted(times, part[[0, -1]])
        rows = np.arange(max(low - margin, 0), min(high + margin, len(times)))
        rows = rows[np.diff(times[rows], prepend=-np.inf) > 0]
        known = signal[rows].astype(np.float64)
        release(signal)
        # A cubic overshoots a clipped plateau, which would hide the clipping.
        limits = np.fmin.reduce(known, axis=0), np.fmax.reduce(known, axis=0)
        yield first, cubic(times[rows], known, part).clip(*limits)
