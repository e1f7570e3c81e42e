"""Contacts by clusters of cells that switch together (Rossanigo et al. 2025, Appendix A)."""

import numpy as np

from stridepod.arrays import Floats
from stridepod.errors import StridepodError
from stridepod.validation.intervals import holder
from stridepod.validation.references.insole_cells import Cells
from stridepod.validation.references.signals import Signals, stance_spans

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
