"""Where and when the two feet land along a course, and how a step looks at each speed."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stridepod._simulator.course import Move, Part, Stairs, timed
from stridepod._simulator.geometry import Array

_RUN_FROM_MPS = 2.1
_FOREFOOT_FROM_MPS = 6.0
_FIRST_STEP_MPS = 1.5  # the speed of the first and the last step
_ACCELERATION_MPS2 = 2.5
_BLOCK_EXIT_MPS = 3.3
BLOCK_PUSH_S = 0.2  # from a foot's first movement until it leaves its block
_BLOCK_SETBACK_M = 0.5  # by which the first step is longer, since the feet start behind the body
_SPRINT_TIME_CONSTANT_S = 1.2  # a sprinter's speed nears its top exponentially
_TREAD_M = 0.29
_STAIRS_MPS = 0.5
_TIME_SPREAD = 0.012  # standard deviations from step to step, as shares
_LENGTH_SPREAD = 0.015
# A course that begins or ends in motion is stepped this far beyond the recording.
_OVERRUN_S = 10.0

_HALF_WIDTH_M = 0.05
_TOE_OUT = np.radians(6)
_REST_SHARE = 0.38  # of the stance, before its stillest instant
# For each side: the slope of its block's pedal, and how far that stands ahead of the rear one.
_PEDALS = {1: (np.radians(60), 0.0), -1: (np.radians(45), 0.3)}
_HALF_SOLE_M = 0.13  # on a pedal, the toes just reach the track


# How a step looks at each speed.
#
# The figures are round values of the size seen in healthy adults. They are fitted to nothing.


class Style(NamedTuple):
    speed_mps: float
    stride_s: float
    duty: float
    push_dps: float  # the peak pitch rate, at push-off
    slap_dps: float  # the peak pitch rate after a heel strike
    creep_dps: float  # the pitch rate at the stillest instant: a loaded shoe never quite stops
    lift_m: float  # how far the swing is raised above the smoothest path
    landing_mps: float  # how fast the sole meets the ground
    braking_g: float  # how hard the foot is being slowed as it lands
    inversion_deg: float  # at landing
    flat_footed: float = 0.0  # 1 for a runner whose heel stays down for as long as a walker's


_TABLES = {
    "walk": np.array(
        [
            Style(0.3, 1.80, 0.70, 150, 80, 1, 0.025, 0.10, 0.3, 4),
            Style(0.8, 1.35, 0.66, 330, 210, 2, 0.025, 0.20, 1.0, 6),
            Style(1.4, 1.06, 0.62, 500, 330, 3, 0.025, 0.30, 2.2, 8),
            Style(2.5, 0.82, 0.56, 640, 480, 6, 0.030, 0.50, 4.0, 9),
        ]
    ),
    "jog": np.array(
        [
            Style(1.5, 0.86, 0.48, 400, 300, 2, 0.05, 0.40, 2.5, 9, flat_footed=1),
            Style(2.5, 0.78, 0.46, 520, 440, 4, 0.09, 0.60, 4.0, 11, flat_footed=1),
        ]
    ),
    "run": np.array(
        [
            Style(1.5, 0.80, 0.42, 380, 380, 10, 0.08, 0.55, 2.5, 10),
            Style(2.5, 0.76, 0.37, 510, 520, 15, 0.16, 0.75, 4.5, 13),
            Style(4.5, 0.67, 0.30, 720, 750, 25, 0.33, 1.10, 9.0, 15),
            Style(7.0, 0.55, 0.25, 1000, 950, 35, 0.45, 1.50, 13.0, 13),
            Style(10.0, 0.44, 0.22, 1300, 1150, 45, 0.50, 1.90, 17.0, 11),
        ]
    ),
}


def style_at(speed_mps: float, gait: str) -> Style:
    table = _TABLES[gait]
    place = float(np.interp(speed_mps, table[:, 0], range(len(table))))
    row = min(int(place), len(table) - 2)
    between = table[row] + (place - row) * (table[row + 1] - table[row])
    return Style(speed_mps, *between[1:].tolist())


def stairs_style(speed_mps: float, riser_m: float) -> Style:
    lift_m = 0.03 + abs(riser_m) * (0.6 if riser_m > 0 else 0.4)
    return Style(speed_mps, 1.16, 0.63, 200, 260, 3, lift_m, 0.3, 0.5, 5)


@dataclass(frozen=True, kw_only=True)
class Place:
    """A point on the line of travel."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    heading: float = 0.0  # rad, left positive
    grade: float = 0.0  # of the ground there


@dataclass(frozen=True, kw_only=True)
class Step:
    time_s: float  # initial contact
    place: Place
    style: Style
    strike: str
    start: str = "stand"  # of its bout


def plan_bouts(course: Sequence[Part], rng: np.random.Generator) -> list[list[Step]]:
    """The steps of each bout, which leads from standing to standing."""
    total_s = sum(part.duration_s for part in course)
    bouts: list[list[Step]] = []
    for moving, group in itertools.groupby(
        timed(course), lambda p: isinstance(p[1], Move | Stairs)
    ):
        parts = list(group)
        start_s, end_s = parts[0][0], parts[-1][0] + parts[-1][1].duration_s
        start_s -= _OVERRUN_S * (start_s == 0)
        end_s += _OVERRUN_S * math.isclose(end_s, total_s)
        origin = bouts[-1][-1].place if bouts else Place()
        if moving and (steps := list(_steps(parts, start_s, end_s, origin, rng))):
            # The trailing foot closes up beside the leading one.
            last = steps[-1]
            bouts.append([*steps, replace(last, time_s=last.time_s + last.style.stride_s / 2)])
    return bouts


def _steps(
    parts: list[tuple[float, Part]],
    start_s: float,
    end_s: float,
    place: Place,
    rng: np.random.Generator,
) -> Iterator[Step]:
    """Steps that leave room to push off after `start_s`, and to close up before `end_s`."""
    index, time_s = 0, start_s
    start = parts[0][1].start if isinstance(parts[0][1], Move) else "stand"
    driving = start == "blocks"  # still gaining speed from the blocks
    slowest, fastest = 0.0, _BLOCK_EXIT_MPS if driving else _FIRST_STEP_MPS
    if driving:
        place = _ahead(place, _BLOCK_SETBACK_M)
    while True:
        while index + 1 < len(parts) and parts[index + 1][0] <= time_s:
            index += 1
        part = parts[index][1]
        halt_s = next((at for at, later in parts[index:] if isinstance(later, Stairs)), end_s)
        stoppable = _FIRST_STEP_MPS + _ACCELERATION_MPS2 * max(0.0, halt_s - time_s - 2.0)
        style, strike = _manner(part, slowest, min(fastest, stoppable))
        change_mps2 = _ACCELERATION_MPS2
        driving = driving and index == 0 and fastest <= stoppable
        if driving and isinstance(part, Move):
            # A sprinter has the full cadence at once, and gains speed by longer steps.
            style = style._replace(stride_s=style_at(part.speed_mps, "run").stride_s)
            strike = part.strike or "forefoot"
            lacking_mps = part.speed_mps - style.speed_mps
            change_mps2 = max(change_mps2, lacking_mps / _SPRINT_TIME_CONSTANT_S)
        step_s = style.stride_s / 2 * (1 + _TIME_SPREAD * rng.standard_normal())
        first_s = 0.9 * style.stride_s + BLOCK_PUSH_S * (start == "blocks")
        time_s += first_s if time_s == start_s else step_s
        if time_s + 0.8 * style.stride_s > end_s:
            return
        place = _advance(place, part, style.speed_mps, step_s, rng)
        yield Step(time_s=time_s, place=place, style=style, strike=strike, start=start)
        slowest = style.speed_mps - _ACCELERATION_MPS2 * step_s
        fastest = style.speed_mps + change_mps2 * step_s


def _ahead(place: Place, distance_m: float) -> Place:
    return replace(
        place,
        x=place.x + distance_m * math.cos(place.heading),
        y=place.y + distance_m * math.sin(place.heading),
    )


def _manner(part: Part, slowest: float, fastest: float) -> tuple[Style, str]:
    """The style and strike of a step whose speed must lie within the given bounds."""
    if isinstance(part, Stairs):
        return stairs_style(_STAIRS_MPS, part.riser_m), "forefoot"
    assert isinstance(part, Move)
    speed = min(max(part.speed_mps, slowest), fastest)
    gait = part.gait or ("run" if part.speed_mps >= _RUN_FROM_MPS else "walk")
    if speed > max(part.speed_mps, _RUN_FROM_MPS):
        gait = "run"  # still slowing down to a walk
    strike = part.strike or ("forefoot" if speed >= _FOREFOOT_FROM_MPS else "heel")
    return style_at(speed, gait), strike


def _advance(
    place: Place, part: Part, speed_mps: float, step_s: float, rng: np.random.Generator
) -> Place:
    if isinstance(part, Stairs):
        length, rise, turn, grade = _TREAD_M, part.riser_m, 0.0, 0.0
    else:
        assert isinstance(part, Move)
        length = speed_mps * step_s * (1 + _LENGTH_SPREAD * rng.standard_normal())
        rise, turn, grade = length * part.grade, math.radians(part.turn_dps) * step_s, part.grade
    return Place(
        x=place.x + length * math.cos(place.heading + turn / 2),
        y=place.y + length * math.sin(place.heading + turn / 2),
        z=place.z + rise,
        heading=place.heading + turn,
        grade=grade,
    )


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
