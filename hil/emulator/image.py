"""Flash images: the 8 MiB of the flash chip, followed by its 8-byte unique id."""

import os
import struct
from pathlib import Path

from stridepod._model.errors import StridepodError
from stridepod._model.files import write_atomically

FLASH_BYTES = 8 << 20
ID_BYTES = 8
_FLASH_START = 0x10000000
_UF2_BLOCK = struct.Struct("<12x2I12x476s4x")  # address, size, data


def prepare_image(path: Path, uf2: Path) -> bytes:
    """Return the image's unique id. A missing or empty image first becomes a board with `uf2`."""
    if not path.exists() or (path.is_file() and path.stat().st_size == 0):
        write_atomically(path, _programmed(uf2) + os.urandom(ID_BYTES))
    if path.stat().st_size != FLASH_BYTES + ID_BYTES:
        raise StridepodError(f"{path} is not a flash image of this emulator; name a new file")
    with path.open("rb") as image:
        image.seek(FLASH_BYTES)
        return image.read()


def _programmed(uf2: Path) -> bytes:
    flash = bytearray(b"\xff" * FLASH_BYTES)
    for address, size, data in _UF2_BLOCK.iter_unpack(uf2.read_bytes()):
        offset = address - _FLASH_START
        flash[offset : offset + size] = data[:size]
    return bytes(flash)
