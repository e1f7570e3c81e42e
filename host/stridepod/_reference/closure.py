"""Closes a stride: finds the errors that best explain how direct integration missed its end.

This is direct and reverse integration with weights that follow from each error's likely size. The
start's tilt and the gyro's clipped peaks act through rotations, which are not linear, so the
stride is integrated again with their estimates until these stop changing.
"""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from stridepod._model.strides import Flag
from stridepod._reference import ground
from stridepod._reference.clipped_peaks import ClippedPeak, parabola
from stridepod._reference.drift import Flight
from stridepod._reference.error_filter import POSITION, RISE, TILT, VELOCITY, ErrorFilter
from stridepod._reference.error_sources import AXES, Effects
from stridepod._reference.orientation import multiply, to_sensor, to_world
from stridepod._reference.rolling import RestFit
from stridepod._reference.signals import Array, Signals, integrate

MOST_PASSES = 4
SETTLED_RAD = np.radians(2)  # a linear correction of this size errs by under a part in 1000
MOST_PEAKS = 24  # that a node solves for in one stride; any more keep their first guess
# The chi-square limit for the three velocity innovations; 11 % of sound strides exceed it.
# Beyond that the errors are larger than was allowed for, and the uncertainties grow in step.
INNOVATION_LIMIT = 6
# From this variance inflation on, something is taken to be hidden although no flag says so:
# clipping that a logger's filter has rounded off, say.
HIDDEN_INFLATION = 2


@dataclass(frozen=True, kw_only=True)
class Start:
    """What is known at a stride's first instant."""

    orientation: Array
    tilt_sd: float  # rad
    gravity: float
    gravity_sd: float
    rest: RestFit
    slope: ground.Slope
    flat: ground.Flat


@dataclass(frozen=True, kw_only=True)
class Closure:
    """The last integration of a stride, and its errors."""

    track: Array  # (n, 4), the orientation at each frame
    flight: Flight
    rest: RestFit  # at the last instant
    errors: ErrorFilter
    displacement: Array  # corrected
    rise: ground.Rise
    first_drift_mps: float  # by how much the first pass, before any correction, missed the end
    inflation: float  # the factor, 1 or more, by which the variances are too small


def close_stride(
    signals: Signals,
    frames: tuple[int, int],
    start: Start,
    orient: Callable[[Array], Array],
    fit_rest: Callable[[Array], RestFit],
    passes: int = MOST_PASSES,
) -> Closure:
    """`orient` gives the track from a first orientation; `fit_rest` takes the end's gravity."""
    peaks = [peak for peak in signals.clipped_peaks if frames[0] < peak.middle <= frames[1]]
    peaks = peaks[:MOST_PEAKS]
    turning = [peak for peak in peaks if peak.axis >= 3]
    areas = [peak.height_sd * parabola(peak.end - peak.begin).sum() for peak in turning]
    angle_sds = np.array([start.tilt_sd] * 2 + list(np.radians(areas) / signals.rate_hz))

    assumed, first_drift_mps = np.zeros(len(angle_sds)), 0.0
    for _ in range(passes):
        with _peaks_raised(signals, frames, turning, assumed[2:]):
            track = orient(_tilted(start.orientation, assumed[:2] * start.tilt_sd))
        effects = Effects(signals, frames[0], track)
        unknowns = [effects.of_turn(0, axis * start.tilt_sd) for axis in AXES[:2]]
        errors = ErrorFilter(np.array(unknowns + list(map(effects.of_peak, turning))), assumed)
        noise = [effects.of_peak(peak) for peak in peaks if peak.axis < 3]
        noise += [effects.of_push(0, axis * start.rest.velocity_sd) for axis in AXES]
        errors.add_noise(np.vstack([*noise, effects.of_gravity(start.gravity_sd)]))
        errors.add_noise(effects.of_noise())

        rest = fit_rest(to_sensor(track[-1], AXES[2] * start.gravity))
        gap = (signals.flags[frames[0] + 1 : frames[1] + 1] & Flag.GAP).any()
        closure = _observe(signals, frames, start, track, rest, errors, bool(peaks or gap))
        first_drift_mps = first_drift_mps or closure.first_drift_mps
        if (np.abs(errors.sizes - assumed) * angle_sds).sum() < SETTLED_RAD:
            break
        assumed = errors.sizes
    return replace(closure, first_drift_mps=first_drift_mps)


def _observe(
    signals: Signals,
    frames: tuple[int, int],
    start: Start,
    track: Array,
    rest: RestFit,
    errors: ErrorFilter,
    hidden: bool,
) -> Closure:
    flight = Flight(
        signals=signals,
        start=frames[0],
        end=frames[1],
        acc=to_world(track, signals.acc[frames[0] : frames[1] + 1]) - AXES[2] * start.gravity,
        start_velocity=to_world(track[0], start.rest.velocity),
        end_velocity=to_world(track[-1], rest.velocity),
    )
    direct = flight.direct()
    reached = integrate(direct, signals.rate_hz)[-1]

    chi_square = sum(
        errors.observe(VELOCITY.start + axis, missed, rest.velocity_sd**2) ** 2
        for axis, missed in enumerate(flight.end_velocity - direct[-1])
    )
    # Dividing the later observations' variances by the inflation is the same as widening the rest.
    inflation = max(1, chi_square / INNOVATION_LIMIT)
    hidden = hidden or inflation > HIDDEN_INFLATION
    leaning = to_world(track[-1], rest.acceleration) / start.gravity
    _observe_up(errors, leaning, rest.tilt_sd**2 / inflation)
    if hidden:
        variance = start.flat.variance + ground.FLAT_SD_RAD**2
        _observe_up(errors, to_world(track[-1], start.flat.up), variance / inflation)

    own = reached + errors.error[POSITION]
    rise = ground.Rise(
        height_m=own[2],
        variance=errors.covariance[RISE, RISE] * inflation,
        run_m=max(np.hypot(*own[:2]), ground.SHORTEST_RUN_M),
        hidden=hidden,
    )
    if hidden and not start.slope.is_left_by(rise):
        height_m, variance = start.slope.expected(rise.run_m)
        errors.observe(RISE, height_m - reached[2], variance / inflation)
    return Closure(
        track=track,
        flight=flight,
        rest=rest,
        errors=errors,
        displacement=reached + errors.error[POSITION],
        rise=rise,
        first_drift_mps=float(np.linalg.norm(flight.end_velocity - direct[-1])),
        inflation=inflation,
    )


def _observe_up(errors: ErrorFilter, up: Array, variance: float) -> None:
    """`up` should have no horizontal part, and the tilt is what would remove it."""
    errors.observe(TILT.start, up[1], variance)
    errors.observe(TILT.start + 1, -up[0], variance)


def _tilted(orientation: Array, tilt: Array) -> Array:
    """Turned about the world's x and y. A large turn falls short, and the next pass adds to it."""
    turned: Array = np.array(multiply((1, tilt[0] / 2, tilt[1] / 2, 0), orientation.tolist()))
    return turned / float(np.linalg.norm(turned))


@contextlib.contextmanager
def _peaks_raised(
    signals: Signals, frames: tuple[int, int], peaks: list[ClippedPeak], sizes: Array
) -> Iterator[None]:
    """For the time being, the stride's rates hold these many standard deviations of each peak."""
    inside = slice(frames[0] + 1, frames[1] + 1)
    measured = signals.gyr[inside].copy()
    for peak, size in zip(peaks, sizes, strict=True):
        at = np.arange(peak.begin, peak.end)
        lift = size * peak.height_sd * parabola(len(at))
        signals.gyr[at, peak.axis - 3] += lift * ((at >= inside.start) & (at < inside.stop))
    try:
        yield
    finally:
        signals.gyr[inside] = measured
