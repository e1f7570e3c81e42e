"""Moves samples to another steady clock: for uneven stamps, very high rates and a node's rate."""

import bisect
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from stridepod._model.arrays import Floats
from stridepod._model.recording import Recording
from stridepod._reading.clock.grid import Grid, Ints
from stridepod._reading.store import BLOCK_ROWS, release

_PASS_BAND = 0.42  # the anti-aliasing filter passes up to this share of the new rate
_FILTER_PERIODS = 6  # the filter reaches this many periods of the new rate to each side
_UNFILTERED_RATIO = 1.1  # of the rates; up to this, too little can alias to need a filter
_SLACK = 1e-3  # of a period, so that rounding loses no sample at the ends of a run


def target_grid(recording: Recording, grid: Grid, rate_hz: float) -> tuple[Grid, int]:
    """A grid at the new rate and its number of rows. It has gaps where the recording does."""
    rows = len(recording.time_s)
    starts = source_times(recording, grid, np.concatenate([[0], grid.gap_rows]))
    ends = source_times(recording, grid, np.concatenate([grid.gap_rows, [rows]]) - 1)
    first = np.ceil((starts - starts[0]) * rate_hz - _SLACK).astype(np.int64)
    last = np.floor((ends - starts[0]) * rate_hz + _SLACK).astype(np.int64)
    first, last = first[last >= first], last[last >= first]
    filled, missing = np.cumsum(last - first + 1), first[1:] - last[:-1] - 1
    target = replace(
        grid,
        start_s=float(starts[0]),
        rate_hz=rate_hz,
        gap_rows=filled[:-1][missing > 0],
        gap_sizes=missing[missing > 0],
        drift=grid.drift[:, :0],
        uneven=False,
    )
    return target, int(filled[-1])


def resampled_blocks(
    recording: Recording, grid: Grid, target: Grid, rows: int, clip_levels: Floats
) -> Iterator[tuple[int, Floats]]:
    """Each block's first row, and its six signals at the target's times."""
    ratio = grid.rate_hz / target.rate_hz
    taps = _low_pass(ratio)
    size = max(int(BLOCK_ROWS / max(ratio, 1)), 1)
    for first in range(0, rows, size):
        wanted = target.times(np.arange(first, min(first + size, rows)))
        low, high = _rows_around(recording, grid, wanted, len(taps) // 2 + 3)
        times = source_times(recording, grid, np.arange(low, high))
        signals = np.hstack([recording.acc[low:high], recording.gyr[low:high]]).astype(np.float64)
        release(recording.acc)
        release(recording.gyr)
        distinct = np.diff(times, prepend=-np.inf) > 0
        times, signals = times[distinct], signals[distinct]
        moved = cubic(times, _filtered(signals, taps), wanted)
        # Filtering rounds a plateau off, and the stride would lose its flag.
        within = (times >= wanted[0]) & (times < wanted[-1] + 1 / target.rate_hz)
        row, axis = np.nonzero((np.abs(signals) >= clip_levels) & within[:, None])
        nearest = np.rint(np.interp(times[row], wanted, np.arange(len(wanted)))).astype(int)
        moved[nearest, axis] = signals[row, axis]
        yield first, moved


def source_times(recording: Recording, grid: Grid, rows: Ints) -> Floats:
    return recording.time_s[rows] if grid.uneven else grid.times(rows)


def _rows_around(recording: Recording, grid: Grid, wanted: Floats, margin: int) -> tuple[int, int]:
    count = len(recording.time_s)

    def row_at(time_s: float) -> int:
        return bisect.bisect(
            range(count), time_s, key=lambda row: source_times(recording, grid, np.array([row]))[0]
        )

    return max(row_at(wanted[0]) - margin, 0), min(row_at(wanted[-1]) + margin, count)


def _low_pass(ratio: float) -> Floats:
    """A symmetric filter, which delays nothing. A rate that hardly falls needs none."""
    if ratio < _UNFILTERED_RATIO:
        return np.ones(1)
    reach = round(_FILTER_PERIODS * ratio)
    taps = np.sinc(np.arange(-reach, reach + 1) * 2 * _PASS_BAND / ratio) * np.hamming(
        2 * reach + 1
    )
    return np.asarray(taps / taps.sum())


def _filtered(signals: Floats, taps: Floats) -> Floats:
    padded = np.pad(signals, ((len(taps) // 2,) * 2, (0, 0)), mode="edge")
    return np.column_stack([np.convolve(axis, taps, mode="valid") for axis in padded.T])


def cubic(times: Floats, signals: Floats, wanted: Floats) -> NDArray[np.float64]:
    """Hermite interpolation, which flattens an impact's peak far less than straight lines do."""
    times, wanted = times - times[0], wanted - times[0]
    after = np.minimum(np.arange(len(times)) + 1, len(times) - 1)
    before = np.maximum(np.arange(len(times)) - 1, 0)
    slopes = (signals[after] - signals[before]) / (times[after] - times[before])[:, None]
    row = (np.searchsorted(times, wanted, side="right") - 1).clip(0, len(times) - 2)
    width = (times[row + 1] - times[row])[:, None]
    x = ((wanted - times[row])[:, None] / width).clip(0, 1)
    rise = signals[row + 1] - signals[row]
    bend = (1 - x) * (slopes[row] * width - rise) - x * (slopes[row + 1] * width - rise)
    return np.asarray(signals[row] + x * rise + x * (1 - x) * bend)
