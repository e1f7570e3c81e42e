"""A method in the core's stored form, `sp_method` of stridepod.h."""

import struct
from dataclasses import fields
from typing import Any

from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.settings import Method

_LAYOUT = struct.Struct("<7i12x")
# A choice's place in its tuple is its value in the C enum.
_CHOICES = {
    "detector": ("are", "parametric"),
    "instant": ("middle", "min-rate"),
    "init": ("valenti", "stride"),
    "drift": ("dri", "impact"),
}
_STEPS_PER_UNIT = {"beta": 1_000_000, "are_threshold": 1, "lever_m": 1000}


def method_to_bytes(method: Method) -> bytes:
    """Raises UsageError, naming the engine to use, for a method that the core lacks."""
    for field in fields(method):
        key, value = field.name, getattr(method, field.name)
        if key not in _STEPS_PER_UNIT and value not in _CHOICES.get(key, (field.default,)):
            raise UsageError(f"the core has no {key}={value}; use --engine reference")
    return _LAYOUT.pack(
        *(choices.index(getattr(method, key)) for key, choices in _CHOICES.items()),
        *(round(getattr(method, key) * steps) for key, steps in _STEPS_PER_UNIT.items()),
    )


def method_from_bytes(data: bytes) -> Method:
    words = dict(zip([*_CHOICES, *_STEPS_PER_UNIT], _LAYOUT.unpack(data), strict=True))
    values: dict[str, Any] = {key: words[key] / steps for key, steps in _STEPS_PER_UNIT.items()}
    for key, choices in _CHOICES.items():
        if not 0 <= words[key] < len(choices):
            raise StridepodError(f"unknown {key} number {words[key]}: update stridepod")
        values[key] = choices[words[key]]
    return Method(**values)
