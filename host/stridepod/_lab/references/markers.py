"""Contacts, lengths and zero-velocity intervals from the markers on a shoe."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from stridepod._lab.references.force import contacts_of_stances
from stridepod._lab.references.options import (
    AXES,
    ReferenceOptions,
    find_up,
    ground_velocity,
    named,
    of_foot,
    plain,
)
from stridepod._lab.references.reference import (
    METRES_PER_UNIT,
    SETTLING_S,
    STAND_S,
    Capture,
    Reference,
    Signals,
    Stances,
    complete,
    stance_spans,
    to_strides,
)
from stridepod._lab.validation.matching import nearest
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError, UsageError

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


# Contacts, lengths and zero-velocity intervals from markers on a shoe.
#
# Contacts follow Rossanigo et al. 2025, Appendix B; rests and lengths Utzeri 2023, 3.3.1 and 3.3.5.

_CUTOFF_HZ = 10.0  # for velocities (Utzeri)
_REST_MPS = 0.2  # a slower sensor is at rest (Utzeri)
_HEEL_ABOVE_LOWEST_M = 0.03  # at initial contact (Rossanigo et al.)
# The papers leave these open.
_STANCE_MPS = 0.6  # of the slower of heel and toe; the slowest walker swings faster
_BRIDGE_S = 0.1  # a break in a stance that is shorter than any swing
_TOE_HEIGHTS_M = (0.01, 0.10)  # a toe marker outside them has its origin off the floor
_USUAL_TOE_HEIGHT_M = 0.04  # then stands in for the measured one
_STEADY_BELT = 0.05  # the share of its speed by which a belt may vary without a warning


def marker_reference(
    markers: Signals, up_axis: str | None, treadmill_mps: float | None, plates: Floats | None
) -> Reference:
    """`markers` holds x, y, z in metres of the heel, the toe and the sensor.

    With `plates`, the contacts on force plates take the place of those from markers.
    """
    heel, toe, sensor = np.split(markers.values, 3, axis=1)
    up_axis = up_axis or find_up(heel, toe)
    up = AXES[up_axis]
    velocity = markers.low_pass(np.gradient(markers.values, markers.time_s, axis=0), _CUTOFF_HZ)
    velocity = velocity.reshape(-1, 3, 3)
    belt, ground = ground_velocity(
        sensor, velocity[:, 2], up, np.ptp(markers.time_s), treadmill_mps
    )
    speeds = np.linalg.norm(velocity - belt, axis=2)

    spans = stance_spans(markers.above(-speeds[:, :2].min(axis=1), -_STANCE_MPS), _BRIDGE_S)
    events = _contacts(markers, spans, heel @ up, toe @ up)
    stances = Stances(
        spans=spans,
        contacts=markers.contacts(spans, events),
        instants=_stillest(markers.time_s, spans, speeds[:, 2]),
    )
    warnings = []
    if plates is not None:
        stances = replace(stances, contacts=contacts_of_stances(stances, plates))
        if np.isnan(stances.contacts).all():
            warnings.append("no stance is cleanly on a force plate; try --source markers")

    strides = to_strides(stances, markers.blind)
    start, end = (nearest(markers.time_s, strides[name]) for name in ("start_s", "end_s"))
    over_ground = sensor - np.outer(markers.time_s - markers.time_s[0], belt)
    travel = over_ground[end] - over_ground[start]
    length = np.linalg.norm(travel - np.outer(travel @ up, up), axis=1)
    # A belt's slope, as seen from a foot that sinks and lifts, is too rough to give a rise.
    rise = np.where(belt.any(), np.nan, travel @ up)
    return Reference(
        strides=complete(strides.replace(length_m=length, rise_m=rise)),
        stands=stances.stands,
        rests=markers.above(-speeds[:, 2], -_REST_MPS),
        notes=(f"{up_axis} is up; {ground}",),
        warnings=(*warnings, *_belt_warnings(velocity[start, 2], belt)),
    )


def _contacts(markers: Signals, spans: Floats, heel: Floats, toe: Floats) -> Floats:
    """Each stance's contacts, sought no further than the middle of the swings on either side."""
    time_s = markers.time_s
    cuts = np.concatenate([[-np.inf], (spans[:-1, 1] + spans[1:, 0]) / 2, [np.inf]])
    cycles = np.searchsorted(time_s, cuts)
    events = np.full(spans.shape, np.nan)
    for n, (start, end) in enumerate(np.searchsorted(time_s, spans)):
        # A walker's toe dips as the foot rolls off it, and only the rise after that counts.
        dip = start + toe[start:end].argmin()
        before, after = slice(cycles[n], end), slice(dip, cycles[n + 1])
        lowest = toe[dip]
        on_floor = _TOE_HEIGHTS_M[0] <= lowest <= _TOE_HEIGHTS_M[1]
        lifted = lowest + (lowest if on_floor else _USUAL_TOE_HEIGHT_M)
        landed = heel[start:end].min() + _HEEL_ABOVE_LOWEST_M
        events[n, 0] = _first_rise(time_s[before], -heel[before], -landed)
        events[n, 1] = _first_rise(time_s[after], toe[after], lifted)
    return events


def _first_rise(time_s: Floats, values: Floats, level: float) -> float:
    """When `values` first rise through `level`, or NaN."""
    rises = np.flatnonzero((values[:-1] <= level) & (values[1:] > level))
    if not len(rises):
        return np.nan
    pair = slice(rises[0], rises[0] + 2)
    return float(np.interp(level, values[pair], time_s[pair]))


def _stillest(time_s: Floats, spans: Floats, speed: Floats) -> Floats:
    """The instants of `Stances`: where the sensor moves least, near either end of a stand."""

    def least(start: float, end: float) -> float:
        rows = slice(*np.searchsorted(time_s, [start, end]))
        return float(time_s[rows][speed[rows].argmin()])

    instants = [
        (least(start, start + SETTLING_S), least(end - 2 * SETTLING_S, end))
        if end - start > STAND_S
        else (least(start, end),) * 2
        for start, end in spans
    ]
    return np.array(instants).reshape(-1, 2)


def _belt_warnings(stance_velocity: Floats, belt: Floats) -> tuple[str, ...]:
    speed = np.linalg.norm(belt)
    if not speed or not len(stance_velocity):
        return ()
    low, high = np.percentile(stance_velocity @ belt / speed, [5, 95])
    if high - low <= _STEADY_BELT * speed:
        return ()
    return (
        f"the belt runs at {low:.2f} to {high:.2f} m/s, but lengths assume one speed; "
        "crop the trial to one",
    )
