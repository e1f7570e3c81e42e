"""Speed, cadence and distance, in the bytes of the Running Speed and Cadence service."""

import struct

from . import clock
from .motion import Motion

# Of a stride record: its first sample, its samples, cadence, length, speed and gait.
_RECORD = "<IHhhhhhhhhhhhhhhhHB"
_START, _SAMPLES, _CADENCE, _LENGTH, _SPEED, _GAIT = 0, 1, 8, 9, 10, 18
_GAIT_RUN = 2

# A runner has stopped if no stride has ended for this long. The core reports each about 1 s late.
_STOPPED_AFTER_MS = 2400
# A slow walker's next stride comes later than that, so it is awaited while the foot swings.
_SLOW_STOPPED_AFTER_MS = 3200
_SWING_HOLDS_MS = 1600

_MEASUREMENT = "<BHBHI"  # flags, speed in 1/256 m/s, cadence, length in cm, distance in 0.1 m
_HAS_LENGTH_AND_DISTANCE = 0x03
_RUNNING = 0x04
FEATURES = b"\x07\x00"  # stride length, total distance, and walking or running

_SET_DISTANCE = 1
_RESPONSE = 0x10
_DONE = 1
_UNSUPPORTED = 2
_INVALID = 3


class Pace:
    def __init__(self, motion: Motion) -> None:
        self._motion = motion
        self._distance_mm = 0  # of every stride since boot
        self._stride_end_ms = clock.ms() - _SLOW_STOPPED_AFTER_MS
        self._speed_mm_s = self._steps_per_10_min = self._length_mm = self._duration_ms = 0
        self._end_sample = -1
        self._running = False

    def add(self, record: bytes, samples_taken: int, rate_mhz: int) -> None:
        """A field that was not measured is negative. The stride's duration then stands in."""
        fields = struct.unpack_from(_RECORD, record)
        rate_hz = rate_mhz // 1000
        duration_ms = max(1, fields[_SAMPLES] * 1000 // rate_hz)
        age_ms = (samples_taken - fields[_START] - fields[_SAMPLES]) * 1000 // rate_hz
        if fields[_START] == self._end_sample:
            # A stride that ends in standing takes in up to 0.9 s of it, which is not movement.
            age_ms += max(0, duration_ms - self._duration_ms)
        self._stride_end_ms, self._duration_ms = clock.ms() - age_ms, duration_ms
        self._end_sample = fields[_START] + fields[_SAMPLES]
        self._running = fields[_GAIT] == _GAIT_RUN
        cadence, length_mm, speed = fields[_CADENCE], fields[_LENGTH], fields[_SPEED]
        self._steps_per_10_min = cadence if cadence >= 0 else 2 * 600_000 // duration_ms
        if length_mm >= 0:
            self._distance_mm += length_mm
            self._length_mm = length_mm
            self._speed_mm_s = speed if speed >= 0 else length_mm * 1000 // duration_ms

    def is_moving(self) -> bool:
        age_ms = clock.ms() - self._stride_end_ms
        if _STOPPED_AFTER_MS <= age_ms < _SLOW_STOPPED_AFTER_MS:
            return self._motion.has_swung_within(_SWING_HOLDS_MS)
        return age_ms < _STOPPED_AFTER_MS

    def _distance_dm(self) -> int:
        return (self._distance_mm + 50) // 100

    def measurement(self, offset_dm: int, in_steps: bool) -> bytes:
        """Cadence is in strides a minute, which most watches double, unless `in_steps`."""
        flags, speed, cadence, length_cm = _HAS_LENGTH_AND_DISTANCE, 0, 0, 0
        if self.is_moving():
            flags |= _RUNNING if self._running else 0
            speed = min((self._speed_mm_s * 256 + 500) // 1000, 0xFFFF)
            divisor = 10 if in_steps else 20
            cadence = min((self._steps_per_10_min + divisor // 2) // divisor, 0xFF)
            length_cm = (self._length_mm + 5) // 10
        distance_dm = min(self._distance_dm() + offset_dm, 0xFFFFFFFF)
        return struct.pack(_MEASUREMENT, flags, speed, cadence, length_cm, distance_dm)

    def control(self, request: bytes, offset_dm: int) -> tuple[bytes, int]:
        """The answer to a write to the control point, and the writer's new distance offset."""
        result = _UNSUPPORTED
        if request[0] == _SET_DISTANCE:
            result = _INVALID
            if len(request) == struct.calcsize("<BI"):
                result = _DONE
                offset_dm = struct.unpack("<BI", request)[1] - self._distance_dm()
        return bytes((_RESPONSE, request[0], result)), offset_dm
