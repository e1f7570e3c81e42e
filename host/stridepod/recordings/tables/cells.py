"""What a line and a cell of a table mean. scan.c is a shortcut for the plain cases."""

import csv
import math
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_MISSING = {"", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "<na>", "null", "none", "-"}
_LONGEST_NUMBER = 400
_MOST_LISTED = 12


def decode_line(line: bytes) -> str:
    """Numbers are ASCII in every code page, so a wrong guess can only misspell a name."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")


def split_cells(line: str, delimiter: str) -> list[str]:
    """The trimmed cells of a line. A space as delimiter stands for any run of spaces and tabs."""
    if delimiter == " ":
        line = " ".join(line.split())
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def parse_number(cell: str, decimal: str) -> float | None:
    """The cell's value; NaN if it is marked as missing, and None if it is not a number."""
    if len(cell) > _LONGEST_NUMBER:
        return None
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")
    if cell.lower() in _MISSING:
        return math.nan
    if decimal == ",":
        if "." in cell:
            return None
        cell = cell.replace(",", ".")
    if not _NUMBER.fullmatch(cell):
        return None
    value = float(cell)
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return len(cell) <= _LONGEST_NUMBER and _short_cell_is_number(cell)


@lru_cache(maxsize=4096)  # finding a layout asks about each of the first cells many times
def _short_cell_is_number(cell: str) -> bool:
    value = parse_number(cell, "," if "," in cell else ".")
    return value is not None and not math.isnan(value)


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def quote(cell: str) -> str:
    """A file's text, made short and safe to show in a message."""
    return repr(cell if len(cell) <= 40 else cell[:37] + "...")


def listed(names: Sequence[str]) -> str:
    """Some of a file's names, for a message. A long one keeps its end, where names differ."""
    short = [name if len(name) <= 60 else "..." + name[-57:] for name in names[:_MOST_LISTED]]
    return ", ".join(map(repr, short)) + ", ..." * (len(names) > _MOST_LISTED) or "nothing"
