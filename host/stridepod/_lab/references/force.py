"""Contacts from the vertical force on plates or an instrumented treadmill."""

import numpy as np

from stridepod._lab.references.reference import (
    STAND_S,
    Reference,
    Signals,
    Stances,
    complete,
    stance_spans,
    to_strides,
)
from stridepod._lab.validation.matching import nearest, runs, union
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError
from stridepod._model.strides import StrideTable

_CUTOFF_HZ = 50.0  # takes out a treadmill's vibration and leaves the impact's rise
_STEP_N = 150.0  # what a load must reach to be a step: a small child's weight
_BRIDGE_S = 0.02  # a dip after the impact is shorter, and every flight is longer
_LARGEST_ZERO_N = 100.0  # an unloaded plate that reads more was not zeroed
_SAME_CONTACT_S = 0.1  # contacts that begin closer than this are one, seen by two channels
# How far a plate's contact may differ from the markers' stance: a time, or a share of the stance.
_MARKER_LEEWAY_S, _MARKER_LEEWAY_SHARE = 0.08, 0.15
# From one contact to the next, in measured stride times.
_ONE_STEP = (0.25, 0.75)
_LONGEST_STRIDE = 1.6  # after longer, a contact fell beside the plate


def plate_contacts(plate: Signals, threshold_n: float) -> Floats:
    """The whole contacts on one plate, whose single channel is in newtons of either sign."""
    force = plate.low_pass(plate.values[:, 0], _CUTOFF_HZ)
    force = force * (1 if force.max() >= -force.min() else -1)
    zero = np.median(force[force < np.percentile(force, 2) + _LARGEST_ZERO_N / 2])
    if abs(zero) > _LARGEST_ZERO_N:
        raise StridepodError(
            f"its force never rests near zero, but at {zero:.0f} N: "
            "the plate was not zeroed, or a foot is always on it; zero it, or use --source markers"
        )
    loaded = plate.above(force - zero, threshold_n, max(_STEP_N, threshold_n))
    spans = stance_spans(loaded, _BRIDGE_S)
    return spans[np.isfinite(plate.contacts(spans, spans)).all(axis=1)]


def contacts_of_stances(stances: Stances, contacts: Floats) -> Floats:
    """For each stance seen by markers, its contacts on the plates, or NaN.

    A foot across two plates has a contact on each, and they are joined. A contact that outlasts
    the stance holds the other foot too, and one that covers part of it is a foot half on the plate.
    """
    found = np.full(stances.spans.shape, np.nan)
    if not len(found):
        return found
    spans = stances.spans
    beside = spans[nearest(spans.mean(axis=1), contacts.mean(axis=1))]
    outside = np.abs(np.clip(contacts, beside[:, :1], beside[:, 1:]) - contacts)
    own = union(contacts[(outside < _leeway(beside)).all(axis=1)])
    if len(own):
        own = own[nearest(own.mean(axis=1), spans.mean(axis=1))]
        whole = (np.abs(own - spans) < _leeway(spans)).all(axis=1)
        found[whole] = own[whole]
    return found


def _leeway(spans: Floats) -> Floats:
    """How far a contact's ends may be from those of the time in which markers see the foot rest."""
    return np.maximum(_MARKER_LEEWAY_S, _MARKER_LEEWAY_SHARE * np.diff(spans))


def force_references(contacts: Floats, stride_s: float) -> list[Reference]:
    """Without markers: one reference, or one for each foot where the plates bear both in turn.

    `stride_s` is the measured strides' usual duration, which tells steps from strides.
    """
    contacts = contacts[np.argsort(contacts[:, 0])]
    contacts = contacts[np.diff(contacts)[:, 0] < STAND_S]
    # Two channels of one plate, or a foot across two, give one contact twice.
    contacts = contacts[np.diff(contacts[:, 0], prepend=-np.inf) > _SAME_CONTACT_S]
    steps = np.diff(contacts[:, 0]) / stride_s
    if not len(steps) or np.median(steps) > _ONE_STEP[1]:
        return [Reference(strides=_strides(contacts, stride_s))]

    # After a pause or a lost contact, nothing says which foot comes first.
    unbroken = runs((steps > _ONE_STEP[0]) & (steps < _ONE_STEP[1]))
    if not len(unbroken):
        raise StridepodError("its contacts are neither steps nor strides; name one with --force")
    first, last = unbroken[np.diff(unbroken).argmax()]
    turns = contacts[first : last + 1]
    notes = ("the force is of both feet in turn; every other contact is taken",)
    warning = f"only {len(turns)} of {len(contacts)} contacts follow without a break, and are used"
    warnings = (warning,) if len(turns) < len(contacts) else ()
    return [
        Reference(strides=_strides(turns[foot::2], stride_s), notes=notes, warnings=warnings)
        for foot in (0, 1)
    ]


def _strides(contacts: Floats, stride_s: float) -> StrideTable:
    """Strides between contacts in a row, and a row without an end for each lone contact."""
    far = np.diff(contacts[:, 0]) > _LONGEST_STRIDE * stride_s
    off_plate = np.column_stack([contacts[:-1, 1], contacts[1:, 0]])[far]
    strides = to_strides(Stances.from_contacts(contacts, contacts), off_plate)
    lone = contacts[(np.append(far, True) & np.append(True, far))[: len(contacts)]]
    unknown = np.full(len(lone), np.nan)
    rows = {
        "start_s": lone.mean(axis=1),
        "end_s": unknown,
        "ic_s": lone[:, 0],
        "fc_s": lone[:, 1],
        "stride_time_s": unknown,
    }
    columns = {name: np.append(strides[name], cells) for name, cells in rows.items()}
    order = np.argsort(columns["start_s"])
    return complete(StrideTable({name: column[order] for name, column in columns.items()}))
