"""The route, rebuilt from each stride's turn and length, and how long its heading holds.

Nothing corrects the heading, so the gyroscope's bias turns it at a steady rate.
"""

import numpy as np

from stridepod.analysis.provenance import node_fact
from stridepod.analysis.timeline import Floats
from stridepod.result import Result
from stridepod.strides import StrideTable

# The bias assumed about the vertical: a MEMS gyroscope's usual offset, and what a change of
# temperature brings back after calibration.
DRIFT_UNCALIBRATED_DPS = 0.5
DRIFT_CALIBRATED_DPS = 0.2
# Up to this a straight line can still be told from a corner. It allows a jogged lap of a track.
_GREATEST_DRIFT_DEG = 75.0


def drift_dps(result: Result) -> float:
    calibrated = node_fact(result, "calibrated", False)
    return DRIFT_CALIBRATED_DPS if calibrated else DRIFT_UNCALIBRATED_DPS


def drift_deg(result: Result) -> float:
    """How far the heading may be off by the last stride."""
    table = result.table
    return (
        drift_dps(result) * float(table["end_s"][-1] - table["start_s"][0]) if len(table) else 0.0
    )


def holds(result: Result) -> bool:
    """Whether the path is short enough in time to be shown."""
    measured = np.isfinite(result.table["turn_deg"] + result.table["length_m"])
    return bool(measured.any()) and drift_deg(result) <= _GREATEST_DRIFT_DEG


def path_of(table: StrideTable, bias_dps: float = 0.0) -> Floats:
    """(n + 1, 2) footprints, in metres, with x the first heading and y to its left.

    A stride without a turn goes straight on, and one without a length stays where it is.
    `bias_dps` is taken out of the heading, to show what such a bias would have done.
    """
    drift = bias_dps * (table["start_s"] - table["start_s"][:1])
    heading = np.radians(np.nan_to_num(table["turn_deg"]).cumsum() - drift)
    moves = np.nan_to_num(table["length_m"]) * np.array([np.cos(heading), np.sin(heading)])
    return np.vstack([[0, 0], moves.T.cumsum(axis=0)])
