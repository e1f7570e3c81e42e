"""The default of each setting, and what else it may be."""

from typing import Any

from machine import ADC, Pin

from . import core
from .wiring import check_collisions, find_pins

_DEFAULTS: dict[str, Any] = {
    "name": "",
    "foot": None,
    "rate_hz": 416,
    "rest_s": 120,
    "auto_start": True,
    "raw": False,
    "method": None,
    "calibration": None,
    "imu": None,
    "pins": None,
    "bluetooth": True,
    "watch_cadence": "strides",
    "deep_sleep": True,
}
_NAME_BYTES = 32
_HIGHEST_PIN = 47  # of an nRF52840 or RP2350B
_METHOD_WORDS = 10
_CALIBRATION_WORDS = 9
_LARGEST_WORD = 1_000_000_000  # so that it packs into 32 bits; the core sets the real limits
_CHOICES = {
    "foot": ("left", "right"),
    "rate_hz": (104, 208, 416, 833),
    "imu": ("LSM6DSO32", "LSM6DSOX"),
    "watch_cadence": ("strides", "steps"),
}


def _is_int(value: object, least: int, most: int) -> bool:
    return type(value) is int and least <= value <= most


def _is_name(value: object) -> bool:
    if not isinstance(value, str) or len(value.encode()) > _NAME_BYTES:
        return False
    return all(_is_printable(ord(character)) for character in value)


def _is_printable(code: int) -> bool:
    """No control character, and no surrogate: MicroPython allows those, but hosts do not."""
    return 0x20 <= code < 0x7F or 0xA0 <= code < 0xD800 or 0xE000 <= code <= 0x10FFFF


def _is_pins(value: object) -> bool:
    return isinstance(value, dict) and all(
        (key in ("led", "power", "battery") and pin is None)
        or (key in ("i2c", "led_on", "fast_i2c") and _is_int(pin, 0, 1))
        or (key in ("sda", "scl", "led", "power", "battery") and _is_int(pin, 0, _HIGHEST_PIN))
        or (key == "battery_divider" and type(pin) in (int, float) and 1 <= pin <= 10)
        for key, pin in value.items()
    )


def _suits_core(key: str, words: object) -> bool:
    count = _METHOD_WORDS if key == "method" else _CALIBRATION_WORDS
    if not isinstance(words, list) or len(words) != count:
        return False
    if not all(_is_int(word, -_LARGEST_WORD, _LARGEST_WORD) for word in words):
        return False
    sensor = core.pack_sensor(416_000, 976_000, words if key == "calibration" else None)
    try:
        core.new_state(sensor + core.pack_method(words if key == "method" else None))
    except ValueError:
        return False
    return True


def _is_valid(key: str, value: object) -> bool:
    if value is None:
        return _DEFAULTS[key] is None
    if key == "name":
        return _is_name(value)
    if key in _CHOICES:
        return type(value) in (int, str) and value in _CHOICES[key]
    if key == "rest_s":
        return _is_int(value, 5, 3600)
    if key == "pins":
        return _is_pins(value)
    if key in ("method", "calibration"):
        return _suits_core(key, value)
    return type(value) is bool


def completed(stored: dict[str, Any]) -> tuple[dict[str, Any], bool]:
    """Every setting, with defaults for the missing and the invalid; and whether all were valid."""
    values, all_valid = dict(_DEFAULTS), True
    for key in _DEFAULTS:
        if key in stored and _is_valid(key, stored[key]):
            values[key] = stored[key]
        elif key in stored:
            all_valid = False
    return values, all_valid


def _check_wiring(custom: dict[str, Any] | None) -> None:
    pins = find_pins(custom)
    check_collisions(pins)
    if pins["battery"] is not None:
        try:
            ADC(Pin(pins["battery"]))
        except ValueError:
            raise ValueError(f"pins.battery needs an analogue pin, not {pins['battery']}")  # noqa: B904


def check(changes: object, seen_part: str | None) -> None:
    """Raises ValueError, naming the first setting that is wrong. `seen_part` is the IMU that
    gravity last showed."""
    if not isinstance(changes, dict):
        raise ValueError("settings must be a JSON object")
    for key, value in changes.items():
        if key not in _DEFAULTS:
            raise ValueError("no such setting" + (": " + key if _is_name(key) else ""))
        if not _is_valid(key, value):
            raise ValueError("not a valid value for " + key)
    if "pins" in changes:
        _check_wiring(changes["pins"])
    if seen_part and changes.get("imu") not in (None, seen_part):
        raise ValueError(
            f"gravity shows that the IMU is an {seen_part}, not an {changes['imu']}. If the IMU "
            "is new, let the node lie still for a moment first"
        )
