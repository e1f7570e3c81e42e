"""How each board is wired. The `pins` setting overrides any entry."""

from typing import Any

from . import chip

_UNKNOWN_BOARD: dict[str, Any] = {
    "i2c": None,
    "sda": None,
    "scl": None,
    "fast_i2c": 1,  # whether the bus may run at 1 MHz
    "led": None,
    "led_on": 1,  # the level that lights the LED
    "power": None,  # a pin that supplies the IMU
    "battery": None,  # an analogue pin behind a voltage divider
    "battery_divider": 2,  # the cell's voltage over that pin's
    "reserved": {},  # pins that the board itself uses, and for what
}
_RADIO_PINS = {23: "the radio", 24: "the radio", 25: "the radio", 29: "the radio"}
_PICO = {"i2c": 0, "sda": 4, "scl": 5, "led": 25}
_PICO_W = {"i2c": 0, "sda": 4, "scl": 5, "led": "LED", "reserved": _RADIO_PINS}

# By MicroPython's name for the board.
_BOARDS: dict[str, dict[str, Any]] = {
    "Adafruit Feather RP2040": {"i2c": 1, "sda": 2, "scl": 3, "led": 13},
    "Raspberry Pi Pico": _PICO,
    "Raspberry Pi Pico2": _PICO,
    "Raspberry Pi Pico W": _PICO_W,
    "Raspberry Pi Pico 2 W": _PICO_W,
    "SparkFun Thing Plus RP2350": dict(_PICO_W, i2c=1, sda=6, scl=7, fast_i2c=0),
    "Arduino Nano RP2040 Connect": {"i2c": 0, "sda": 12, "scl": 13, "fast_i2c": 0, "led": 6},
    "XIAO nRF52840 Sense": {"i2c": 0, "sda": 7, "scl": 27, "led": 26, "led_on": 0, "power": 40},
}


def find_pins(custom: dict[str, Any] | None) -> dict[str, Any]:
    """This board's table, with None for what it does not have."""
    pins = dict(_UNKNOWN_BOARD)
    pins.update(_BOARDS.get(chip.BOARD, {}))
    pins.update(custom or {})
    return pins


def check_collisions(pins: dict[str, Any]) -> None:
    """Raises ValueError if one pin has two uses."""
    uses = dict(pins["reserved"])
    for key in ("sda", "scl", "power", "led", "battery"):
        pin = pins[key]
        if pin in uses:
            raise ValueError(f"pins.{key} and {uses[pin]} would share pin {pin}: move one of them")
        if pin is not None:
            uses[pin] = "pins." + key
