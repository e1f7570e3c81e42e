"""One foot's share of the steps, as arrays: its footprints, and the timing of each stride."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from stridepod.simulator.spline import Array
from stridepod.simulator.steps import BLOCK_PUSH_S, Place, Step
from stridepod.simulator.style import Style

_HALF_WIDTH_M = 0.05
_TOE_OUT = np.radians(6)
_REST_SHARE = 0.38  # of the stance, before its stillest instant
# For each side: the slope of its block's pedal, and how far that stands ahead of the rear one.
_PEDALS = {1: (np.radians(60), 0.0), -1: (np.radians(45), 0.3)}
_HALF_SOLE_M = 0.13  # on a pedal, the toes just reach the track


@dataclass(frozen=True, kw_only=True)
class Footfalls:
    """Stride i leaves footprint i and lands on footprint i + 1."""

    side: int  # 1 for the left foot, -1 for the right
    # One for each footprint.
    position: Array  # (3, n + 1), of the middle of the sole
    yaw: Array
    ground_pitch: Array  # rad, toe down positive
    # One for each stride, in the order in which they happen.
    start_s: Array
    lift_off_s: Array
    landing_s: Array
    end_s: Array
    from_standing: NDArray[np.bool_]
    strike: NDArray[np.str_]  # of the landing
    # How a stride from standing sets off, as in `Move.start`; empty for the others.
    start: NDArray[np.str_] = field(default_factory=lambda: np.array(""))
    _styles: Array

    @property
    def running(self) -> NDArray[np.bool_]:
        return self.style("duty") < 0.5

    def style(self, name: str) -> Array:
        """A field of `Style`, for each stride."""
        return self._styles[:, Style._fields.index(name)]


def footfalls(bouts: list[list[Step]], side: int) -> Footfalls | None:
    """One foot's footfalls. None if the foot never moves. The left foot leads off."""
    own = [bout[side < 0 :: 2] for bout in bouts]
    steps = [step for bout in own for step in bout]
    if not steps:
        return None
    start_s, lift_off_s, landing_s, end_s = np.hstack([_timing(bout) for bout in own])
    position, yaw, ground_pitch = _footprints([Place(), *(step.place for step in steps)], side)
    from_standing = np.concatenate([np.arange(len(bout)) == 0 for bout in own])
    start = np.where(from_standing, [step.start for step in steps], "")
    in_blocks = np.flatnonzero(start == "blocks")
    slope, ahead_m = _PEDALS[side]
    ground_pitch[in_blocks] = slope
    position[0, in_blocks] += ahead_m * np.cos(yaw[in_blocks] - side * _TOE_OUT)
    position[1, in_blocks] += ahead_m * np.sin(yaw[in_blocks] - side * _TOE_OUT)
    position[2, in_blocks] += _HALF_SOLE_M * np.sin(slope)
    start_s[in_blocks] = lift_off_s[in_blocks] - BLOCK_PUSH_S
    return Footfalls(
        side=side,
        position=position,
        yaw=yaw,
        ground_pitch=ground_pitch,
        start_s=start_s,
        lift_off_s=lift_off_s,
        landing_s=landing_s,
        end_s=end_s,
        from_standing=from_standing,
        start=start,
        strike=np.array([step.strike for step in steps]),
        _styles=np.vstack([_styles(bout)[:-1] for bout in own]),
    )


def _styles(bout: list[Step]) -> Array:
    """For each stance, standing included, the mean style of the steps at its stride's two ends."""
    styles: Array = np.array([step.style for step in (bout[0], *bout, bout[-1])])
    return (styles[:-1] + styles[1:]) / 2


def _timing(bout: list[Step]) -> Array:
    """Start, lift-off, landing and end of each stride, as four rows."""
    first, last = bout[0], bout[-1]
    # Standing counts as an ordinary stance, stretched at its stillest instant.
    contacts = np.array(
        [
            first.time_s - first.style.stride_s,
            *(step.time_s for step in bout),
            last.time_s + last.style.stride_s,
        ]
    )
    stance = np.diff(contacts) * _styles(bout)[:, Style._fields.index("duty")]
    rest = contacts[:-1] + _REST_SHARE * stance
    return np.array([rest[:-1], (contacts[:-1] + stance)[:-1], contacts[1:-1], rest[1:]])


def _footprints(places: list[Place], side: int) -> tuple[Array, Array, Array]:
    x, y, z, heading, grade = np.array([(p.x, p.y, p.z, p.heading, p.grade) for p in places]).T
    x = x - side * _HALF_WIDTH_M * np.sin(heading)
    y = y + side * _HALF_WIDTH_M * np.cos(heading)
    # The shoe points the way it came, so that turns and lengths add up to the path.
    travel = np.unwrap(np.append(0.0, np.arctan2(np.diff(y), np.diff(x))))
    return np.array([x, y, z]), travel + side * _TOE_OUT, -np.arctan(grade)
