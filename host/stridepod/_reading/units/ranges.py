"""Chooses the scales of the counts, and finds the levels at which they count as clipped."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stridepod._model.recording import Recording
from stridepod._model.settings import STANDARD_GRAVITY, Sensor
from stridepod._model.warnings import Code, Remarks
from stridepod._reading.store import BLOCK_ROWS, blocks, release

Signal = NDArray[np.floating]

_BAND = 0.01  # calibration and noise blur a plateau by about this share of its level
_AXES_AGREE = 0.9  # the axes of one sensor clip at least this near to its greatest reading
# A logger that calibrates after the sensor has clipped mixes the other axes in, so that the plateau
# differs from peak to peak by up to this share.
_WANDER = 0.03
_ENOUGH_EVIDENCE = 4  # two flat tops of four samples, or five equal samples
_MAX_EXAMINED = 300  # runs of samples, on each side of each axis

_NOMINAL = Sensor(rate_mhz=0)
_FULL_SCALE = 32768
_MARGIN = 0.99  # calibration moves a sensor's greatest reading a little from its range
_BEYOND = 1.03  # readings this far past the stated range show that it is not the limit
_FAR_BEYOND = 1.2  # ST's gyroscopes read up to 15 % past theirs


def block_peaks(signal: Signal) -> NDArray[np.float64]:
    """The greatest magnitude in each block of rows."""
    return np.array([max(block.max(), -block.min()) for _, block in blocks(signal)], np.float64)


def find_plateau(
    signal: Signal, peaks: NDArray[np.float64], least: float, full_scales: Sequence[float]
) -> float | None:
    """The magnitude from which on a reading is clipped, or None if no clipping is evident.

    No sensor clips below `least`. An impact may clip for just one sample, which shows only
    where such peaks pile up at one of `full_scales`.
    """
    peak = float(peaks.max(initial=0))
    if peak < 0.95 * least:
        return None
    levels, evidence = [], 0
    for axis, rows, values in _high_samples(signal, peaks, 0.9 * _AXES_AGREE * peak):
        sizes = np.abs(values)
        top = float(sizes.max())
        if top < _AXES_AGREE * peak:
            continue
        off_scale = min((abs(top / scale - 1) for scale in full_scales), default=1)
        if off_scale < _WANDER and _piled_peaks(rows, sizes) >= (2 if off_scale < _BAND else 4):
            levels.append(top)
            evidence += _ENOUGH_EVIDENCE
        for run in _tops(rows, sizes)[:_MAX_EXAMINED]:
            if weight := _flatness(signal[:, axis], run):
                levels.append(float(np.abs(signal[run, axis]).max()))
                evidence += weight
    release(signal)
    return (1 - _BAND) * min(levels) if evidence >= _ENOUGH_EVIDENCE else None


def _runs_of(rows: NDArray[np.intp]) -> list[NDArray[np.intp]]:
    return np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1, 0)


def _piled_peaks(rows: NDArray[np.intp], sizes: Signal) -> int:
    """The peaks in the top band. None count if they are round: more samples then lie just under."""
    at_top = sizes >= (1 - _BAND) * sizes.max()
    near_top = np.count_nonzero(sizes > (1 - 8 * _BAND) * sizes.max())
    return len(_runs_of(rows[at_top])) if np.count_nonzero(at_top) >= near_top / 2 else 0


def _tops(rows: NDArray[np.intp], sizes: Signal) -> list[NDArray[np.intp]]:
    """The runs of rows within the band of their own peak, for the peaks near the highest."""
    high = sizes >= (1 - _WANDER - _BAND) * sizes.max()
    rows, sizes = rows[high], sizes[high]
    begins = np.flatnonzero(np.diff(rows, prepend=-2) != 1)
    own_peak = np.repeat(np.maximum.reduceat(sizes, begins), np.diff(begins, append=len(rows)))
    near_highest = own_peak >= (1 - _WANDER) * sizes.max()
    return _runs_of(rows[near_highest & (sizes >= (1 - _BAND) * own_peak)])


def _high_samples(
    signal: Signal, peaks: NDArray[np.float64], least: float
) -> list[tuple[int, NDArray[np.intp], Signal]]:
    """For each side of each axis that passes `least`: the axis, the rows and the readings."""
    places, readings, found = [], [], 0
    for block in np.argsort(-peaks, kind="stable"):  # the highest first; a few are evidence enough
        if peaks[block] < least or found > BLOCK_ROWS // 8:
            break
        flat = signal[block * BLOCK_ROWS : (block + 1) * BLOCK_ROWS].ravel()
        high = np.flatnonzero(np.abs(flat) >= least)
        places.append(high + 3 * block * BLOCK_ROWS)
        readings.append(flat[high])
        found += len(high)
        release(signal)
    (rows, axes), values = np.divmod(np.concatenate(places), 3), np.concatenate(readings)
    sides = [(axis, (axes == axis) & (sign * values > 0)) for axis in range(3) for sign in (1, -1)]
    return [(axis, rows[side], values[side]) for axis, side in sides if side.any()]


def _flatness(axis: Signal, run: NDArray[np.intp]) -> int:
    """Evidence that the signal turns a corner at both ends of a level run, as no smooth peak does.

    A parabola that stays within the band over a run has fallen by about four bands half a run
    further out. Two samples can tie by chance, so the shortest runs must be exactly level.
    """
    reach = (len(run) + 1) // 2
    if len(run) < 2 or run[0] < reach or run[-1] + reach >= len(axis):
        return 0
    top = axis[run]
    sides = axis[[run[0] - reach, run[-1] + reach]] / top[0]
    if (top == top[0]).all() and sides.max() < 1 - 4 * _BAND:
        return len(run) - 1
    # Two humps can make a long level top too, but a long clipped one has far steeper sides.
    least_fall = (8 + 0.4 * min(len(run), 30)) * _BAND
    return len(run) // 2 if len(run) >= 4 and sides.max() < 1 - least_fall else 0


@dataclass(frozen=True)
class _Kind:
    name: str
    unit: str
    option: str
    unit_size: float  # the unit of the range, in the recording's
    steps: dict[int, int]  # range: the size of a count, as ST's IMUs and so the nodes have it
    step_size: float  # the unit of those sizes, in that of the range
    usual_range: int
    impact_ranges: tuple[int, ...]  # those that only the briefest peaks reach


_ACC = _Kind(
    "accelerometer",
    "g",
    "--acc-range",
    STANDARD_GRAVITY,
    {g: 30_500 * g for g in (2, 4, 8, 16, 32)},
    1e-9,
    32,
    (8, 16, 24),
)
_GYRO = _Kind(
    "gyroscope",
    "deg/s",
    "--gyro-range",
    1.0,
    {dps: 35 * dps for dps in (250, 500, 1000, 2000, 4000)},
    1e-6,
    2000,
    (),
)


def choose_sensor(recording: Recording, rate_hz: float, remarks: Remarks) -> Sensor:
    acc_step, acc_clip = _choose(_ACC, recording.acc, recording.acc_range_g, remarks)
    gyro_step, gyro_clip = _choose(_GYRO, recording.gyr, recording.gyro_range_dps, remarks)
    return Sensor(
        rate_mhz=round(rate_hz * 1000),
        acc_ng_per_count=acc_step,
        gyro_udps_per_count=gyro_step,
        acc_clip=acc_clip,
        gyro_clip=gyro_clip,
    )


def _choose(
    kind: _Kind, signal: NDArray[np.floating], stated: float | None, remarks: Remarks
) -> tuple[int, int]:
    """The size of a count, and the count from which on a reading is clipped."""
    peaks = block_peaks(signal)
    peak = float(peaks.max(initial=0)) / kind.unit_size
    if stated and peak > _FAR_BEYOND * stated:
        remarks.warn(
            Code.UNITS.says(f"the {kind.name} reads {peak:.4g} {kind.unit}, past its {kind.option}")
        )
    step = _step(kind, stated or kind.usual_range, peak)
    count = step * kind.step_size
    limits = [_NOMINAL.acc_clip * count]
    full_scales = [scale * kind.unit_size for scale in kind.impact_ranges]
    plateau = find_plateau(signal, peaks, min(kind.steps) * kind.unit_size, full_scales)
    if plateau and peak < limits[0]:
        limits.append(plateau / kind.unit_size)
        remarks.note(f"the {kind.name} seems to clip at {limits[-1] / _MARGIN:.4g} {kind.unit}")
    if stated and peak <= _BEYOND * stated:
        limits.append(_MARGIN * stated)
    return step, round(min(limits) / count)


def _step(kind: _Kind, least_range: float, peak: float) -> int:
    for scale, step in kind.steps.items():
        if scale >= least_range and peak <= 1.002 * _FULL_SCALE * step * kind.step_size:
            return step
    return max(kind.steps.values())
