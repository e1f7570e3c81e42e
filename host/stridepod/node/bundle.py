"""A firmware bundle: the one kept in this package, or one that `make firmware` built."""

import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stridepod.errors import StridepodError

PACKAGED = Path(__file__).resolve().parents[1] / "firmware"
_FOLDER_VARIABLE = "STRIDEPOD_FIRMWARE"  # names a bundle to use in place of the package's
_FORMAT = 1


@dataclass(frozen=True)
class Bundle:
    """Files by their name on the node."""

    version: str
    mpy: tuple[int, int]  # the .mpy version that the files need, and its sub-version
    installer: str
    shell: dict[str, bytes]
    native: dict[str, dict[str, bytes]]  # by architecture
    images: dict[str, bytes]  # MicroPython itself, as a UF2, by board


def load_bundle(folder: Path | None = None) -> Bundle:
    """Read and verify every file, so that a bad bundle is refused before a node is touched."""
    folder = folder or Path(os.environ.get(_FOLDER_VARIABLE) or PACKAGED)
    if not (folder / "manifest.json").is_file():
        if folder == PACKAGED:
            raise StridepodError("this install of stridepod has lost its firmware: reinstall it")
        raise StridepodError(
            f"{folder} holds no node firmware: name the folder build/firmware that `make firmware` "
            "fills, or name none to use the firmware in the package"
        )
    try:
        return _read_bundle(folder)
    except OSError as error:
        raise StridepodError(f"cannot read {error.filename}: {error.strerror}") from error
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise StridepodError(
            f"{folder / 'manifest.json'} is malformed: build the firmware again"
        ) from error


def _read_bundle(folder: Path) -> Bundle:
    manifest = json.loads((folder / "manifest.json").read_bytes())
    if manifest["format"] > _FORMAT:
        raise StridepodError(f"the firmware in {folder} needs a newer stridepod: update it")
    major, minor = manifest["mpy"]
    return Bundle(
        version=str(manifest["version"]),
        mpy=(major, minor),
        installer=(folder / "installer.py").read_text("utf-8"),
        shell=_read_files(folder, manifest["shell"]),
        native={arch: _read_files(folder, files) for arch, files in manifest["native"].items()},
        images=_read_images(folder, manifest),
    )


def _read_images(folder: Path, manifest: dict[str, Any]) -> dict[str, bytes]:
    """The package's manifest lists none: only an install made after `make firmware` has one."""
    if "micropython" in manifest:
        return _read_files(folder, manifest["micropython"])
    return {path.stem: path.read_bytes() for path in folder.glob("micropython/*.uf2")}


def _read_files(folder: Path, entries: dict[str, Any]) -> dict[str, bytes]:
    files = {}
    for name, entry in entries.items():
        path = folder / entry["file"]
        files[name] = path.read_bytes()
        if hashlib.sha256(files[name]).hexdigest() != entry["sha256"]:
            raise StridepodError(f"{path} does not match its manifest: build the firmware again")
    return files
