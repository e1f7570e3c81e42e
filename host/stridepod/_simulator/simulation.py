"""A course, a shoe and an IMU put together: a recording, its true strides, and their files."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from stridepod._model.errors import UsageError
from stridepod._model.files import write_atomically
from stridepod._model.recording import Recording
from stridepod._model.settings import STANDARD_GRAVITY
from stridepod._model.strides import Flag, StrideTable
from stridepod._simulator.course import Part, require_choice, require_range
from stridepod._simulator.geometry import Array
from stridepod._simulator.imu import Imu, measured, true_signals
from stridepod._simulator.motion import MOUNTINGS, Mount, course_pose, mount
from stridepod._simulator.stepping import Stepping
from stridepod._simulator.steps import Footfalls, footfalls, plan_bouts

_POINTS = 48  # in a search for an extreme, which is then right to about a thousandth

SIDES = {"left": 1, "right": -1}
MAX_SAMPLES = 16_000_000  # ten hours at 416 Hz, which take about 3 GB while they are made
_TYPICAL_IMU = Imu()

_HEADER = b"time_s,acc_x,acc_y,acc_z,gyr_x,gyr_y,gyr_z\n"
_ROW = b"%.6f,%.4f,%.4f,%.4f,%.3f,%.3f,%.3f\n"  # well below one count of a 16-bit IMU
_BLOCK = 10_000


def true_strides(falls: Footfalls, stepping: Stepping, mount: Mount) -> StrideTable:
    """Every column that the motion alone decides."""
    start, end, fc = falls.start_s, falls.end_s, falls.lift_off_s
    ic = np.where(falls.from_standing, np.nan, np.roll(falls.landing_s, 1))
    stride_time = falls.landing_s - ic

    def sensor_at(t: Array) -> Array:
        return mount.position(stepping.pose(t.ravel())).reshape(3, *t.shape)

    origin = sensor_at(start)
    dx, dy, rise = sensor_at(end) - origin
    top = sensor_at(np.linspace(fc, falls.landing_s, _POINTS, axis=1))[2].max(axis=1)
    stance_roll = stepping.roll(np.linspace(ic, fc, _POINTS, axis=1))
    return StrideTable(
        {
            "start_s": start,
            "end_s": end,
            "ic_s": ic,
            "fc_s": fc,
            "stride_time_s": stride_time,
            "contact_time_s": fc - ic,
            "swing_time_s": falls.landing_s - fc,
            "duty_factor": (fc - ic) / stride_time,
            "cadence_spm": 120 / stride_time,
            "length_m": np.hypot(dx, dy),
            "speed_mps": np.hypot(dx, dy) / stride_time,
            "rise_m": rise,
            "clearance_m": top - origin[2],
            "turn_deg": np.degrees(np.diff(falls.yaw)),
            "sole_angle_deg": np.degrees(stepping.pitch(ic)),
            "eversion_deg": np.degrees(np.ptp(stance_roll, axis=1)),
            "gait": np.where(falls.running, "run", "walk"),
        }
    )


def as_recorded(
    table: StrideTable, time_s: Array, signals: Array, clipped: NDArray[np.bool_]
) -> StrideTable:
    """The strides wholly inside a recording, with their impact peaks and clipping flags.

    `signals` are the samples before noise, bias and clipping; `clipped` has the same shape.
    """
    table = table.select(
        (np.fmin(table["ic_s"], table["start_s"]) >= 0) & (table["end_s"] <= time_s[-1])
    )
    ic, start, end = (np.searchsorted(time_s, table[name]) for name in ("ic_s", "start_s", "end_s"))
    peaks = [
        np.linalg.norm(signals[a : b + 1, :3], axis=1).max() if a <= b else np.nan
        for a, b in zip(ic, start, strict=True)
    ]
    flags = np.zeros(len(table), dtype=np.uint16)
    for flag, axes in ((Flag.ACC_CLIPPED, slice(0, 3)), (Flag.GYRO_CLIPPED, slice(3, 6))):
        rows = np.flatnonzero(clipped[:, axes].any(axis=1))
        flags[np.searchsorted(rows, end) > np.searchsorted(rows, start)] |= np.uint16(flag)
    return table.replace(
        stride=np.arange(1, len(table) + 1),
        peak_acc_g=np.divide(peaks, STANDARD_GRAVITY),
        flags=flags,
    )


def simulate(
    course: Sequence[Part],
    *,
    rate_hz: float = 416.0,
    seed: int = 0,
    foot: str = "left",
    mounting: str = "instep",
    rotation_deg: Sequence[float] = (0.0, 0.0, 0.0),
    imu: Imu = _TYPICAL_IMU,
) -> tuple[Recording, StrideTable]:
    """A recording of one foot, and its true strides.

    The other foot of the same run, on the same clock, comes from the same course and seed.
    `rotation_deg` is a roll, pitch and yaw of the sensor away from its usual seat.
    """
    require_range("the rate", rate_hz, 50, 1000, " Hz")
    require_choice("the foot", foot, SIDES)
    require_choice("the mounting", mounting, MOUNTINGS)
    for angle in rotation_deg:
        require_range("a rotation", angle, -360, 360, " deg")
    if seed < 0:
        raise UsageError(f"the seed must not be negative, and is {seed}")
    count = round(sum(part.duration_s for part in course) * rate_hz)
    if not 2 <= count <= MAX_SAMPLES:
        raise UsageError(f"duration times rate must be 2 to {MAX_SAMPLES} samples, not {count}")

    side = SIDES[foot]
    body_rng, *foot_rngs = np.random.default_rng(seed).spawn(3)
    rng = foot_rngs[side < 0]
    seat = mount(mounting, rotation_deg, side)
    stepping, strides = None, StrideTable({"start_s": []})
    if falls := footfalls(plan_bouts(course, body_rng), side):
        stepping = Stepping(falls, imu.ringing, rng)
        strides = true_strides(falls, stepping, seat)

    signals = true_signals(partial(course_pose, course, stepping, side), seat, count, rate_hz)
    readings = measured(signals, imu, rate_hz, rng)
    recording = Recording(
        time_s=np.arange(count) / rate_hz,
        acc=readings[:, :3],
        gyr=readings[:, 3:],
        foot=foot,
        acc_range_g=imu.acc_range_g,
        gyro_range_dps=imu.gyro_range_dps,
    )
    clipped = (readings >= imu.limits) | (readings <= -imu.limits)
    return recording, as_recorded(strides, recording.time_s, signals, clipped)


def write_simulation(path: Path, recording: Recording, truth: StrideTable) -> Path:
    """Write the recording to `path`, and return where the truth went."""
    blocks = [_HEADER]
    for first in range(0, len(recording.time_s), _BLOCK):
        rows = slice(first, first + _BLOCK)
        cells = np.column_stack([recording.time_s[rows], recording.acc[rows], recording.gyr[rows]])
        blocks.append(_ROW * len(cells) % tuple(cells.ravel().tolist()))
    write_atomically(path, b"".join(blocks))
    truth_path = path.with_suffix(".truth.csv")
    write_atomically(truth_path, truth.to_csv())
    return truth_path
