"""What should not change a recording's distance, and how far it does."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from stridepod._core.records import decode_records
from stridepod._core.stream import run_core
from stridepod._model.recording import Recording
from stridepod._model.settings import PRESETS, STANDARD_GRAVITY
from stridepod._model.strides import Flag, StrideTable
from stridepod._reading.counts import to_counts
from stridepod._reading.reader import read_recordings

RATES_HZ = (104, 208, 416, 833)


def read(path: Path) -> Recording:
    return read_recordings(path)[0]


def measure(recording: Recording, preset: str = "default") -> StrideTable:
    counts = to_counts(recording)
    return decode_records(run_core(counts, PRESETS[preset]), counts.rate_hz, counts.start_s)


def _change(original: Recording, changed: Recording) -> float:
    before, after = (np.nansum(measure(each)["length_m"]) for each in (original, changed))
    return float(abs(after / before - 1))


def rotation_change(recording: Recording, turns: int) -> float:
    """The greatest relative change over some random rotations, seeded by the recording's length."""
    matrices = Rotation.random(turns, len(recording.time_s)).as_matrix()
    return max(
        _change(recording, replace(recording, acc=recording.acc @ turn, gyr=recording.gyr @ turn))
        for turn in matrices
    )


def is_clipped(recording: Recording) -> bool:
    """Rotating such a recording hides its clipping, so the two results cannot be compared."""
    return bool((measure(recording)["flags"] & (Flag.ACC_CLIPPED | Flag.GYRO_CLIPPED)).any())


def clipping_change(recording: Recording, acc_range_g: float, gyro_range_dps: float) -> float:
    """The relative change of distance if the sensor had had these ranges."""
    most_acc = acc_range_g * STANDARD_GRAVITY
    clipped = replace(
        recording,
        acc=recording.acc.clip(-most_acc, most_acc),
        gyr=recording.gyr.clip(-gyro_range_dps, gyro_range_dps),
        acc_range_g=acc_range_g,
        gyro_range_dps=gyro_range_dps,
    )
    return _change(recording, clipped)


def resampling_change(recording: Recording, rate_hz: float) -> float:
    time_s = np.arange(recording.time_s[0], recording.time_s[-1], 1 / rate_hz)
    acc, gyr = (CubicSpline(recording.time_s, v)(time_s) for v in (recording.acc, recording.gyr))
    return _change(recording, Recording(time_s=time_s, acc=acc, gyr=gyr))


def slope(table: StrideTable) -> float:
    """The summed rise over the distance, of the strides that have a rise. NaN if none has."""
    known = table.select(np.isfinite(table["rise_m"]))
    return float(known["rise_m"].sum() / known["length_m"].sum()) if len(known) else np.nan


def closure(table: StrideTable) -> float:
    """How far from its start the rebuilt path ends, over its length."""
    steps = table["length_m"] * np.exp(1j * np.radians(np.cumsum(table["turn_deg"])))
    return float(abs(steps.sum()) / table["length_m"].sum())
