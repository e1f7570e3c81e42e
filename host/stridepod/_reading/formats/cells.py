"""What a line and a cell of a table mean: numbers, dates and clock times.

scan.c is a shortcut for the plain cases.
"""

import contextlib
import csv
import datetime
import math
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

_STAMP = re.compile(
    r"(?:(?P<date>\d{1,4}[-/. ](?:\d{1,2}|[a-z]{3,9})[-/. ]\d{1,4}|[a-z]{3,9} \d{1,2},? \d{4})"
    r",?[t _] *)?"
    r"(?:(?P<hour>\d{1,3}):)?(?P<minute>\d{1,2}):(?P<second>\d{1,2})"
    r"(?:[.,](?P<fraction>\d{1,12})|:(?P<millis>\d{1,3}))?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|utc|gmt|[-+]\d\d(?::?\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DAY_S = 86_400
_UNIX_DAY = datetime.date(1970, 1, 1).toordinal()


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


def is_stamp(cell: str) -> bool:
    return _STAMP.fullmatch(cell) is not None


class Stamps:
    """Reads one column, as seconds since the midnight before its first stamp."""

    def __init__(self) -> None:
        self.zero_unix_s: float | None = None  # known if the date and its zone are beyond doubt
        self._first: dict[str, int] = {}
        self._days: dict[str, int | None] = {}

    def parse(self, cell: str) -> float | None:
        match = _STAMP.fullmatch(cell) or _STAMP.fullmatch(f"{cell} 0:00")  # midnight may go unsaid
        if match is None:
            return None
        date, hour, minute, second, fraction, millis, half, zone = match.groups()
        if not date and not is_stamp(cell):
            return None
        if date and hour is None:  # after a date, two fields are hours and minutes
            hour, minute, second = minute, second, "0"
        hours = int(hour or 0)
        if half:
            hours = hours % 12 + 12 * (half.lower() == "pm")
        seconds = hours * 3600 + int(minute) * 60 + float(f"{second}.{fraction or 0}")
        seconds += int(millis or 0) / 1000 - _zone_s(zone)
        if not date:
            return seconds
        if date not in self._days:
            self._days[date] = self._days_since_first(date, zoned=bool(zone))
        days = self._days[date]
        return None if days is None else days * _DAY_S + seconds

    def _days_since_first(self, date: str, zoned: bool) -> int | None:
        """Whether 01/02 is in January does not matter: a recording runs into the very next day."""
        readings = _readings(date)
        if not self._first:
            self._first = readings
            if zoned and len(days := set(readings.values())) == 1:
                self.zero_unix_s = float((days.pop() - _UNIX_DAY) * _DAY_S)
        passed = [readings[order] - self._first[order] for order in readings.keys() & self._first]
        return min(passed, key=abs, default=None)


def _readings(date: str) -> dict[str, int]:
    """The day's number under each order of fields that makes it a date."""
    fields = re.findall(r"\w+", date.lower())
    orders = ("ymd",) if len(fields[0]) == 4 and fields[0].isdigit() else ("dmy", "mdy", "ymd")
    readings = {}
    for order in orders:
        year, month, day = (fields[order.index(part)] for part in "ymd")
        with contextlib.suppress(ValueError):
            number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
            century = 2000 if len(year) <= 2 else 0
            readings[order] = datetime.date(century + int(year), number, int(day)).toordinal()
    return readings


def _zone_s(zone: str | None) -> int:
    if not zone or zone[0] not in "+-":
        return 0
    minutes = int(zone[1:3]) * 60 + (int(zone[-2:]) if len(zone) > 3 else 0)
    return 60 * (-minutes if zone[0] == "-" else minutes)
