"""The LSM6DS3TR-C, whose FIFO holds untagged words in a pattern: gyro x, y, z, acc x, y, z."""

import struct

import stridepod_core as native

from . import layout
from .bus import Bus
from .lsm6 import FIFO_BYPASS, FIFO_CONTINUOUS, FIFO_MODE, FIFO_STATUS1, Lsm6
from .rate_timer import RateTimer

_FIFO_CTRL3 = 0x08
_FIFO_DATA_OUT = 0x3E
_TAP_CFG = 0x58

_BOTH_SENSORS_UNDECIMATED = 0x09
_LATCHED_INTERRUPTS = 0x81
_STATUS_OVERRUN = 0x4000
_STATUS_WORDS = 0x7FF
_PLACE_IN_PATTERN = 0x3FF
_PATTERN_WORDS = 6


class Lsm6ds3(Lsm6):
    name = "LSM6DS3TR-C"
    acc_ng = 488_000
    fifo_samples = 341
    fifo_register = _FIFO_DATA_OUT
    fifo_sample_bytes = layout.SAMPLE_BYTES

    def __init__(self, bus: Bus, address: int) -> None:
        super().__init__(bus, address)
        self.rate_timer = RateTimer()

    def latch_wake(self) -> None:
        self.set(_TAP_CFG, _LATCHED_INTERRUPTS)

    def start_fifo(self, rate_code: int) -> None:
        self._rate_code = rate_code
        self.set(FIFO_MODE, FIFO_BYPASS)
        self.set(_FIFO_CTRL3, _BOTH_SENSORS_UNDECIMATED)
        self.set(FIFO_MODE, rate_code << 3 | FIFO_CONTINUOUS)

    def waiting(self) -> tuple[int, bool]:
        status, place = struct.unpack("<HH", self.get(FIFO_STATUS1, 4))
        if status & _STATUS_OVERRUN:
            # A full FIFO is overwritten while it is read, so its place in the pattern cannot be
            # trusted. Losing what it holds is better than mixing up the axes.
            self.start_fifo(self._rate_code)
            return 0, True
        words = status & _STATUS_WORDS
        stray_words = -(place & _PLACE_IN_PATTERN) % _PATTERN_WORDS  # the rest of a cut sample
        if words < stray_words:
            return 0, False
        if stray_words:
            self.get(_FIFO_DATA_OUT, 2 * stray_words)
        return (words - stray_words) // _PATTERN_WORDS, False

    def read(self, count: int) -> int:
        return native.from_pattern(self.read_words(count), self.samples)
