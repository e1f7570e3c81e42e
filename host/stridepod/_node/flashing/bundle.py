"""A firmware bundle, the MicroPython that it needs, and which native build fits a board."""

import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Self

from stridepod._model.errors import StridepodError
from stridepod._model.text import printable
from stridepod._node.boards import BOARDS
from stridepod._node.flashing.repl import Repl

# The first series that runs native modules correctly on every supported chip.
RELEASE = "1.26.1"
_RELEASE_DATE = "20250911"

PACKAGED = Path(__file__).resolve().parents[2] / "firmware"
_FOLDER_VARIABLE = "STRIDEPOD_FIRMWARE"  # names a bundle to use in place of the package's
_FORMAT = 1

# By their number in `sys.implementation._mpy`.
_ARCHITECTURES = (
    None,
    *("x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp"),
    *("xtensa", "xtensawin", "rv32imc", "rv64imc"),
)
# Each of these also runs the code of those before it.
_THUMB = ("armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp")
_NEEDED = ("binascii.crc32", "binascii.a2b_base64", "hashlib.sha256", "json.loads", "select.poll")
_PROBE = f"""
import sys
def probe():
    lacks = []
    for name in {_NEEDED}:
        module, member = name.split(".")
        try:
            getattr(__import__(module), member)
        except (ImportError, AttributeError):
            lacks.append(name)
    try:
        has_bluetooth = bool(__import__("bluetooth"))
    except ImportError:
        has_bluetooth = False
    it = sys.implementation
    mpy, machine = getattr(it, "_mpy", 0), getattr(it, "_machine", sys.platform)
    return it.name, tuple(it.version[:3]), mpy, sys.platform, machine, tuple(lacks), has_bluetooth
"""


class Image(NamedTuple):
    board: str
    chip: str
    target: str  # micropython.org's name for the board

    @property
    def url(self) -> str:
        name = f"{self.target}-{_RELEASE_DATE}-v{RELEASE}.uf2"
        return f"https://micropython.org/resources/firmware/{name}"


IMAGES = tuple(
    Image(name, board["chip"], board["image"]) for name, board in BOARDS.items() if board["image"]
)
FEATHER = next(image for image in IMAGES if image.board == "Adafruit Feather RP2040")


def images_for_chip(chip: str) -> list[Image]:
    return [image for image in IMAGES if image.chip == chip]


def image_for_machine(machine: str) -> Image | None:
    """`machine` is what a running board calls itself, such as "Raspberry Pi Pico with RP2040"."""
    board = machine.partition(" with ")[0]
    return next((image for image in IMAGES if image.board == board), None)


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


@dataclass(frozen=True)
class Runtime:
    name: str
    version: tuple[int, ...]
    mpy: int
    platform: str
    machine: str
    lacks: tuple[str, ...] = ()
    has_bluetooth: bool = False

    @classmethod
    def probe(cls, repl: Repl) -> Self:
        repl.run(_PROBE)
        return cls(*repl.value("probe()"))

    def __str__(self) -> str:
        name = "MicroPython" if self.name == "micropython" else self.name
        return printable(f"{name} {'.'.join(map(str, self.version))} on {self.machine}")

    def architecture(self, bundle: Bundle) -> str:
        """The best of the bundle's native builds. Raises, with the remedy, if none will run."""
        self._check_version(bundle)
        number = self.mpy >> 10 & 0xF  # bits 13:10 of `_mpy`
        own = _ARCHITECTURES[number] if number < len(_ARCHITECTURES) else f"architecture {number}"
        if own is None or self.lacks:
            lacks = ", ".join(self.lacks) if own else "native modules"
            raise self._unfit(f"was built without {lacks}", "the stock build")
        usable = _THUMB[_THUMB.index(own) :: -1] if own in _THUMB else (own,)
        for architecture in usable:
            if architecture in bundle.native:
                return architecture
        raise StridepodError(
            f"{self} needs a core built for {own}, and this firmware has only "
            f"{', '.join(bundle.native)}: use a supported board, or build one with `make firmware`"
        )

    def _check_version(self, bundle: Bundle) -> None:
        mpy = (self.mpy & 0xFF, self.mpy >> 8 & 3)  # the version, and in bits 9:8 the sub-version
        if self.name != "micropython":
            raise self._unfit("is not MicroPython", "MicroPython 1.23 or later")
        if not self.platform.startswith(("rp2", "nrf")):
            raise StridepodError(f"{self} cannot be a node: use an RP2040, RP2350 or nRF52840")
        if mpy < bundle.mpy:
            raise self._unfit("is too old", "1.23 or later")
        if mpy > bundle.mpy:
            raise self._unfit(f"is too new for stridepod {bundle.version}", RELEASE)
        if self.platform.startswith("nrf") and self.version < (1, 26):
            raise self._unfit("runs native modules wrongly on this chip", "1.26 or later")

    def _unfit(self, fault: str, wanted: str) -> StridepodError:
        image = image_for_machine(self.machine)
        source = f", such as {image.url}" if image else " from micropython.org/download"
        return StridepodError(f"{self} {fault}: install {wanted} for this board{source}")
