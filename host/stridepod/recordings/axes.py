"""An arrangement of a sensor's axes, as text such as `y,x,-z` and as a matrix."""

import re

import numpy as np
from numpy.typing import NDArray

from stridepod.errors import UsageError

AXES = "xyz"


def parse_axes(text: str | None, option: str = "the axes") -> NDArray[np.float64]:
    """The matrix that turns a reading into the true x, y and z. None changes nothing."""
    if text is None:
        return np.eye(3)
    terms = [re.fullmatch(r"([-+]?)([xyz])", term.strip().lower()) for term in text.split(",")]
    if sorted(term[2] if term else "" for term in terms) != list(AXES):
        raise UsageError(f"{option} must name x, y and z once each, as in y,x,-z, not {text!r}")
    return np.array(
        [np.eye(3)[AXES.index(term[2])] * (-1 if term[1] == "-" else 1) for term in terms if term]
    )


def axes_text(matrix: NDArray[np.float64]) -> str:
    return ",".join("-" * int(row.sum() < 0) + AXES[np.abs(row).argmax()] for row in matrix)


def axes_in_words(matrix: NDArray[np.float64]) -> str:
    """What is wrong with readings that need this matrix, as in `x and y swapped, and z negated`."""
    moved = [axis for axis, kept in zip(AXES, matrix.diagonal(), strict=True) if not kept]
    negated = [axis for axis, sign in zip(AXES, matrix.sum(axis=0), strict=True) if sign < 0]
    faults = [f"{_listed(moved)} {'swapped' if len(moved) == 2 else 'out of order'}"] * bool(moved)
    faults += [f"{_listed(negated)} negated"] * bool(negated)
    return " and ".join(faults)


def _listed(axes: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(axes[:-1]), *axes[-1:]]))
