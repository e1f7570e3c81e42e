"""A SPI NOR flash chip as littlefs's block device, on boards whose own flash is too small."""

import time
from typing import Any

import vfs
from machine import SPI, Pin

from . import errors
from .stored import Stored

_MOUNT_POINT = "/logs"

_WRITE_ENABLE = 0x06
_READ_STATUS = 0x05
_READ = 0x03
_PROGRAM_PAGE = 0x02
_ERASE_SECTOR = 0x20
_READ_ID = 0x9F
_WAKE_UP = 0xAB
_STATUS_BUSY = 0x01
_STATUS_WRITE_ENABLED = 0x02
_STATUS_BITS = 0x03

_SPI_HZ = 8_000_000  # the most that the nRF52840's buses 0 to 2 give
_HEAD_BYTES = 4  # a command and an address
_PAGE_BYTES = 256
_SECTOR_BYTES = 4096
_LEAST_SIZE_BITS = 20  # the last byte of a chip's id is the logarithm of its size
_MOST_SIZE_BITS = 24  # all that an address of three bytes reaches
_MOST_BUSY_MS = 500  # beyond the slowest erase of a sector

# littlefs's caches are four times its read and program size, and so here are one page each.
_UNIT_BYTES = 64
_LOOKAHEAD_BYTES = 64  # a bit for each sector of 2 MiB, so that one scan finds all the free ones
_IOCTL_BLOCK_COUNT = 4
_IOCTL_BLOCK_SIZE = 5
_IOCTL_ERASE = 6


class FlashChip:
    def __init__(self, wiring: tuple[int, ...]) -> None:
        """Raises OSError if no chip answers."""
        bus, sck, mosi, miso, select, write_protect, hold = wiring
        for pin in (select, write_protect, hold):
            Pin(pin, Pin.OUT).value(1)
        self._select = Pin(select)
        self._spi = SPI(bus, baudrate=_SPI_HZ, sck=Pin(sck), mosi=Pin(mosi), miso=Pin(miso))
        self._buffer = memoryview(bytearray(_HEAD_BYTES + _PAGE_BYTES))
        self._command(_WAKE_UP, 1)  # other firmware may have left it powered down
        time.sleep_ms(1)
        self._wait_until_ready()  # a reset does not interrupt an erase
        size_bits = self._command(_READ_ID, 4)
        if not _LEAST_SIZE_BITS <= size_bits <= _MOST_SIZE_BITS:
            raise OSError(errors.EIO)
        self._sectors = (1 << size_bits) // _SECTOR_BYTES

    def _command(self, code: int, size: int, address: int = 0, then_read: Any = None) -> int:
        """Exchange `size` bytes of the buffer, and give the last that came back."""
        buffer = self._buffer[:size]
        self._buffer[:_HEAD_BYTES] = address.to_bytes(_HEAD_BYTES, "big")
        buffer[0] = code
        self._select.value(0)
        # On this port `write` has the DMA store what comes back at address 0.
        self._spi.write_readinto(buffer, buffer)
        if then_read:
            self._spi.readinto(then_read)
        self._select.value(1)
        return buffer[-1]

    def _wait_until_ready(self) -> None:
        for _ in range(_MOST_BUSY_MS):
            if not self._command(_READ_STATUS, 2) & _STATUS_BUSY:
                return
            time.sleep_ms(1)
        raise OSError(errors.ETIMEDOUT)

    def _change(self, code: int, address: int, data: Any = b"") -> int:
        """Erase or program. littlefs must get a number: an exception would leave it halfway."""
        try:
            self._wait_until_ready()
            self._command(_WRITE_ENABLE, 1)
            if self._command(_READ_STATUS, 2) & _STATUS_BITS != _STATUS_WRITE_ENABLED:
                return -errors.EIO
            self._buffer[_HEAD_BYTES : _HEAD_BYTES + len(data)] = data
            self._command(code, _HEAD_BYTES + len(data), address)
            self._wait_until_ready()
        except OSError:
            return -errors.EIO
        return 0

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> int:
        self._command(_READ, _HEAD_BYTES, block * _SECTOR_BYTES + offset, buffer)
        return 0

    def writeblocks(self, block: int, data: bytearray, offset: int = 0) -> int:
        address, rest = block * _SECTOR_BYTES + offset, memoryview(data)
        while rest:
            size = min(len(rest), _PAGE_BYTES - address % _PAGE_BYTES)  # or it would wrap round
            if self._change(_PROGRAM_PAGE, address, rest[:size]):
                return -errors.EIO
            address, rest = address + size, rest[size:]
        return 0

    def ioctl(self, request: int, block: int) -> int:
        if request == _IOCTL_ERASE:
            return self._change(_ERASE_SECTOR, block * _SECTOR_BYTES)
        if request == _IOCTL_BLOCK_COUNT:
            return self._sectors
        return _SECTOR_BYTES if request == _IOCTL_BLOCK_SIZE else 0


def mount_flash_chip(wiring: tuple[int, ...], state: Stored) -> str:
    """Gives the mount point, or raises OSError. A chip that may hold logs is never formatted."""
    device: Any = FlashChip(wiring)
    sizes = {"readsize": _UNIT_BYTES, "progsize": _UNIT_BYTES, "lookahead": _LOOKAHEAD_BYTES}
    littlefs: Any = vfs.VfsLfs2
    try:
        file_system = littlefs(device, **sizes)
    except OSError:
        if state.values.get("flash_chip_in_use"):
            raise
        littlefs.mkfs(device, **sizes)
        file_system = littlefs(device, **sizes)
    if not state.note(flash_chip_in_use=True):
        raise OSError(errors.EIO)
    vfs.mount(file_system, _MOUNT_POINT)
    return _MOUNT_POINT
