"""The arrays in each kind of container. Nothing here unpickles, or follows a link out of the file.

Run as a module with a kind, a file and a folder, it saves the file's arrays in that folder.
"""

import importlib
import json
import struct
import sys
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stridepod._model.errors import StridepodError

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
_PANDAS_INDEX = "__index_level"
_C3D_TEXTS = ("UNITS", "DESCRIPTIONS")
_C3D_SHARE = 1 / 4  # of the limit: ezc3d holds many times a file's size in memory
_CWA_SHARE = 1 / 4  # a 12-byte sample becomes 32 bytes and more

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


def _numpy(path: Path) -> Iterator[Array]:
    """Pickled objects are passed over, since they are mostly notes beside the samples."""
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


def _matlab(path: Path) -> Iterator[Array]:
    _check_inflated_size(path)
    variables = importlib.import_module("scipy.io").loadmat(str(path), simplify_cells=True)
    yield from _leaves((), {k: v for k, v in variables.items() if not k.startswith("__")})


def _check_inflated_size(path: Path) -> None:
    """A MAT file does not state how large its deflated variables are, so they are counted."""
    total = 0
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(_MAT_HEADER_BYTES)[-2:])
        while order and len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            packed, inflater = file.read(size), zlib.decompressobj()
            while kind == _MAT_COMPRESSED and packed and not inflater.eof:
                total += len(inflater.decompress(packed, 1 << 26))
                packed = inflater.unconsumed_tail
                _check_size(total)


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


def _hdf5(path: Path) -> Iterator[Array]:
    h5py = importlib.import_module("h5py")
    with h5py.File(path, "r") as file:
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
                yield Array(names, np.asarray(member[()]), _text(units[0]) if units else "")
            for key, value in _attributes(member):
                if np.size(value) == 1:  # such as a sample rate
                    yield Array((*names, key), np.asarray(value))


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


def _parquet(path: Path) -> Iterator[Array]:
    file = importlib.import_module("pyarrow.parquet").ParquetFile(path)
    groups = [file.metadata.row_group(group) for group in range(file.num_row_groups)]
    _check_size(sum(group.total_byte_size for group in groups))
    _check_size(file.metadata.num_rows * file.metadata.num_columns * 8)
    table = file.read().flatten()
    columns = zip(table.column_names, table.columns, strict=True)
    # pandas stores an unnamed index last, and the reader looks for it in the first column.
    for name, column in sorted(columns, key=lambda each: not each[0].startswith(_PANDAS_INDEX)):
        values = column.to_numpy()
        if values.dtype == object and len(values) and isinstance(values[0], np.ndarray):
            values = np.stack(values)  # a list of axes in each cell
        elif values.dtype == object:
            values = values.astype("U64")
        yield Array(("" if name.startswith(_PANDAS_INDEX) else name,), values)


def _c3d(path: Path) -> Iterator[Array]:
    _check_size(path.stat().st_size, _C3D_SHARE)
    file = importlib.import_module("ezc3d").c3d(str(path))
    header, described = file["header"]["analogs"], file["parameters"]["ANALOG"]
    channels = file["data"]["analogs"][0]
    if not len(channels):
        raise StridepodError("the C3D file has no analog channels, and so no IMU")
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


def _axivity(path: Path) -> Iterator[Array]:
    _check_size(path.stat().st_size, _CWA_SHARE)
    frame = importlib.import_module("cwa_reader_rs").read_cwa_file(
        str(path), include_temperature=False, include_light=False, include_battery=False
    )
    yield Array(("time",), frame.index.to_numpy())
    for name, column in frame.items():
        unit = {"acc": "g", "gyro": "deg/s"}.get(name.partition("_")[0], "")
        yield Array((name,), column.to_numpy(), unit)


_LOADERS: dict[str, Callable[[Path], Iterator[Array]]] = {
    "MATLAB": _matlab,
    "NumPy": _numpy,
    "HDF5": _hdf5,
    "Parquet": _parquet,
    "C3D": _c3d,
    "Axivity": _axivity,
}


def _save_arrays(kind: str, path: Path, folder: Path) -> dict[str, object]:
    saved: list[tuple[Names, str]] = []
    for names, values, unit in _LOADERS[kind](path):
        if values.dtype.kind not in _PLAIN_KINDS or values.dtype.hasobject:
            continue
        if len(saved) == MAX_ARRAYS:
            raise StridepodError(f"it is over the limit of {MAX_ARRAYS} arrays; save one trial")
        np.save(folder / f"{len(saved)}.npy", values, allow_pickle=False)
        saved.append((names, unit))
    return {"arrays": saved}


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
