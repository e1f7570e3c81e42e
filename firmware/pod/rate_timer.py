"""Times an IMU that has no trim register against the crystal, once a boot."""

_TIMING_US = 10_000_000  # long enough to give the rate to 0.03 % at 416 Hz


class RateTimer:
    def __init__(self) -> None:
        self._began_us = 0
        self._samples = 0  # taken since then, less those that were already in the FIFO

    def add(self, continuous: bool, taken: int, backlog: int, polled_us: int) -> int:
        """Count a block. Gives the rate in mHz once it is known, and until then 0."""
        if not continuous:
            self._began_us, self._samples = polled_us, -backlog
            return 0
        self._samples += taken
        elapsed_us = polled_us - self._began_us
        return (self._samples + backlog) * 10**9 // elapsed_us if elapsed_us >= _TIMING_US else 0
