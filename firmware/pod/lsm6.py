"""What ST's LSM6 family has in common. Every method raises OSError on a bus fault."""

import struct
import time
from typing import TYPE_CHECKING

from . import errors, layout
from .bus import Bus

if TYPE_CHECKING:
    from .rate_timer import RateTimer

FIFO_MODE = 0x0A  # FIFO_CTRL4 or FIFO_CTRL5, by part
_INT1_CTRL = 0x0D
CTRL1_XL = 0x10
_CTRL2_G = 0x11
_CTRL3_C = 0x12
WAKE_UP_SRC = 0x1B
_OUTX_L_G = 0x22
FIFO_STATUS1 = 0x3A
MD1_CFG = 0x5E

FIFO_BYPASS = 0  # which also empties it
FIFO_CONTINUOUS = 6  # when full, the oldest samples are overwritten
_ACC_WIDEST = 0x04  # 32 g on the LSM6DSO32, 16 g on the others
_GYRO_2000_DPS = 0x0C
_SOFTWARE_RESET = 0x01
_BLOCK_UPDATE_AND_AUTO_INCREMENT = 0x44

_RESET_MS = 50  # what Linux allows
SETTLE_MS = 100  # the gyro's output is invalid for about 70 ms after it is switched on
BLOCK_SAMPLES = 96  # 31 ms on the bus at 400 kHz; rp2 gives up on a transfer after 50 ms
_HEADROOM_SAMPLES = 24  # dropped from a full FIFO, so that it does not overrun as it is read


class Lsm6:
    """A subclass adds the FIFO: `start_fifo`, `waiting` and `read`, and `latch_wake`."""

    name: str
    acc_ng: int  # the scale at the widest range, 1e-9 g a count
    fifo_samples: int  # how many the FIFO holds
    fifo_register: int  # at which its words are read
    fifo_sample_bytes: int  # of the words of one sample

    def __init__(self, bus: Bus, address: int) -> None:
        self.bus = bus
        self.address = address
        self.rate_timer: RateTimer | None = None  # while the true rate is still to be timed
        # The FIFO's words are read to one sample past the start of this buffer, and are then
        # unpacked towards its start, so that no word is overwritten before it has been used.
        self.samples = memoryview(
            bytearray(layout.SAMPLE_BYTES + BLOCK_SAMPLES * self.fifo_sample_bytes)
        )
        self._words = self.samples[layout.SAMPLE_BYTES :]

    def get(self, register: int, size: int = 1) -> bytes:
        return self.bus.i2c.readfrom_mem(self.address, register, size)

    def read_words(self, samples: int) -> memoryview:
        """Take the words of that many samples from the FIFO."""
        words = self._words[: samples * self.fifo_sample_bytes]
        self.bus.i2c.readfrom_mem_into(self.address, self.fifo_register, words)
        return words

    def set(self, register: int, value: int) -> None:
        self.bus.i2c.writeto_mem(self.address, register, bytes((value,)))

    def reset(self) -> None:
        # An LSM6DSO that is reset while INT1 is high leaves I2C for I3C until it loses power.
        self.set(MD1_CFG, 0)
        self.set(_INT1_CTRL, 0)
        self.get(WAKE_UP_SRC)
        self.disable_i3c()
        # With its FIFO running, an LSM6DSOX does not acknowledge the reset.
        self.set(FIFO_MODE, FIFO_BYPASS)
        self.set(_CTRL2_G, 0)
        self.set(CTRL1_XL, 0)
        for attempt in range(_RESET_MS):
            try:
                if not attempt:
                    self.set(_CTRL3_C, _SOFTWARE_RESET)
                elif not self.get(_CTRL3_C)[0] & _SOFTWARE_RESET:
                    self.set(_CTRL3_C, _BLOCK_UPDATE_AND_AUTO_INCREMENT)
                    self.disable_i3c()
                    return
            except OSError:
                pass  # a part that is resetting may not acknowledge
            time.sleep_ms(1)
        raise OSError(errors.ETIMEDOUT)

    def switch_on(self, rate_code: int) -> None:
        """Both sensors, at their widest ranges."""
        self.reset()
        self.set(CTRL1_XL, rate_code << 4 | _ACC_WIDEST)
        self.set(_CTRL2_G, rate_code << 4 | _GYRO_2000_DPS)
        if not self._is_on(rate_code):  # a garbled range would scale every length
            raise OSError(errors.EIO)

    def _is_on(self, rate_code: int) -> bool:
        acc, gyro = self.get(CTRL1_XL, 2)
        return acc == rate_code << 4 | _ACC_WIDEST and gyro == rate_code << 4 | _GYRO_2000_DPS

    def start(self, rate_code: int) -> None:
        """Sample both sensors into an empty FIFO."""
        self.switch_on(rate_code)
        time.sleep_ms(SETTLE_MS)
        self.start_fifo(rate_code)

    def recover_fifo(self, rate_code: int) -> bool:
        """Make a FIFO that was left to overflow readable again. False if that failed."""
        if not self._is_on(rate_code):
            return False
        self.forget_half_sample()
        self.read_words(_HEADROOM_SAMPLES)  # unchecked: some may be overwritten as they are read
        self.get(FIFO_STATUS1, 2)  # reading clears the latched overrun
        return not self.waiting()[1]

    def outputs(self) -> tuple[int, ...]:
        """The newest counts: gyro x, y, z, then acc x, y, z."""
        return struct.unpack("<6h", self.get(_OUTX_L_G, 12))

    def trim_ppm(self) -> int | None:
        """How far the true rate is above the nominal one, if the chip knows."""
        return None

    def identify(self, _gravity_counts: list[float]) -> str | None:
        """Among parts that share an id, the one on which gravity gives these counts."""
        return None

    def disable_i3c(self) -> None:
        """For parts that have it."""

    def forget_half_sample(self) -> None:
        """For parts whose reads can end within a sample."""

    def latch_wake(self) -> None:
        raise NotImplementedError

    def start_fifo(self, rate_code: int) -> None:
        raise NotImplementedError

    def waiting(self) -> tuple[int, bool]:
        """The whole samples in the FIFO, and whether any were lost before them."""
        raise NotImplementedError

    def read(self, count: int) -> int:
        """Move about `count` samples, at most BLOCK_SAMPLES, to `samples`, and say how many."""
        raise NotImplementedError
