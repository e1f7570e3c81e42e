"""The Python API: a path, a data frame or arrays in, and a stride table out."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, Protocol, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from stridepod._measuring.measure import measure_file, measure_files, measure_recording
from stridepod._measuring.options import Options, make_options
from stridepod._measuring.stored import write_result
from stridepod._model.errors import UsageError
from stridepod._model.result import Result
from stridepod._model.strides import StrideTable
from stridepod._model.warnings import code_of
from stridepod._reading.columns.sensors import group_paths
from stridepod._reading.formats.source import Frame
from stridepod._reading.options import ReadOptions
from stridepod._reading.reader import CANONICAL, recordings_of


class StridepodWarning(UserWarning):
    """A reason to doubt a result, such as lost samples or heavy clipping."""

    @property
    def code(self) -> str:
        """What kind of warning it is, for programs: the sentence may be reworded."""
        return code_of(self.args[0])


class Strides(StrideTable):
    """A stride table that knows what made it."""

    def __init__(self, result: Result) -> None:
        super().__init__(result.table.to_dict())
        self._result = result
        self.foot = result.foot
        self.notes = result.notes
        self.provenance = result.provenance

    def write(self, folder: str | os.PathLike[str], name: str | None = None) -> Path:
        """Write `<name>.strides.csv` and `<name>.strides.json`, as `analyze --out` does."""
        return write_result(self._result, Path(folder), name)


class Columns(Protocol):
    """A pandas data frame, or a mapping of names to columns."""

    def items(self) -> Any: ...


class Keywords(TypedDict, total=False):
    """The options of `stridepod analyze`."""

    preset: str
    engine: str
    settings: Mapping[str, object]
    settings_file: str | os.PathLike[str]
    distance_m: float
    between_s: tuple[float, float]
    rate_hz: float
    foot: str
    acc_range_g: float
    gyro_range_dps: float
    acc_unit: str
    gyro_unit: str
    time_unit: str
    columns: Mapping[str, str]
    sheet: str
    array: str
    acc_axes: str
    gyro_axes: str
    acc_offset: float | Sequence[float]
    gyro_offset: float | Sequence[float]


def analyze(
    source: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | Columns,
    **keywords: Unpack[Keywords],
) -> Strides:
    """The strides of one foot, from a file or from a data frame with a logger's column names.

    A list of paths is one recording whose sensors are in separate files.
    """
    options = _options(keywords)
    if isinstance(source, str | os.PathLike):
        return _strides(measure_file(Path(source), options))
    if isinstance(source, Sequence):
        return _strides(measure_files(_one_recording(source, options), options))
    if not hasattr(source, "items"):
        raise UsageError("analyze takes a path or a data frame; for arrays, use analyze_arrays")
    return _strides(_measure_columns(source, options))


def analyze_arrays(
    acc: ArrayLike, gyr: ArrayLike, time_s: ArrayLike | None = None, **keywords: Unpack[Keywords]
) -> Strides:
    """The strides in (n, 3) arrays of m/s² and deg/s, given their times or `rate_hz`."""
    signals = [np.asarray(acc), np.asarray(gyr)]
    if signals[0].shape != signals[1].shape or signals[0].shape[1:] != (3,):
        shapes = " and ".join(str(signal.shape) for signal in signals)
        raise UsageError(f"acc and gyr must both have the shape (n, 3), not {shapes}")
    if time_s is None and keywords.get("rate_hz") is None:
        raise UsageError("give either time_s or rate_hz")
    columns: dict[str, ArrayLike] = {} if time_s is None else {CANONICAL[0]: time_s}
    columns |= zip(CANONICAL[1:], [*signals[0].T, *signals[1].T], strict=True)
    return _strides(_measure_columns(columns, _options(keywords)))


def _options(keywords: Keywords) -> Options:
    given: dict[str, Any] = {key: value for key, value in keywords.items() if value is not None}
    if unknown := sorted(keywords.keys() - Keywords.__optional_keys__):
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
    reading = {
        each.name: given.pop(each.name) for each in fields(ReadOptions) if each.name in given
    }
    reading["columns"] = {role: str(name) for role, name in reading.get("columns", {}).items()}
    for key in reading.keys() & {"acc_offset", "gyro_offset"}:
        reading[key] = tuple(np.ravel(reading[key]).astype(float).tolist())
    file = given.pop("settings_file", None)
    preset, settings = given.pop("preset", None), given.pop("settings", {})
    return make_options(
        preset, file and Path(file), settings, reading=ReadOptions(**reading), **given
    )


def _one_recording(paths: Sequence[object], options: Options) -> tuple[Path, ...]:
    named = [Path(path) for path in paths if isinstance(path, str | os.PathLike)]
    if not named or len(named) < len(paths):
        raise UsageError("analyze takes a path or a data frame; for arrays, use analyze_arrays")
    recording, *others = group_paths(named, options.reading)
    if others:
        raise UsageError("these paths are not the sensors of one recording; analyze each alone")
    return recording


def _measure_columns(columns: Columns, options: Options) -> list[Result]:
    recordings = recordings_of(Frame(columns), options.reading)
    return [measure_recording(recording, options) for recording in recordings]


def _strides(results: list[Result]) -> Strides:
    if len(results) > 1:
        raise UsageError("the data holds both feet; choose one with foot='left' or foot='right'")
    for text in results[0].warnings:
        warnings.warn(text, StridepodWarning, stacklevel=3)
    return Strides(replace(results[0], recording=None, counts=None))
