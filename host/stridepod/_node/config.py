"""A node's settings, between the words that users type and the JSON that the node keeps."""

import struct
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stridepod._core.method_bytes import method_from_bytes, method_to_bytes
from stridepod._model.errors import UsageError
from stridepod._model.settings import KEYS as METHOD_KEYS
from stridepod._model.settings import PRESETS, Method, Sensor, choose_method
from stridepod._node.client import Node
from stridepod._node.replies import garbled

_METHOD_WORDS = struct.Struct("<10i")
_NAME_BYTES = 32
_SWITCH = {"on": True, "true": True, "yes": True, "off": False, "false": False, "no": False}


def _choice(choices: Mapping[str, object]) -> tuple[Callable[[str], object], str]:
    by_word = {word.lower(): value for word, value in choices.items()}
    return lambda text: by_word[text.lower()], " or ".join(choices)


def _whole(least: int, most: int) -> tuple[Callable[[str], object], str]:
    return _choice({str(n): n for n in range(least, most + 1)})[0], f"{least} to {most}"


def _pin(text: str) -> int | None:
    return None if text.lower() == "none" else int(text)


def _divider(text: str) -> float:
    if not 1 <= float(text) <= 10:
        raise ValueError(text)
    return float(text)


def _name(text: str) -> str:
    if len(text.encode()) > _NAME_BYTES or not text.isprintable():
        raise ValueError(text)
    return text


# How each key is parsed, and what it takes.
_KEYS: dict[str, tuple[Callable[[str], object], str]] = {
    "name": (_name, f"up to {_NAME_BYTES} bytes of printable text"),
    "foot": _choice({"left": "left", "right": "right", "none": None}),
    "rate_hz": _choice({str(rate): rate for rate in (104, 208, 416, 833)}),
    "rest_s": _whole(5, 3600),
    "auto_start": (_choice(_SWITCH)[0], "on or off"),
    "raw": (_choice(_SWITCH)[0], "on or off"),
    "imu": _choice({"LSM6DSO32": "LSM6DSO32", "LSM6DSOX": "LSM6DSOX", "auto": None}),
    "bluetooth": (_choice(_SWITCH)[0], "on or off"),
    "watch_cadence": _choice({"strides": "strides", "steps": "steps"}),
    "deep_sleep": (_choice(_SWITCH)[0], "on or off"),
    "calibration": _choice({"none": None}),
    "pins": _choice({"default": None}),
    **dict.fromkeys(("pins.i2c", "pins.led_on", "pins.fast_i2c"), _whole(0, 1)),
    **dict.fromkeys(("pins.sda", "pins.scl"), (int, "a GPIO number")),
    **dict.fromkeys(("pins.led", "pins.power", "pins.battery"), (_pin, "a GPIO number or none")),
    "pins.battery_divider": (_divider, "the cell's voltage over the pin's, 1 to 10"),
}


@dataclass(frozen=True)
class Change:
    """What was asked for. Making one checks all that can be checked without a node."""

    assignments: Mapping[str, str]
    preset: str | None = None
    settings_file: Path | None = None

    def __post_init__(self) -> None:
        self.to_json({})

    def to_json(self, current: Mapping[str, Any]) -> dict[str, Any]:
        """The keys to send to a node whose settings are `current`."""
        changes: dict[str, Any] = {}
        method_keys = {}
        for key, text in self.assignments.items():
            if key in METHOD_KEYS:
                method_keys[key] = text
            elif key.startswith("pins."):
                pins = changes.get("pins", current.get("pins")) or {}
                if not isinstance(pins, dict):
                    raise garbled("its pins are malformed")
                changes["pins"] = {**pins, key.removeprefix("pins."): _parse(key, text)}
            else:
                changes[key] = _parse(key, text)
        if self.preset or self.settings_file or method_keys:
            base = self.preset or method_of(current)
            changes["method"] = _method_words(choose_method(base, self.settings_file, method_keys))
        return changes

    def apply(self, node: Node) -> dict[str, Any]:
        """The node's settings afterwards."""
        current = node.configure({})
        changes = self.to_json(current)
        return node.configure(changes) if changes else current


def _parse(key: str, text: str) -> object:
    if key not in _KEYS:
        raise UsageError(
            f"a node has no setting {key[:40]!r}; it has {', '.join(_KEYS)}, and the method's keys"
        )
    parse, takes = _KEYS[key]
    try:
        return parse(text)
    except (KeyError, ValueError):
        raise UsageError(f"{key} takes {takes}, not {text[:40]!r}") from None


def method_for_node(method: Method) -> bytes:
    """Its stored form. The usual advice for a method that the core lacks is of no use here."""
    try:
        return method_to_bytes(method)
    except UsageError as error:
        raise UsageError(f"a node runs only the core, and {str(error).partition(';')[0]}") from None


def _method_words(method: Method) -> list[int] | None:
    """The default is stored as none, so that it improves along with the firmware."""
    stored = method_for_node(method)
    return None if method == PRESETS["default"] else list(_METHOD_WORDS.unpack(stored))


def method_of(settings: Mapping[str, Any]) -> Method:
    if settings.get("method") is None:
        return PRESETS["default"]
    try:
        return method_from_bytes(_METHOD_WORDS.pack(*settings["method"]))
    except (struct.error, TypeError):
        raise garbled("its method is malformed") from None


def store_calibration(node: Node, sensor: Sensor) -> None:
    words = [*sensor.acc_offset_ug, *sensor.acc_gain_ppm, *sensor.gyro_offset_mdps]
    node.configure({"calibration": words})


def as_typed(settings: Mapping[str, Any]) -> dict[str, str]:
    """Each setting in the words that `--set` takes."""
    shown = {}
    for key, value in settings.items():
        if key == "method":
            shown[key] = method_of(settings).describe()
        elif isinstance(value, dict):
            shown |= as_typed({f"{key}.{part}": value[part] for part in sorted(value)})
        elif value is None:
            shown[key] = {"imu": "auto", "pins": "default"}.get(key, "none")
        elif isinstance(value, bool):
            shown[key] = "on" if value else "off"
        else:
            shown[key] = "stored" if key == "calibration" else str(value)
    order = [*_KEYS, *sorted(shown)]
    return dict(sorted(shown.items(), key=lambda item: order.index(item[0])))
