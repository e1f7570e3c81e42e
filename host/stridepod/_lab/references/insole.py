"""A reference from a pressure insole: its cells cleaned, and contacts by either of two rules."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stridepod._lab.references.reference import (
    Reference,
    Signals,
    Stances,
    complete,
    stance_spans,
    to_strides,
)
from stridepod._lab.validation.matching import holder, nearest, runs
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError, import_lab
from stridepod._model.strides import StrideTable

# The quality check of an insole's cells, and their cleaning (Ratto 2023, 5.2.1 and 5.2.2).

# Shares of the greatest mean load, above which stance is trusted and below which swing is.
_STANCE, _SWING = 0.6, 0.35
# The thesis leaves the rest open. All are shares of a cell's range, unless said otherwise.
_LEAST_RANGE = 0.1  # of a well-loaded cell's range
_LEAST_CONTRAST = 0.25  # between stance and swing; a cell with less is erratic
_QUIET = 0.1  # a cell under this is unloaded
_SIGMOID_SLOPE = 10.0  # the thesis's 0.05, on a range that spans -100 to 100


@dataclass(frozen=True, kw_only=True)
class Cells:
    """The cells that follow the gait."""

    load: Floats  # (n, usable cells), from 0 to 1 over each cell's own range
    quiet: NDArray[np.bool_]  # (usable cells,): unloaded in swing, as a cell should be
    faults: dict[str, NDArray[np.intp]]  # by fault, the columns of the input that have it


def check_cells(pressure: Floats) -> Cells:
    low, high = np.percentile(pressure, [1, 99], axis=0)
    ranges = high - low
    flat = ranges <= _LEAST_RANGE * np.percentile(ranges, 75)
    if (~flat).sum() < 2:
        raise StridepodError(
            "fewer than two of its pressure cells ever change; check the insole's cable"
        )
    load = np.clip((pressure - low) / np.where(flat, np.inf, ranges), 0, 1)

    mean = load[:, ~flat].mean(axis=1)
    least, most = np.percentile(mean, [1, 99])
    share = (mean - least) / max(most - least, 1e-9)
    swing, stance = share < _SWING, share > _STANCE
    if not stance.any():
        raise StridepodError(
            "its pressure cells never load together; check that they are of one foot"
        )
    held = _stuck(load, np.median(load[:, ~flat], axis=1) < _QUIET / 2, stance)
    load[held] = 0
    # A heel or toe cell peaks outside trusted stance, so its peak counts as well as its level.
    contrast = np.maximum(
        np.median(load[stance], axis=0) - np.median(load[swing], axis=0),
        np.percentile(load[~swing], 95, axis=0) - np.percentile(load[swing], 90, axis=0),
    )
    erratic = ~flat & (contrast < _LEAST_CONTRAST)
    usable = ~flat & ~erratic
    if usable.sum() < 2:
        raise StridepodError(
            "fewer than two of its pressure cells follow a gait; crop it to the steps"
        )
    quiet = np.percentile(load[share < _SWING / 2], 75, axis=0) < _QUIET
    faults = {
        "dead, stuck or barely loaded": flat,
        "erratic": erratic,
        "stuck for a time": usable & held.any(axis=0),
        "active in swing": usable & ~quiet,
    }
    return Cells(
        load=load[:, usable],
        quiet=quiet[usable],
        faults={fault: np.flatnonzero(cells) for fault, cells in faults.items() if cells.any()},
    )


def _stuck(load: Floats, lifted: NDArray[np.bool_], stance: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Where a cell stays loaded while the foot lifts twice or more."""
    sure = np.flatnonzero(lifted ^ stance)
    lifts = sure[1:][stance[sure[:-1]] & lifted[sure[1:]]]
    held = np.zeros(load.shape, np.bool_)
    for cell in range(load.shape[1]):
        loaded = runs(load[:, cell] > _QUIET)
        for start, end in loaded[np.diff(np.searchsorted(lifts, loaded))[:, 0] >= 2]:
            held[start:end, cell] = True
    return held


def clean(load: Floats) -> Floats:
    """Push what cells read in swing towards 0, and what they read in stance towards 1.

    Cells that stay active correlate more with the rest than the average cell does. Each of them
    is multiplied by their mean, and then every cell goes through a sigmoid.
    """
    correlation = (load.T @ load).mean(axis=0)
    suspect = correlation > correlation.mean()
    damped = load.copy()
    if suspect.any():
        damped[:, suspect] *= load[:, suspect].mean(axis=1, keepdims=True)
        damped /= np.maximum(np.percentile(damped, 99, axis=0), 1e-9)
    return np.asarray(import_lab("scipy.special").expit(_SIGMOID_SLOPE * (damped - 0.5)))


# Contacts by clusters of cells that switch together (Rossanigo et al. 2025, Appendix A).

_CLUSTER_S = 0.1  # cells that switch within this time form a cluster, as in the paper
# The paper gives no levels. An edge is where a cell passes the first on its way to the second.
_EDGE, _LOADED = 0.1, 0.3
_BRIDGE_S = 0.1  # shorter than any swing


def cluster_contacts(signals: Signals, cells: Cells) -> tuple[Floats, Floats]:
    """Each stance's span, and its two contacts.

    Initial contact is the later edge of the first two cells to load within 0.1 s of each other.
    Final contact is the earlier edge of the last two to unload. One cell alone decides nothing.
    """
    if cells.quiet.sum() < 2:
        raise StridepodError("its cells stay active in swing; use --source insole-mode")
    active = [signals.above(load, _EDGE, _LOADED) for load in cells.load[:, cells.quiet].T]
    count = sum((holder(intervals, signals.time_s) >= 0).astype(float) for intervals in active)
    spans = stance_spans(signals.above(np.asarray(count), 1.5), _BRIDGE_S)
    edges = np.array([_outer_edges(intervals, spans) for intervals in active])
    ic = _second_of_first_pair(edges[:, :, 0])
    fc = -_second_of_first_pair(-edges[:, :, 1])
    return spans, np.column_stack([ic, fc])


def _outer_edges(active: Floats, spans: Floats) -> Floats:
    """One cell's first rise and last fall in each span; NaN where it stayed unloaded."""
    first = np.searchsorted(active[:, 1], spans[:, 0])
    last = np.searchsorted(active[:, 0], spans[:, 1]) - 1
    edges = np.full(spans.shape, np.nan)
    loaded = first <= last
    edges[loaded] = np.column_stack([active[first[loaded], 0], active[last[loaded], 1]])
    return edges


def _second_of_first_pair(edges: Floats) -> Floats:
    """From (cells, stances), for each stance."""
    ordered = np.sort(edges, axis=0)
    close = np.diff(ordered, axis=0) <= _CLUSTER_S
    second = ordered[close.argmax(axis=0) + 1, np.arange(edges.shape[1])]
    return np.where(close.any(axis=0), second, np.nan)


# Contacts where most cleaned cells have an edge (Ratto 2023, 5.2.3 to 5.3).

# An edge counts if the cell is this loaded within this time of it: 15 and 35 samples at 100 Hz.
_AMPLITUDES = ((0.15, 0.5), (0.35, 0.8))
_STEEPEST_SHARE = 0.6  # asked of falling edges only
# The thesis leaves these open.
_EDGE_START = 0.05  # the cleaned level from which those times run
_UNLOADED = 0.008  # just above what the sigmoid makes of no load
_CLASS_SHARE = 0.05  # of the stance: the width of a class, in the search for the mode
_CANDIDATES = 3  # edges nearest the mode, of which the middle one is taken
_SAME_EVENT_S = 0.2  # two systems' events that are closer than this are one contact


def mode_contacts(signals: Signals, cells: Cells) -> tuple[Floats, Floats]:
    """Each stance's span, and its two contacts."""
    cleaned = clean(cells.load)
    # The second highest cell, since any one may be wrong.
    loaded = signals.above(np.sort(cleaned, axis=1)[:, -2], _EDGE_START, 0.5)
    spans = stance_spans(loaded, _BRIDGE_S)
    edges = [cell_edges(signals, cell) for cell in cleaned.T]
    rises, falls = (np.sort(np.concatenate(side)) for side in zip(*edges, strict=True))
    contacts = []
    for start, end in spans:
        middle = (start + end) / 2
        class_s = max(_CLASS_SHARE * (end - start), 1.01 / signals.rate_hz)
        early = rises[slice(*np.searchsorted(rises, [start - _SAME_EVENT_S, middle]))]
        late = falls[slice(*np.searchsorted(falls, [middle, end + _SAME_EVENT_S]))]
        contacts.append((choose_by_mode(early, class_s), -choose_by_mode(-late, class_s)))
    return spans, np.array(contacts).reshape(-1, 2)


def cell_edges(signals: Signals, cleaned: Floats) -> tuple[Floats, Floats]:
    """One cleaned cell's edges that meet the criteria: the minima before rises and after falls."""
    time_s = signals.time_s
    slope = np.diff(cleaned, prepend=np.inf, append=np.inf)
    minima = time_s[(cleaned < _UNLOADED) | ((slope[:-1] <= 0) & (slope[1:] >= 0))]
    rises, falls, steepness = [], [], []
    for start, end in signals.above(cleaned, _EDGE_START, _AMPLITUDES[-1][1]):
        rows = slice(*np.searchsorted(time_s, [start, end]))
        if start > minima[0] and _loads_soon(time_s[rows] - start, cleaned[rows]):
            rises.append(minima[np.searchsorted(minima, start) - 1])
        if end < minima[-1] and _loads_soon(end - time_s[rows], cleaned[rows]):
            falls.append(minima[np.searchsorted(minima, end)])
            steepness.append(-slope[1:][rows].min())
    # A percentile stands for the maximum, or one stamp of the foot would void every other edge.
    steep = np.array(steepness) >= _STEEPEST_SHARE * np.percentile(steepness or [0], 75)
    return np.array(rises), np.array(falls)[steep]


def _loads_soon(since_edge_s: Floats, cleaned: Floats) -> bool:
    return all((cleaned[since_edge_s <= within] >= level).any() for within, level in _AMPLITUDES)


def choose_by_mode(edges: Floats, class_s: float) -> float:
    """The middle one of the three edges nearest the mode (equation 5.3); NaN for under two."""
    if len(edges) < 2:
        return np.nan
    counts = np.pad(np.bincount(((edges - edges.min()) / class_s).astype(int)), 1)
    modal = int(counts.argmax())
    over_before, over_after = counts[modal] - counts[[modal - 1, modal + 1]]
    mode = edges.min() + class_s * (modal - 1 + over_before / (over_before + over_after))
    return float(np.median(edges[np.argsort(np.abs(edges - mode))[:_CANDIDATES]]))


def merge_events(insole: Floats, imu: Floats) -> Floats:
    """Average each of the insole's events with the IMU's, where the IMU found the same one."""
    imu = imu[np.isfinite(imu)]
    if not len(imu):
        return insole
    partner = imu[nearest(imu, insole)]
    return np.where(np.abs(partner - insole) <= _SAME_EVENT_S, (insole + partner) / 2, insole)


# Zero-velocity intervals, where the load is near its greatest (Utzeri 2023, equation 3.12).

# The thesis gives this threshold in arbitrary units, and no noise level. We take it as a share of
# the stance's greatest load, which makes it independent of the insole's unit and the pace.
_REST_SHORTFALL = 0.2
_RESTS = (
    "rests where the load is near its greatest, which suits only running: "
    "a walker's load dips in mid-stance"
)


def loaded_rests(signals: Signals, cells: Cells, spans: Floats) -> Floats:
    """The intervals in which the summed load is within a fifth of the greatest in its stance."""
    load = cells.load.sum(axis=1)
    share = np.zeros(len(load))
    for first, last in np.searchsorted(signals.time_s, spans):
        share[first:last] = load[first:last] / load[first:last].max(initial=1e-9)
    return signals.above(share, 1 - _REST_SHORTFALL)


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
        rests=loaded_rests(signals, cells, spans),
        notes=(f"contacts from {pressure.shape[1]} pressure cells, by {description}", _RESTS),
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
