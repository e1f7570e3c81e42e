"""Opens an input as the tables that it holds: one file, a container, a folder or a zip."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

from stridepod._model.errors import StridepodError
from stridepod._model.feet import FEET
from stridepod._model.warnings import Code
from stridepod._reading.columns.names import parse_name
from stridepod._reading.formats.cells import listed, quote
from stridepod._reading.formats.layout import SeveralSheetsError
from stridepod._reading.formats.sensor_logger import METADATA_FILE, has_ios_conventions
from stridepod._reading.formats.source import Part
from stridepod._reading.formats.table import ZIP_MAGIC, open_table
from stridepod._reading.formats.text import looks_binary, read_start
from stridepod._reading.options import ReadOptions

MAX_FILES = 1000  # in a folder or a zip, of any kind
MAX_UNPACKED_BYTES = 4 << 30  # of the tables in a zip; two days of both sensors at 100 Hz
_TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".dat", ".xlsx"}
_CONTAINER_SUFFIXES = {".mat", ".npy", ".npz", ".h5", ".hdf5", ".parquet", ".c3d", ".cwa"}
_DATA_SUFFIXES = _TABLE_SUFFIXES | _CONTAINER_SUFFIXES


@contextlib.contextmanager
def open_parts(paths: Sequence[Path], options: ReadOptions) -> Iterator[list[Part]]:
    """The tables of one recording's paths. They can be read until the block ends."""
    with contextlib.ExitStack() as cleanup:
        path = paths[0]
        if len(paths) > 1:
            parts = [
                replace(part, name=f"{each.stem}/{part.name}".rstrip("/"))
                for each in paths
                for part in _file_parts(each, each.stem, options, each.parent / METADATA_FILE)
            ]
        elif path.is_dir():
            parts = _members_parts(_folder_files(path), options)
        elif _zip_kind(path) == "zip":
            members, damage = _unpacked(path, cleanup)
            parts = [
                replace(part, warnings=(*part.warnings, *damage))
                for part in _members_parts(members, options)
            ]
        else:
            parts = _file_parts(path, path.stem, options, path.parent / METADATA_FILE)
        yield _chosen(parts, options.array)


def _file_parts(path: Path, stem: str, options: ReadOptions, metadata: Path | None) -> list[Part]:
    """`stem` is the name as the user knows it, which a file unpacked from a zip has lost."""
    start = read_start(path)
    if looks_binary(start):
        from stridepod._reading.formats.containers import container_kind, container_parts

        if kind := "NumPy" if _zip_kind(path) == "npz" else container_kind(path, start):
            return container_parts(path, kind, options, stem)
    lenient = bool(options.columns)
    try:
        table = open_table(path, options.sheet, lenient)
    except SeveralSheetsError as error:
        return [Part(title, open_table(path, title, lenient)) for title in error.titles]
    ios = has_ios_conventions(metadata) if "seconds_elapsed" in table.names else None
    return [Part("", table, file_name=stem, ios_conventions=ios)]


def _members_parts(members: dict[str, Path], options: ReadOptions) -> list[Part]:
    """Loggers put notes and metadata beside their tables, so what is no table is skipped."""
    parts, errors = [], []
    for name, path in members.items():
        stem = str(PurePosixPath(name).with_suffix(""))
        try:
            metadata = members.get(name[: name.rfind("/") + 1] + METADATA_FILE)
            found = _file_parts(path, stem, options, metadata)
        except StridepodError as error:
            errors.append(f"{quote(name)}: {error}")
        else:
            parts += [replace(each, name=f"{stem}/{each.name}".rstrip("/")) for each in found]
    if not parts:
        raise StridepodError(
            errors[0]
            if errors
            else "it holds no file of samples; name node logs and stride tables one by one"
        )
    # A letter in a file's name says little, unless another file has the other foot's.
    feet = [parse_name(0, part.name).foot for part in parts]
    if set(FEET) <= set(feet):
        return [replace(part, foot=foot) for part, foot in zip(parts, feet, strict=True)]
    return parts


def _is_data(name: str) -> bool:
    path = PurePosixPath(name)
    hidden = any(each.startswith((".", "__MACOSX")) and each != ".." for each in path.parts)
    return path.suffix.lower() in _DATA_SUFFIXES and not hidden and ".strides." not in path.name


def _check_count(files: int) -> None:
    if files > MAX_FILES:
        raise StridepodError(f"it is over the limit of {MAX_FILES} files; name those to read")


def _folder_files(folder: Path) -> dict[str, Path]:
    paths: list[Path] = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        paths += [Path(parent, name) for name in (*names, *folders)]
        _check_count(len(paths))
    named = {path.relative_to(folder).as_posix(): path for path in sorted(paths)}
    return {name: path for name, path in named.items() if _is_data(name) and path.is_file()}


def _zip_kind(path: Path) -> str | None:
    """One of "xlsx", "npz" and "zip". None for another file or a damaged one."""
    if not read_start(path).startswith(ZIP_MAGIC):
        return None
    import zipfile

    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return "zip" if path.suffix.lower() == ".zip" else None
    if any(name.startswith("xl/") for name in names):
        return "xlsx"
    return "npz" if names and all(name.endswith(".npy") for name in names) else "zip"


def _unpacked(path: Path, cleanup: contextlib.ExitStack) -> tuple[dict[str, Path], list[str]]:
    """The zip's sound tables in a temporary folder, and a warning for each damaged one.

    They are stored under numbers, so that the zip's own names are never paths.
    """
    import shutil
    import tempfile
    import zipfile
    import zlib

    folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
    files, damage = {}, []
    try:
        with zipfile.ZipFile(path) as archive:
            _check_count(len(archive.infolist()))
            members = [each for each in archive.infolist() if _is_data(each.filename)]
            if sum(each.file_size for each in members) > MAX_UNPACKED_BYTES:
                raise StridepodError(
                    f"the zip unpacks to over the limit of {MAX_UNPACKED_BYTES >> 30} GiB; "
                    "unpack it, and give the folder"
                )
            for number, member in enumerate(members):
                target = folder / f"{number}{PurePosixPath(member.filename).suffix}"
                try:
                    with archive.open(member) as packed, target.open("wb") as file:
                        shutil.copyfileobj(packed, file)  # zipfile stops at the stated size
                except (zipfile.BadZipFile, zlib.error, EOFError):
                    # One checksum covers the whole file, so no part of it can be trusted.
                    text = f"left out {quote(member.filename)}, which is damaged in the zip"
                    damage.append(Code.DAMAGED.says(text))
                else:
                    files[member.filename] = target
    except (StridepodError, MemoryError):
        raise
    except Exception as error:  # each method of compression has its own errors
        raise StridepodError(f"cannot unpack the zip: {quote(str(error))}") from error
    if damage and not files:
        raise StridepodError(f"cannot unpack the zip: {damage[0]}")
    return files, damage


def _chosen(parts: list[Part], wanted: str | None) -> list[Part]:
    """Those with `wanted` as whole steps of their name, or failing that, anywhere in it."""
    if wanted is None or not any(part.name for part in parts):
        return parts
    for text in (f"/{wanted.strip('/')}/", wanted):
        if found := [part for part in parts if text.casefold() in f"/{part.name}/".casefold()]:
            return found
    names = listed([part.name for part in parts if part.name])
    raise StridepodError(f"nothing in it is named {quote(wanted)}; --array can choose from {names}")
