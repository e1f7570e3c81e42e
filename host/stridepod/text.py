"""Text for terminals and file names: safe whatever a node, file or user gave, and aligned."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

_LONGEST_NAME = 40  # letters, so that a name with a date and a node's id fits any file system
_JOINERS = "\N{ZERO WIDTH NON-JOINER}\N{ZERO WIDTH JOINER}"


def printable(text: str) -> str:
    """One line, with nothing in it that a terminal would obey."""
    if text.isprintable():
        return text
    return "".join(letter if _is_harmless(letter) else "?" for letter in text)


def _is_harmless(letter: str) -> bool:
    """Python counts the spaces and joiners of Japanese, French and Persian as unprintable."""
    return letter.isprintable() or letter in _JOINERS or unicodedata.category(letter) == "Zs"


def file_safe(text: str) -> str:
    """Only letters, digits and inner hyphens, which every file system takes."""
    # Accents, and the vowels of Indic scripts and Thai, are marks and not letters to Unicode.
    kept = "".join(
        letter if unicodedata.category(letter)[0] in "LNM" else "-"
        for letter in unicodedata.normalize("NFC", text)
    )
    return re.sub("-+", "-", kept)[:_LONGEST_NAME].strip("-")


def aligned(header: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> list[str]:
    """The lines of a table: its first `left` columns flush left, and the others flush right."""
    table = [header, *rows]
    widths = [max(map(_width, column)) for column in zip(*table, strict=True)]

    def padded(column: int, cell: str) -> str:
        padding = " " * (widths[column] - _width(cell))
        return cell + padding if column < left else padding + cell

    return ["  ".join(padded(*cell) for cell in enumerate(row)).rstrip() for row in table]


def _width(text: str) -> int:
    """Terminal cells: two for an East Asian letter, and none for an accent or a joiner."""
    return sum(
        2 if unicodedata.east_asian_width(letter) in "WF" else 1
        for letter in text
        if unicodedata.category(letter) not in ("Mn", "Me", "Cf")
    )
