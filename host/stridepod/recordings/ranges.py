"""Chooses the scales of the counts, and the levels at which they count as clipped."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stridepod.recordings.clipping import block_peaks, find_plateau
from stridepod.recordings.recording import Recording
from stridepod.recordings.remarks import Remarks
from stridepod.settings import Sensor
from stridepod.settings.sensor import STANDARD_GRAVITY
from stridepod.warning_codes import Code

_NOMINAL = Sensor(rate_mhz=0)
_FULL_SCALE = 32768
_MARGIN = 0.99  # calibration moves a sensor's greatest reading a little from its range
_BEYOND = 1.03  # readings this far past the stated range show that it is not the limit
_FAR_BEYOND = 1.2  # ST's gyroscopes read up to 15 % past theirs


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
