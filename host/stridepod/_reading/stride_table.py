"""Reads a stride table: one that stridepod wrote, a simulation's truth, or a lab's own."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from stridepod._model.errors import StridepodError
from stridepod._model.strides import COLUMNS, DECIMALS, Flag, StrideTable
from stridepod._model.text import counted
from stridepod._model.warnings import Code
from stridepod._reading.formats.cells import listed, quote
from stridepod._reading.formats.table import Table, open_table

_FLAGS = {str(flag.name).lower(): int(flag) for flag in Flag}
_GAITS = {"walk": "walk", "run": "run", "jog": "run", "sprint": "run"}  # by how a word begins
_MAX_STRIDE_NUMBER = 2**31


def read_stride_table(path: Path) -> StrideTable:
    """Reads a table that has at least `start_s` and `end_s`. Unknown columns are ignored."""
    try:
        return strides_of(open_table(path))
    except StridepodError as error:
        raise StridepodError(f"{path}: {error}") from error


def is_stride_table(table: Table) -> bool:
    return {"start_s", "end_s"} <= _places(table).keys()


def strides_of(table: Table) -> StrideTable:
    if not is_stride_table(table):
        raise StridepodError("a stride table needs the columns start_s and end_s")
    places = _places(table)
    numeric = [name for name in ("stride", *DECIMALS) if name in places]
    values = dict(zip(numeric, table.numbers([places[n] for n in numeric]).T, strict=True))
    if table.cut_off:
        raise StridepodError("the last row is cut off; mend it or delete it")
    if (wrong := np.flatnonzero(~(values["start_s"] < values["end_s"]))).size:
        raise StridepodError(f"stride row {wrong[0] + 1} needs a start_s, and an end_s after it")
    if "stride" in values and not (np.abs(values["stride"]) < _MAX_STRIDE_NUMBER).all():
        del values["stride"]
    columns: dict[str, ArrayLike] = dict(values)
    if "gait" in places:
        columns["gait"] = [_gait(cell) for cell in table.texts(places["gait"])]
    if "flags" in places:
        columns["flags"] = [_flag_bits(cell) for cell in table.texts(places["flags"])]
    return StrideTable(columns)


def _places(table: Table) -> dict[str, int]:
    """Where each known column is, going by the header row that names the most."""
    best: dict[str, int] = {}
    for row in (*table.header_rows, table.names):
        names = [re.sub(r"[\W_]+", "_", cell.lower()).strip("_") for cell in row]
        known = [name for name in names if name in COLUMNS]
        if len(set(known)) > len(best):
            best = {name: names.index(name) for name in known}
            repeated = [name for name in known if known.count(name) > 1]
            if repeated and "start_s" in best:
                raise StridepodError(f"there are two columns named {repeated[0]}")
    return best


def gait_warnings(table: Table, strides: StrideTable) -> list[str]:
    """Means are of one gait's strides, so beside those, a row of no known gait is left out."""
    column = _places(table).get("gait")
    if column is None:
        return []
    cells = np.array(table.texts(column), str)
    unknown = (strides["gait"] == "") & ((cells != "") | ~np.isnan(strides["length_m"]))
    if not unknown.any() or (strides["gait"] == "").all():
        return []
    words = listed(sorted(set(cells[unknown].tolist())))
    return [
        Code.ROWS_LEFT_OUT.says(
            f"the gait is neither walk nor run in {counted(int(unknown.sum()), 'row')} ({words}): "
            "those count in the distance but not in the means; write walk or run to include them"
        )
    ]


def _gait(cell: str) -> str:
    """A lab's table may say `Running`, or name a gait that is neither."""
    return next((gait for word, gait in _GAITS.items() if cell.lower().startswith(word)), "")


def _flag_bits(cell: str) -> int:
    names = set(re.findall(r"[^|\s]+", cell.lower()))
    if unknown := sorted(names - _FLAGS.keys()):
        raise StridepodError(f"unknown flag {quote(unknown[0])}; a newer stridepod may know it")
    return sum(_FLAGS[name] for name in names)
