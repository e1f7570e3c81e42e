"""Steady running sorted by speed. Nearly every measure changes with speed, so two stretches can
be compared only at the speeds that both hold.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from stridepod.analysis.stats import ERRATIC
from stridepod.analysis.terrain import Height
from stridepod.analysis.timeline import measure_of as measure_of  # ADAPTERS
from stridepod.analysis.timeline import speeds, trusted, under_way
from stridepod.strides import StrideTable

BIN_MPS = 0.1  # contact time changes by about 4 ms across it
FEWEST_MATCHED = 40  # strides to take a mean of: half a minute of running

# A stride's speed is the mean over this many. By its own speed, a stride that merely measured
# long would be sorted with faster running.
_WINDOW_STRIDES = 7
_STEADY_RANGE = 0.2  # the most that speeds in a window may span, as a share of their mean


def steady_running(table: StrideTable, height: Height | None = None) -> StrideTable:
    """The running strides at a held speed and on no clear slope, with that speed in `speed_mps`."""
    table = trusted(table)
    if len(table) < _WINDOW_STRIDES:
        return table.select(slice(0))
    usable = under_way(table) & (table["gait"] == "run") & (table["flags"] & int(ERRATIC) == 0)
    for slope in height.slopes if height else ():
        usable[slope.rows] = False
    speed = np.where(usable, speeds(table), np.nan)
    padded = np.pad(speed, _WINDOW_STRIDES // 2, constant_values=np.nan)
    windows = sliding_window_view(padded, _WINDOW_STRIDES)
    held = windows.mean(axis=1)
    return table.replace(speed_mps=held).select(np.ptp(windows, axis=1) < _STEADY_RANGE * held)


def speed_bins(steady: StrideTable) -> NDArray[np.int64]:
    return np.asarray(np.round(steady["speed_mps"] / BIN_MPS), dtype=np.int64)
