"""The LSM6DSO32 and LSM6DSOX, whose FIFO holds tagged words of one sensor each."""

import struct

import stridepod_core as native

from . import core, errors
from .bus import Bus
from .lsm6 import FIFO_CONTINUOUS, FIFO_MODE, FIFO_STATUS1, Lsm6

_FIFO_CTRL3 = 0x09
_CTRL9_XL = 0x18
_TAP_CFG0 = 0x56
_TAP_CFG2 = 0x58
_INTERNAL_FREQ_FINE = 0x63
_FIFO_DATA_OUT_TAG = 0x78

_I3C_DISABLE = 0x02
_LATCH_AND_CLEAR_ON_READ = 0x41
_INTERRUPTS_ENABLE = 0x80
_STATUS_LEVEL_HIGH_BITS = 0x03
_STATUS_OVERRUN = 0x48  # now, or since the status was last read
_PPM_PER_FREQ_FINE = 1500

# The struct half_sample of samples.c, in which a word waits for its partner.
_HALF_SAMPLE_BYTES = 14
_HALF_SAMPLE_TAGS_AT = 12
_TAG_GYRO = 1
_TAG_ACC = 2

_ACC_NG = {"LSM6DSO32": 976_000, "LSM6DSOX": 488_000}
_IDENTIFY_WITHIN_MG = 150  # the parts differ twofold, and their offsets are below 100 mg


class Lsm6dso(Lsm6):
    fifo_samples = 256
    fifo_register = _FIFO_DATA_OUT_TAG
    fifo_sample_bytes = 14  # two words, each a tag and three axes

    def __init__(self, bus: Bus, address: int) -> None:
        super().__init__(bus, address)
        self.forget_half_sample()

    def set_part(self, name: str) -> None:
        self.name, self.acc_ng = name, _ACC_NG[name]

    def identify(self, gravity_counts: list[float]) -> str | None:
        for name, acc_ng in _ACC_NG.items():
            if abs(core.magnitude_mg(gravity_counts, acc_ng, None) - 1000) < _IDENTIFY_WITHIN_MG:
                return name
        return None

    def trim_ppm(self) -> int:
        fine: int = struct.unpack("b", self.get(_INTERNAL_FREQ_FINE))[0]
        return fine * _PPM_PER_FREQ_FINE

    def disable_i3c(self) -> None:
        self.set(_CTRL9_XL, self.get(_CTRL9_XL)[0] | _I3C_DISABLE)

    def forget_half_sample(self) -> None:
        self._half = bytearray(_HALF_SAMPLE_BYTES)
        self._held_words = 0
        self._unpaired_words_allowed = 1  # the next word may be the second of its sample

    def latch_wake(self) -> None:
        self.set(_TAP_CFG0, _LATCH_AND_CLEAR_ON_READ)
        self.set(_TAP_CFG2, _INTERRUPTS_ENABLE)

    def start_fifo(self, rate_code: int) -> None:
        self.forget_half_sample()
        self.set(_FIFO_CTRL3, rate_code << 4 | rate_code)
        self.set(FIFO_MODE, FIFO_CONTINUOUS)

    def waiting(self) -> tuple[int, bool]:
        low, high = self.get(FIFO_STATUS1, 2)
        overrun = bool(high & _STATUS_OVERRUN)
        if overrun:
            self.forget_half_sample()
        return ((high & _STATUS_LEVEL_HIGH_BITS) << 8 | low) // 2, overrun

    def read(self, count: int) -> int:
        try:
            taken = native.from_tagged(self.read_words(count), self._half, self.samples)
            held_words = self._half[_HALF_SAMPLE_TAGS_AT] in (_TAG_GYRO, _TAG_ACC)
            unpaired_words = 2 * (count - taken) + self._held_words - held_words
            if unpaired_words > self._unpaired_words_allowed:
                raise OSError(errors.EIO)  # tags were garbled, so the samples may have been too
        except OSError:
            self.forget_half_sample()  # its partner may be among the words lost
            raise
        self._held_words, self._unpaired_words_allowed = held_words, 0
        return taken
