"""Putting MicroPython on a blank RP2040 or RP2350, through the drive that its boot ROM shows."""

import os
import struct
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.files import read_bounded
from stridepod._node.flashing.bundle import FEATHER, Bundle, images_for_chip
from stridepod._node.link.ports import LinkError, find_ports, open_port

_BLOCK_BYTES = 512
# The two opening magic numbers, flags, address, size, number, count, family; the closing magic.
_BLOCK = struct.Struct("<8I476xI")
_MAGIC = (0x0A324655, 0x9E5D5157, 0x0AB16F30)
# The families of block that each boot ROM starts. The RP2350 has Arm and RISC-V cores.
_FAMILIES = {"RP2040": (0xE48BFF56,), "RP2350": (0xE48BFF59, 0xE48BFF5A)}
_BOARD_IDS = {b"Board-ID: RPI-RP2": "RP2040", b"Board-ID: RP2350": "RP2350"}
_MAX_INFO_BYTES = 4096  # INFO_UF2.TXT has three short lines
_MAX_UF2_BYTES = 32 << 20  # 16 MiB of flash, at 256 bytes to a block
_RESTART_S = 60  # a first boot formats the flash, and Windows may install a driver
_POLL_S = 0.25


def find_drives() -> list[Path]:
    """The mounted drives of chips that wait in BOOTSEL."""
    return [folder for folder in _mount_points() if is_drive(folder)]


def _mount_points() -> Iterator[Path]:
    if sys.platform == "win32":
        yield from (Path(f"{letter}:/") for letter in "DEFGHIJKLMNOPQRSTUVWXYZ")
    elif sys.platform == "darwin":
        yield from sorted(Path("/Volumes").glob("*"))
    elif (mounts := Path("/proc/mounts")).exists():
        for line in os.fsdecode(mounts.read_bytes()).splitlines():
            _, folder, kind, *_ = line.split(" ")
            if kind in ("vfat", "msdos"):
                yield Path(folder.replace("\\040", " "))


def is_drive(folder: Path) -> bool:
    return chip_of(folder) is not None


def chip_of(drive: Path) -> str | None:
    """None for a folder that is no boot ROM's drive."""
    try:
        info = read_bounded(drive / "INFO_UF2.TXT", _MAX_INFO_BYTES)
    except StridepodError:
        return None
    return next((chip for mark, chip in _BOARD_IDS.items() if mark in info), None)


def choose_image(choice: str | None, bundle: Bundle, chip: str = "RP2040") -> bytes:
    """A file, or "feather" for the bundle's own image.

    BOOTSEL does not tell boards apart, and there is no safe default: the Feather's image assumes
    8 MiB of flash, and on a smaller chip its file system would wrap round and destroy itself.
    """
    if choice is None:
        raise UsageError(f"an {chip} in BOOTSEL needs MicroPython first. {_where_to_get(chip)}")
    if choice != "feather":
        return read_uf2(Path(choice), chip)
    if chip != FEATHER.chip:
        raise UsageError(f"this is an {chip}, not a Feather RP2040. {_where_to_get(chip)}")
    if FEATHER.target not in bundle.images:
        raise StridepodError(
            f"this install carries no MicroPython: get {FEATHER.url} and pass `--uf2 FILE`"
        )
    return bundle.images[FEATHER.target]


def _where_to_get(chip: str) -> str:
    images = "; ".join(f"{image.board}: {image.url} " for image in images_for_chip(chip))
    return f"Get the image for your board, and pass it as `--uf2 FILE`. {images.rstrip()}"


def read_uf2(path: Path, chip: str = "RP2040") -> bytes:
    """The image, checked first because the boot ROM ignores a wrong one without a word."""
    image = read_bounded(path, _MAX_UF2_BYTES)
    if not image or len(image) % _BLOCK_BYTES:
        raise StridepodError(f"{path} is not a whole UF2 image: download it again")
    counts = []  # what each of this chip's blocks gives as their total
    for first, second, *_, count, family, last in _BLOCK.iter_unpack(image):
        if (first, second, last) != _MAGIC:
            raise StridepodError(f"{path} is not a UF2 image")
        if family in _FAMILIES[chip]:
            counts.append(count)
    if not counts:
        raise StridepodError(f"{path} is for another chip than the {chip}. {_where_to_get(chip)}")
    if len(counts) < counts[0]:
        raise StridepodError(f"{path} is not a whole UF2 image: download it again")
    return image


def install_micropython(image: bytes, drive: Path) -> str:
    """Returns the serial port on which the board comes back."""
    before = find_ports()
    copy_uf2(image, drive)
    deadline = time.monotonic() + _RESTART_S
    failure = StridepodError(
        "the board did not come back as a serial port: plug it in again, and run `stridepod flash`"
    )
    while time.monotonic() < deadline:
        time.sleep(_POLL_S)
        for port in find_ports():
            if port not in before:
                # A new port is listed a moment before its permissions are set.
                try:
                    open_port(port.name).close()
                except LinkError as error:
                    failure = error
                else:
                    return port.name
    raise failure


def copy_uf2(image: bytes, drive: Path) -> None:
    """The chip restarts at the last block, and its drive goes away."""
    try:
        with (drive / "firmware.uf2").open("wb") as file:
            file.write(image)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        # A drive that left while the file was being closed is the usual sign of success.
        if is_drive(drive):
            raise StridepodError(f"cannot write to {drive}: {error.strerror}") from error
