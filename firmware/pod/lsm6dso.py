"""The LSM6DSO32 and LSM6DSOX, whose FIFO holds tagged words of one sensor each."""

import struct

import stridepod_core as native

from . import core, errors
from .bus import FAST_HZ, Bus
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
_STATUS_OVERRUN = 0x48  # now, or since the status was last read
_PPM_PER_FREQ_FINE = 1500

_SAMPLE_BYTES = 14  # two words, each a tag and three axes
_HELD_TAGS_AT = 12  # in half_sample of samples.c; 1 or 2 while a word waits for its partner
_ACC_NG = {"LSM6DSO32": 976_000, "LSM6DSOX": 488_000}
_IDENTIFY_WITHIN_MG = 150  # the parts differ twofold, and their offsets are below 100 mg


class Lsm6dso(Lsm6):
    fifo_samples = 256

    def __init__(self, bus: Bus, address: int) -> None:
        super().__init__(bus, address, _SAMPLE_BYTES)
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
        self._half = bytearray(_SAMPLE_BYTES)
        self._in_step = False  # so the next word may well lack its partner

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
        return ((high & 3) << 8 | low) // 2, overrun

    def read(self, count: int) -> int:
        words = self._words[: count * _SAMPLE_BYTES]
        try:
            self.get_into(_FIFO_DATA_OUT_TAG, words)
            held_before = self._half[_HELD_TAGS_AT] in (1, 2)
            taken = native.from_tagged(words, self._half, self.samples)
            held_after = self._half[_HELD_TAGS_AT] in (1, 2)
            unpaired_words = 2 * (count - taken) + held_before - held_after
            if unpaired_words > (0 if self._in_step else 1) and self.bus.hz == FAST_HZ:
                raise OSError(errors.EIO)  # tags were garbled, so the samples may have been too
        except OSError:
            self.forget_half_sample()  # its partner may be among the words lost
            raise
        self._in_step = True
        return taken
