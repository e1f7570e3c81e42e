"""The core's stride record, as laid out at `sp_take` in stridepod.h."""

import numpy as np
from numpy.typing import ArrayLike

from stridepod._model.strides import StrideTable

NOT_MEASURED = -32768
_EVENT_STEPS_PER_SAMPLE = 8
_ROOT_SD_STEPS = 200  # to the square root of a metre
_STEPS_PER_UNIT = {
    "stride_time_s": 10_000,
    "contact_time_s": 10_000,
    "swing_time_s": 10_000,
    "duty_factor": 10_000,
    "cadence_spm": 10,
    "length_m": 1000,
    "speed_mps": 1000,
    "rise_m": 1000,
    "clearance_m": 1000,
    "turn_deg": 100,
    "sole_angle_deg": 100,
    "eversion_deg": 100,
    "peak_acc_g": 100,
}
RECORD = np.dtype(
    [("start_s", "<u4"), ("end_s", "<u2"), ("ic_s", "<i2"), ("fc_s", "<i2")]
    + [(name, "<i2") for name in _STEPS_PER_UNIT]
    + [("flags", "<u2"), ("gait", "u1"), ("length_sd_m", "u1")]
)


def decode_records(records: bytes, rate_hz: float, start_s: float = 0.0) -> StrideTable:
    """Turn whole records into a table on a clock whose sample 0 is at `start_s`."""
    rows = np.frombuffer(records, RECORD)

    def measured(name: str) -> np.ndarray:
        return np.where(rows[name] == NOT_MEASURED, np.nan, rows[name])

    start = rows["start_s"].astype(np.float64)
    after_start = {
        "start_s": 0,
        "end_s": rows["end_s"],
        "ic_s": measured("ic_s") / _EVENT_STEPS_PER_SAMPLE,
        "fc_s": measured("fc_s") / _EVENT_STEPS_PER_SAMPLE,
    }
    columns: dict[str, ArrayLike] = {
        name: start_s + (start + samples) / rate_hz for name, samples in after_start.items()
    }
    columns |= {name: measured(name) / steps for name, steps in _STEPS_PER_UNIT.items()}
    root_sd = rows["length_sd_m"] / _ROOT_SD_STEPS  # zero in the records of core 1
    columns["length_sd_m"] = np.where(root_sd > 0, root_sd**2, np.nan)
    columns["gait"] = np.select([rows["gait"] == 1, rows["gait"] == 2], ["walk", "run"], "")
    columns["flags"] = rows["flags"]
    return StrideTable(columns)
