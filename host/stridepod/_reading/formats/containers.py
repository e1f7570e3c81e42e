"""Files that hold named arrays, as tables: MATLAB, NumPy, HDF5, Parquet, C3D and Axivity."""

import importlib.util
import json
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stridepod._model.errors import StridepodError, import_extra
from stridepod._model.warnings import Code
from stridepod._reading.columns.names import parse_name, sensor_kind
from stridepod._reading.formats.cells import listed, quote
from stridepod._reading.formats.container_loaders import (
    BARE_ARRAY,
    INDEX_FILE,
    LIBRARIES,
    MAX_BYTES,
    Array,
    Names,
)
from stridepod._reading.formats.layout import MAX_COLUMNS
from stridepod._reading.formats.source import Frame, Part
from stridepod._reading.options import ReadOptions

_MAGIC = {
    b"MATLAB 7.3": "HDF5",
    b"MATLAB ": "MATLAB",
    b"\x89HDF": "HDF5",
    b"\x93NUMPY": "NumPy",
    b"PAR1": "Parquet",
    b"MD\xfc\x03": "Axivity",
}
_C3D_MARK = 0x50  # the second byte of every C3D file; the first numbers a block near the start
_LONGEST_LOAD_S = 600

_FEWEST_ROWS = 8
_IMU_COLUMNS = 6
_RISING_SHARE = 0.99  # of the steps of a clock, which may wrap or jitter

Column = tuple[str, NDArray[Any]]


def container_kind(path: Path, start: bytes) -> str | None:
    """A key of LIBRARIES, or None for any other file. An npz file is told by its members."""
    for magic, kind in _MAGIC.items():
        if start.startswith(magic):
            return kind
    if len(start) > 1 and 0 < start[0] < ord("\t") and start[1] == _C3D_MARK:
        return "C3D"
    return "MATLAB" if path.suffix.lower() == ".mat" and b"\0" in start else None  # version 4


def container_parts(path: Path, kind: str, options: ReadOptions, file_name: str) -> list[Part]:
    """The tables in what is sound of the file, each with a warning of what is not."""
    damage: list[str] = []
    arrays = load_arrays(path, kind, damage)
    try:
        parts = parts_of(arrays, options, file_name)
    except StridepodError as error:
        raise StridepodError("; ".join([*damage, str(error)])) from error
    return [replace(part, warnings=tuple(map(Code.DAMAGED.says, damage))) for part in parts]


def load_arrays(path: Path, kind: str, damage: list[str] | None = None) -> list[Array]:
    """The file's arrays. What was left out is added to `damage`; without that list it is refused.

    A damaged file can crash these libraries, so they run in another process.
    """
    if path.stat().st_size > MAX_BYTES:
        raise StridepodError(f"the {kind} file is over the limit of {MAX_BYTES >> 30} GiB")
    if not importlib.util.find_spec(LIBRARIES[kind]):
        import_extra(LIBRARIES[kind], "formats")  # raises, and names the extra
    with tempfile.TemporaryDirectory() as folder:
        loader = [sys.executable, "-P", "-m", f"{__package__}.container_loaders"]
        try:
            subprocess.run(
                [*loader, kind, path.resolve(), folder],
                capture_output=True,
                timeout=_LONGEST_LOAD_S,
                check=True,
            )
        except subprocess.SubprocessError as error:
            raise StridepodError(
                f"this is not a readable {kind} file: it crashed or stalled its reader"
            ) from error
        index = json.loads(Path(folder, INDEX_FILE).read_text(encoding="utf-8"))
        if "refusal" in index:
            raise StridepodError(index["refusal"])
        if "error" in index:
            raise StridepodError(f"this is not a readable {kind} file: {quote(index['error'])}")
        if damage is not None:
            damage += index["damage"]
        elif index["damage"]:
            raise StridepodError(f"the {kind} file is damaged or cut off")
        return [
            Array(tuple(names), np.load(Path(folder, f"{number}.npy"), allow_pickle=False), unit)
            for number, (names, unit) in enumerate(index["arrays"])
        ]


def parts_of(arrays: list[Array], options: ReadOptions, file_name: str) -> list[Part]:
    """A table for the equally long arrays of each group, and one for each matrix of samples."""
    if (kind := sensor_kind(file_name)) in ("acc", "gyr"):  # as in `gyro.npy`
        arrays = [a._replace(names=(str(kind),)) if a.names == (BARE_ARRAY,) else a for a in arrays]
    stated = tuple(
        f"{' '.join(each.names[-2:])}: {each.values.item()}"
        for each in arrays
        if each.values.size == 1 and each.values.dtype.kind in "iuf"
    )
    signals = [signal for each in arrays for signal in _signals(each)]
    groups: dict[tuple[Names, int], list[Array]] = defaultdict(list)
    matrices = []
    for signal in signals:
        if signal.values.ndim == 2 and signal.values.shape[1] >= _IMU_COLUMNS:
            matrices.append(signal)
        else:
            groups[signal.names[:-1], len(signal.values)].append(signal)

    def part(names: Names, columns: list[Column], *notes: str) -> Part:
        if not any(_is_clock(name) for name, _ in columns):
            columns = columns + _clock_above(names, len(columns[0][1]), groups)
        name = "/".join(names)
        return Part(name, Frame(columns, stated), parse_name(0, name).foot, notes)

    parts = [
        part(names, [column for each in group for column in _columns(each)])
        for (names, _), group in groups.items()
    ]
    labelled = [(each, labels) for each in matrices if (labels := _labels_of(each, arrays))]
    parts += [
        part(each.names, list(zip(labels, each.values.T, strict=True))) for each, labels in labelled
    ]
    matrices = [each for each in matrices if not any(each is other for other, _ in labelled)]
    named = {_quantity(name) for each in parts for name in each.source.names} & {"acc", "gyr"}
    if options.array or "acc" not in named:
        parts += [part(each.names, *_matrix_columns(each, options)) for each in matrices]
    if not (named or matrices or (parts and options.columns)):
        shapes = [
            f"{'/'.join(each.names)} {each.values.shape}" for each in arrays if each.values.ndim
        ]
        raise StridepodError(
            f"no array is named as an accelerometer or has six columns; it holds {listed(shapes)}. "
            "Name the columns with --columns, or export the IMU's samples as CSV"
        )
    return parts


def _signals(array: Array) -> Iterator[Array]:
    """With a row for each sample, whichever way round it was stored."""
    values = np.squeeze(array.values)
    if values.dtype.names:
        for name in values.dtype.names:
            yield from _signals(Array((*array.names, name), values[name]))
    elif (
        values.ndim in (1, 2)
        and values.dtype.kind not in "SV"
        and max(values.shape) >= _FEWEST_ROWS
    ):
        values = values.T if values.shape[-1] > values.shape[0] else values
        if values.ndim == 1 or values.shape[1] <= MAX_COLUMNS:
            yield array._replace(values=values)


def _labels_of(matrix: Array, arrays: list[Array]) -> list[str]:
    """The names of a matrix's columns, if a list of them stands beside it."""
    for each in arrays:
        beside = each.names[:-1] == matrix.names[:-1] and each.values.dtype.kind in "SU"
        if beside and each.values.size == matrix.values.shape[1]:
            cells = each.values.ravel().tolist()
            return [c.decode(errors="replace") if isinstance(c, bytes) else c for c in cells]
    return []


def _quantity(name: str) -> str | None:
    return parse_name(0, name).quantity


def _is_clock(name: str) -> bool:
    return _quantity(name) == "time"


def _columns(array: Array) -> list[Column]:
    values, own = array.values, array.names[-1]
    unit = f" ({array.unit})" if array.unit else ""
    vector = values.ndim == 2 and values.shape[1] == 3
    # An array called `x` or `data` is named by its group, as in `accelerometer/x`.
    name = own if _quantity(own + " x" * vector) else " ".join(array.names[-2:])
    if values.ndim == 1:
        return [(name + unit, values)]
    if values.shape[1] == 4 and _rises(values[:, 0]) and _quantity(f"{name} x"):
        return [(f"{name} time", values[:, 0]), *_columns(array._replace(values=values[:, 1:]))]
    axes = "xyz" if vector else [f"#{number}" for number in range(1, values.shape[1] + 1)]
    return [(f"{name} {axis}{unit}", column) for axis, column in zip(axes, values.T, strict=True)]


def _clock_above(
    names: Names, rows: int, groups: dict[tuple[Names, int], list[Array]]
) -> list[Column]:
    """The times that go with a group's arrays, if a group around it holds them."""
    for depth in reversed(range(len(names))):
        columns = [c for each in groups.get((names[:depth], rows), []) for c in _columns(each)]
        if clocks := [column for column in columns if _is_clock(column[0])]:
            return clocks
    return []


def _matrix_columns(array: Array, options: ReadOptions) -> tuple[list[Column], *tuple[str, ...]]:
    """Six bare columns, after a rising one or not, are two sensors. Others need --columns."""
    columns = list(array.values.T)
    timed = len(columns) == _IMU_COLUMNS + 1 and _rises(columns[0])
    if len(columns) - timed != _IMU_COLUMNS or options.columns.keys() - {"time"}:
        return ([("", column) for column in columns],)
    first, second = np.split(array.values[:, timed:], 2, axis=1)
    sensors = ("acc", "gyr") if _floor(first) >= _floor(second) else ("gyr", "acc")
    names = ["time"] * timed + [f"{sensor} {axis}" for sensor in sensors for axis in "xyz"]
    note = f"the columns of array {array.names[-1]} taken as {', '.join(names)}"
    return list(zip(names, columns, strict=True)), note


def _rises(column: NDArray[Any]) -> bool:
    known = column[~np.isnan(column)] if column.dtype.kind in "iuf" else column[:0]
    return len(known) > 1 and bool(np.mean(known[1:] >= known[:-1]) > _RISING_SHARE)


def _floor(vectors: NDArray[Any]) -> float:
    """The low end of a signal's size, over its mean. Gravity holds an accelerometer's near 1."""
    size = np.linalg.norm(vectors.astype(np.float64), axis=1)
    size = size[np.isfinite(size)]
    return float(np.percentile(size, 5) / size.mean()) if size.any() else 0.0
