"""The text table of a pose tool.

Its rows are empty for as long as the runner is out of view, so the reader of recordings, which
finds a table by its numbers, cannot be used. This one goes by the header's x and y columns.
"""

import itertools
import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from stridepod.arrays import Floats
from stridepod.errors import StridepodError
from stridepod.recordings.tables.cells import (
    decode_line,
    is_number,
    parse_number,
    quote,
    split_cells,
)
from stridepod.recordings.tables.text import text_blocks

MAX_BYTES = 2**28  # ten minutes of a whole body at 240 frames a second
LONGEST_NAME = 200
COLUMN_NAME = re.compile(
    r"(?P<point>.*?)[\W_]*(?P<part>[xyz]|likelihood|visibility|confidence|score)\d*"
    r"(?:[\W_]+(?P<unit>px|mm|cm|m))?(?:_2d)?[\W_]*",
    re.IGNORECASE,
)
_TOP_LINES = 60
_MOST_COLUMNS = 4096


@dataclass(frozen=True, kw_only=True)
class TrackTable:
    path: Path
    delimiter: str
    names: tuple[str, ...]  # of the columns, with the header's rows joined
    header_lines: int
    stated_unit: str  # from the top of a TRC file

    def numbers(self, columns: Sequence[int]) -> Floats:
        """Whole columns, with NaN for an empty cell."""
        if self.path.stat().st_size > MAX_BYTES:
            raise StridepodError(f"it is over {MAX_BYTES >> 20} MiB; crop it to the run")
        values = array("d")
        lines = itertools.islice(enumerate(_lines(self.path), 1), self.header_lines, None)
        for line_number, line in lines:
            cells = split_cells(line, self.delimiter)
            if not any(map(is_number, cells)) and not "".join(cells[1:]):
                continue  # an empty line, or a remark
            if any(cells[len(self.names) :]):
                raise StridepodError(
                    f"line {line_number} has {len(cells)} cells under {len(self.names)} names; "
                    "if commas are also the decimal mark, export with semicolons"
                )
            for column in columns:
                cell = cells[column] if column < len(cells) else ""
                if (value := parse_number(cell, "," if "," in cell else ".")) is None:
                    raise StridepodError(
                        f"line {line_number}, column {quote(self.names[column])}: "
                        f"{quote(cell)} is not a plain number"
                    )
                values.append(value)
        return np.array(values).reshape(-1, len(columns))


def open_track_table(path: Path) -> TrackTable:
    top = list(itertools.islice(_lines(path), _TOP_LINES))
    for delimiter in "\t;,|":
        rows = [split_cells(line, delimiter)[:_MOST_COLUMNS] for line in top]
        if (last := next((n for n, row in enumerate(rows) if _names_axes(row)), None)) is not None:
            return TrackTable(
                path=path,
                delimiter=delimiter,
                names=_names(rows[: last + 1]),
                header_lines=last + 1,
                stated_unit=_trc_unit(rows[:last]),
            )
    raise StridepodError(
        "it has no tracks: there must be columns such as left_toe_x, left_toe_y, right_toe_x "
        "and right_toe_y"
    )


def _lines(path: Path) -> Iterator[str]:
    for block in text_blocks(path):
        yield from map(decode_line, block.removesuffix(b"\n").split(b"\n"))


def _names_axes(row: list[str]) -> bool:
    matches = (COLUMN_NAME.fullmatch(cell[:LONGEST_NAME]) for cell in row)
    parts = [match["part"].lower() for match in matches if match]
    return parts.count("x") >= 1 and parts.count("y") >= 1 and len(parts) > len(row) / 4


def _names(rows: list[list[str]]) -> tuple[str, ...]:
    """The last row's cells. Where those are a bare x and y, the rows above name their points."""
    names = rows[-1]
    matches = (COLUMN_NAME.fullmatch(cell[:LONGEST_NAME]) for cell in names)
    if any(match["point"] for match in matches if match):
        return tuple(names)
    for row in filter(any, reversed(rows[:-1])):
        # DeepLabCut's top row names the network, in words that may look like a side or a point.
        if sum(map(bool, row)) < 2 or any(map(is_number, row)) or "scorer" in map(str.lower, row):
            break
        # In a TRC file, a name stands for the empty cells after it.
        spread = row + [""] * len(names)
        for place in range(1, len(names)):
            spread[place] = spread[place] or spread[place - 1]
        names = [f"{above} {name}".strip() for above, name in zip(spread, names, strict=False)]
    return tuple(names)


def _trc_unit(rows: list[list[str]]) -> str:
    """A TRC file has a line of keys, and their values on the next."""
    for keys, values in itertools.pairwise(rows):
        if unit := dict(zip(keys, values, strict=False)).get("Units"):
            return unit.lower()
    return ""
