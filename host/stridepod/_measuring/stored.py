"""A result on disk: the stride table, and its sidecar, a JSON file that says what made it."""

import contextlib
import hashlib
import json
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from stridepod._model.dates import LAST_DATE_UNIX_S, is_clock_scale
from stridepod._model.errors import StridepodError
from stridepod._model.feet import FEET
from stridepod._model.files import write_atomically
from stridepod._model.result import Result
from stridepod._model.strides import StrideTable
from stridepod._model.warnings import Code, code_of, restored

FORMAT = 1
_MAX_SIDECAR_BYTES = 1 << 20
# The fields of a Result that are kept, and the types that JSON may give each.
_FIELDS: dict[str, tuple[type, ...]] = {
    "foot": (str, type(None)),
    "start_unix_s": (float, int, type(None)),
    "clock_scale": (float, int),
    "clock_error_s": (float, int, type(None)),
    "notes": (list,),
    "warnings": (list,),
    "provenance": (dict,),
}


def write_result(result: Result, folder: Path, name: str | None = None) -> Path:
    """Write `<name>.strides.csv` and `<name>.strides.json`, and return the first's path."""
    path = folder / f"{name or result.name}.strides.csv"
    if result.source and path.exists() and path.samefile(result.source):
        raise StridepodError(f"{path} is the input itself; choose another folder for the results")
    text = result.table.to_csv()
    sidecar = {"format": FORMAT, "table_sha256": _digest(text)}
    sidecar |= {key: getattr(result, key) for key in _FIELDS}
    if result.warnings:
        sidecar["warning_codes"] = [*map(code_of, result.warnings)]
    if _would_replace_nodes_table(result, path, text):
        raise StridepodError(
            f"{path} is the node's own table of the log beside it, and is kept; "
            "choose another folder for the results"
        )
    # The table comes last, since `download` takes it as the sign that both files are there.
    write_atomically(path.with_suffix(".json"), json.dumps(sidecar, indent=2) + "\n")
    write_atomically(path, text)
    return path


def _would_replace_nodes_table(result: Result, path: Path, text: str) -> bool:
    """Whether `path` is the table that `download` left beside a log, and `result` is another."""
    # The suffix is spelt out, since importing the node package would slow every `analyze`.
    log = path.with_name(path.name.removesuffix(".strides.csv") + ".splog")
    if not (path.is_file() and log.is_file()):
        return False
    # Without a sidecar there is no telling what made the table, so it is taken for the node's.
    with contextlib.suppress(OSError, ValueError, RecursionError):
        if not _is_nodes_own(_load_sidecar(path.with_suffix(".json"))["provenance"]):
            return False
    if not _is_nodes_own(result.provenance):
        return True
    same_log = result.source is not None and result.source.exists() and log.samefile(result.source)
    return not (same_log or path.read_bytes() == text.encode())


def _is_nodes_own(provenance: dict[str, Any]) -> bool:
    """The strides as a node measured them: not analysed anew, nor rescaled to a known distance."""
    return provenance.get("engine") == "node" and "trial" not in provenance


def restore_result(table: StrideTable, path: Path) -> Result:
    """The result that was written as `path`, as far as the file beside it still tells."""
    bare = Result(table=table, provenance={})
    beside = path.with_suffix(".json")
    if not path.name.endswith(".strides.csv") or not beside.is_file():
        return replace(bare, notes=("the settings that made this stride table are not recorded",))
    try:
        sidecar = _load_sidecar(beside)
    except (OSError, ValueError, RecursionError) as error:
        return replace(
            bare, warnings=(Code.STORED_TABLE.says(f"{beside.name} was ignored: {error}"),)
        )
    sidecar["notes"] = tuple(map(str, sidecar["notes"]))
    sidecar["warnings"] = restored(sidecar["warnings"], sidecar.get("warning_codes"))
    if not _is_unchanged(table, path, sidecar.get("table_sha256")):
        sidecar["warnings"] += (
            Code.STORED_TABLE.says(f"the table has changed since {beside.name} was written"),
        )
    return Result(table=table, **{key: sidecar[key] for key in _FIELDS})


def _is_unchanged(table: StrideTable, path: Path, digest: object) -> bool:
    """By its values, which outlast being saved again, or else by its text: an earlier version
    wrote fewer columns."""
    if digest == _digest(table.to_csv()):
        return True
    return digest == _digest(path.read_text("utf-8-sig", errors="replace"))


def _load_sidecar(path: Path) -> dict[str, Any]:
    if path.stat().st_size > _MAX_SIDECAR_BYTES:
        raise ValueError("it is too large")
    sidecar = json.loads(path.read_bytes(), parse_constant=int)  # int refuses NaN and Infinity
    if not isinstance(sidecar, dict) or sidecar.get("format") != FORMAT:
        raise ValueError(f"it is not of format {FORMAT}; a newer stridepod may read it")
    for key, types in _FIELDS.items():
        if not isinstance(sidecar.get(key, ...), types):
            raise ValueError(f"its {key} is missing or malformed")
    scale = sidecar["clock_scale"]
    times = (sidecar[key] or 0 for key in ("start_unix_s", "clock_error_s"))
    if any(abs(time) >= LAST_DATE_UNIX_S for time in times) or not is_clock_scale(scale):
        raise ValueError("its clock is out of range")
    if sidecar["foot"] not in (*FEET, None):
        raise ValueError("its foot is neither left nor right")
    return sidecar


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def input_name(path: Path) -> str:
    """The stem of an input, without the `.strides` of a table that stridepod wrote."""
    return path.stem.removesuffix(".strides") or path.stem


def unique_names(paths: Sequence[Path]) -> list[str]:
    """A name for each input, such that no two inputs' tables collide, whichever feet they hold.

    The first input with a stem keeps it, and later ones get `-2`, `-3` and so on. Names that
    differ only in case or Unicode form are one file on Windows and macOS.
    """
    stems = {_file_key(input_name(path)) for path in paths}
    taken: set[str] = set()
    names = []
    for path in paths:
        name, number = input_name(path), 1
        while _claims(name) & taken or (number > 1 and _claims(name) & stems):
            number += 1
            name = f"{input_name(path)}-{number}"
        taken |= _claims(name)
        names.append(name)
    return names


def _claims(name: str) -> set[str]:
    return {_file_key(name), *(_file_key(f"{name}.{foot}") for foot in FEET)}


def _file_key(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
