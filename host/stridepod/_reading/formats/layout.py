"""Finds a table's delimiter, decimal mark, header and first row from the top of its file."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from stridepod._model.errors import StridepodError
from stridepod._reading.formats.cells import is_missing, is_number, is_stamp, quote, split_cells

MAX_COLUMNS = 4096
MAX_PREAMBLE_LINES = 1000
SAMPLE_LINES = 200
_MAX_HEADER_ROWS = 6
_SENSOR_COLUMNS = 6  # the fewest that one IMU has
_USUAL_LENGTH_SHARE = 0.2  # of the lines; a rarer number of cells is a line that was cut
_PREAMBLE_TABLE_ROWS = 60  # a table of settings above the real one is no longer than this
# Spaces also occur inside cells, so they must explain clearly more than another delimiter does.
_DELIMITERS = {"\t": 1.0, ";": 1.0, ",": 1.0, "|": 1.0, " ": 0.6}
_COMMENT = re.compile(r"^\s*(?:#+|//|%+) *")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")

Row = list[str]


class SeveralSheetsError(StridepodError):
    """A workbook holds several tables, which may each be one sensor of a recording."""

    def __init__(self, message: str, titles: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.titles = titles


@dataclass(frozen=True, kw_only=True)
class Layout:
    delimiter: str
    decimal: str
    preamble: tuple[str, ...]
    header_rows: tuple[tuple[str, ...], ...]  # top down, each as wide as the table
    first_line: int  # the number of lines above the first row of data
    width: int
    min_cells: int  # the fewest cells that a whole line has
    sample: tuple[Row, ...]  # the first rows of data, each as wide as the table


def find_layout(lines: list[str], lenient: bool = False) -> Layout:
    filled = [line for line in lines if line.strip()]
    if not filled:
        raise StridepodError("the file is empty")
    delimiter = _delimiter(filled[-20:])
    if any(line.count(delimiter) >= MAX_COLUMNS for line in filled if delimiter != " "):
        raise StridepodError(f"the table is over the limit of {MAX_COLUMNS} columns")
    rows = [split_cells(line, delimiter) for line in lines]
    first = _first_data_row(rows)
    if first == len(rows) and len(filled) > MAX_PREAMBLE_LINES:
        raise StridepodError(
            f"there is no table of numbers in the first {MAX_PREAMBLE_LINES} lines"
        )
    sample = [row for row in rows[first : first + SAMPLE_LINES] if _numbers(row)]
    top, header = _header(lines[:first], delimiter, _usual_width(sample))
    width = _width(header, sample, first, lenient)
    above = [split_cells(line, delimiter) for line in lines[max(top - _MAX_HEADER_ROWS, 0) : top]]
    header = _with_sensor_labels(header, above, width)
    lengths = Counter(map(len, sample[:-1] or sample))  # the last may be cut off
    usual = [
        length
        for length, count in lengths.items()
        if count >= _USUAL_LENGTH_SHARE * lengths.total()
    ]
    return Layout(
        delimiter=delimiter,
        decimal=_decimal_mark(sample),
        preamble=tuple(line for line in lines[:top] if line.strip()),
        header_rows=tuple(tuple(_fit(row, width)) for row in header),
        first_line=first,
        width=width,
        min_cells=min([*usual, width]),
        sample=tuple(_fit(row, width) for row in sample),
    )


def _numbers(row: Row) -> int:
    return sum(map(is_number, row))


def _words(row: Row) -> int:
    return sum(not (is_missing(cell) or is_number(cell) or is_stamp(cell)) for cell in row)


def _used(row: Row) -> int:
    """The number of cells up to the last that holds anything."""
    return max((place + 1 for place, cell in enumerate(row) if cell), default=0)


def _fit(row: Row, width: int) -> Row:
    return (row + [""] * width)[:width]


def _delimiter(lines: list[str]) -> str:
    def score(delimiter: str) -> tuple[float, float]:
        rows = [split_cells(line, delimiter)[:MAX_COLUMNS] for line in lines]
        numbers = sum(_numbers(row) for row in rows if len(row) > 1)
        return _DELIMITERS[delimiter] * numbers, min(len(rows[-1]), 2 if delimiter == " " else 99)

    return max(_DELIMITERS, key=score)


def _first_data_row(rows: list[Row]) -> int:
    """The first row like the last ones, not counting numbers that stand above a header."""
    tail = [count for row in rows[-SAMPLE_LINES // 4 :] if (count := _numbers(row)) > 1]
    if not tail:
        return len(rows)
    usual = sorted(tail)[len(tail) // 2]
    late_row = next(row for row in reversed(rows) if _numbers(row) == usual)
    for index, row in enumerate(rows):
        if _numbers(row) < max(2, usual / 3):
            continue
        below = [later for later in rows[index + 1 : index + 6] if any(later)]
        last_data = max((i for i, later in enumerate(below) if _numbers(later) > 1), default=0)
        if any(_words(later) >= usual and not _numbers(later) for later in below[:last_data]):
            continue
        if _is_table_of_settings(
            rows[index : index + _PREAMBLE_TABLE_ROWS], late_row, rows[:index]
        ):
            continue
        # The first rows may be sparse or cut.
        while index and _numbers(rows[index - 1]) and _words(rows[index - 1]) <= _words(row):
            index -= 1
        return index
    return len(rows)


def _is_table_of_settings(rows: list[Row], late_row: Row, above: list[Row]) -> bool:
    """Whether these rows come to a header of the file's late rows.

    Rows that look like those are samples, unless a new header of the full width follows them.
    """
    like_samples = False
    for place, row in enumerate(rows):
        if _words(row) >= 3 and not _numbers(row) and not _COMMENT.match(row[0]):
            new_header = _words(row) == _used(late_row) and any(above) and row not in above
            numbers_follow = any(_numbers(later) > 1 for later in rows[place:])
            return numbers_follow and (new_header or not like_samples)
        alike = _used(row) == _used(late_row) and _words(row) == _words(late_row)
        if alike and place and _numbers(row) > 1 and _used(rows[place - 1]) == _used(row):
            like_samples = True
    return False


def _header(lines: list[str], delimiter: str, width: int) -> tuple[int, list[Row]]:
    """The line at which the header starts, and its rows: those just above the data."""
    top = len(lines)
    header: list[Row] = []
    while top and len(header) < _MAX_HEADER_ROWS:
        row = _header_cells(lines[top - 1], delimiter, width)
        if header and not _is_upper_row(row, header[0], delimiter):
            break
        if any(re.search(r"[^-=_ ]", cell) for cell in row):  # neither blank nor a rule
            header.insert(0, row)
        top -= 1
    return top, header


def _header_cells(line: str, delimiter: str, width: int) -> Row:
    line = _COMMENT.sub("", line)
    if delimiter != " ":
        return split_cells(line, delimiter)
    line = re.sub(r"(?<=\S) (?=[(\[])", "", line)  # a unit belongs to the name before it
    cells = split_cells(line, delimiter)
    # Names with spaces in them are set apart by something else.
    for separator in (r"(?<=:)\s+", r"\s{2,}|\t", r"\s*[,;|]\s*"):
        if len(cells) > width and len(names := re.split(separator, line.strip())) == width:
            return names
    return cells


def _is_upper_row(row: Row, below: Row, delimiter: str) -> bool:
    """Whether a row names columns or groups of them, and is not a title or a key with its value."""
    if not any(row) or _numbers(row) or row[0].endswith((":", "=")):
        return False
    if delimiter == " ":
        return len(row) == len(below)
    if all(row) and len(row) < _used(below) and re.search("[:=]", "".join(row)):
        return False  # a line of settings, which has commas only by chance
    return _used(row) > 2 or not row[0] or _used(row) >= _used(below)


def _spread_groups(header: list[Row], width: int) -> list[Row]:
    """A name above the fullest row stands for the empty cells after it, as a merged cell does."""
    sizes = [sum(map(bool, row)) for row in header]
    fullest = sizes.index(max(sizes)) if header else 0
    groups = [_fit(row, width) for row in header[:fullest]]
    for row in groups:
        for place in range(1, width):
            row[place] = row[place] or row[place - 1]
    return groups + header[fullest:]


def _with_sensor_labels(header: list[Row], above: list[Row], width: int) -> list[Row]:
    """The header with its groups spread. Where the same names repeat for several sensors, a row
    with one label for each names all of that sensor's columns, wherever above them it stands."""
    spread = _spread_groups(header, width)
    for top in range(len(header)):
        lower = [_fit(row, width) for row in _spread_groups(header[top:], width)]
        if sensors := _repeated_spans(list(zip(*lower, strict=True))):
            break
    else:
        return spread
    if top:
        upper = [_labels(row, sensors, width) for row in header[:top]]
        return [labels or row for labels, row in zip(upper, spread, strict=False)] + spread[top:]
    found = filter(None, (_labels(row, sensors, width) for row in reversed(above)))
    return [*itertools.islice(found, 1), *spread]


def _repeated_spans(names: list[tuple[str, ...]]) -> list[slice]:
    """The spans of columns that are named just like the first such span, if there are several."""
    counts = Counter(names)
    first = next((name for name in names if any(name) and counts[name] > 1), None)
    starts = [place for place, name in enumerate(names) if name == first]
    if not starts or (size := starts[1] - starts[0]) < _SENSOR_COLUMNS:
        return []
    spans = [slice(start, start + size) for start in starts]
    return spans if all(names[span] == names[spans[0]] for span in spans) else []


def _labels(row: Row, sensors: list[slice], width: int) -> Row | None:
    """Each sensor's label in all of its columns. A serial number beside a label is passed over."""
    labels = [""] * width
    for span in sensors:
        words = [cell for cell in row[span] if _words([cell])]
        if len(set(words)) != 1:
            return None
        labels[span] = words[:1] * (span.stop - span.start)
    return labels if len(set(labels) - {""}) > 1 else None


def _usual_width(sample: list[Row]) -> int:
    used = sorted(map(_used, sample)) or [0]
    return used[len(used) // 2]


def _width(header: list[Row], sample: list[Row], first: int, lenient: bool) -> int:
    usual, named = _usual_width(sample), max(map(len, header), default=0)
    if max(usual, named) > MAX_COLUMNS:
        raise StridepodError(f"the table is over the limit of {MAX_COLUMNS} columns")
    if named <= 2 < usual:  # a title over a table without a header
        header.clear()
    if not header:
        return max(usual, 1)
    if usual > named and lenient:
        return usual
    if usual > named:
        raise StridepodError(
            f"the rows from line {first + 1} have {usual} cells under {named} column names; "
            "number the columns with --columns, or if commas are also the decimal mark, export "
            "with semicolons"
        )
    return named


def _decimal_mark(sample: list[Row]) -> str:
    numbers = [cell for row in sample for cell in row if is_number(cell)]
    marked = [cell for cell in numbers if "," in cell or "." in cell]
    if marked and all(_GROUPED.fullmatch(cell) for cell in marked):
        for column in itertools.zip_longest(*sample, fillvalue=""):
            grouped = next(filter(_GROUPED.fullmatch, column), None)
            if grouped and any(re.fullmatch(r"-?[1-9]\d\d", cell) for cell in column):
                raise StridepodError(
                    f"{quote(grouped)} may be a fraction or may have a thousands separator; "
                    "save the file without separators in numbers"
                )
    return "," if 2 * sum("," in cell for cell in marked) > len(marked) else "."
