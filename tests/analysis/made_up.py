"""Stride tables whose totals can be worked out by hand."""

import numpy as np

from stridepod._model.result import Result
from stridepod._model.strides import StrideTable

NOON = 1_750_000_000.0  # on Sunday 15 June 2025, give or take the time zone
RUN_STRIDE_S = 0.75
WALK_STRIDE_S = 1.0


def strides(*parts, start_s=0.0, contact_s=0.25, noise=0.0, seed=0):
    """A part is (strides, m/s), or a pause in seconds. Under 2 m/s is walking."""
    rows, now = [], start_s
    for part in parts:
        if not isinstance(part, tuple):
            now += part
            continue
        count, speed = part
        time = WALK_STRIDE_S if speed < 2 else RUN_STRIDE_S
        rows += [(now + index * time, time, speed) for index in range(count)]
        now += count * time
    start, time, speed = np.array(rows, dtype=float).reshape(-1, 3).T
    walking = speed < 2
    speed = speed * (1 + noise * np.random.default_rng(seed).standard_normal(len(speed)))
    contact = np.where(walking, 0.62, contact_s)
    return StrideTable(
        {
            "start_s": start,
            "end_s": start + time,
            "ic_s": start - 0.1,
            "fc_s": start - 0.1 + contact,
            "stride_time_s": time,
            "contact_time_s": contact,
            "swing_time_s": time - contact,
            "duty_factor": contact / time,
            "cadence_spm": 120 / time,
            "length_m": speed * time,
            "speed_mps": speed,
            "turn_deg": np.zeros(len(start)),
            "sole_angle_deg": np.full(len(start), -15.0),
            "gait": np.where(walking, "walk", "run"),
        }
    )


def changed(table, rows, **values):
    """The table with these values in some of its rows."""
    columns = {name: table[name].copy() for name in values}
    for name, value in values.items():
        columns[name][rows] = value
    return table.replace(**columns)


def without_length(table, rows):
    return changed(table, rows, length_m=np.nan, speed_mps=np.nan, turn_deg=np.nan, flags=16)


def with_sd(table, share=0.02):
    return table.replace(length_sd_m=share * table["length_m"])


def from_node(table, name="anna", foot="left", at=0.0, **facts):
    """As a node's log whose clock starts `at` seconds after NOON."""
    provenance = {"engine": "node", "node": {"name": name, **facts}}
    return Result(table=table, foot=foot, start_unix_s=NOON + at, provenance=provenance)


def two_feet(*parts, right_lands_s=0.36, right_contact_s=0.23):
    """Results on one clock, though they do not say so."""
    right = strides(*parts, start_s=right_lands_s, contact_s=right_contact_s)
    return (
        Result(table=strides(*parts), name="run.left", foot="left"),
        Result(table=right, name="run.right", foot="right"),
    )
