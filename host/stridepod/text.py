"""Text for terminals and file names: safe whatever a node, file or user gave, and aligned."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

_LONGEST_NAME = 40  # letters, so that a name with a date and a node's id fits any file system


def printable(text: str) -> str:
    """One line, with nothing in it that a terminal would obey."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def file_safe(text: str) -> str:
    """Only letters, digits and inner hyphens, which every file system takes."""
    return re.sub(r"[\W_]+", "-", text)[:_LONGEST_NAME].strip("-")


def aligned(header: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> list[str]:
    """The lines of a table: its first `left` columns flush left, and the others flush right."""
    table = [header, *rows]
    widths = [max(map(_width, column)) for column in zip(*table, strict=True)]

    def padded(column: int, cell: str) -> str:
        padding = " " * (widths[column] - _width(cell))
        return cell + padding if column < left else padding + cell

    return ["  ".join(padded(*cell) for cell in enumerate(row)).rstrip() for row in table]


def _width(text: str) -> int:
    """Terminal cells: two for an East Asian letter, and none for a combining accent."""
    return sum(
        2 if unicodedata.east_asian_width(letter) in "WF" else 1
        for letter in text
        if not unicodedata.combining(letter)
    )
