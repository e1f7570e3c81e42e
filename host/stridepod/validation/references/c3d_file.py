"""Markers and force plates from a C3D file, read by ezc3d."""

from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from stridepod.arrays import Floats
from stridepod.errors import StridepodError
from stridepod.extras import import_lab
from stridepod.validation.references.capture import Capture

MAX_BYTES = 2**29  # an hour of 40 markers at 200 Hz; ezc3d holds many times a file's size in memory
_MAGIC = 0x50  # the second byte of every C3D file


def is_c3d(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(2)
    # The first byte numbers a block near the start, so it is not text, as the G of "GPS" is.
    return path.suffix.lower() == ".c3d" or (len(head) == 2 and head[0] < 9 and head[1] == _MAGIC)


def read_c3d(path: Path, with_force: bool) -> Capture:
    if path.stat().st_size > MAX_BYTES:
        raise StridepodError(f"it is over {MAX_BYTES // 2**20} MiB; crop the trial")
    import_lab("ezc3d")
    # Some damaged files crash the library, so it gets a process of its own.
    try:
        with ProcessPoolExecutor(1) as pool:
            return pool.submit(_read, path, with_force).result()
    except BrokenExecutor as error:
        raise StridepodError("it is not a readable C3D file (it crashed the reader)") from error


def _read(path: Path, with_force: bool) -> Capture:
    ezc3d = import_lab("ezc3d")
    try:
        file = ezc3d.c3d(str(path), extract_forceplat_data=with_force)
    except (OSError, RuntimeError, ValueError, IndexError, TypeError, MemoryError) as error:
        reason = " ".join(str(error).split(":")[0].split(".")[0].split())
        if not with_force:
            raise StridepodError(f"it is not a readable C3D file ({reason})") from error
        _read(path, with_force=False)  # raises if more than the plates is wrong
        raise StridepodError(
            f"its force plates cannot be read ({reason}); use --source markers"
        ) from error

    points, analogs = file["header"]["points"], file["header"]["analogs"]
    if not 0 < points["frame_rate"] < np.inf:
        raise StridepodError("its header has no frame rate; export it again")
    # A cropped trial keeps the clock of the whole one.
    start_s = points["first_frame"] / points["frame_rate"]
    positions = file["data"]["points"][:3].transpose(1, 2, 0)
    described = file["parameters"]["POINT"]
    plates = file["data"]["platform"] if with_force else []
    return Capture(
        time_s=start_s + np.arange(positions.shape[1]) / points["frame_rate"],
        force_time_s=start_s
        + np.arange(file["data"]["analogs"].shape[2]) / max(analogs["frame_rate"], 1),
        markers=dict(zip(described["LABELS"]["value"], positions, strict=False)),
        marker_unit="".join(described["UNITS"]["value"][:1]).strip().lower(),
        forces={f"plate {number}": _normal_force(plate) for number, plate in enumerate(plates, 1)},
    )


def _normal_force(plate: Any) -> Floats:
    corners = plate["corners"].T
    normal = np.cross(corners[0] - corners[1], corners[0] - corners[3])
    return np.asarray(normal @ plate["force"] / max(np.linalg.norm(normal), 1e-12))
