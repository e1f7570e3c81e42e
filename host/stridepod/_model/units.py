"""The unit in which people read long distances and pace: kilometres or miles.

It is set once for a command or for a page of the app, as a locale is. Stride tables and exports
never follow it, and neither do short distances and speeds, which athletics gives in metres.
"""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from typing import NamedTuple


class LongUnit(NamedTuple):
    symbol: str
    metres: float


UNITS = {"metric": LongUnit("km", 1000.0), "imperial": LongUnit("mi", 1609.344)}
DEFAULT_UNITS = "metric"

_chosen = ContextVar("units", default=DEFAULT_UNITS)


def chosen_units() -> str:
    return _chosen.get()


def long_unit() -> LongUnit:
    return UNITS[_chosen.get()]


def choose_units(name: str) -> None:
    """For the rest of this thread. A new thread or process starts with the default."""
    _chosen.set(name)


@contextlib.contextmanager
def shown_in(name: str) -> Iterator[None]:
    before = _chosen.set(name)
    try:
        yield
    finally:
        _chosen.reset(before)
