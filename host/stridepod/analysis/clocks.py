"""Putting two feet on one clock, where that can be trusted."""

from dataclasses import dataclass

from stridepod.columns import INSTANTS
from stridepod.result import Result
from stridepod.strides import StrideTable

# An error of the clocks adds to one foot's step time what it takes from the other's.
GREATEST_ERROR_S = 0.020


class NoCommonClock(Exception):
    """The message says why."""


@dataclass(frozen=True, kw_only=True)
class Alignment:
    """A time t on the right foot's clock is `offset_s + scale * t` on the left foot's."""

    basis: str
    offset_s: float = 0.0
    scale: float = 1.0
    error_s: float = 0.0

    def apply(self, right: StrideTable) -> StrideTable:
        return right.replace(**{key: self.offset_s + self.scale * right[key] for key in INSTANTS})


def align(left: Result, right: Result, same_clock: bool) -> Alignment:
    if left.source is not None and left.source == right.source:
        return Alignment(basis="both feet are in one file, on one clock")
    if same_clock:
        return Alignment(basis="the two files were stated to share a clock")
    if left.start_unix_s is None or right.start_unix_s is None:
        raise NoCommonClock(
            f"the {'left' if left.start_unix_s is None else 'right'} foot's clock is not tied to "
            "the time of day (if one logger timed both files, report and export take --same-clock)"
        )
    if left.clock_error_s is None or right.clock_error_s is None:
        raise NoCommonClock(
            "nothing bounds the error between the two clocks (if one logger timed both files, "
            "report and export take --same-clock)"
        )
    error_s = left.clock_error_s + right.clock_error_s
    if not error_s <= GREATEST_ERROR_S:
        raise NoCommonClock(
            f"the nodes' clocks may differ by {1000 * error_s:.0f} ms, and steps need "
            f"{1000 * GREATEST_ERROR_S:.0f} ms or less (connect both nodes to one computer "
            "shortly before and after a run)"
        )
    return Alignment(
        basis=f"the nodes' clocks are aligned through the host's to {1000 * error_s:.1f} ms",
        offset_s=(right.start_unix_s - left.start_unix_s) / left.clock_scale,
        scale=right.clock_scale / left.clock_scale,
        error_s=error_s,
    )
