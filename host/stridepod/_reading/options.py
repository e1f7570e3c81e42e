"""What a user can say about a recording that its file does not."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from stridepod._model.errors import UsageError
from stridepod._model.feet import FEET

AXES = "xyz"

ACC_UNITS = ("m/s2", "g", "mg", "mm/s2", "counts")
GYRO_UNITS = ("deg/s", "rad/s", "mdps", "counts")
TIME_UNITS = ("s", "ms", "us", "ns")
COLUMN_ROLES = ("time", "acc_x", "acc_y", "acc_z", "gyr_x", "gyr_y", "gyr_z")
NO_COLUMN = "none"  # as in `--columns time=none`
_LARGEST_OFFSET = 2**32  # counts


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


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None leaves a fact to the file."""

    rate_hz: float | None = None
    foot: str | None = None
    acc_range_g: float | None = None
    gyro_range_dps: float | None = None
    acc_unit: str | None = None
    gyro_unit: str | None = None
    time_unit: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # role: name, or number from 1
    sheet: str | None = None
    array: str | None = None  # part of the name of an array, sensor or file inside the input
    acc_axes: str | None = None  # the file's axes that are the true x, y and z, as in "y,x,-z"
    gyro_axes: str | None = None
    acc_offset: Sequence[float] | None = None  # the reading for zero: one for all axes, or three
    gyro_offset: Sequence[float] | None = None

    def __post_init__(self) -> None:
        _check_within("--rate", self.rate_hz, 1, 100_000, "Hz")
        _check_within("--acc-range", self.acc_range_g, 1, 400, "g")
        _check_within("--gyro-range", self.gyro_range_dps, 125, 20_000, "deg/s")
        check_choice("--foot", self.foot, FEET)
        check_choice("--acc-unit", self.acc_unit and split_unit(self.acc_unit)[1], ACC_UNITS)
        check_choice("--gyro-unit", self.gyro_unit and split_unit(self.gyro_unit)[1], GYRO_UNITS)
        check_choice("--time-unit", self.time_unit and split_unit(self.time_unit)[1], TIME_UNITS)
        parse_axes(self.acc_axes, "--acc-axes")
        parse_axes(self.gyro_axes, "--gyro-axes")
        _check_offset("--acc-offset", self.acc_offset)
        _check_offset("--gyro-offset", self.gyro_offset)
        for role in self.columns:
            check_choice("a role in --columns", role, COLUMN_ROLES)
            if role != "time" and self.columns[role] == NO_COLUMN:
                raise UsageError(f"only time can be {NO_COLUMN} in --columns, not {role}")


def parse_columns(text: str) -> dict[str, str]:
    """Each role's column, from `acc_x=Ax,acc_y=Ay`."""
    columns = {}
    # A lone pair is taken whole, so that a column's name may hold a comma.
    for pair in text.split(",") if text.count("=") > 1 else [text]:
        role, _, column = (part.strip() for part in pair.partition("="))
        if not column:
            raise UsageError(f"--columns takes ROLE=COLUMN, as in acc_x=Ax, not {pair!r}")
        columns[role] = column
    return columns


def split_unit(text: str) -> tuple[float, str]:
    """A unit may start with a factor, as the size of one count does: `0.07deg/s`."""
    match = re.fullmatch(r"(\d{0,9}\.?\d{1,20}(?:e-?\d)?) ?([a-z].*)", text)
    return (float(match[1]), match[2]) if match and float(match[1]) > 0 else (1.0, text)


def check_choice(option: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        raise UsageError(f"{option} must be one of {', '.join(choices)}, not {value!r}")


def _check_offset(option: str, offset: Sequence[float] | None) -> None:
    if offset is None:
        return
    if len(offset) not in (1, 3) or not all(abs(each) < _LARGEST_OFFSET for each in offset):
        raise UsageError(f"{option} must be one number, or three for x, y and z, as in 2048")


def _check_within(option: str, value: float | None, low: int, high: int, unit: str) -> None:
    if value is not None and not (math.isfinite(value) and low <= value <= high):
        raise UsageError(f"{option} must be {low} to {high} {unit}, not {value:g}")
