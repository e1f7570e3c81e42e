"""From counts to frames: the calibrated, evenly spaced signals that every later stage reads."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stridepod._model.arrays import Floats
from stridepod._model.recording import Counts, Recording
from stridepod._model.settings import STANDARD_GRAVITY, Sensor
from stridepod._model.strides import Flag
from stridepod._reading.checks.frozen import frozen_runs
from stridepod._reference.clipped_peaks import (
    LONGEST_PEAK_FRAMES,
    MAX_REPAIRED_CLIP_MS,
    ClippedPeak,
    repair,
)
from stridepod._reference.gyro_bias import BLOCK_MS, GYRO_STEP, GyroBias

Array = Floats  # the name that the reference's modules use

MAX_FRAME_RATE_HZ = 320
MAX_BRIDGED_GAP_MS = 120  # a longer gap could hide a stance or a whole swing
# A node holds frames in 16 bits, so the method is defined on signals of this resolution.
ACC_STEP = STANDARD_GRAVITY / 1024  # m/s²
PEAK_STEP = STANDARD_GRAVITY / 128  # m/s²


@dataclass(frozen=True, kw_only=True)
class Signals:
    """A segment: samples without a long gap. A frame is the mean of `samples_per_frame` samples."""

    rate_hz: float  # of frames
    acc: Array  # (n, 3), m/s² with gravity
    gyr: Array  # (n, 3), deg/s, without the bias that has been learned
    peak: Array  # (n,), the greatest |acc| among the frame's samples
    flags: NDArray[np.uint16]  # (n,), Flag bits
    first_sample: int = 0
    samples_per_frame: int = 1
    mag: Array | None = None  # (n, 3)
    pressure: Array | None = None  # (n, cells)
    clipped_peaks: tuple[ClippedPeak, ...] = ()  # in the order in which they end
    break_flags: int = 0  # of the long gap that ends the segment; 0 if none does
    resumes_at: int = 0  # the sample after that gap

    def __len__(self) -> int:
        return len(self.acc)

    def frames(self, milliseconds: float) -> int:
        """The nearest number of frames to a duration, and at least one."""
        return _frames(milliseconds, self.rate_hz)

    def sample(self, frame: Any) -> Any:
        """The sample number at the centre of a frame, or of an array of them."""
        return self.first_sample + (frame + 0.5) * self.samples_per_frame - 0.5


def _frames(milliseconds: float, rate_hz: float) -> int:
    return max(1, math.floor(milliseconds * rate_hz / 1000 + 0.5))


def calibrate(samples: NDArray[np.int16], sensor: Sensor) -> tuple[Array, Array]:
    """Counts as m/s² and deg/s."""
    acc_g = samples[:, :3] * (sensor.acc_ng_per_count * 1e-9) - np.array(sensor.acc_offset_ug) / 1e6
    gyr = samples[:, 3:] * sensor.gyro_dps_per_count - np.array(sensor.gyro_offset_mdps) / 1e3
    return acc_g * np.array(sensor.acc_gain_ppm) / 1e6 * STANDARD_GRAVITY, gyr


def segments(counts: Counts, recording: Recording | None = None) -> Iterator[Signals]:
    """The recording's segments: it is cut at every gap too long to bridge.

    Frozen samples are lost ones, all but the reading that they repeat.
    """
    numbers, frozen = counts.numbers(), _frozen_rows(counts)
    live, samples, frozen_numbers = numbers[~frozen], counts.samples[~frozen], numbers[frozen]
    longest = _frames(MAX_BRIDGED_GAP_MS, counts.sensor.rate_hz)
    cuts = np.flatnonzero(np.diff(live) - 1 > longest) + 1
    bias = GyroBias()
    for begin, end in itertools.pairwise([0, *cuts, len(live)] if len(live) else []):
        signals = _segment(counts, live[begin:end], samples[begin:end], recording, bias)
        frames = (frozen_numbers - signals.first_sample) // signals.samples_per_frame
        signals.flags[frames[(frames >= 0) & (frames < len(signals))]] |= np.uint16(Flag.FROZEN)
        if live[end - 1] + 1 in frozen_numbers:
            signals = replace(signals, break_flags=Flag.GAP | Flag.FROZEN)
        elif end < len(live):
            signals = replace(signals, break_flags=Flag.GAP)
        yield replace(signals, resumes_at=int(live[end] if end < len(live) else numbers[-1] + 1))


def _frozen_rows(counts: Counts) -> NDArray[np.bool_]:
    frozen, row = np.zeros(len(counts.samples), dtype=bool), 0
    for _, samples in counts.stretches():
        for first, end in frozen_runs(samples, counts.sensor.rate_hz):
            frozen[row + first + 1 : row + end] = True
        row += len(samples)
    return frozen


def _segment(
    counts: Counts,
    numbers: NDArray[np.int64],
    raw: NDArray[np.int16],
    recording: Recording | None,
    bias: GyroBias,
) -> Signals:
    sensor = counts.sensor
    size = math.ceil(sensor.rate_hz / MAX_FRAME_RATE_HZ)
    rate_hz = sensor.rate_hz / size
    grid = numbers[0] + np.arange((numbers[-1] - numbers[0] + 1) // size * size)

    def bridged(values: Array) -> Array:
        """(frame, sample, axis), with lost samples on the straight line across their gap."""
        return _interpolate(grid, numbers, values).reshape(-1, size, values.shape[1])

    def extra(values: NDArray[np.floating] | None) -> Array | None:
        if recording is None or values is None:
            return None
        time_s = counts.start_s + (grid[::size] + (size - 1) / 2) / counts.rate_hz
        return _interpolate(time_s, recording.time_s, values)

    # One column for each axis that clipped, and a last one for a lost sample.
    trouble = np.zeros((numbers[-1] - numbers[0] + 1, 7), dtype=bool)
    trouble[:, 6] = True
    limits = np.repeat([sensor.acc_clip, sensor.gyro_clip], 3)
    trouble[numbers - numbers[0]] = np.c_[np.abs(raw.astype(int)) >= limits, np.zeros(len(raw))]
    trouble = trouble[: len(grid)].reshape(-1, size, 7).max(axis=1)

    acc, gyr = map(bridged, calibrate(raw, sensor))
    peak = np.linalg.norm(np.floor((acc / ACC_STEP + 0.5) / 2) * 2 * ACC_STEP, axis=2).max(axis=1)
    acc = np.floor(acc.mean(axis=1) / ACC_STEP + 0.5).clip(-32768, 32767) * ACC_STEP
    gyr = bias.removed_from(gyr.mean(axis=1), trouble.any(axis=1), _frames(BLOCK_MS, rate_hz))
    clipped_peaks = _repair_clipping(acc, gyr, trouble, _frames(MAX_REPAIRED_CLIP_MS, rate_hz))
    flags = (
        trouble[:, :3].any(axis=1) * Flag.ACC_CLIPPED
        + trouble[:, 3:6].any(axis=1) * Flag.GYRO_CLIPPED
        + trouble[:, 6] * Flag.GAP
    )
    return Signals(
        rate_hz=rate_hz,
        acc=acc,
        gyr=gyr,
        peak=np.floor(peak / PEAK_STEP + 1e-9) * PEAK_STEP,
        flags=flags.astype(np.uint16),
        first_sample=int(numbers[0]),
        samples_per_frame=size,
        mag=extra(recording.mag if recording else None),
        pressure=extra(recording.pressure if recording else None),
        clipped_peaks=clipped_peaks,
    )


def _interpolate(at: NDArray[Any], known: NDArray[Any], values: NDArray[Any]) -> Array:
    return np.stack([np.interp(at, known, column) for column in values.T], axis=1)


def _repair_clipping(
    acc: Array, gyr: Array, clipped: NDArray[np.bool_], longest: int
) -> tuple[ClippedPeak, ...]:
    """Raises, in place, each flat top that has two frames of flank on both sides."""
    peaks = []
    for axis, values in enumerate([*acc.T, *gyr.T]):
        for begin, end in runs(clipped[:, axis]):
            if begin >= 2 and end + 2 <= len(values) and end - begin <= LONGEST_PEAK_FRAMES:
                step = ACC_STEP if axis < 3 else GYRO_STEP
                sd = repair(values, axis, range(begin, end), step, longest)
                peaks.append(ClippedPeak(axis=axis, begin=begin, end=end, height_sd=sd))
    return tuple(sorted(peaks, key=lambda peak: peak.end))


def runs(mask: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """Each stretch of True as (first, one past the last)."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def moving_mean(values: Array, half: int) -> Array:
    """The mean over `half` frames either side, with the end values repeated outwards."""
    window = 2 * half + 1
    return np.convolve(np.pad(values, half, mode="edge"), np.ones(window), "valid") / window


def integrate(values: Array, rate_hz: float) -> Array:
    """The running integral over the first axis by the trapezoid rule, starting from zero."""
    steps = (values[1:] + values[:-1]) / (2 * rate_hz)
    return np.concatenate([np.zeros_like(values[:1]), np.cumsum(steps, axis=0)])
