"""All that is needed only at boot, at a crash, or when settings change. As one unit it takes fewer
blocks of flash, and it leaves the heap again as soon as it has been used."""

from .boards import find_pins
from .crash import describe_crash
from .probe import find_imu, monitor_battery, open_bus
from .rules import check, completed
from .store_scan import find_logs

__all__ = (
    "check",
    "completed",
    "describe_crash",
    "find_imu",
    "find_logs",
    "find_pins",
    "monitor_battery",
    "open_bus",
)
