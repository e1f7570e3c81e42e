"""Columns of numbers, whether they come from a file or from memory."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from stridepod._model.errors import UsageError
from stridepod._reading.formats.cells import Stamps, is_stamp, quote
from stridepod._reading.formats.layout import SAMPLE_LINES
from stridepod._reading.formats.table import Block, Decoder
from stridepod._reading.store import BLOCK_ROWS


class Source(Protocol):
    """What the reader needs of a `Table`."""

    names: tuple[str, ...]
    header_rows: tuple[tuple[str, ...], ...]
    preamble: tuple[str, ...]
    stamps: dict[int, Stamps]
    decoders: dict[int, Decoder]
    cut_off: bool

    def peek(self, column: int) -> NDArray[np.float64]: ...

    def peek_text(self, column: int) -> list[str]: ...

    def blocks(self, columns: Sequence[int]) -> Iterator[Block]: ...


@dataclass(frozen=True)
class Part:
    """One table of an input that may hold several."""

    name: str  # its path inside the input; empty if it is the whole input
    source: Source
    foot: str | None = None  # as its name tells
    notes: tuple[str, ...] = ()  # what was assumed in making it a table
    file_name: str = ""  # which may say what sensor it holds
    warnings: tuple[str, ...] = ()  # of damage to the file that held it
    ios_conventions: bool | None = None  # as Sensor Logger's metadata beside it tells


class Frame:
    """A data frame, a mapping of names to columns or a list of such pairs. It needs no pandas."""

    def __init__(self, data: Any, preamble: tuple[str, ...] = ()) -> None:
        named = list(data if isinstance(data, list) else data.items())
        if not isinstance(data, list) and (index := getattr(data, "index", None)) is not None:
            named.insert(0, (index.name or "", index))
        self.names = tuple(
            " ".join(map(str, key)) if isinstance(key, tuple) else str(key) for key, _ in named
        )
        self.header_rows: tuple[tuple[str, ...], ...] = ()
        self.preamble = preamble
        self.cut_off = False
        self._columns = [np.asarray(column) for _, column in named]
        shapes = {column.shape for column in self._columns}
        if len(shapes) != 1 or len(shapes.pop()) != 1:
            raise UsageError("the columns must be one-dimensional and equally long")
        self.stamps = {
            place: Stamps()
            for place, column in enumerate(self._columns)
            if column.dtype.kind in "Mm" or (column.size and is_stamp(str(column[0])))
        }
        self.decoders: dict[int, Decoder] = {c: each.parse for c, each in self.stamps.items()}

    def peek_text(self, column: int) -> list[str]:
        return [str(cell) for cell in self._columns[column][:SAMPLE_LINES]]

    def peek(self, column: int) -> NDArray[np.float64]:
        try:
            return self._values(column, slice(SAMPLE_LINES))
        except UsageError:
            return np.empty(0)

    def blocks(self, columns: Sequence[int]) -> Iterator[Block]:
        for first in range(0, len(self._columns[0]), BLOCK_ROWS):
            rows = slice(first, first + BLOCK_ROWS)
            yield Block(np.column_stack([self._values(column, rows) for column in columns]))

    def _values(self, column: int, rows: slice) -> NDArray[np.float64]:
        whole = self._columns[column]
        cells = whole[rows]
        if cells.dtype.kind in "Mm":
            zero = whole[np.argmin(np.isnat(whole[:SAMPLE_LINES]))]
            return np.asarray((cells - zero) / np.timedelta64(1, "s"))
        if column in self.decoders:
            return np.array([self.decoders[column](str(cell)) for cell in cells], float)
        try:
            return cells.astype(np.float64)
        except (TypeError, ValueError) as error:
            raise UsageError(f"column {quote(self.names[column])} is not all numbers") from error
