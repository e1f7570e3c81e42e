"""The arrays in each kind of container. Nothing here unpickles, or follows a link out of the file.

Run as a module with a kind, a file and a folder, it saves the file's arrays in that folder.
A loader keeps what damage has not touched, and yields a sentence on the rest among its arrays.
"""

import contextlib
import importlib
import io
import itertools
import json
import re
import shutil
import struct
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stridepod._model.errors import StridepodError
from stridepod._model.text import counted

MAX_BYTES = 2 << 30  # of a file, and of its arrays once unpacked, since they are held in memory
MAX_ARRAYS = 10_000
INDEX_FILE = "index.json"
BARE_ARRAY = "array"  # the name of an npy file's only array
LIBRARIES = {
    "MATLAB": "scipy",
    "NumPy": "numpy",
    "HDF5": "h5py",
    "Parquet": "pyarrow",
    "C3D": "ezc3d",
    "Axivity": "cwa_reader_rs",
}
_PLAIN_KINDS = "iufMmSUV"  # of NumPy: numbers, times, text and records; never objects
_MAT_HEADER_BYTES = 128
_MAT_COMPRESSED = 15  # the type of a deflated variable
_HDF5_USER_BYTES = 512  # MATLAB puts a header of this size before the HDF5 file proper
_PANDAS_INDEX = "__index_level"
_C3D_TEXTS = ("UNITS", "DESCRIPTIONS")
_C3D_BLOCK_BYTES = 512
_C3D_BIG_ENDIAN = bytes([86])  # the processor type of MIPS, which opens the parameters
_C3D_SHARE = 1 / 4  # of the limit: ezc3d holds many times a file's size in memory
_CWA_SHARE = 1 / 4  # a 12-byte sample becomes 32 bytes and more
_CWA_HEADER_BYTES, _CWA_BLOCK_BYTES = 1024, 512
_CWA_BLOCK_MARK = int.from_bytes(b"AX", "little")
_CWA_COUNT_WORD = 14  # of a block's 16-bit words, this one is its number of samples
_CUT_OFF = "the file is cut off, and is read as far as it is whole"

Names = tuple[str, ...]


class Array(NamedTuple):
    names: Names  # of the groups or structures that hold it, and last its own
    values: NDArray[Any]
    unit: str = ""


def _check_size(size: int, share: float = 1) -> None:
    limit = int(MAX_BYTES * share)
    if size > limit:
        raise StridepodError(
            f"its data is over the limit of {limit >> 20} MiB; save one sensor or one trial, or CSV"
        )


def _damaged(count: int, thing: str) -> str:
    return f"left out {counted(count, f'damaged {thing}')} of the file"


def _with_holes(values: NDArray[Any], rows: NDArray[np.bool_]) -> NDArray[Any]:
    """The values in the `rows` that are true, and empty cells in the others."""
    if rows.all():
        return values
    kind = values.dtype.kind
    dtype = np.float64 if kind in "iu" else values.dtype
    spread = np.zeros((len(rows), *values.shape[1:]), dtype)
    if kind in "iufMm":
        spread[:] = "NaT" if kind in "Mm" else np.nan
    spread[rows] = values
    return spread


def _whole_rows(path: Path) -> NDArray[Any] | None:
    """Of an npy file that is cut off. None for any other, or one that is stored by columns."""
    with path.open("rb") as file:
        if file.read(7) != b"\x93NUMPY\1":
            return None
        file.seek(8)
        shape, by_columns, dtype = np.lib.format.read_array_header_1_0(file)
        if by_columns or dtype.hasobject or not shape or shape[0] < max(shape) or 0 in shape:
            return None
        row = np.dtype((dtype, shape[1:]))
        rows = (path.stat().st_size - file.tell()) // row.itemsize
        return np.fromfile(file, row, rows) if rows < shape[0] else None


def _numpy(path: Path) -> Iterator[Array | str]:
    """Pickled objects are passed over, since they are mostly notes beside the samples."""
    if (rows := _whole_rows(path)) is not None:
        yield from (Array((BARE_ARRAY,), rows), _CUT_OFF)
        return
    loaded = _unless_pickled(np.load, path, allow_pickle=False)
    members = {BARE_ARRAY: loaded}
    if hasattr(loaded, "zip"):
        _check_size(sum(member.file_size for member in loaded.zip.infolist()))
        members = {name: _unless_pickled(loaded.get, name) for name in loaded.files}
    plain = {name: np.asarray(each) for name, each in members.items() if each is not None}
    if len(plain) < len(members) and all(each.size <= 1 for each in plain.values()):
        raise StridepodError(
            "it holds pickled objects, which could run code and are never loaded; "
            "save plain arrays of numbers"
        )
    for name, values in plain.items():
        yield Array(tuple(name.split("/")), values)


def _unless_pickled(load: Callable[..., Any], *args: Any, **options: Any) -> Any:
    try:
        return load(*args, **options)
    except ValueError as error:
        if "pickle" not in str(error):
            raise
        return None


def _matlab(path: Path) -> Iterator[Array | str]:
    """A matrix is stored by columns, so damage anywhere in a variable costs all of it."""
    damaged = _damaged_variables(path)
    source: str | io.BytesIO = str(path)
    if damaged:
        data = bytearray(path.read_bytes())
        for span in reversed(damaged):
            del data[span]
        if len(data) == _MAT_HEADER_BYTES:
            raise ValueError("it is cut off or damaged throughout")
        source = io.BytesIO(data)
        yield _damaged(len(damaged), "variable")
    variables = importlib.import_module("scipy.io").loadmat(source, simplify_cells=True)
    yield from _leaves((), {k: v for k, v in variables.items() if not k.startswith("__")})


def _damaged_variables(path: Path) -> list[slice]:
    """Their bytes. Deflated variables do not state their size, so it is counted and checked too."""
    total, damaged = 0, []
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(_MAT_HEADER_BYTES)[-2:])
        while order and len(tag := file.read(8)) == 8:
            start = file.tell() - len(tag)
            kind, size = struct.unpack(f"{order}II", tag)
            packed, inflater = file.read(size), zlib.decompressobj()
            sound = len(packed) == size
            try:
                while kind == _MAT_COMPRESSED and packed and not inflater.eof:
                    total += len(inflater.decompress(packed, 1 << 26))
                    packed = inflater.unconsumed_tail
                    _check_size(total)
            except zlib.error:
                sound = False
            damaged += [] if sound else [slice(start, file.tell())]
    return damaged


def _leaves(names: Names, value: object) -> Iterator[Array]:
    if isinstance(value, dict):
        for name, field in value.items():
            yield from _leaves((*names, name), field)
    elif isinstance(value, np.ndarray) and all(isinstance(cell, str) for cell in value.flat):
        yield Array(names, value.astype(str))  # such as the names of a matrix's columns
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        for number, cell in enumerate(value if isinstance(value, list) else value.flat, 1):
            yield from _leaves((*names, str(number)), cell)
    elif not isinstance(value, str):
        yield Array(names, np.asarray(value))


def _hdf5(path: Path) -> Iterator[Array | str]:
    h5py = importlib.import_module("h5py")
    size = path.stat().st_size
    try:
        h5py.File(path, "r").close()
    except OSError as error:
        if not (whole := re.search(r"stored_eof = (\d+)", str(error))):
            raise
        # The library opens no file that is shorter than it should be, so a copy is padded.
        _check_size(int(whole[1]))
        with tempfile.TemporaryFile() as padded, path.open("rb") as file:
            shutil.copyfileobj(file, padded)
            padded.truncate(max(int(whole[1]), size) + _HDF5_USER_BYTES)
            yield _CUT_OFF
            yield from (each for each in _hdf5_arrays(padded, size) if isinstance(each, Array))
    else:
        yield from _hdf5_arrays(path, size)


def _dataset(dataset: Any, file_size: int) -> tuple[NDArray[Any], int]:
    """Its values, with NaN where they are damaged or past the file's end, and how many holes."""
    if dataset.dtype.kind not in "iuf" or not dataset.shape:
        return np.asarray(dataset[()]), 0
    if not dataset.chunks:
        values = np.asarray(dataset[()])
        stored = max(file_size - (dataset.id.get_offset() or 0), 0) // values.itemsize
        if stored >= values.size or dataset.id.get_offset() is None:
            return values, 0
        rows = np.arange(values.size) < stored
        return _with_holes(values.ravel()[rows], rows).reshape(values.shape), 1
    if dataset.file.id.get_filesize() <= file_size:
        with contextlib.suppress(OSError):
            return np.asarray(dataset[()]), 0
    values, holes = np.full(dataset.shape, np.nan), 0
    for chunk in dataset.iter_chunks():
        try:
            place = dataset.id.get_chunk_info_by_coord(tuple(each.start for each in chunk))
            if (place.byte_offset or 0) + place.size <= file_size:
                values[chunk] = dataset[chunk]
        except (OSError, RuntimeError):
            holes += 1
    return values, holes


def _hdf5_arrays(source: Any, file_size: int) -> Iterator[Array | str]:
    h5py, holes = importlib.import_module("h5py"), 0
    with h5py.File(source, "r") as file:
        members = {"": file}
        file.visititems(members.__setitem__)  # which passes over links to other files
        datasets = {
            name: each
            for name, each in members.items()
            if isinstance(each, h5py.Dataset)
            and not (name.startswith("#") or each.external or each.is_virtual)
            and _text(each.attrs.get("MATLAB_class", "")) != "char"
        }
        _check_size(sum(each.nbytes for each in datasets.values() if each.shape is not None))
        labels = _opal_labels(members)
        for name, member in members.items():
            names = tuple(labels.get(part, part) for part in name.split("/") if part)
            units = [
                value for key, value in _attributes(member) if key.lower() in ("unit", "units")
            ]
            if name in datasets:
                values, damaged = _dataset(member, file_size)
                holes += damaged
                yield Array(names, values, _text(units[0]) if units else "")
            for key, value in _attributes(member):
                if np.size(value) == 1:  # such as a sample rate
                    yield Array((*names, key), np.asarray(value))
    if holes:
        yield _damaged(holes, "chunk")


def _attributes(member: Any) -> list[tuple[str, Any]]:
    try:
        return list(member.attrs.items())
    except (OSError, TypeError):  # of a type that NumPy lacks
        return []


def _opal_labels(members: dict[str, Any]) -> dict[str, str]:
    """Where APDM says that each sensor was worn, by the name of the sensor's group."""
    top = members[""].attrs
    lists = (np.ravel(top.get(key, [])) for key in ("CaseIdList", "MonitorLabelList"))
    labels = {_text(case): _text(label) for case, label in zip(*lists, strict=False)}
    for name, member in members.items():
        if name.endswith("/Configuration") and "Label 0" in member.attrs:
            labels[name.split("/")[-2]] = _text(member.attrs["Label 0"])
    return {case: f"{label} {case}".strip() for case, label in labels.items()}


def _text(value: Any) -> str:
    first = next(iter(np.ravel(value)), "")
    return (first.decode(errors="replace") if isinstance(first, bytes) else str(first)).strip("\0 ")


def _parquet(path: Path) -> Iterator[Array | str]:
    arrow, parquet = map(importlib.import_module, ("pyarrow", "pyarrow.parquet"))
    file = parquet.ParquetFile(path, page_checksum_verification=True)
    groups = [file.metadata.row_group(group) for group in range(file.num_row_groups)]
    _check_size(sum(group.total_byte_size for group in groups))
    _check_size(file.metadata.num_rows * file.metadata.num_columns * 8)
    sound = {}
    for number in range(len(groups)):
        with contextlib.suppress(OSError, arrow.ArrowInvalid):
            sound[number] = file.read_row_group(number)
    table = (arrow.concat_tables(sound.values()) if sound else file.read()).flatten()
    is_sound = np.isin(np.arange(len(groups)), list(sound))
    rows = np.repeat(is_sound, [group.num_rows for group in groups])
    if len(sound) < len(groups):
        yield _damaged(len(groups) - len(sound), "row group")
    columns = zip(table.column_names, table.columns, strict=True)
    # pandas stores an unnamed index last, and the reader looks for it in the first column.
    for name, column in sorted(columns, key=lambda each: not each[0].startswith(_PANDAS_INDEX)):
        values = column.to_numpy()
        if values.dtype == object and len(values) and isinstance(values[0], np.ndarray):
            values = np.stack(values)  # a list of axes in each cell
        elif values.dtype == object:
            values = values.astype("U64")
        yield Array(("" if name.startswith(_PANDAS_INDEX) else name,), _with_holes(values, rows))


def _c3d_frames(path: Path) -> int:
    """As the header states them. The library puts the number that it found in their place."""
    with path.open("rb") as file:
        header = file.read(10)
        file.seek((header[0] - 1) * _C3D_BLOCK_BYTES + 3)
        order = ">" if file.read(1) == _C3D_BIG_ENDIAN else "<"
    first, last = struct.unpack(f"{order}HH", header[6:])
    return int(last - first + 1)


def _c3d(path: Path) -> Iterator[Array | str]:
    _check_size(path.stat().st_size, _C3D_SHARE)
    file = importlib.import_module("ezc3d").c3d(str(path))
    header, described = file["header"]["analogs"], file["parameters"]["ANALOG"]
    channels = file["data"]["analogs"][0]
    if not len(channels):
        raise StridepodError("the C3D file has no analog channels, and so no IMU")
    if channels.shape[1] and file["data"]["points"].shape[-1] < _c3d_frames(path):
        yield _CUT_OFF
    # A cropped trial keeps the clock of the whole one, as its markers do.
    time_s = (header["first_frame"] + np.arange(channels.shape[1])) / header["frame_rate"]
    yield Array(("time",), time_s, "s")
    units, notes = ([*described[key]["value"], *[""] * len(channels)] for key in _C3D_TEXTS)
    for label, values, unit, note in zip(
        described["LABELS"]["value"], channels, units, notes, strict=False
    ):
        # Vicon names the device only in the description, as in `Left Foot::accel [1,2]`.
        device = note.partition("::")[0] if "::" in note else ""
        yield Array((f"{device} {label}".strip(),), values, unit.strip())


def _axivity(path: Path) -> Iterator[Array | str]:
    """The library checks no block, so it is given only the sound ones."""
    _check_size(path.stat().st_size, _CWA_SHARE)
    data = path.read_bytes()
    count, rest = divmod(max(len(data) - _CWA_HEADER_BYTES, 0), _CWA_BLOCK_BYTES)
    words = np.frombuffer(data[_CWA_HEADER_BYTES : len(data) - rest], "<u2")
    words = words.reshape(count, _CWA_BLOCK_BYTES // 2)
    sizes = words[:, _CWA_COUNT_WORD].astype(np.int64)
    # The last word makes a block's words sum to zero.
    sound = (words[:, 0] == _CWA_BLOCK_MARK) & (words.sum(axis=1, dtype="u2") == 0) & (sizes > 0)
    if not sound.any():
        raise ValueError("it has no sound block of samples")
    with tempfile.TemporaryDirectory() as folder:
        mended = Path(folder, "sound.cwa")
        mended.write_bytes(data[:_CWA_HEADER_BYTES] + words[sound].tobytes())
        frame = importlib.import_module("cwa_reader_rs").read_cwa_file(
            str(mended), include_temperature=False, include_light=False, include_battery=False
        )
    times, ends = frame.index.to_numpy().astype("datetime64[ns]"), np.cumsum(sizes * sound)
    # The library spreads a block's samples back to the block before, right across a hole. The
    # lost blocks get their share of that time back.
    kept = np.flatnonzero(sound)
    for before, block in itertools.pairwise(kept.tolist()):
        if block - before > 1:
            end, size = ends[block], sizes[block]
            step = times[end - 1] - times[end - 2]
            to_end = step * np.arange(size, 0, -1) / (block - before)
            times[end - size : end] = times[end - 1] + step - to_end
    if not sound.all():
        yield _damaged(int(np.count_nonzero(~sound)), "block")
    if rest:
        yield _CUT_OFF
    yield Array(("time",), times)
    for name, column in frame.items():
        unit = {"acc": "g", "gyro": "deg/s"}.get(name.partition("_")[0], "")
        yield Array((name,), column.to_numpy(), unit)


_LOADERS: dict[str, Callable[[Path], Iterator[Array | str]]] = {
    "MATLAB": _matlab,
    "NumPy": _numpy,
    "HDF5": _hdf5,
    "Parquet": _parquet,
    "C3D": _c3d,
    "Axivity": _axivity,
}


def _save_arrays(kind: str, path: Path, folder: Path) -> dict[str, object]:
    saved: list[tuple[Names, str]] = []
    damage = []
    for found in _LOADERS[kind](path):
        if isinstance(found, str):
            damage.append(found)
            continue
        names, values, unit = found
        if values.dtype.kind not in _PLAIN_KINDS or values.dtype.hasobject:
            continue
        if len(saved) == MAX_ARRAYS:
            raise StridepodError(f"it is over the limit of {MAX_ARRAYS} arrays; save one trial")
        np.save(folder / f"{len(saved)}.npy", values, allow_pickle=False)
        saved.append((names, unit))
    return {"arrays": saved, "damage": damage}


def _main(kind: str, path: str, folder: str) -> None:
    try:
        index = _save_arrays(kind, Path(path), Path(folder))
    except StridepodError as error:
        index = {"refusal": str(error)}
    except Exception as error:  # each library has its own errors for a damaged file
        index = {"error": str(error) or type(error).__name__}
    Path(folder, INDEX_FILE).write_text(json.dumps(index), encoding="utf-8")


if __name__ == "__main__":
    _main(*sys.argv[1:])
