"""A stretch of a session that a coach marked on a phone. It needs no NumPy, for listings."""

from typing import NamedTuple


class MarkedTrial(NamedTuple):
    label: str
    start_unix_s: float
    stop_unix_s: float
    distance_m: float | None  # the known distance, if the coach gave one
    nodes: tuple[str, ...]

    @property
    def time_s(self) -> float:
        return self.stop_unix_s - self.start_unix_s
