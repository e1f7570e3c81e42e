"""The XIAO's P25Q16H flash chip on its SPI bus, written from the commands of SPI NOR flash."""

from flash import BLOCK, PAGE, Device, Flash

SIZE = 2 << 20
IDENTITY = b"\x85\x60\x15"
ERASE_US, PAGE_US = 20_000, 3_000  # assumed, as the slowest that it may be
CALL_US = 100  # assumed, for MicroPython's work around each transfer
BUS, CLOCK, DATA_OUT, DATA_IN, SELECT, WRITE_PROTECT, HOLD = 2, 21, 20, 24, 25, 22, 23


class FlashChip:
    def __init__(self, hardware):
        self._hardware = hardware
        # A power cut counts and tears the writes of both flashes alike.
        self.cells = Flash(SIZE, lambda _: None)
        self.cells.tears = hardware.flash.tears
        self.answers = True
        self.is_powered_down = False
        self._busy_until_us = 0
        self._device = Device(self.cells)
        self.restart("power")

    def restart(self, cause):
        self.cells.powered = True
        self._received = bytearray()
        if cause == "power":
            self._may_write, self._busy_until_us = False, 0

    def spi(self, bus, baudrate, sck, mosi, miso):
        assert bus >= 2, "SPI 0 and 1 share their hardware with I2C 0 and 1"
        assert baudrate <= 8_000_000
        assert (sck.number, mosi.number, miso.number) == (CLOCK, DATA_OUT, DATA_IN)
        return Spi(self)

    def _is_busy(self):
        return self._hardware.time_us < self._busy_until_us

    def _hears(self, code):
        levels = self._hardware.levels
        if not (self.answers and levels.get(HOLD) and levels.get(SELECT) == 0):
            return False
        return code == 0xAB if self.is_powered_down else code == 0x05 or not self._is_busy()

    def _address(self):
        return int.from_bytes(self._received[1:4], "big") % SIZE

    def exchange(self, sent, buffer):
        """Fill `buffer` with what comes back. The bus's input has a pull-down."""
        self._hardware.spend(CALL_US + len(sent))
        before = len(self._received)
        self._received += sent
        code, reply = self._received[0], b""
        if not self._hears(code):
            self._received[0] = 0
        elif code == 0x05:
            reply = bytes([0, self._is_busy() | self._may_write << 1])
        elif code == 0x9F:
            reply = b"\0" + IDENTITY
        elif code == 0x03 and before == 4:
            block, offset = divmod(self._address(), BLOCK)
            self._device.readblocks(block, buffer, offset)
            return
        buffer[:] = (reply[before:] + bytes(len(sent)))[: len(sent)]

    def deselect(self):
        """A command takes effect now."""
        code, data = self._received[:1], self._received[4:]
        block, offset = divmod(self._address(), BLOCK)
        self._received = bytearray()
        if code == b"\xab":
            self.is_powered_down = False
        elif code == b"\x06":
            self._may_write = not self._hardware.flash.broken
        elif code in (b"\x02", b"\x20") and self._may_write:
            self._may_write = False
            self._busy_until_us = self._hardware.time_us + (PAGE_US if data else ERASE_US)
            try:
                self._change(block, offset, data)
            finally:
                self._hardware.flash.powered = self.cells.powered

    def _change(self, block, offset, data):
        if not data:
            self._device.ioctl(6, block)
            return
        fits = PAGE - offset % PAGE
        self._device.writeblocks(block, data[:fits], offset)
        self._device.writeblocks(block, data[fits:], offset - offset % PAGE)  # it wraps round


class Spi:
    """It has no `write`, which on the nRF52840 has the DMA store to address 0."""

    def __init__(self, chip):
        self._chip = chip

    def write_readinto(self, sent, buffer):
        self._chip.exchange(bytes(sent), buffer)

    def readinto(self, buffer):
        self._chip.exchange(bytes(len(buffer)), buffer)
