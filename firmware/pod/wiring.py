"""How this node is wired: its board's entry in the table, and the `pins` setting over that."""

import sys
from typing import Any

from . import chip
from .boards import BOARDS, DEFAULT_PINS


def board_fact(key: str) -> Any:
    """One of the keys that boards.py describes. None if this board lacks it, or is unknown."""
    return BOARDS.get(chip.BOARD, {}).get(key)


def can_nap() -> bool:
    """Whether `machine.lightsleep` works. In 1.23 USB does not come back after it, and up to 1.25
    a CYW43 board's network timer ends it within 64 ms."""
    least_version = (1, 26) if board_fact("radio") == "CYW43" else (1, 25)
    return chip.IS_RP2 and bool(sys.implementation.version >= least_version)


def find_pins(custom: dict[str, Any] | None) -> dict[str, Any]:
    """Every key of the `pins` setting, with None for what the node does not have."""
    pins = DEFAULT_PINS | (board_fact("pins") or {}) | (custom or {})
    cell = board_fact("cell")
    if cell and pins["battery"] == cell[0] and "battery_divider" not in (custom or {}):
        pins["battery_divider"] = cell[1]
    return pins


def check_collisions(pins: dict[str, Any]) -> None:
    """Raises ValueError if one pin has two uses."""
    uses = dict(board_fact("reserved") or {})
    for key in ("sda", "scl", "power", "led", "battery"):
        pin = pins[key]
        if pin in uses:
            raise ValueError(f"pins.{key} and {uses[pin]} would share pin {pin}: move one of them")
        if pin is not None:
            uses[pin] = "pins." + key


def find_led(custom: dict[str, Any] | None) -> tuple[int | str | None, int]:
    """The LED's pin, and the level that lights it. Settings of an earlier release may have put it
    on a pin with another use, and then there is no LED."""
    pins = find_pins(custom)
    led, reserved = pins["led"], board_fact("reserved") or {}
    is_free = led not in (pins["sda"], pins["scl"], pins["power"]) and led not in reserved
    return led if is_free else None, pins["led_on"]
