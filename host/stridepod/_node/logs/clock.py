"""Placing a log on the host's clock.

Three clocks are chained. The IMU's oscillator numbers the samples, and is good to about 0.1 %.
The log's marks tie it to the node's crystal, and each contact with a host ties that to the date.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

# Assumed bounds, as fractions. The crystal's error is mostly constant, and a contact on each side
# of a log removes that part. What stays is its wander with temperature.
_CRYSTAL_ERROR = 50e-6
_CRYSTAL_WANDER = 2e-6
_IMU_ERROR = 2e-3


class Mark(NamedTuple):
    log_s: float
    uptime_s: float


class Contact(NamedTuple):
    uptime_s: float
    unix_s: float
    error_s: float


@dataclass(frozen=True)
class ClockAnchor:
    """Time t of a log is `start_unix_s + scale * t` on the host, within `uncertainty_s`."""

    start_unix_s: float
    scale: float
    uncertainty_s: float
    drift_corrected: bool


class _Line(NamedTuple):
    offset: float
    slope: float
    error_s: float

    def at(self, x: float) -> float:
        return self.offset + self.slope * x


def find_anchor(
    marks: Sequence[Mark], contacts: Sequence[Contact], span_s: tuple[float, float], rate_hz: float
) -> ClockAnchor | None:
    """The anchor for the part `span_s` of a log, or None if its date is unknown."""
    if not marks or not contacts:
        return None
    uptime = _fit_marks(sorted(marks), span_s, 1 / rate_hz)
    span = uptime.at(span_s[0]), uptime.at(span_s[1])
    nearest = min(contacts, key=lambda contact: _from_one(contact, span).error_s)
    first, last = _bracket(sorted(contacts), span)
    unix, corrected = _from_one(nearest, span), False
    if clash_s := max(_clash_s(nearest, other) for other in contacts):
        # The host's clock was changed, or two hosts disagree. There is no telling which is right.
        unix = unix._replace(error_s=unix.error_s + clash_s)
    elif last.uptime_s > first.uptime_s:
        both = _from_two(first, last, span)
        if both.error_s < unix.error_s:
            unix, corrected = both, True
    return ClockAnchor(
        unix.at(uptime.offset), unix.slope * uptime.slope, unix.error_s + uptime.error_s, corrected
    )


def _fit_marks(marks: Sequence[Mark], span_s: tuple[float, float], period_s: float) -> _Line:
    """The node's uptime as a line in the log's time."""
    log_s, uptime_s = np.array(marks).T
    beyond_s = max(0.0, log_s[0] - span_s[0], span_s[1] - log_s[-1])
    between_s = log_s[-1] - log_s[0]
    # A mark is only good to one period, so over a short log the IMU's stated rate is better.
    if between_s * _IMU_ERROR < period_s:
        slope, slope_error = 1.0, _IMU_ERROR
    else:
        centred = log_s - log_s.mean()
        slope, slope_error = centred @ uptime_s / (centred @ centred), period_s / between_s
    offsets = uptime_s - slope * log_s
    error_s = np.ptp(offsets) / 2 + period_s / 2 + slope_error * beyond_s
    return _Line(float(offsets.max() + offsets.min()) / 2, float(slope), float(error_s))


def _bracket(contacts: Sequence[Contact], span: tuple[float, float]) -> tuple[Contact, Contact]:
    """The contacts closest before and after the span, or else the outermost."""
    before = [contact for contact in contacts if contact.uptime_s <= span[0]]
    after = [contact for contact in contacts if contact.uptime_s >= span[1]]
    return before[-1] if before else contacts[0], after[0] if after else contacts[-1]


def _clash_s(one: Contact, other: Contact) -> float:
    """By how much two contacts disagree, if no crystal could explain it."""
    elapsed_s = other.uptime_s - one.uptime_s
    excess_s = abs(other.unix_s - one.unix_s - elapsed_s)
    explained_s = one.error_s + other.error_s + 2 * _CRYSTAL_ERROR * abs(elapsed_s)
    return excess_s if excess_s > explained_s else 0.0


def _from_one(contact: Contact, span: tuple[float, float]) -> _Line:
    away_s = max(abs(uptime_s - contact.uptime_s) for uptime_s in span)
    return _Line(contact.unix_s - contact.uptime_s, 1.0, contact.error_s + _CRYSTAL_ERROR * away_s)


def _from_two(first: Contact, last: Contact, span: tuple[float, float]) -> _Line:
    between_s = last.uptime_s - first.uptime_s
    slope = (last.unix_s - first.unix_s) / between_s
    # 0 at the first contact and 1 at the last. Wander does most harm halfway, and outside them.
    ends = [(uptime_s - first.uptime_s) / between_s for uptime_s in span]
    error_s = max(
        abs(1 - x) * first.error_s
        + abs(x) * last.error_s
        + _CRYSTAL_WANDER * between_s * abs(x * (1 - x))
        for x in (*ends, min(max(0.5, ends[0]), ends[1]))
    )
    return _Line(first.unix_s - slope * first.uptime_s, slope, error_s)
