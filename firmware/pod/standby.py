"""The IMU while the node is idle. Every method raises OSError on a bus fault.

At first the FIFO runs on unread. When the foot next moves, it then holds the rest before the first
stride, which a gyro that had to start up would miss.
"""

import time

from . import clock
from .lsm6 import CTRL1_XL, MD1_CFG, SETTLE_MS, WAKE_UP_SRC
from .motion import MOVING_ACC_COUNTS, MOVING_GYRO_COUNTS
from .sampler import Sampler

# A shoe that has lain quite still for so long is not on a foot, so the gyro is switched off.
_GYRO_OFF_AFTER_US = 600_000_000
_FIFO_LASTS_US = 250_000  # at every rate

_CTRL6_C = 0x15
_WAKE_UP_THS = 0x5B
_ACC_52_HZ_NARROWEST = 0x30  # the narrowest range gives the finest wake-up threshold
_ACC_LOW_POWER = 0x10
_WAKE_UP_EVENT = 0x08
_WAKE_UP_TO_INT1 = 0x20


class Standby:
    def __init__(self, sampler: Sampler) -> None:
        self._sampler = sampler
        self._imu = sampler.imu
        self._pose = self._imu.outputs()
        self.gyro_is_on = self._acc_is_on = True

    def has_moved(self) -> bool:
        """Since standby began. Also true once the IMU has been switched off, or lost its set-up."""
        imu = self._imu
        if not self.gyro_is_on:
            return bool(imu.get(WAKE_UP_SRC)[0] & _WAKE_UP_EVENT) or not imu.get(CTRL1_XL)[0]
        for axis, counts in enumerate(imu.outputs()):
            limit = MOVING_GYRO_COUNTS if axis < 3 else MOVING_ACC_COUNTS
            if abs(counts - self._pose[axis]) > limit:
                return True
        if clock.us() - self._sampler.polled_us > _GYRO_OFF_AFTER_US:
            self._leave_only_accelerometer_on()
        return False

    def _leave_only_accelerometer_on(self) -> None:
        imu, self.gyro_is_on = self._imu, False
        imu.reset()
        imu.set(_CTRL6_C, _ACC_LOW_POWER)
        imu.set(CTRL1_XL, _ACC_52_HZ_NARROWEST)
        imu.set(_WAKE_UP_THS, 1)
        imu.set(MD1_CFG, _WAKE_UP_TO_INT1)  # an event is latched only if it is routed to a pin
        time.sleep_ms(SETTLE_MS)  # the step at switching on would count as motion
        imu.latch_wake()
        imu.get(WAKE_UP_SRC)

    def switch_off(self) -> None:
        """Both sensors."""
        self.gyro_is_on = False
        if self._acc_is_on:
            self._imu.reset()
            self._acc_is_on = False

    def keeps_history(self) -> bool:
        """Make what the FIFO holds ready for the next stream. False if it holds nothing of use."""
        sampler = self._sampler
        has_overflowed = clock.us() - sampler.polled_us > _FIFO_LASTS_US
        return self.gyro_is_on and (not has_overflowed or self._imu.recover_fifo(sampler.rate_code))
