"""What the wearer does: a course is a sequence of these parts."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace

from stridepod._model.errors import UsageError

GAITS = ("walk", "jog", "run")
_STARTS = ("stand", "flat", "blocks")
STRIKES = ("heel", "midfoot", "forefoot")
MAX_DURATION_S = 86_400.0
_SPEEDS = {None: (0.3, 10.0), "walk": (0.3, 2.5), "jog": (1.5, 2.5), "run": (1.5, 10.0)}


def require_range(name: str, value: float, low: float, high: float, unit: str = "") -> None:
    if not low <= value <= high:
        raise UsageError(f"{name} must be {low:g} to {high:g}{unit}, not {value:g}")


def require_choice(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise UsageError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


@dataclass(frozen=True)
class Part:
    duration_s: float

    def __post_init__(self) -> None:
        require_range("the duration", self.duration_s, 0, MAX_DURATION_S, " s")


class Stand(Part):
    """Both feet rest."""


class Tap(Part):
    """The toes beat time while the heel stays down."""


class Shake(Part):
    """The node is waved about, and put back where it was."""


class Pedal(Part):
    """The foot turns the crank of a stationary bicycle."""


@dataclass(frozen=True)
class Move(Part):
    """Walking or running. Gait and strike follow the speed unless they are given.

    A "jog" is a run with hardly any flight, in which the foot lies flat as a walker's does.
    `start` is how each foot sets off, if this part begins a bout: it rolls off the ground from a
    "stand", is lifted "flat", or pushes off starting "blocks", with the left foot in the rear one.
    """

    speed_mps: float  # horizontal
    _: KW_ONLY
    strike: str | None = None
    gait: str | None = None
    grade: float = 0.0  # rise over run
    turn_dps: float = 0.0  # left positive
    start: str = "stand"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.gait is not None:
            require_choice("the gait", self.gait, GAITS)
        if self.strike is not None:
            require_choice("the strike", self.strike, STRIKES)
        require_choice("the start", self.start, _STARTS)
        if self.start == "blocks":
            require_range("the speed from blocks", self.speed_mps, 4, 10, " m/s")
        require_range("the speed", self.speed_mps, *_SPEEDS[self.gait], " m/s")
        require_range("the grade", self.grade, -0.3, 0.3)
        require_range("the turn rate", self.turn_dps, -90, 90, " deg/s")


@dataclass(frozen=True)
class Stairs(Part):
    """A straight flight, one tread to a step. A negative riser leads down."""

    riser_m: float = 0.17

    def __post_init__(self) -> None:
        super().__post_init__()
        require_range("the riser", self.riser_m, -0.25, 0.25, " m")


def steady(speed_mps: float, duration_s: float, stand_s: float | None = None) -> list[Part]:
    """One speed for `duration_s` in all, of which `stand_s` at each end are spent standing."""
    return framed(Move(duration_s, speed_mps), stand_s)


def framed(part: Part, stand_s: float | None = None) -> list[Part]:
    """`part`, shortened to leave time for standing before and after it: 2 s, unless it is brief."""
    if stand_s is None:
        stand_s = min(2.0, part.duration_s / 5)
    require_range("the time standing at each end", stand_s, 0, part.duration_s / 2, " s")
    return [Stand(stand_s), replace(part, duration_s=part.duration_s - 2 * stand_s), Stand(stand_s)]


def timed(course: Sequence[Part]) -> Iterator[tuple[float, Part]]:
    """Each part that takes any time, with the time at which it begins."""
    start_s = 0.0
    for part in course:
        if part.duration_s > 0:
            yield start_s, part
            start_s += part.duration_s
