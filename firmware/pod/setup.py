"""All that is needed only at boot, at a crash, or when settings change. As one unit it takes fewer
blocks of flash, and it leaves the heap again as soon as it has been used."""

from .crash import describe_crash
from .probe import open_sampler
from .rules import check, completed
from .store_scan import open_store
from .wiring import can_nap, find_led

__all__ = (
    "can_nap",
    "check",
    "completed",
    "describe_crash",
    "find_led",
    "open_sampler",
    "open_store",
)
