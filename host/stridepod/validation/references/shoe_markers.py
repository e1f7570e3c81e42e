"""Picks one shoe's markers out of a capture, by their names, and puts them in metres."""

import re
from collections.abc import Iterable

import numpy as np

from stridepod.arrays import Floats
from stridepod.errors import StridepodError, UsageError
from stridepod.validation.references.capture import METRES_PER_UNIT, Capture
from stridepod.validation.references.names import named, of_foot, plain
from stridepod.validation.references.options import ReferenceOptions
from stridepod.validation.references.signals import Signals

# In order of preference: Plug-in Gait, CAST and IOR names among them.
_PATTERNS = {
    "heel": ("heel?$", "(cal|calc|calcaneus|fcc|ca)$", "heel"),
    "toe": ("toe$", "toe", "(mt|mth|fm|meta)2", "(mt|mth|fm|meta)1", "(mt|mth|fm|meta)5"),
}
_SHOE_M = (0.08, 0.4)  # heel to toe


def has_shoe_markers(capture: Capture) -> bool:
    return any(_matching(capture.markers, pattern) for pattern in _PATTERNS["heel"])


def shoe_markers(
    capture: Capture, options: ReferenceOptions, foot: str | None
) -> tuple[Signals, str]:
    """Heel, toe and sensor as `marker_reference` takes them, and a note that names them."""
    heel_name = _choose(capture, "heel", options.heel, foot)
    toe_name = _choose(capture, "toe", options.toe, foot)
    heel, toe = (_seen(capture.markers[name]) for name in (heel_name, toe_name))
    if options.sensor_marker:
        where = named(capture.markers, options.sensor_marker, "marker")
        sensor = _seen(capture.markers[where])
    else:
        where, sensor = "the point between them", (heel + toe) / 2
    unit = _unit(capture.marker_unit, np.linalg.norm(heel - toe, axis=1))
    positions = np.hstack([heel, toe, sensor]) * METRES_PER_UNIT[unit]
    note = f"markers {heel_name} and {toe_name}, in {unit}; lengths and rests are of {where}"
    return Signals.from_samples(capture.time_s, positions), note


def _matching(names: Iterable[str], pattern: str) -> list[str]:
    return [name for name in names if re.match(f"(l|r)?{pattern}", plain(name))]


def _choose(capture: Capture, part: str, wanted: str | None, foot: str | None) -> str:
    if wanted:
        return named(capture.markers, wanted, "marker")
    for pattern in _PATTERNS[part]:
        if names := of_foot(_matching(capture.markers, pattern), foot):
            if len({name.rpartition(":")[0] for name in names}) > 1:
                raise UsageError(f"it has several subjects; name the marker with --{part}")
            return names[0]
    side = f"{foot} " if foot else ""
    raise StridepodError(f"no marker is named like a {side}{part}; name one with --{part}")


def _seen(positions: Floats) -> Floats:
    """Many exporters write a lost marker as the origin."""
    return np.where((positions == 0).all(axis=1, keepdims=True), np.nan, positions)


def _unit(stated: str, shoe: Floats) -> str:
    """The stated unit, or the only one in which heel and toe are a shoe's length apart."""
    if np.isnan(shoe).all():
        raise StridepodError(
            "its heel and toe markers are never seen together; choose others with --heel and --toe"
        )
    if stated and stated not in METRES_PER_UNIT:
        raise StridepodError(f"its markers are in {stated!r}; export them in m, cm or mm")
    length = float(np.nanmedian(shoe))
    for unit in [stated] if stated else METRES_PER_UNIT:
        if _SHOE_M[0] <= length * METRES_PER_UNIT[unit] <= _SHOE_M[1]:
            return unit
    raise StridepodError(
        f"its heel and toe markers are {length:.3g} {stated or 'units'} apart, which is no shoe; "
        "check the unit, --heel and --toe"
    )
