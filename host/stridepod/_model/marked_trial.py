"""Stretches of a session that users marked. It needs no NumPy, for listings."""

from typing import NamedTuple


class MarkedTrial(NamedTuple):
    """A start and a stop from the phone."""

    label: str
    start_unix_s: float
    stop_unix_s: float
    distance_m: float | None  # the known distance, if the coach gave one
    nodes: tuple[str, ...]

    @property
    def time_s(self) -> float:
        return self.stop_unix_s - self.start_unix_s


class PhotoFinishTrial(MarkedTrial):
    """A trial that the phone's camera stopped, more exactly than a hand can."""

    __slots__ = ()


class RepMark(NamedTuple):
    """A stretch that is a rep, or is none, on the clock of the session's first foot."""

    start_s: float
    end_s: float
    is_rep: bool = True
    distance_m: float | None = None  # known to have been run from `start_s` to `end_s`
