"""NOR flash as a block device, on which a power cut can tear an erase or a program."""

import random

BLOCK = 4096
PAGE = 256
ERASED = b"\xff" * BLOCK
ERASE_US = 45_000
PAGE_US = 400


class PowerCut(BaseException):
    """Unwinds the firmware, which must not be able to catch it."""


class Flash:
    def __init__(self, size, spend):
        self.count = size // BLOCK
        self.blocks = {}
        self.spend = spend
        self.erase_us = ERASE_US
        self.read_us = 0
        self.operations = 0
        self.cut = None  # [operations to let pass, "erase" | "program" | "any"]
        self.torn = None
        self.broken = False  # for writing
        self.unreadable = False
        self.powered = True

    def tears(self, kind):
        self.operations += 1
        if not self.cut or self.cut[1] not in (kind, "any"):
            return False
        self.cut[0] -= 1
        if self.cut[0] >= 0:
            return False
        self.cut, self.torn = None, kind
        return True


def _both(old, new):
    return bytearray(old[index] & new[index] for index in range(len(new)))


def _tear(old, new):
    """Either the first bytes got there, or bits all over the range did."""
    if random.getrandbits(1):
        done = random.randrange(len(old))
        new = new[: done + 4] + old[done + 4 :]
        unsettled = range(done, min(done + 4, len(old)))
    else:
        unsettled = range(len(old))
    mixed = bytearray(new)
    for at in unsettled:
        mixed[at] ^= (mixed[at] ^ old[at]) & random.getrandbits(8)
    return mixed


class Device:
    """The flash as a file system sees it. While the power is gone, nothing reaches it."""

    def __init__(self, flash):
        self._flash = flash

    def readblocks(self, block, buffer, offset=0):
        if not self._flash.powered or self._flash.unreadable:
            return -5
        self._flash.spend(self._flash.read_us)
        buffer[:] = memoryview(self._flash.blocks.get(block, ERASED))[offset : offset + len(buffer)]
        return 0

    def writeblocks(self, block, data, offset=None):
        if offset is None:  # FAT writes whole blocks, and leaves the erasing to the device
            assert len(data) == BLOCK
            return self._erase(block) or self.writeblocks(block, data, 0)
        if not self._flash.powered or self._flash.broken:
            return -5
        stored = self._flash.blocks.setdefault(block, bytearray(ERASED))
        for start in range(0, len(data), PAGE):
            new = data[start : start + PAGE]
            at = offset + start
            old = stored[at : at + len(new)]
            if old != ERASED[: len(new)]:  # programming only clears bits
                new = _both(old, new)
            torn = self._flash.tears("program")
            stored[at : at + len(new)] = _tear(old, new) if torn else new
            self._finish(torn, PAGE_US)
        return 0

    def ioctl(self, request, block):
        if request == 6:
            return self._erase(block)
        return self._flash.count if request == 4 else BLOCK if request == 5 else 0

    def _erase(self, block):
        if not self._flash.powered or self._flash.broken:
            return -5
        old = self._flash.blocks.pop(block, ERASED)
        torn = self._flash.tears("erase")
        if torn:
            self._flash.blocks[block] = _tear(old, ERASED)
        self._finish(torn, self._flash.erase_us)
        return 0

    def _finish(self, torn, duration_us):
        if torn:
            self._flash.powered = False
            raise PowerCut
        self._flash.spend(duration_us)
