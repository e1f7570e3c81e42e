"""Tells a container by its first bytes, and has its arrays loaded."""

import importlib.util
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from stridepod.errors import StridepodError
from stridepod.extras import import_extra
from stridepod.recordings.containers.loaders import INDEX_FILE, LIBRARIES, MAX_BYTES, Array
from stridepod.recordings.tables.cells import quote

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


def container_kind(path: Path, start: bytes) -> str | None:
    """A key of LIBRARIES, or None for any other file. An npz file is told by its members."""
    for magic, kind in _MAGIC.items():
        if start.startswith(magic):
            return kind
    if len(start) > 1 and 0 < start[0] < ord("\t") and start[1] == _C3D_MARK:
        return "C3D"
    return "MATLAB" if path.suffix.lower() == ".mat" and b"\0" in start else None  # version 4


def load_arrays(path: Path, kind: str) -> list[Array]:
    """A damaged file can crash these libraries, so they run in another process."""
    if path.stat().st_size > MAX_BYTES:
        raise StridepodError(f"the {kind} file is over the limit of {MAX_BYTES >> 30} GiB")
    if not importlib.util.find_spec(LIBRARIES[kind]):
        import_extra(LIBRARIES[kind], "formats")  # raises, and names the extra
    with tempfile.TemporaryDirectory() as folder:
        loader = [sys.executable, "-P", "-m", f"{__package__}.loaders"]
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
        return [
            Array(tuple(names), np.load(Path(folder, f"{number}.npy"), allow_pickle=False), unit)
            for number, (names, unit) in enumerate(index["arrays"])
        ]
