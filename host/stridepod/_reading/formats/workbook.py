"""A worksheet of an xlsx file as tab-separated lines, so that it is read like any other table."""

import datetime
import itertools
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import openpyxl

from stridepod._model.errors import StridepodError
from stridepod._reading.formats.cells import quote
from stridepod._reading.formats.layout import MAX_COLUMNS, SeveralSheetsError

MAX_UNPACKED_BYTES = 2 << 30  # a full sheet of 30 columns
_MAX_SHARED_BYTES = 64 << 20  # strings and styles, which are held in memory
_MAX_ROWS = 1 << 20  # Excel's own limit
_BLOCK_ROWS = 2000
_MOST_SHEETS = 10  # that are searched for the sensors of one recording
_TABLE_ROWS = 20  # a sheet with fewer rows of numbers is a cover page


def workbook_blocks(path: Path, sheet: str | None) -> Iterator[bytes]:
    try:
        _check_size(path)
        with path.open("rb") as file:
            rows = _rows(_choose_sheet(_load(file), sheet))
            while block := _quietly(rows, _BLOCK_ROWS):
                yield "".join("\t".join(map(_text, row)) + "\n" for row in block).encode()
    except (StridepodError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever zip and XML parsing raise
        raise StridepodError(
            f"this is not a readable xlsx workbook: {quote(str(error))}"
        ) from error


def _check_size(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    if not any(member.filename.startswith("xl/") for member in members):
        raise StridepodError("this is a zip archive but no xlsx workbook; unpack it")
    shared = sum(m.file_size for m in members if not m.filename.startswith("xl/worksheets/"))
    if sum(m.file_size for m in members) > MAX_UNPACKED_BYTES or shared > _MAX_SHARED_BYTES:
        raise StridepodError(
            f"the workbook unpacks to over the limit of {MAX_UNPACKED_BYTES >> 30} GiB of cells "
            f"or {_MAX_SHARED_BYTES >> 20} MiB of other content; save the sheet as CSV"
        )


def _load(file: Any) -> Any:
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions that it drops
        return openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)


def _quietly(rows: Iterator[tuple[Any, ...]], count: int) -> list[tuple[Any, ...]]:
    with warnings.catch_warnings(action="ignore"):
        return list(itertools.islice(rows, count))


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some writers state too few rows
    width = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True)):
        if number == _MAX_ROWS:
            raise StridepodError(f"the sheet is over the limit of {_MAX_ROWS} rows")
        # A sheet leaves out a row's last empty cells, which in text would mean a cut-off line.
        width = min(max(width, len(row)), MAX_COLUMNS + 1)
        yield (*row, *[None] * (width - len(row)))[:width] if row else ()


def _choose_sheet(workbook: Any, name: str | None) -> Any:
    sheets = workbook.worksheets
    if name is None:
        visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
        sizes = [_rows_of_numbers(sheet) for sheet in visible]
        enough = min(max(sizes), _TABLE_ROWS)
        sheets = [sheet for sheet, size in zip(visible, sizes, strict=True) if size >= enough]
        if len(sheets) == 1 or not enough:
            return sheets[0]
    for sheet in sheets:
        if name is not None and sheet.title.casefold() == name.casefold():
            return sheet
    cause = "several sheets hold tables" if name is None else f"there is no sheet {quote(name)}"
    titles = ", ".join(quote(sheet.title) for sheet in sheets[:10])
    message = f"{cause}; choose one of {titles} with --sheet"
    if name is None and len(sheets) <= _MOST_SHEETS:
        raise SeveralSheetsError(message, [sheet.title for sheet in sheets])
    raise StridepodError(message)


def _rows_of_numbers(sheet: Any) -> int:
    def is_numeric(value: object) -> bool:
        return isinstance(value, int | float) or str(value).lstrip("-")[:1].isdigit()

    return sum(sum(map(is_numeric, row)) >= 2 for row in _quietly(_rows(sheet), 200))


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return " ".join(str(value).split())
