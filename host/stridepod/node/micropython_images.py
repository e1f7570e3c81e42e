"""The official MicroPython image that each supported board needs, before `flash` can serve it."""

from typing import NamedTuple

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


FEATHER = Image("Adafruit Feather RP2040", "RP2040", "ADAFRUIT_FEATHER_RP2040")
IMAGES = (
    FEATHER,
    Image("Raspberry Pi Pico", "RP2040", "RPI_PICO"),
    Image("Raspberry Pi Pico W", "RP2040", "RPI_PICO_W"),
    Image("Arduino Nano RP2040 Connect", "RP2040", "ARDUINO_NANO_RP2040_CONNECT"),
    Image("SparkFun Thing Plus RP2350", "RP2350", "SPARKFUN_THINGPLUS_RP2350"),
    Image("Raspberry Pi Pico 2 W", "RP2350", "RPI_PICO2_W"),
    Image("XIAO nRF52840 Sense", "nRF52840", "SEEED_XIAO_NRF52"),
)


def images_for_chip(chip: str) -> list[Image]:
    return [image for image in IMAGES if image.chip == chip]


def image_for_machine(machine: str) -> Image | None:
    """`machine` is what a running board calls itself, such as "Raspberry Pi Pico with RP2040"."""
    board = machine.partition(" with ")[0]
    return next((image for image in IMAGES if image.board == board), None)
