"""A reference from a pressure insole."""

import numpy as np

from stridepod.arrays import Floats
from stridepod.errors import StridepodError
from stridepod.strides import StrideTable
from stridepod.validation.references.insole_cells import check_cells
from stridepod.validation.references.insole_cluster import cluster_contacts
from stridepod.validation.references.insole_mode import merge_events, mode_contacts
from stridepod.validation.references.reference import Reference
from stridepod.validation.references.signals import Signals
from stridepod.validation.references.timing import Stances, complete, to_strides

_DEAD_SHARE = 0.5  # of its samples: a cell that gives no reading in more is dead
_RULES = {
    "cluster": (cluster_contacts, "the cluster rule of Rossanigo et al. 2025"),
    "mode": (mode_contacts, "the cleaning and choice by mode of Ratto 2023"),
}


def insole_reference(time_s: Floats, pressure: Floats, rule: str) -> Reference:
    """`pressure` is (n, cells) in any one unit, and `rule` is "cluster" or "mode"."""
    if pressure.shape[1] < 2:
        raise StridepodError("contacts need at least two pressure cells")
    # One dead cell must not make every sample count as lost.
    pressure = np.where(np.isnan(pressure).mean(axis=0) > _DEAD_SHARE, 0, pressure)
    signals = Signals.from_samples(time_s, pressure)
    cells = check_cells(signals.values)
    find_contacts, description = _RULES[rule]
    spans, events = find_contacts(signals, cells)
    stances = Stances.from_contacts(spans, signals.contacts(spans, events))
    return Reference(
        strides=to_strides(stances, signals.blind),
        stands=stances.stands,
        notes=(f"contacts from {pressure.shape[1]} pressure cells, by {description}",),
        warnings=tuple(
            f"pressure cells {fault}, counting from 1: {', '.join(map(str, columns + 1))}"
            for fault, columns in cells.faults.items()
        ),
    )


def merge_with_imu(insole: StrideTable, imu: StrideTable) -> StrideTable:
    """The insole's strides with each contact half from either system (Ratto 2023, 5.3)."""

    def next_contacts(strides: StrideTable) -> Floats:
        return np.asarray(strides["ic_s"] + strides["stride_time_s"])

    imu_ic = np.concatenate([imu["ic_s"], next_contacts(imu)])
    ic = merge_events(insole["ic_s"], imu_ic)
    merged = {
        "start_s": insole["start_s"],
        "end_s": insole["end_s"],
        "ic_s": ic,
        "fc_s": merge_events(insole["fc_s"], imu["fc_s"]),
        "stride_time_s": merge_events(next_contacts(insole), imu_ic) - ic,
    }
    return complete(StrideTable(merged))
