"""Where and when the two feet land, in turn, along a course."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from stridepod.simulator.course import Move, Part, Stairs, timed
from stridepod.simulator.style import Style, stairs_style, style_at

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
