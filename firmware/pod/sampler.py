"""A running IMU as a stream of samples in which every loss is known and sized."""

from . import clock, layout
from .bus import STANDARD_HZ
from .lsm6 import BLOCK_SAMPLES, Lsm6
from .stored import Stored

_RATE_CODES = {104: 4, 208: 5, 416: 6, 833: 7}
_FASTEST_CODE = 10
_FASTEST_RATE_MHZ = 6_667_000  # each code below the fastest halves it
_US_MHZ_PER_SAMPLE = 1_000_000_000  # a time in microseconds, times a rate in millihertz
_SILENT_US = 250_000  # an IMU that gives nothing for so long has lost its set-up
_MAX_TRIM_PPM = 200_000  # all that the trim register spans


class Sampler:
    """After each `poll`, `missing` samples were lost and then `block` was taken."""

    def __init__(self, imu: Lsm6, rate_hz: int, state: Stored) -> None:
        self.imu = imu
        self.rate_code = _RATE_CODES[rate_hz]
        self._state = state
        self._no_samples = self.block = imu.samples[:0]
        self.missing = 0
        self.gap_cause = 0  # of the loss that is still to be sized, or was just reported
        self.backlog = 0  # samples left in the FIFO at `polled_us`
        self.polled_us = 0
        self.failing = False
        self._most_waiting = 0
        trim = imu.trim_ppm()
        self._set_trim(state.values.get("trim_ppm") if trim is None else trim)

    def start(self, has_history: bool) -> None:
        """Begin a new stream, with what the FIFO holds if it `has_history`. Raises OSError."""
        if not has_history:
            self.imu.start(self.rate_code)
        self.backlog = self.imu.waiting()[0] if has_history else 0
        self.polled_us = self._last_sample_us = clock.us()
        self._is_continuous = False  # with the previous block
        self.missing = self.gap_cause = 0

    def least_margin_ms(self) -> int:
        """How much later the latest poll so far could have come without losing a sample."""
        return max(0, self.imu.fifo_samples - self._most_waiting) * 1_000_000 // self.rate_mhz

    def poll(self) -> None:
        """Take one block. Faults are mended here, and show as `failing` and then as a gap."""
        if self.missing:
            self.missing = self.gap_cause = 0
        self.block = self._no_samples
        try:
            if self.failing:
                self.imu.bus.open(STANDARD_HZ)
            self._read_block()
        except OSError:
            self.failing = True
            return
        if self.failing:
            self.failing = False
            self._state.note(bus_has_failed=True)  # so that a restart does not speed it up again

    def _read_block(self) -> None:
        waiting, overrun = self.imu.waiting()
        now = clock.us()
        if overrun:
            self.gap_cause = self.gap_cause or layout.GAP_OVERRUN
            self._most_waiting = self.imu.fifo_samples
        elif waiting > self._most_waiting and not self.backlog:  # standby leaves it full by design
            self._most_waiting = waiting
        if waiting or overrun:
            self._last_sample_us = now
        if not waiting:
            if now - self._last_sample_us > _SILENT_US:
                self.gap_cause = layout.GAP_BUS
                self.imu.start(self.rate_code)
                self._last_sample_us = clock.us()
            return
        count = min(waiting, BLOCK_SAMPLES)
        try:
            taken = self.imu.read(count)
        except OSError:
            self.gap_cause = layout.GAP_BUS  # how much of the transfer left the FIFO is unknown
            raise
        self.block = self.imu.samples[: taken * layout.SAMPLE_BYTES]
        if self.gap_cause:
            elapsed_us = now - self.polled_us
            produced = (elapsed_us * self.rate_mhz + _US_MHZ_PER_SAMPLE // 2) // _US_MHZ_PER_SAMPLE
            self.missing = max(1, self.backlog + produced - waiting + count - taken)
        self.polled_us, self.backlog = now, waiting - count
        if self.imu.rate_timer:
            is_continuous = self._is_continuous and not self.missing
            self._is_continuous = True
            timed_mhz = self.imu.rate_timer.add(is_continuous, taken, self.backlog, now)
            if timed_mhz:
                self._adopt_timed_rate(timed_mhz)

    def _adopt_timed_rate(self, rate_mhz: int) -> None:
        self.imu.rate_timer = None
        fastest_mhz = rate_mhz << (_FASTEST_CODE - self.rate_code)
        self._set_trim(fastest_mhz * 1_000_000 // _FASTEST_RATE_MHZ - 1_000_000)
        self._state.note(trim_ppm=self.trim_ppm)

    def _set_trim(self, ppm: object) -> None:
        self.trim_ppm = ppm if isinstance(ppm, int) and abs(ppm) < _MAX_TRIM_PPM else 0
        divisor = 1_000_000 << (_FASTEST_CODE - self.rate_code)
        self.rate_mhz = (_FASTEST_RATE_MHZ * (1_000_000 + self.trim_ppm) + divisor // 2) // divisor
