"""A model's step lengths for a new run, from the raw signals of both legs."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from stridepod._learning import familiarity
from stridepod._learning.cutting import CHANNELS, Leg, step_cycles
from stridepod._learning.model import read_model
from stridepod._learning.windows import STEP_LENGTH
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.text import printable

_WALKING_SWING_DPS = 100.0  # a leg that swings this fast is taking a step, if only a slow one


@dataclass(frozen=True, kw_only=True)
class LearnedSteps:
    """A step runs from the swing of the foot that is about to land to the other foot's swing."""

    from_s: Floats
    to_s: Floats
    landing: NDArray[np.str_]  # "left" or "right"
    length_m: Floats
    stray_swings_s: Floats  # of either leg, in no step: too slow, out of turn, or beside a gap
    note: str
    warnings: tuple[str, ...]

    def warned(self, text: str) -> Self:
        return replace(self, warnings=(*self.warnings, text))


def learned_steps(path: Path, right: Leg, left: Leg) -> LearnedSteps:
    """The legs are on one clock. It needs no strides, so it works on an ankle as on a shoe."""
    model = read_model(path)
    if model.target != STEP_LENGTH or model.channels != 2 * len(CHANNELS):
        raise UsageError(
            printable(f"the model {path} gives {model.target}, not {STEP_LENGTH} from two feet; ")
            + "train one on windows from `stridepod windows --target step-length`"
        )
    cycles, sides = step_cycles(right, left, model.cutting)
    if not len(cycles):
        raise StridepodError(
            f"the feet do not swing in turn at the model's {model.cutting.least_swing_dps:g} "
            "deg/s: check their clocks, or for slower gaits train with a lower --least-swing"
        )
    centres_s = cycles.mean(axis=1)
    x = np.concatenate([leg.windows(centres_s, model.cutting) for leg in (right, left)], axis=2)
    swings_s = np.concatenate([leg.swings(_WALKING_SWING_DPS) for leg in (right, left)])
    begun = np.searchsorted(cycles[:, 0], swings_s, side="right")
    return LearnedSteps(
        from_s=cycles[:, 0],
        to_s=cycles[:, 1],
        landing=np.where(sides == 0, "left", "right"),
        length_m=model.predict(x),
        stray_swings_s=swings_s[begun == np.searchsorted(cycles[:, 1], swings_s)],
        note=printable(f"step lengths from the model {path.name}, whose mean absolute error was ")
        + model.expected_error(),
        warnings=tuple(familiarity.warnings(model.usual, x)),
    )
