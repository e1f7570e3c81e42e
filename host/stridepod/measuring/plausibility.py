"""Whether a table's strides are ones that a person can take."""

import numpy as np

from stridepod.analysis.timeline import HIGHEST_CADENCE_SPM
from stridepod.arrays import Floats
from stridepod.recordings.counts import Counts
from stridepod.recordings.grid import add_drift
from stridepod.recordings.store import blocks
from stridepod.strides import StrideTable

_LONGEST_STRIDE_M = 7.0  # well past the record: the fastest sprinters take 5.5 m
_HIGHEST_WALKING_CADENCE_SPM = 180.0  # only race walkers pass it, and their feet never lie flat
_FEWEST_STRIDES = 3

_WINDOW_S = 0.5  # too long for a foot to be still in it, in any but the slowest gait
_WINDOW_SAMPLES = 12  # about so many are looked at in each window
_MOVING_DPS = 20.0  # the rate's standard deviation in a window, which no offset or freeze adds to
# A walker in a tight circle turns by over 90 degrees a stride. A hand turns a sensor right round.
_SHARPEST_TURN_DEG = 135.0
_LEAST_GAIT_SHARE = 0.4  # of the moving time; even a damaged recording of gait has over half
_LEAST_OTHER_S = 8.0  # less movement than this may be the cut-off strides at a short file's ends


def why_impossible(table: StrideTable) -> str | None:
    """Judged by the median, so that one bad stride decides nothing."""
    walking = table["gait"] == "walk"
    walks = table["cadence_spm"][walking] if 2 * walking.sum() > len(table) else np.empty(0)
    for values, limit, words in (
        (table["length_m"], _LONGEST_STRIDE_M, "strides {:.0f} m long"),
        (walks, _HIGHEST_WALKING_CADENCE_SPM, "a walk at {:.0f} steps a minute"),
        (table["cadence_spm"], HIGHEST_CADENCE_SPM, "{:.0f} steps a minute"),
    ):
        measured = values[~np.isnan(values)]
        if len(measured) >= _FEWEST_STRIDES and np.median(measured) > limit:
            return words.format(np.median(measured))
    return None


def _why_handled(table: StrideTable, counts: Counts) -> str | None:
    """Where most of the movement is not gait, what passed for strides may not be gait either."""
    moving_s = _moving_times(counts)
    gait = table.select(
        ~np.isnan(table["length_m"]) & ~(np.abs(table["turn_deg"]) > _SHARPEST_TURN_DEG)
    )
    begun, ended = (np.searchsorted(gait[name], moving_s) for name in ("start_s", "end_s"))
    gait_s, total_s = _WINDOW_S * np.count_nonzero(begun > ended), _WINDOW_S * len(moving_s)
    if gait_s >= _LEAST_GAIT_SHARE * total_s or total_s - gait_s < _LEAST_OTHER_S:
        return None
    return (
        f"the sensor moves for {total_s:.0f} s, but walks or runs for only {gait_s:.0f} s of that: "
        "it may have been handled, on a pedal or not on a foot, so some strides may be false"
    )


def _moving_times(counts: Counts) -> Floats:
    """The middle of each window in which the sensor turns about."""
    rows = round(_WINDOW_S * counts.rate_hz)
    whole = counts.samples[: len(counts.samples) // rows * rows]
    least = _MOVING_DPS / counts.sensor.gyro_dps_per_count
    moving = [np.empty(0, dtype=bool)]
    for _, block in blocks(whole, 256 * rows):
        rates = block.reshape(-1, rows, 6)[:, :: max(rows // _WINDOW_SAMPLES, 1), 3:]
        moving.append(rates.var(axis=1).sum(axis=1) > least**2)
    middles = np.flatnonzero(np.concatenate(moving)) * rows + rows // 2
    gap_rows, gap_sizes = np.array([(0, 0), *counts.gaps]).T
    lost = np.cumsum(gap_sizes)[np.searchsorted(gap_rows, middles, side="right") - 1]
    return add_drift(counts.start_s + (middles + lost) / counts.rate_hz, counts.drift)
