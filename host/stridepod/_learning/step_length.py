"""A model's step lengths for a new run, from the raw signals of both legs."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from stridepod._learning import familiarity
from stridepod._learning.cutting import CHANNELS, Leg, step_cycles
from stridepod._learning.model import read_model
from stridepod._learning.windows import STEP_LENGTH
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.text import printable


@dataclass(frozen=True, kw_only=True)
class LearnedSteps:
    """A step runs from the swing of the foot that is about to land to the other foot's swing."""

    from_s: Floats
    to_s: Floats
    landing: NDArray[np.str_]  # "left" or "right"
    length_m: Floats
    note: str
    warnings: tuple[str, ...]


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
    return LearnedSteps(
        from_s=cycles[:, 0],
        to_s=cycles[:, 1],
        landing=np.where(sides == 0, "left", "right"),
        length_m=model.predict(x),
        note=printable(f"step lengths from the model {path.name}, whose mean absolute error was ")
        + model.expected_error(),
        warnings=tuple(familiarity.warnings(model.usual, x)),
    )
