"""Whether a board's MicroPython can run the firmware, and which native build it needs."""

from dataclasses import dataclass
from typing import Self

from stridepod.errors import StridepodError
from stridepod.node.bundle import Bundle
from stridepod.node.micropython_images import RELEASE, image_for_machine
from stridepod.node.repl import Repl
from stridepod.text import printable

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
