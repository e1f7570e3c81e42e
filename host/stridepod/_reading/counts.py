"""A recording as a node would have seen it: 16-bit counts at a steady rate, with known gaps."""

import bisect
import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from stridepod._model.errors import StridepodError
from stridepod._model.recording import Counts, Recording
from stridepod._model.settings import Sensor
from stridepod._model.text import counted
from stridepod._model.warnings import Code, Remarks
from stridepod._reading.checks.frozen import (
    Runs,
    fewest_frozen_rows,
    frozen_runs,
    frozen_runs_of,
    frozen_text,
    live_part,
)
from stridepod._reading.clock.grid import Grid, fit_grid
from stridepod._reading.clock.resample import resampled_blocks, source_times, target_grid
from stridepod._reading.store import BLOCK_ROWS, blocks, release
from stridepod._reading.units.ranges import choose_sensor

# The core takes 50 to 1000 Hz, and a tenth more either way for a sensor's own error.
LEAST_HZ, _MOST_HZ = 45, 1100
COARSE_HZ = 90  # well under a nominal 100 Hz
_FASTEST_HZ = 110_000  # past any IMU, so the unit of time must be wrong
_HEAVY_LOSS = 0.05  # of the samples; more is a warning, and less a note


def to_counts(recording: Recording, sensor: Sensor | None = None) -> Counts:
    """Put a recording on a steady clock and 16-bit scales: its own, or those of `sensor`.

    The samples stay as they are wherever they can. They are interpolated only if their clock is
    really uneven, or if the rate must change. Frozen samples stay identical even then.
    """
    remarks = Remarks()
    source = fit_grid(recording.time_s)
    check_rate(source.rate_hz)
    rate_hz = source.rate_hz
    if rate_hz > _MOST_HZ:
        rate_hz /= math.ceil(rate_hz / _MOST_HZ)
    frozen = frozen_runs_of(recording.acc, recording.gyr, source.rate_hz)
    sensor = sensor or choose_sensor(live_part(recording, frozen), rate_hz, remarks)
    scales = np.repeat([sensor.acc_mps2_per_count, sensor.gyro_dps_per_count], 3)
    signals: Iterator[tuple[int, NDArray[np.floating]]]
    if source.uneven or sensor.rate_mhz != round(source.rate_hz * 1000):
        grid, rows = target_grid(recording, source, sensor.rate_hz)
        clip_levels = scales * np.repeat([sensor.acc_clip, sensor.gyro_clip], 3)
        signals = itertools.chain(
            resampled_blocks(recording, source, grid, rows, clip_levels),
            _frozen_blocks(recording, frozen, source, grid, rows),
        )
        origin = "an uneven clock" if source.uneven else f"{source.rate_hz:.5g} Hz"
        remarks.note(f"resampled from {origin} to {grid.rate_hz:.5g} Hz")
    else:
        grid, rows, signals = source, len(recording.time_s), _own_blocks(recording)
    samples = np.empty((rows, 6), np.int16)
    per_unit = np.tile((1 / scales).astype(np.float32), (BLOCK_ROWS, 1))
    for first, block in signals:
        scaled = block.astype(np.float32, copy=False) * per_unit[: len(block)]
        samples[first : first + len(block)] = np.rint(scaled.clip(-32768, 32767, scaled), scaled)
    _remark_on_clock(source, len(recording.time_s), remarks)
    _remark_on_frozen(samples, grid, remarks)
    return Counts(
        samples=samples,
        sensor=sensor,
        rate_hz=grid.rate_hz,
        start_s=grid.start_s,
        gaps=tuple(zip(grid.gap_rows.tolist(), grid.gap_sizes.tolist(), strict=True)),
        drift=grid.drift,
        remarks=remarks,
    )


def check_rate(rate_hz: float) -> None:
    if not LEAST_HZ <= rate_hz <= _FASTEST_HZ:
        cause = "low: strides need at least 50 Hz" if rate_hz < LEAST_HZ else "high for an IMU"
        raise StridepodError(
            f"the sample rate of {rate_hz:.4g} Hz is too {cause}; "
            "if that is not the rate, check --time-unit or --rate"
        )


def _own_blocks(recording: Recording) -> Iterator[tuple[int, NDArray[np.floating]]]:
    for first, acc in blocks(recording.acc):
        gyr = recording.gyr[first : first + len(acc)]
        yield first, np.column_stack([*acc.T, *gyr.T])  # three times as quick as `hstack`
        release(recording.gyr)


def _frozen_blocks(
    recording: Recording, frozen: Runs, source: Grid, target: Grid, rows: int
) -> Iterator[tuple[int, NDArray[np.floating]]]:
    """The held readings on the target's rows. Interpolation alone would wear a run's ends away."""

    def row_from(time_s: float) -> int:
        return bisect.bisect_left(
            range(rows), time_s, key=lambda row: target.times(np.array([row]))[0]
        )

    fewest = fewest_frozen_rows(target.rate_hz)
    for first, end in frozen:
        held = np.concatenate([recording.acc[first], recording.gyr[first]])
        first_s, last_s = source_times(recording, source, np.array([first, end - 1]))
        start = max(min(row_from(first_s), rows - fewest), 0)
        stop = min(max(row_from(last_s + 0.5 / source.rate_hz), start + fewest), rows)
        for row, block in blocks(np.broadcast_to(held, (stop - start, 6))):
            yield start + row, block


def _remark_on_frozen(samples: NDArray[np.int16], grid: Grid, remarks: Remarks) -> None:
    """Judged on the counts, so that it names just what the core takes for frozen."""
    first, end = frozen_runs(samples, grid.rate_hz).T
    if len(first):
        remarks.warn(
            Code.FROZEN.says(
                f"{frozen_text(grid.times(first), (end - first) / grid.rate_hz)}: nothing is "
                "measured there, as in a gap; check the sensor's wiring and the logger"
            )
        )


def _remark_on_clock(grid: Grid, rows: int, remarks: Remarks) -> None:
    if grid.rate_hz < COARSE_HZ:
        remarks.warn(
            Code.LOW_RATE.says(
                f"the sample rate of {grid.rate_hz:.4g} Hz is low: impacts fall between samples, "
                "so lengths and contact times are rough; record at 200 Hz or more"
            )
        )
    if grid.burst > 2:
        remarks.note(f"about {grid.burst} rows share each stamp; they give {grid.rate_hz:.5g} Hz")
    if lost := int(grid.gap_sizes.sum()):
        share = lost / (lost + rows)
        gaps = counted(len(grid.gap_rows), "gap")
        tell = remarks.warn if share > _HEAVY_LOSS else remarks.note
        tell(
            Code.SAMPLES_LOST.says(
                f"{counted(lost, 'sample')} ({100 * share:.2g} %) lost in {gaps}"
            )
        )
