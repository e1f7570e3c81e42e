"""The core's settings in their stored form: sp_sensor and sp_method of stridepod.h."""

import struct

import stridepod_core as native

_CLIP_COUNTS = 32_700  # the IMUs saturate a little short of 32767
_GYRO_UDPS = 70_000  # 1e-6 deg/s a count, at the range of 2000 deg/s
# Accelerometer offsets in ug, its gains in ppm, and gyro offsets in mdeg/s.
_UNCALIBRATED = (0, 0, 0, 1_000_000, 1_000_000, 1_000_000, 0, 0, 0)


def pack_sensor(rate_mhz: int, acc_ng: int, calibration: list[int] | None) -> bytes:
    words = calibration or _UNCALIBRATED
    return struct.pack("<14i", rate_mhz, acc_ng, _GYRO_UDPS, _CLIP_COUNTS, _CLIP_COUNTS, *words)


def pack_method(words: list[int] | None) -> bytes:
    return struct.pack("<10i", *words) if words else native.default_method()


def start(state: bytearray, settings: bytes) -> None:
    """Raises ValueError for settings that the core refuses."""
    status = native.init(state, settings)
    if status:
        raise ValueError(f"the core refuses these settings (status {status})")


def new_state(settings: bytes) -> bytearray:
    state = bytearray(native.STATE_BYTES)
    start(state, settings)
    return state


def magnitude_mg(acc_counts: list[float], acc_ng: int, calibration: list[int] | None) -> int:
    """The size of an acceleration as the core would see it, in thousandths of g."""
    words = calibration or _UNCALIBRATED
    squares = 0.0
    for axis in range(3):
        offset_ug, gain_ppm = words[axis], words[3 + axis]
        squares += ((acc_counts[axis] * acc_ng / 1e6 - offset_ug / 1e3) * gain_ppm / 1e6) ** 2
    return int(squares**0.5 + 0.5)
