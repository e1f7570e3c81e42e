"""Contacts where most cleaned cells have an edge (Ratto 2023, 5.2.3 to 5.3)."""

import numpy as np

from stridepod.arrays import Floats
from stridepod.validation.intervals import nearest
from stridepod.validation.references.insole_cells import Cells, clean
from stridepod.validation.references.signals import Signals, stance_spans

# An edge counts if the cell is this loaded within this time of it: 15 and 35 samples at 100 Hz.
_AMPLITUDES = ((0.15, 0.5), (0.35, 0.8))
_STEEPEST_SHARE = 0.6  # asked of falling edges only
# The thesis leaves these open.
_EDGE_START = 0.05  # the cleaned level from which those times run
_UNLOADED = 0.008  # just above what the sigmoid makes of no load
_CLASS_SHARE = 0.05  # of the stance: the width of a class, in the search for the mode
_CANDIDATES = 3  # edges nearest the mode, of which the middle one is taken
_BRIDGE_S = 0.1  # a break in a stance that is shorter than any swing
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
