"""Whether the foot is still, fidgeting or swinging, judged once a second."""

from . import clock
from .summary import ACC, GYRO, Summary

_WINDOW_MS = 1000
_FEWEST_SAMPLES = 50  # half a window at the lowest rate
MOVING_GYRO_COUNTS = 140  # 10 deg/s: a worn shoe turns that much even when standing
MOVING_ACC_COUNTS = 100  # 0.1 g on the LSM6DSO32, and 0.05 g on the others
_SWINGING_GYRO_COUNTS = 2100  # 150 deg/s: the slowest stride spans more
_STRIDE_UNDER_WAY_MS = 4000  # from a swing until the core has reported its stride


class Motion:
    def __init__(self) -> None:
        self.window = Summary()  # every block of samples is added to it
        self.moved_ms = 0  # when motion was last seen
        self._swung_ms = -_STRIDE_UNDER_WAY_MS
        self.window_ends_ms = 0
        self.gravity_counts: list[float] | None = None  # if the last window was still

    def review(self, now_ms: int) -> None:
        """Judge the window that has ended, and begin the next."""
        window, self.window = self.window, Summary()
        self.window_ends_ms = now_ms + _WINDOW_MS
        self.gravity_counts = None
        turned = window.span(GYRO)
        if turned > _SWINGING_GYRO_COUNTS:
            self._swung_ms = now_ms
        if turned > MOVING_GYRO_COUNTS:
            self.moved_ms = now_ms
        elif window.count >= _FEWEST_SAMPLES and window.span(ACC) <= MOVING_ACC_COUNTS:
            self.gravity_counts = window.mean_acc()

    def has_swung_within(self, duration_ms: int) -> bool:
        """Whether the foot has swung in that time. A swing counts until its window ends."""
        swinging = self.window.count and self.window.span(GYRO) > _SWINGING_GYRO_COUNTS
        return bool(swinging) or clock.ms() - self._swung_ms < duration_ms

    def may_be_in_stride(self) -> bool:
        """Whether restarting the core now could cost a stride."""
        return clock.ms() - self._swung_ms < _STRIDE_UNDER_WAY_MS
