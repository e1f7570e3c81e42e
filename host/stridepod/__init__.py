"""Stride-by-stride gait analysis from a foot-worn IMU.

The names in `__all__` are the public API. They load on first use, so that importing the package,
and with it `stridepod --help`, does not wait for NumPy.
"""

import importlib
from typing import TYPE_CHECKING

from stridepod import _released
from stridepod._model.errors import StridepodError, UsageError

if TYPE_CHECKING:
    from stridepod._api.analysis import StridepodWarning, Strides, analyze, analyze_arrays
    from stridepod._api.lab import Lab, LabSession
    from stridepod._model.strides import Flag, StrideTable

__version__ = "0.3.0"
__all__ = [
    "Flag",
    "Lab",
    "LabSession",
    "StrideTable",
    "StridepodError",
    "StridepodWarning",
    "Strides",
    "UsageError",
    "analyze",
    "analyze_arrays",
]
_HOMES = {
    "Flag": "_model.strides",
    "StrideTable": "_model.strides",
    "Lab": "_api.lab",
    "LabSession": "_api.lab",
}

_released.install()


def __getattr__(name: str) -> object:
    if name not in __all__:
        return _released.look_up(__name__, name)
    return getattr(importlib.import_module(f"{__name__}.{_HOMES.get(name, '_api.analysis')}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
