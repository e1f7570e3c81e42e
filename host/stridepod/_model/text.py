"""Numbers as people read them, and text that is safe in terminals and file names."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

from stridepod._model.units import long_unit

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
    if text.isascii():
        return len(text)
    return sum(
        2 if unicodedata.east_asian_width(letter) in "WF" else 1
        for letter in text
        if unicodedata.category(letter) not in ("Mn", "Me", "Cf")
    )


# Numbers as people read them. What was not measured is a dash, never a zero.

MISSING = "-"
_LONG_M = 1000  # from here on, a distance is given in kilometres or miles
_SLOWEST_PACE_MPS = 1000 / 3600  # an hour for a kilometre; slower than that has no pace
_KNOWN_DISTANCE_SD_M = 0.001  # rounding leaves at most this uncertainty on a known distance


def number(value: float, decimals: int = 0) -> str:
    return f"{value:z.{decimals}f}" if math.isfinite(value) else MISSING


def with_unit(text: str, unit: str) -> str:
    return text if text == MISSING else f"{text} {unit}".rstrip()


def clock(seconds: float, decimals: int = 0) -> str:
    """As on a stopwatch: 0:07, 12:34.5 or 3:05:00."""
    if not math.isfinite(seconds):
        return MISSING
    minutes, rest = divmod(round(abs(seconds), decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    lead = f"{hours}:{minutes:02}" if hours else f"{minutes}"
    width = 3 + decimals if decimals else 2
    return f"{'-' if seconds < 0 else ''}{lead}:{rest:0{width}.{decimals}f}"


def pace(speed_mps: float) -> str:
    """Minutes and seconds per kilometre or mile."""
    return clock(long_unit().metres / speed_mps) if speed_mps > _SLOWEST_PACE_MPS else MISSING


def per_long() -> str:
    """The unit of `pace`."""
    return f"/{long_unit().symbol}"


def distance(metres: float) -> tuple[str, str]:
    """The number and its unit."""
    symbol, size_m = long_unit()
    return (number(metres / size_m, 2), symbol) if metres >= _LONG_M else (number(metres, 1), "m")


def distance_sd(metres: float, sd_m: float) -> str:
    """`± 0.07`, in the unit of `distance(metres)` and never rounded to nothing.

    Empty for a distance that has no uncertainty, or that is a known one.
    """
    if not sd_m > _KNOWN_DISTANCE_SD_M:
        return ""
    if metres >= _LONG_M:
        return f"± {max(sd_m / long_unit().metres, 0.01):.2f}"
    return f"± {max(sd_m, 0.1):.1f}"


def rough_distance(metres: float) -> str:
    """An estimate, to two digits."""
    rounded = float(f"{metres:.2g}")
    if rounded < _LONG_M:
        return f"{max(round(rounded), 1)} m"
    symbol, size_m = long_unit()
    return f"{float(f'{metres / size_m:.2g}'):g} {symbol}"


def signed(value: float, decimals: int = 0) -> str:
    return ("+" if round(value, decimals) > 0 else "") + number(value, decimals)


def local_time(unix_s: float) -> datetime:
    """A date in this computer's time zone, since a log holds no zone of its own."""
    return datetime.fromtimestamp(unix_s, UTC).astimezone()


def percent(share: float) -> str:
    """A share that is neither none nor all is never rounded to look so."""
    return number(min(max(100 * share, 0.1), 99.9) if 0 < share < 1 else 100 * share, 1)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
