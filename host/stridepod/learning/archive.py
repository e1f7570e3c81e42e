"""Named arrays in a NumPy .npz file, read within a limit and never unpickled."""

import io
import math
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stridepod.errors import StridepodError
from stridepod.files import write_atomically

MAX_BYTES = 2**29  # unpacked: 200,000 windows of two feet

Arrays = dict[str, NDArray[Any]]


def write_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    content = io.BytesIO()
    np.savez_compressed(content, allow_pickle=False, **arrays)
    write_atomically(path, content.getvalue())


def read_arrays(path: Path) -> Arrays:
    """Messages leave it to the caller to name the file."""
    if not path.is_file():
        raise StridepodError("it is not a file" if path.exists() else "no such file")
    try:
        with zipfile.ZipFile(path) as archive:
            members = [each for each in archive.infolist() if each.filename.endswith(".npy")]
            if sum(member.file_size for member in members) > MAX_BYTES:
                raise StridepodError(f"it unpacks to over {MAX_BYTES >> 20} MiB; split it")
            return {each.filename.removesuffix(".npy"): _array(archive, each) for each in members}
    except StridepodError:
        raise
    except Exception as error:  # zipfile, zlib and NumPy each raise several classes for damage
        raise StridepodError(f"it is not a readable NumPy .npz file ({error})") from error


def _array(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> NDArray[Any]:
    npy = np.lib.format
    with archive.open(member) as file:
        major, _ = npy.read_magic(file)
        read_header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
        shape, _, dtype = read_header(file)
        if dtype.hasobject:
            raise StridepodError(
                f"its {member.filename!r} holds pickled Python objects, which are never loaded; "
                "save it as numbers, or with .astype(str)"
            )
        if math.prod(shape) * max(dtype.itemsize, 1) > member.file_size:
            raise ValueError(f"{member.filename!r} is cut short")
        file.seek(0)
        return np.asarray(npy.read_array(file, allow_pickle=False))
