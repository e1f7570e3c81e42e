"""The official MicroPython image that each supported board needs, before `flash` can serve it."""

from typing import NamedTuple

from stridepod.node.boards import BOARDS

# The first series that runs native modules correctly on every supported chip.
RELEASE = "1.26.1"
_RELEASE_DATE = "20250911"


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
