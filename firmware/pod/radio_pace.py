"""Speed, cadence and distance, in the bytes of the Running Speed and Cadence service."""

import struct
from binascii import hexlify

from . import ble_layout, chip, clock
from .recorder import Recorder

RSC_MEASUREMENT = 0x2A53
RSC_FEATURE = 0x2A54
_MEASUREMENT_EVERY_MS = 1000
_UTF8_CONTINUATION_MASK = 0xC0
_UTF8_CONTINUATION = 0x80  # a byte that begins no character

# Offsets in a stride record, as laid out at `sp_take` in stridepod.h.
_START_AND_SAMPLES_AT = 0
_CADENCE_LENGTH_AND_SPEED_AT = 18
_GAIT_AT = 38
_GAIT_RUN = 2
_STEPS_PER_STRIDE = 2
_MS_PER_10_MIN = 600_000  # a record's cadence is in steps per 10 minutes

# A runner has stopped if no stride has ended for this long. The core reports each about 1 s late.
_STOPPED_AFTER_MS = 2400
# A slow walker's next stride comes later than that, so it is awaited while the foot swings.
_SLOW_STOPPED_AFTER_MS = 3200
_SWING_HOLDS_MS = 1600

_MEASUREMENT = "<BHBHI"  # flags, speed in 1/256 m/s, cadence, length in cm, distance in 0.1 m
_HAS_LENGTH = 0x01
_HAS_DISTANCE = 0x02
_DISTANCE_BYTES = 4
_RUNNING = 0x04
FEATURES = b"\x07\x00"  # stride length, total distance, and walking or running
FEATURES_WITHOUT_DISTANCE = b"\x05\x00"

_SET_DISTANCE = 1
_RESPONSE = 0x10
_DONE = 1
_UNSUPPORTED = 2
_INVALID = 3


def advertised_name(name: str) -> bytes:
    """Such as anna-52d2. The id tells an athlete's two nodes apart."""
    start = (name or ble_layout.UNNAMED).encode()
    size = min(len(start), ble_layout.NAME_BYTES)
    while size < len(start) and start[size] & _UTF8_CONTINUATION_MASK == _UTF8_CONTINUATION:
        size -= 1
    return start[:size] + b"-" + hexlify(chip.unique_id())[-ble_layout.ID_DIGITS :]


class Pace:
    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        recorder.on_stride = self._add
        self._due_ms = 0
        self._was_moving = False
        self._distance_mm = 0  # of every stride since boot
        self._stride_end_ms = clock.ms() - _SLOW_STOPPED_AFTER_MS
        self._speed_mm_s = self._steps_per_10_min = self._length_mm = self._duration_ms = 0
        self._end_sample = -1
        self._running = False

    def _add(self, record: bytes) -> None:
        """Take a stride. Where a field is negative, and so not measured, its duration stands in."""
        stream = self._recorder.stream
        if not stream:
            return
        start, samples = struct.unpack_from("<IH", record, _START_AND_SAMPLES_AT)
        cadence, length_mm, speed = struct.unpack_from("<hhh", record, _CADENCE_LENGTH_AND_SPEED_AT)
        rate_hz = stream.rate_mhz // 1000
        duration_ms = max(1, samples * 1000 // rate_hz)
        age_ms = (stream.samples - start - samples) * 1000 // rate_hz
        if start == self._end_sample:
            # A stride that ends in standing takes in up to 0.9 s of it, which is not movement.
            age_ms += max(0, duration_ms - self._duration_ms)
        elif not self.is_moving():
            self._speed_mm_s = self._length_mm = 0  # or a stride with no length would repeat them
        self._stride_end_ms, self._duration_ms = clock.ms() - age_ms, duration_ms
        self._end_sample = start + samples
        self._running = record[_GAIT_AT] == _GAIT_RUN
        if cadence < 0:
            cadence = _STEPS_PER_STRIDE * _MS_PER_10_MIN // duration_ms
        self._steps_per_10_min = cadence
        if length_mm >= 0:
            self._distance_mm += length_mm
            self._length_mm = length_mm
            self._speed_mm_s = speed if speed >= 0 else length_mm * 1000 // duration_ms

    def is_moving(self) -> bool:
        age_ms = clock.ms() - self._stride_end_ms
        if _STOPPED_AFTER_MS <= age_ms < _SLOW_STOPPED_AFTER_MS:
            return self._recorder.motion.has_swung_within(_SWING_HOLDS_MS)
        return age_ms < _STOPPED_AFTER_MS

    def is_due(self) -> bool:
        """Whether to send a measurement: each second, and as soon as the runner starts or stops."""
        is_moving = self.is_moving()
        if clock.ms() < self._due_ms and is_moving == self._was_moving:
            return False
        self._due_ms, self._was_moving = clock.ms() + _MEASUREMENT_EVERY_MS, is_moving
        return True

    def _distance_dm(self) -> int:
        return (self._distance_mm + 50) // 100

    def measurement(self, offset_dm: int | None, in_steps: bool) -> bytes:
        """The bytes to notify. Cadence is in strides a minute, which most watches double, unless
        `in_steps`. Without an offset there is no distance."""
        flags, speed, cadence, length_cm = _HAS_LENGTH, 0, 0, 0
        if self.is_moving():
            flags |= _RUNNING if self._running else 0
            speed = min((self._speed_mm_s * 256 + 500) // 1000, 0xFFFF)
            divisor = 10 if in_steps else 10 * _STEPS_PER_STRIDE
            cadence = min((self._steps_per_10_min + divisor // 2) // divisor, 0xFF)
            length_cm = (self._length_mm + 5) // 10
        if offset_dm is None:
            return struct.pack(_MEASUREMENT, flags, speed, cadence, length_cm, 0)[:-_DISTANCE_BYTES]
        distance_dm = min(self._distance_dm() + offset_dm, 0xFFFFFFFF)
        return struct.pack(
            _MEASUREMENT, flags | _HAS_DISTANCE, speed, cadence, length_cm, distance_dm
        )

    def control(self, request: bytes, offset_dm: int) -> tuple[bytes, int]:
        """The answer to a write to the control point, and the writer's new distance offset."""
        result = _UNSUPPORTED
        if request[0] == _SET_DISTANCE:
            result = _INVALID
            if len(request) == struct.calcsize("<BI"):
                result = _DONE
                offset_dm = struct.unpack("<BI", request)[1] - self._distance_dm()
        return bytes((_RESPONSE, request[0], result)), offset_dm
