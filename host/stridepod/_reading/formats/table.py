"""A table in a text or xlsx file, read block by block so that its size does not matter."""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from stridepod._model.errors import StridepodError
from stridepod._reading.formats._scan import ffi, lib
from stridepod._reading.formats.cells import (
    Stamps,
    decode_line,
    is_missing,
    is_number,
    is_stamp,
    parse_number,
    quote,
    split_cells,
)
from stridepod._reading.formats.layout import MAX_PREAMBLE_LINES, SAMPLE_LINES, Layout, find_layout
from stridepod._reading.formats.text import first_section, read_start, text_blocks

_MAX_TOP_BYTES = 4 << 20  # looked at to find the layout
_MAX_BLOCK_VALUES = 1 << 21
_SCANS_AHEAD = 2
ZIP_MAGIC = b"PK\x03\x04"

Decoder = Callable[[str], float | None]  # gives None for a cell that it does not understand


def count_lines(text: bytes) -> int:
    return int(lib.scan_count_lines(text, len(text)))


class Scan:
    """One block being scanned. `columns` are the table's, with None for a value to leave NaN."""

    def __init__(self, text: bytes, lines: int, layout: Layout, columns: list[int | None]) -> None:
        self.text = text
        self._values = np.empty((lines, len(columns)))
        self._plain = np.empty(lines, np.bool_)
        self._thread = threading.Thread(target=self._run, args=(layout, columns))
        self._thread.start()

    def result(self) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """A row for each line, and whether the line was plain enough for that row to stand."""
        self._thread.join()
        return self._values, self._plain

    def _run(self, layout: Layout, columns: list[int | None]) -> None:
        self._plain[:] = False  # so that no row is trusted if this thread fails
        slots = ffi.new("int32_t[]", [-1] * layout.width)
        for slot, column in enumerate(columns):
            if column is not None:
                slots[column] = slot
        fields = {
            "delimiter": layout.delimiter.encode(),
            "decimal": layout.decimal.encode(),
            "min_cells": layout.min_cells,
            "columns": layout.width,
            "slots": slots,
            "width": len(columns),
        }
        lib.scan_lines(
            ffi.new("scan_layout *", fields),
            self.text,
            len(self._plain),
            ffi.from_buffer("double[]", self._values),
            ffi.from_buffer("uint8_t[]", self._plain),
        )


@dataclass
class Block:
    """Some rows of the chosen columns. An empty cell is NaN, and so is all of a damaged row."""

    values: NDArray[np.float64]
    faults: list[str] = field(default_factory=list)  # one for each line that could not be read


class Table:
    """Messages name the line and the column, and leave it to the caller to name the file."""

    def __init__(self, path: Path, sheet: str | None, lenient: bool = False) -> None:
        self._path, self._sheet = path, sheet
        self._is_workbook = read_start(path).startswith(ZIP_MAGIC)
        self._layout = layout = find_layout(self._top_lines(), lenient)
        self.preamble = layout.preamble
        self.header_rows = layout.header_rows
        self.names = tuple(
            " ".join(row[column] for row in layout.header_rows if row[column])
            for column in range(layout.width)
        )
        # Columns of dates or clock times, which are read as seconds.
        self.stamps = {
            column: Stamps()
            for column, cells in enumerate(zip(*layout.sample[:20], strict=True))
            if 2 * sum(map(is_stamp, cells)) > len(cells)
        }
        # How to read each column that is not of numbers. A caller may add its own.
        self.decoders: dict[int, Decoder] = {c: each.parse for c, each in self.stamps.items()}
        self.cut_off = False  # whether a half-written last line was left out

    def peek(self, column: int) -> NDArray[np.float64]:
        """The first values of a column, with NaN for whatever is not a number."""
        return np.array([self._parse(row[column], column) for row in self._layout.sample], float)

    def peek_text(self, column: int) -> list[str]:
        return [row[column] for row in self._layout.sample]

    def numbers(self, columns: Sequence[int]) -> NDArray[np.float64]:
        """Whole columns, with NaN for an empty cell. A line that cannot be read is an error."""
        parts = [np.empty((0, len(columns)))]
        for block in self.blocks(columns):
            if block.faults:
                raise StridepodError(block.faults[0])
            parts.append(block.values)
        return np.concatenate(parts)

    def texts(self, column: int) -> list[str]:
        """A whole column as text, with the same rows as `numbers` gives."""
        rows = (
            self._cells(line)
            for _, _, text in self._data_blocks()
            for line in text.removesuffix(b"\n").split(b"\n")
        )
        return [row[column] if column < len(row) else "" for row in rows if not _is_blank(row)]

    def blocks(self, columns: Sequence[int]) -> Iterator[Block]:
        distinct = list(dict.fromkeys(columns))
        for first_line, scan in self._scans(distinct):
            block = self._read(scan, first_line, distinct)
            if len(distinct) < len(columns):
                block.values = block.values[:, [distinct.index(c) for c in columns]]
            yield block

    def _scans(self, columns: list[int]) -> Iterator[tuple[int, Scan]]:
        numeric = [None if column in self.decoders else column for column in columns]
        most_lines = _MAX_BLOCK_VALUES // max(len(columns), 1)
        running: deque[tuple[int, Scan]] = deque()
        for first_line, lines, text in self._data_blocks():
            for offset, part in _parts(text, lines, most_lines):
                scan = Scan(part, min(lines - offset, most_lines), self._layout, numeric)
                running.append((first_line + offset, scan))
                if len(running) > _SCANS_AHEAD:
                    yield running.popleft()
        yield from running

    def _raw_blocks(self) -> Iterator[bytes]:
        if self._is_workbook:
            from stridepod._reading.formats.workbook import workbook_blocks

            return workbook_blocks(self._path, self._sheet)
        return first_section(text_blocks(self._path))

    def _top_lines(self) -> list[str]:
        wanted, top = MAX_PREAMBLE_LINES + SAMPLE_LINES, b""
        for text in self._raw_blocks():
            top += text
            if top.count(b"\n") >= wanted or len(top) > _MAX_TOP_BYTES:
                break
        return [decode_line(line) for line in top.split(b"\n", wanted)[:wanted]]

    def _data_blocks(self) -> Iterator[tuple[int, int, bytes]]:
        """Below the header: each block's first line number, count of lines, and whole lines."""
        seen = 0
        for text in self._raw_blocks():
            if not text.endswith(b"\n"):
                if seen >= self._layout.first_line and self._is_cut_off(text):
                    self.cut_off = True
                    return
                text += b"\n"
            lines = count_lines(text)
            skip = max(self._layout.first_line - seen, 0)
            if skip < lines:
                yield seen + skip + 1, lines - skip, text.split(b"\n", skip)[-1] if skip else text
            seen += lines

    def _is_cut_off(self, line: bytes) -> bool:
        cells = self._cells(line)
        if _is_blank(cells):
            return False
        ends_in_number = any(is_number(row[-1]) for row in self._layout.sample[:20])
        return len(cells) < self._layout.min_cells or (
            ends_in_number and cells[-1] != "" and not is_number(cells[-1])
        )

    def _read(self, scan: Scan, first_line: int, columns: list[int]) -> Block:
        values, plain = scan.result()
        block = Block(values)
        decoded = [(slot, c) for slot, c in enumerate(columns) if c in self.decoders]
        if plain.all() and not decoded:
            return block
        lines = scan.text.split(b"\n")
        for slot, column in decoded:
            rows = np.flatnonzero(plain).tolist()
            cells = (self._cells(lines[row]) for row in rows)
            values[rows, slot] = [
                self._parse("".join(c[column : column + 1]), column) for c in cells
            ]
            plain &= ~np.isnan(values[:, slot])
        keep = np.ones(len(values), bool)
        for row in np.flatnonzero(~plain).tolist():
            cells_of_row = self._cells(lines[row]) if lines[row] else []
            if _is_blank(cells_of_row):
                keep[row] = False
            elif fault := self._read_line(cells_of_row, columns, values[row]):
                block.faults.append(f"line {first_line + row}{fault}")
                values[row] = np.nan
                keep[row] = any(map(is_number, cells_of_row))  # a remark is not a lost row
        block.values = values[keep]
        return block

    def _read_line(self, cells: list[str], columns: list[int], row: NDArray[np.float64]) -> str:
        """Fill the row, or say what is wrong with the line."""
        if len(cells) < self._layout.min_cells or any(cells[self._layout.width :]):
            return f" has {len(cells)} cells, not {self._layout.width}"
        for slot, column in enumerate(columns):
            cell = cells[column] if column < len(cells) else ""
            value = self._parse(cell, column)
            if value is None:
                name = quote(self.names[column]) if self.names[column] else column + 1
                kind = "understood" if column in self.decoders else "a plain number"
                return f", column {name}: {quote(cell)} is not {kind}"
            row[slot] = value
        return ""

    def _cells(self, line: bytes) -> list[str]:
        return split_cells(decode_line(line), self._layout.delimiter)

    def _parse(self, cell: str, column: int) -> float | None:
        if column in self.decoders:
            return math.nan if is_missing(cell) else self.decoders[column](cell)
        return parse_number(cell, self._layout.decimal)


def open_table(path: Path, sheet: str | None = None, lenient: bool = False) -> Table:
    """Find the layout of a table. Its rows are read only when they are asked for.

    If `lenient`, a header that does not fit the rows is no error, since the user names the columns.
    """
    return Table(Path(path), sheet, lenient)


def _is_blank(cells: list[str]) -> bool:
    """Whether a line is empty or a comment. A Ctrl-Z ends some files from DOS programs."""
    return not any(cells) or (
        cells[0].startswith(("#", "//", "```", "\x1a")) and not any(map(is_number, cells[1:]))
    )


def _parts(text: bytes, count: int, max_lines: int) -> Iterator[tuple[int, bytes]]:
    """Cut up a block of very short lines, whose rows would take far more room than its text."""
    if count <= max_lines:
        yield 0, text
        return
    lines = text.removesuffix(b"\n").split(b"\n")
    for first in range(0, len(lines), max_lines):
        yield first, b"\n".join(lines[first : first + max_lines]) + b"\n"
