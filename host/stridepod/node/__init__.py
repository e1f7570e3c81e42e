"""The host's side of a node: the serial link, flashing, downloading and reading its logs.

The names in `__all__` are public. They load on first use, so that reading a log does not wait
for the serial and Bluetooth code.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from stridepod.node._api import CoreRun, OpenNode, open_node

__all__ = ["CoreRun", "OpenNode", "open_node"]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}._api"), name)
