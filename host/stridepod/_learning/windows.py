"""Labelled windows of signals, and the .npz files that they and models are kept in."""

import io
import math
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from stridepod._learning.cutting import CHANNELS, CONTACT_SAMPLES, LEAST_SWING_DPS, RATE_HZ, Cutting
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError
from stridepod._model.files import write_atomically
from stridepod._model.text import printable

MAX_BYTES = 2**29  # unpacked: 200,000 windows of two feet

Arrays = dict[str, NDArray[Any]]

Signals = NDArray[np.float32]  # (windows, samples, channels)

FORMAT = 1
SAMPLES = (8, 256)  # fewest and most; with MOST_CHANNELS this bounds a network's memory
MOST_CHANNELS = 24
_LARGEST_VALUE = 1e9  # so that squares fit in 32-bit floats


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


@dataclass(frozen=True, kw_only=True)
class Target:
    """What the labels are."""

    unit: str
    shown_unit: str
    shown_per_unit: float
    usual: tuple[float, float] = (-np.inf, np.inf)  # the thesis takes other labels for faults


CONTACT_TIME, STEP_LENGTH, SIDE, UNNAMED = "contact_time_s", "step_length_m", "side", "y"
TARGETS = {
    CONTACT_TIME: Target(unit="s", shown_unit="ms", shown_per_unit=1000, usual=(0.08, 0.3)),
    STEP_LENGTH: Target(unit="m", shown_unit="cm", shown_per_unit=100, usual=(0.0, 3.0)),
    SIDE: Target(unit="0 or 1", shown_unit="% wrong", shown_per_unit=100),
    UNNAMED: Target(unit="units of y", shown_unit="units of y", shown_per_unit=1),
}


@dataclass(frozen=True, kw_only=True)
class Windows:
    x: Signals  # m/s² and deg/s; with two feet, the right foot's channels come first
    y: Floats  # (n,), NaN where a window has no label
    target: str  # a key of TARGETS
    cutting: Cutting
    subject: NDArray[np.str_] | None = None  # (n,), whose each window is
    side: NDArray[np.intp] | None = None  # (n,), 0 where the right foot lifts off, 1 the left
    notes: tuple[str, ...] = ()  # where the labels come from, and what was assumed

    def __len__(self) -> int:
        return len(self.x)

    def select(self, rows: NDArray[np.bool_] | NDArray[np.intp]) -> Self:
        return replace(
            self,
            x=self.x[rows],
            y=self.y[rows],
            subject=None if self.subject is None else self.subject[rows],
            side=None if self.side is None else self.side[rows],
        )


def joined(parts: Sequence[Windows]) -> Windows:
    if len({(part.target, part.cutting, part.x.shape[1:]) for part in parts}) > 1:
        raise StridepodError(
            "the windows differ in their target, width, channels, rate or swing threshold; "
            "cut them all with the same options"
        )

    def column(name: str) -> Any:
        arrays = [getattr(part, name) for part in parts]
        return None if any(each is None for each in arrays) else np.concatenate(arrays)

    notes = tuple(dict.fromkeys(note for part in parts for note in part.notes))
    columns = {name: column(name) for name in ("x", "y", "subject", "side")}
    return replace(parts[0], notes=notes, **columns)


def with_shifted_copies(windows: Windows, samples: int) -> Windows:
    """Each window also `samples` earlier and later, with the same label (Mercuri 2023, 7.2.4).

    The recording is no longer at hand, so a copy repeats its first or last sample at the edge.
    """
    if not samples:
        return windows
    padded = np.pad(windows.x, ((0, 0), (samples, samples), (0, 0)), mode="edge")
    shifted = padded[:, : -2 * samples], padded[:, 2 * samples :]
    return joined([windows, *(replace(windows, x=x) for x in shifted)])


def write_windows(path: Path, windows: Windows) -> None:
    arrays = {
        "format": FORMAT,
        "x": windows.x,
        "y": windows.y,
        "subject": windows.subject,
        "side": windows.side,
        "target": windows.target,
        "rate_hz": windows.cutting.rate_hz,
        "least_swing_dps": windows.cutting.least_swing_dps,
        "notes": np.array(windows.notes, dtype=str),
    }
    write_arrays(path, {name: each for name, each in arrays.items() if each is not None})


def read_windows(path: Path) -> Windows:
    """Only `x` is required. A file without `y` can be predicted, but not learned."""
    try:
        return _windows_of(read_arrays(path))
    except StridepodError as error:
        raise StridepodError(printable(f"{path}: {error}")) from error


def _windows_of(arrays: Arrays) -> Windows:
    if _setting(arrays, "format", FORMAT) > FORMAT:
        raise StridepodError("its format is newer than this stridepod; update stridepod")
    x = _signals(arrays)
    y = _column(arrays, "y", len(x)) if "y" in arrays else np.full(len(x), np.nan)
    if y.dtype.kind not in "fiub" or (np.abs(y.astype(float)) > _LARGEST_VALUE).any():
        raise StridepodError(f"its y must be numbers under {_LARGEST_VALUE:g}, or NaN for none")
    side = _column(arrays, "side", len(x)) if "side" in arrays else None
    if side is not None and (x.shape[2] % 2 or not np.isin(side, (0, 1)).all()):
        raise StridepodError("its side must be 0 or 1, for windows with the channels of two feet")
    target, assumed = _target(arrays, x, y.astype(float))
    notes = [printable(str(note))[:200] for note in np.ravel(arrays.get("notes", ()))[:50]]
    return Windows(
        x=x,
        y=y.astype(float),
        target=target,
        cutting=Cutting(
            rate_hz=_setting(arrays, "rate_hz", RATE_HZ),
            samples=x.shape[1],
            least_swing_dps=_setting(arrays, "least_swing_dps", LEAST_SWING_DPS),
        ),
        subject=_column(arrays, "subject", len(x)).astype(str) if "subject" in arrays else None,
        side=None if side is None else side.astype(np.intp),
        notes=(*notes, *assumed),
    )


def _signals(arrays: Arrays) -> Signals:
    if "x" not in arrays:
        raise StridepodError("it has no array named x; `stridepod windows` writes such files")
    x = arrays["x"]
    if x.ndim == 4 and x.shape[3] == 1:  # the depth axis that Keras asks for
        x = x[..., 0]
    if x.dtype.kind not in "fiu" or x.ndim != 3 or not x.size:
        raise StridepodError(
            f"its x must be numbers of shape (windows, samples, channels), not {x.shape}"
        )
    if not SAMPLES[0] <= x.shape[1] <= SAMPLES[1] or x.shape[2] > MOST_CHANNELS:
        raise StridepodError(
            f"its windows have {x.shape[1]} samples of {x.shape[2]} channels, and may have "
            f"{SAMPLES[0]} to {SAMPLES[1]} of up to {MOST_CHANNELS}; are x's last axes swapped?"
        )
    broken = np.flatnonzero(~(np.abs(x, dtype=float) < _LARGEST_VALUE).all(axis=(1, 2)))
    if len(broken):
        raise StridepodError(
            f"{len(broken)} of its windows hold NaN or huge values, first x[{broken[0]}]; "
            "remove or mend them"
        )
    return x.astype(np.float32)


def _column(arrays: Arrays, name: str, count: int) -> NDArray[Any]:
    if arrays[name].shape not in ((count,), (count, 1)):
        raise StridepodError(
            f"its {name} must have one value for each of the {count} windows, "
            f"but has the shape {arrays[name].shape}"
        )
    return arrays[name].ravel()


def _setting(arrays: Arrays, name: str, default: float) -> float:
    value = arrays.get(name, np.array(default))
    if value.size != 1 or value.dtype.kind not in "fiu" or not 1 <= value.item() <= 10_000:
        raise StridepodError(f"its {name} must be one number from 1 to 10000")
    return float(value.item())


def _target(arrays: Arrays, x: Signals, y: Floats) -> tuple[str, list[str]]:
    """The stated target, or contact time for a bare file that is laid out like the thesis's."""
    assumed = [] if "rate_hz" in arrays else [f"no rate_hz is stated; taken as {RATE_HZ:g} Hz"]
    if "target" in arrays:
        target = "".join(map(str, arrays["target"].ravel()[:2]))
        if target not in TARGETS:
            raise StridepodError(f"its target must be one of {', '.join(TARGETS)}")
        return target, assumed
    low, high = TARGETS[CONTACT_TIME].usual
    like_contacts = np.mean((low <= y) & (y <= high)) > 0.5
    if like_contacts and x.shape[1:] == (CONTACT_SAMPLES, len(CHANNELS)):
        return CONTACT_TIME, [*assumed, "no target is stated; taken as contact time in seconds"]
    return UNNAMED, assumed
