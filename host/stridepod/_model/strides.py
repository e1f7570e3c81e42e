"""The stride table: one row per stride, from one zero-velocity instant of a foot to its next."""

import enum
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stridepod._model.columns import STRIDE_COLUMNS


class Flag(enum.IntFlag):
    """Reasons to doubt a stride. The values are `sp_flag` of stridepod.h."""

    ACC_CLIPPED = 1
    GYRO_CLIPPED = 2
    GAP = 4
    POOR_REST = 8
    DAMAGED = 16
    FROZEN = 32


COLUMNS = tuple(STRIDE_COLUMNS)
# The measured columns, with the decimals that each is written with.
DECIMALS = {
    name: column.stored_decimals
    for name, column in STRIDE_COLUMNS.items()
    if column.stored_decimals is not None
}
_BEFORE_GAIT = COLUMNS[1 : COLUMNS.index("gait")]
_AFTER_FLAGS = COLUMNS[COLUMNS.index("flags") + 1 :]


def flag_names(bits: int) -> str:
    """The `flags` cell for a set of bits: names joined by `|`."""
    return "|".join(str(flag.name).lower() for flag in Flag if bits & flag)


class StrideTable:
    """Read-only NumPy columns by name, as in `table["length_m"]`.

    A value that was not measured is NaN. `gait` holds "walk", "run" or "", and `flags` holds
    `Flag` bits. A column that is not given is not measured; `stride` then counts from 1.
    """

    def __init__(self, columns: Mapping[str, ArrayLike]) -> None:
        if unknown := set(columns) - set(COLUMNS):
            raise ValueError(f"not columns of a stride table: {', '.join(sorted(unknown))}")
        count = np.size(columns["start_s"])
        blank: dict[str, NDArray[Any]] = {
            "stride": np.arange(1, count + 1),
            **dict.fromkeys(DECIMALS, np.full(count, np.nan)),
            "gait": np.full(count, "", dtype="<U4"),
            "flags": np.zeros(count, dtype=np.uint16),
        }
        self._columns = {
            name: np.array(columns.get(name, blank[name]), dtype=blank[name].dtype)
            for name in COLUMNS
        }
        for name, column in self._columns.items():
            if column.shape != (count,):
                raise ValueError(f"column {name} has shape {column.shape}, not ({count},)")
            column.flags.writeable = False

    def __len__(self) -> int:
        return len(self._columns["stride"])

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._columns[name]

    def __repr__(self) -> str:
        return f"<StrideTable of {len(self)} strides>"

    def to_dict(self) -> dict[str, NDArray[Any]]:
        """The columns in order; `pandas.DataFrame(table.to_dict())` makes a data frame."""
        return dict(self._columns)

    def select(self, rows: slice | NDArray[np.bool_] | NDArray[np.integer]) -> "StrideTable":
        """The chosen rows, with their stride numbers kept."""
        return StrideTable({name: column[rows] for name, column in self._columns.items()})

    def replace(self, **columns: ArrayLike) -> "StrideTable":
        """A copy with some columns replaced."""
        return StrideTable({**self._columns, **columns})

    def to_csv(self) -> str:
        """The text of a `*.strides.csv` file."""
        flags = {bits: flag_names(bits) for bits in set(self["flags"].tolist())}
        rows = zip(
            self["stride"].tolist(),
            self._number_cells(_BEFORE_GAIT),
            self["gait"].tolist(),
            self["flags"].tolist(),
            self._number_cells(_AFTER_FLAGS),
            strict=True,
        )
        lines = [
            f"{stride},{before},{gait},{flags[bits]},{after}\n"
            for stride, before, gait, bits, after in rows
        ]
        return ",".join(COLUMNS) + "\n" + "".join(lines)

    def _number_cells(self, names: tuple[str, ...]) -> list[str]:
        """For each row, the cells of these columns joined by commas."""
        template = ",".join(f"%.{DECIMALS[name]}f" for name in names)
        numbers = np.column_stack([self[name] for name in names])
        numbers[np.abs(numbers) < [0.5 / 10 ** DECIMALS[name] for name in names]] = 0  # no -0
        return [(template % tuple(row)).replace("nan", "") for row in numbers.tolist()]
