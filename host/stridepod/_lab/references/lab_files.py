"""Markers, force, pressure and distance from a C3D file, or from a CSV or xlsx table."""

import re
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from stridepod._lab.references.options import ReferenceOptions, named, of_foot, plain, side, words
from stridepod._lab.references.reference import Capture
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError, UsageError, import_lab
from stridepod._reading.columns.names import Name, parse_name
from stridepod._reading.formats.preamble import with_stated_facts
from stridepod._reading.formats.table import Table
from stridepod._reading.options import ReadOptions

_SECONDS_PER_UNIT = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0}
_COORDINATE = re.compile(
    r"(?P<marker>.*?)[\W_]*(?P<axis>[xyz])\d*(?:[\W_]+(?P<unit>mm|cm|m|in))?[\W_]*", re.IGNORECASE
)
_FORCE = re.compile(r"force|grf|^f\d*[xyz]\d*k?n?$")
_NOT_FORCE = re.compile(r"moment|torque|cop|cent(er|re)|p[xyz]$|m[xyz]|^gforce")
_NOT_CELLS = {"center", "centre", "cop", "total"}
_DISTANCE = re.compile(r"(interfoot|ir|tof)?(distance|dist|proximity|tof)(sensor)?\d*(mm|cm|m)?")
_LONGEST_NAME = 200  # characters; bounds the time that matching a name takes


# Markers and force plates from a C3D file, read by ezc3d.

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


def read_capture(table: Table, options: ReferenceOptions, foot: str | None) -> Capture:
    names = [parse_name(column, text) for column, text in enumerate(table.names)]
    markers, unit = _marker_columns(table)
    forces = _force_columns(table, options.forces)
    cells = _cell_columns(table, names, foot)
    clock = _clock_columns(table, names)
    distance = _distance_column(table, foot)
    coordinates = [column for marker in markers.values() for column in marker]
    if options.source != "distance" and (cells or forces or coordinates):
        distance = []  # a treadmill's export may have such a column, with anything in it
    wanted = sorted({*clock, *cells, *distance, *forces.values(), *coordinates})
    if len(wanted) == len(clock):
        return Capture(time_s=np.empty(0), force_time_s=np.empty(0))
    values = table.numbers(wanted)
    if not len(values):
        raise StridepodError("it has a header, but no rows")

    def take(columns: list[int]) -> Floats:
        return values[:, np.searchsorted(wanted, columns)]

    if clock and names[clock[0]].quantity != "counter":
        time_s = take(clock)[:, 0] * _SECONDS_PER_UNIT.get(names[clock[0]].unit or "s", 1.0)
    else:
        time_s = _sample_numbers(take(clock)) / _rate(table, options)
    newtons = {
        name: take([column])[:, 0] * (1000 if re.search(r"kn\W*$", name.lower()) else 1)
        for name, column in forces.items()
    }
    return Capture(
        time_s=time_s,
        force_time_s=time_s,
        markers={name: take(columns) for name, columns in markers.items()},
        marker_unit=unit,
        forces=newtons if options.forces else _vertical(newtons),
        pressure=take(cells) if cells else None,
        distance=take(distance)[:, 0] if distance else None,
        notes=("its cut-off last line was left out",) if table.cut_off else (),
    )


def has_force_or_pressure(names: Sequence[str]) -> bool:
    return any(_is_force(name) or parse_name(0, name).quantity == "pressure" for name in names)


def _is_force(name: str) -> bool:
    return bool(_FORCE.search(plain(name))) and not _NOT_FORCE.search(plain(name))


def _marker_columns(table: Table) -> tuple[dict[str, list[int]], str]:
    """The x, y and z columns of each marker, and the unit that their names agree on."""
    found: dict[str, dict[str, int]] = defaultdict(dict)
    units = set()
    for column, name in enumerate(table.names):
        match = _COORDINATE.fullmatch(name[:_LONGEST_NAME])
        if match and match["marker"] and not _FORCE.search(plain(name)):
            axes, axis = found[match["marker"]], match["axis"].lower()
            if axes.setdefault(axis, column) != column:
                raise StridepodError(f"there are two columns named {name!r}")
            units.add((match["unit"] or "").lower())
    markers = {m: [axes[a] for a in "xyz"] for m, axes in found.items() if len(axes) == 3}
    units.discard("")
    return markers, units.pop() if len(units) == 1 else ""


def _force_columns(table: Table, wanted: tuple[str, ...]) -> dict[str, int]:
    if wanted:
        names = [named(table.names, name, "column") for name in wanted]
    else:
        names = list(filter(_is_force, table.names))
    if repeated := [name for name in names if table.names.count(name) > 1]:
        raise StridepodError(f"there are two columns named {repeated[0]!r}")
    return {name: table.names.index(name) for name in names}


def _vertical(forces: dict[str, Floats]) -> dict[str, Floats]:
    """The channels that bear weight: a shear force is nowhere near half of it."""
    peaks = {name: np.abs(np.nan_to_num(force)).max() for name, force in forces.items()}
    return {name: forces[name] for name in forces if peaks[name] >= 0.5 * max(peaks.values())}


def _cell_columns(table: Table, names: list[Name], foot: str | None) -> list[int]:
    cells = {
        table.names[name.column]: name
        for name in names
        if name.quantity == "pressure"
        and (name.axis or "").isdecimal()
        and not _NOT_CELLS & {*name.words}
    }
    own = sorted((cells[text] for text in of_foot(cells, foot)), key=lambda n: int(n.axis or 0))
    return [name.column for name in own]


def _distance_column(table: Table, foot: str | None) -> list[int]:
    """The first that is not the other foot's; or else the other foot's, which sees the same."""
    found = [name for name in table.names if _DISTANCE.fullmatch(plain(name))]
    found.sort(key=lambda name: side(name) not in (foot, None))
    return [table.names.index(name) for name in found[:1]]


def _clock_columns(table: Table, names: list[Name]) -> list[int]:
    """The time column; or else the frame number's, and the sub-frame's if there is one."""
    times = [
        name.column for name in names if name.quantity == "time" or name.column in table.stamps
    ]
    counters = [name.column for name in names if name.quantity == "counter"]
    within = [column for column in counters if "sub" in words(table.names[column])]
    frames = [column for column in counters if column not in within]
    return times[:1] or (frames[:1] + within[:1] if frames else [])


def _sample_numbers(counters: Floats) -> Floats:
    """From 0 at the trial's first frame, which is frame 1 unless there is a frame 0."""
    if not counters.shape[1] or np.isnan(counters).any():
        return np.arange(len(counters), dtype=np.float64)
    frames = counters[:, 0] - min(counters[0, 0], 1)
    if counters.shape[1] == 1:
        return np.asarray(frames)
    return np.asarray(frames * (counters[:, 1].max() + 1) + counters[:, 1])


def _rate(table: Table, options: ReferenceOptions) -> float:
    rate_hz = options.rate_hz or with_stated_facts(ReadOptions(), table.preamble).rate_hz
    if rate_hz is None:
        raise UsageError("it has no time column; give --reference-rate")
    return rate_hz
