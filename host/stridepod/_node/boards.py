"""The one table of boards, by MicroPython's name for each. docs/boards.md says how to add one.

The firmware is built from this same file, so it keeps to what MicroPython has.

  chip        the microcontroller
  image       micropython.org's name for the board, or None if the release that we name lacks it
  usb         the vendor and product id under MicroPython
  pins        the defaults of the `pins` setting, where they differ from DEFAULT_PINS
  reserved    the pins that the board itself uses, and for what
  radio       the chip behind MicroPython's `bluetooth` module
  cell        a divider on the board: its analogue pin, its ratio, and the pin that grounds it
  flash_chip  a SPI flash chip for the logs: bus, clock, data out, data in, select, and the
              write-protect and hold pins
"""

from typing import Any

DEFAULT_PINS: dict[str, Any] = {
    "i2c": None,
    "sda": None,
    "scl": None,
    "fast_i2c": 0,  # 1 asks for 1 MHz, which is beyond the LSM6DSO32's rating
    "led": None,
    "led_on": 1,  # the level that lights the LED
    "power": None,  # a pin that supplies the IMU
    "battery": None,  # an analogue pin behind a voltage divider
    "battery_divider": 2,  # the cell's voltage over that pin's
}

_PICO_USB = 0x2E8A, 0x0005
_PICO_PINS = {"i2c": 0, "sda": 4, "scl": 5, "led": 25}
_PICO_W_PINS = {"i2c": 0, "sda": 4, "scl": 5, "led": "LED"}  # which is a pin of the radio chip
_CYW43_PINS = {23: "the radio", 24: "the radio", 25: "the radio", 29: "the radio"}

BOARDS: dict[str, dict[str, Any]] = {
    "Adafruit Feather RP2040": {
        "chip": "RP2040",
        "image": "ADAFRUIT_FEATHER_RP2040",
        "usb": (0x239A, 0x80F2),
        "pins": {"i2c": 1, "sda": 2, "scl": 3, "led": 13},
    },
    "Adafruit Feather RP2350": {
        "chip": "RP2350",
        "image": None,
        "usb": (0x239A, 0x814F),
        "pins": {"i2c": 1, "sda": 2, "scl": 3, "led": 7},
        "reserved": {8: "the external RAM"},
    },
    "Raspberry Pi Pico": {
        "chip": "RP2040",
        "image": "RPI_PICO",
        "usb": _PICO_USB,
        "pins": _PICO_PINS,
    },
    "Raspberry Pi Pico2": {
        "chip": "RP2350",
        "image": "RPI_PICO2",
        "usb": _PICO_USB,
        "pins": _PICO_PINS,
    },
    "Raspberry Pi Pico W": {
        "chip": "RP2040",
        "image": "RPI_PICO_W",
        "usb": _PICO_USB,
        "pins": _PICO_W_PINS,
        "reserved": _CYW43_PINS,
        "radio": "CYW43",
    },
    "Raspberry Pi Pico 2 W": {
        "chip": "RP2350",
        "image": "RPI_PICO2_W",
        "usb": _PICO_USB,
        "pins": _PICO_W_PINS,
        "reserved": _CYW43_PINS,
        "radio": "CYW43",
    },
    "SparkFun Thing Plus RP2350": {
        "chip": "RP2350",
        "image": "SPARKFUN_THINGPLUS_RP2350",
        "usb": (0x1B4F, 0x0038),
        "pins": {"i2c": 1, "sda": 6, "scl": 7, "led": "LED"},
        "reserved": _CYW43_PINS | {8: "the external RAM", 13: "the Qwiic socket's supply"},
        "radio": "CYW43",
    },
    "Arduino Nano RP2040 Connect": {
        "chip": "RP2040",
        "image": "ARDUINO_NANO_RP2040_CONNECT",
        "usb": (0x2341, 0x025E),
        "pins": {"i2c": 0, "sda": 12, "scl": 13, "led": 6},
        "radio": "NINA",
    },
    "XIAO nRF52840 Sense": {
        "chip": "nRF52840",
        "image": "SEEED_XIAO_NRF52",
        "usb": (0x2886, 0x0045),
        "pins": {"i2c": 0, "sda": 7, "scl": 27, "led": 26, "led_on": 0, "power": 40, "battery": 31},
        "reserved": dict.fromkeys(range(20, 26), "the flash chip") | {14: "the cell's divider"},
        "cell": (31, 1510 / 510, 14),
        "flash_chip": (2, 21, 20, 24, 25, 22, 23),  # SPI 0 and 1 share hardware with I2C 0 and 1
    },
}
