"""The foot's path from each zero-velocity instant to the next."""

import math
from dataclasses import dataclass

import numpy as np

from stridepod._model.arrays import cross
from stridepod._model.settings import STANDARD_GRAVITY, Method
from stridepod._reference import closure, ground, lever, rolling
from stridepod._reference.error_filter import GRAVITY, TILT
from stridepod._reference.orientation import multiply, to_sensor, to_world, valenti
from stridepod._reference.signals import Array, Signals, integrate
from stridepod._reference.stages import Footfall, Stages

UP = np.array([0.0, 0.0, 1.0])
# An uncalibrated accelerometer misreads gravity's size, so that is estimated like the tilt.
FIRST_GRAVITY_SD = 0.25  # m/s²
GRAVITY_CHANGE_SD = 0.005  # m/s², from stride to stride
GRAVITY_LIMITS = (0.5 * STANDARD_GRAVITY, 2 * STANDARD_GRAVITY)
MOVING_TILT_SD = 0.2  # rad; added where a bout begins at a rest that is not quiet
MOST_TILT_SD = 0.5  # rad
SCALE_SD = 0.01  # of every length: the sensors' gains and clock, which no stride can show
# A rise is left out where clipping or a gap leaves it less sure than this share of the length.
UNSURE_RISE_SHARE = 1 / 8


@dataclass(frozen=True, kw_only=True)
class Path:
    """In a frame that starts at the first instant, with z up."""

    position: Array  # (n, 3), m
    turn_deg: float
    drift_mps: float  # by how much direct integration missed the end velocity
    gravity: float  # its size, going by this stride alone
    rest_acc: float  # about the last instant, without gravity; m/s²
    length_sd_m: float = np.nan
    least_length_m: float = 0.0  # the filter's own length less two standard deviations
    explained: bool = False  # clipping or a gap accounts for the drift
    rise_holds: bool = True  # False if the height is more assumed than measured
    swivel: float = 0.0  # the sine of half the foot's own turn about the vertical

    @property
    def length_m(self) -> float:
        return float(np.hypot(*self.position[-1, :2]))

    @property
    def rise_m(self) -> float:
        return float(self.position[-1, 2])


class Tracker:
    """Carries gravity, velocity and heading from one footfall to the next.

    All three are held in the sensor's frame at the latest instant, so every stride can start
    afresh from Valenti's quaternion. `follow` changes none of them; `accept` does.
    """

    def __init__(self, method: Method, stages: Stages) -> None:
        self._method, self._stages = method, stages
        self.carries_gravity = stages.init is None
        self._lever = lever.Lever(method.lever_m)
        self._slope, self._flat = ground.Slope(), ground.Flat()
        self.gravity = UP * STANDARD_GRAVITY
        self._tilt_sd, self._gravity_sd = MOST_TILT_SD, FIRST_GRAVITY_SD
        self._rest = rolling.UNKNOWN_REST
        self._heading = np.zeros(3)  # the last stride's travel
        self._end_orientation: Array | None = None
        # The last movement, which may yet prove to be no stride, and its travel.
        self._followed: tuple[closure.Closure, Array] | None = None

    def restart(self, signals: Signals, at: Footfall) -> None:
        """Begin at a footfall that no measured stride leads to."""
        quiet, measured = at.stance.rest.quiet, _mean_acc(signals, at)
        up = _unit(measured) if measured.any() else UP
        size = np.clip(np.linalg.norm(measured if quiet else self.gravity), *GRAVITY_LIMITS)
        self.gravity = up * size
        self._rest = self._fit_rest(signals, at, self.gravity)
        self._tilt_sd = min(self._rest.tilt_sd + (0 if quiet else MOVING_TILT_SD), MOST_TILT_SD)
        self._gravity_sd = FIRST_GRAVITY_SD
        self._flat.restart(up, self._tilt_sd**2)
        self._end_orientation = None

    def follow(self, signals: Signals, start: Footfall, end: Footfall) -> Path:
        method, stages = self._method, self._stages
        solves = method.drift == "impact"
        closed = closure.close_stride(
            signals,
            (start.instant, end.instant),
            self._start(signals, start, end),
            lambda first: stages.orientation(signals, start, end, first, method),
            lambda gravity: self._fit_rest(signals, end, gravity),
            passes=closure.MOST_PASSES if solves or stages.init is None else 1,
        )
        flight, first, last = closed.flight, closed.track[0], closed.track[-1]

        position = integrate(stages.drift(flight), signals.rate_hz)
        if solves:  # what the impacts do not explain comes from the tilt, and grows as time squared
            growth = np.linspace(0, 1, len(position))[:, None] ** 2
            position += growth * (closed.displacement - position[-1])
        up = _up_at_end(closed) if stages.init is None and not solves else UP
        travel = position[-1] - (position[-1] @ up) * up
        self._followed = closed, to_sensor(last, travel)

        # Between two rests the mean acceleration is gravity, on any slope.
        drift = flight.direct()[-1] - flight.end_velocity
        duration_s = (end.instant - start.instant) / signals.rate_hz
        gravity = UP * self._gravity_size() + drift / duration_s
        length_m = float(np.linalg.norm(travel))
        # A method that does not solve for the errors is also as far off as it differs from that.
        solved_m = math.hypot(*closed.displacement[:2])
        solved_sd_m = math.sqrt(
            max(closed.errors.variance_along(closed.displacement), 0) * closed.inflation
        )
        return Path(
            position=to_world(valenti(up), position),
            turn_deg=_angle_deg(to_world(first, self._heading), travel, up),
            drift_mps=closed.first_drift_mps,
            explained=closed.rise.hidden and closed.inflation <= closure.HIDDEN_INFLATION,
            gravity=float(np.linalg.norm(gravity)),
            rest_acc=float(np.linalg.norm(to_world(last, _mean_acc(signals, end)) - gravity)),
            length_sd_m=math.hypot(solved_sd_m, length_m - solved_m, SCALE_SD * length_m),
            least_length_m=max(solved_m - 2 * solved_sd_m, 0),
            rise_holds=not closed.rise.hidden
            or closed.rise.variance < (UNSURE_RISE_SHARE * max(length_m, 1)) ** 2,
            swivel=abs(multiply(last.tolist(), (first * [1, -1, -1, -1]).tolist())[3]),
        )

    def accept(self, signals: Signals, end: Footfall) -> None:
        """The last path was a stride, so the next one starts from what it showed."""
        assert self._followed, "no path was followed"
        closed, self._heading = self._followed
        errors, last = closed.errors, closed.track[-1]
        up = to_sensor(last, _up_at_end(closed))
        self.gravity = up * np.clip(self._gravity_size() + errors.error[GRAVITY], *GRAVITY_LIMITS)
        self._rest, self._end_orientation = closed.rest, last
        if self._stages.init is None:
            tilt_variance = errors.covariance[TILT, TILT].trace() / 2 * closed.inflation
            self._tilt_sd = min(np.sqrt(tilt_variance), MOST_TILT_SD)
            self._gravity_sd = np.sqrt(errors.covariance[GRAVITY, GRAVITY] + GRAVITY_CHANGE_SD**2)
        else:
            self._tilt_sd = min(closed.rest.tilt_sd, MOST_TILT_SD)
        self._slope.learn(closed.rise)
        self._flat.learn(up, self._tilt_sd**2)
        if self._method.lever_m and self._lever.is_due():
            fitted = lever.fit_lever(signals, end.stance, end.instant, self.gravity)
            if fitted:
                self._lever.learn(*fitted)

    def _start(self, signals: Signals, start: Footfall, end: Footfall) -> closure.Start:
        init, before = self._stages.init, self._end_orientation
        return closure.Start(
            orientation=init(signals, start, end, before, self._method)
            if init
            else valenti(self.gravity),
            tilt_sd=self._tilt_sd,
            gravity=self._gravity_size(),
            gravity_sd=self._gravity_sd,
            rest=self._rest,
            slope=self._slope,
            flat=self._flat,
        )

    def _gravity_size(self) -> float:
        return STANDARD_GRAVITY if self._stages.init else float(np.linalg.norm(self.gravity))

    def _fit_rest(self, signals: Signals, at: Footfall, gravity: Array) -> rolling.RestFit:
        height_m = self._lever.height_m if self._method.lever_m else None
        return rolling.fit_rest(
            signals, at.stance, at.instant, gravity, height_m, self._lever.behind_m
        )


def _up_at_end(closed: closure.Closure) -> Array:
    """The true vertical, in the frame that the integration took for the world's."""
    about_x, about_y = closed.errors.error[TILT]
    return _unit(np.array([-about_y, about_x, 1]))


def _angle_deg(heading: Array, travel: Array, up: Array) -> float:
    """From the last stride's direction of travel to this one's."""
    if not heading.any():
        return 0.0
    return float(np.degrees(np.arctan2(cross(heading, travel) @ up, heading @ travel)))


def _mean_acc(signals: Signals, at: Footfall) -> Array:
    mean: Array = signals.acc[rolling.stillest_part(signals, at.stance)].mean(axis=0)
    return mean


def _unit(vector: Array) -> Array:
    return vector / float(np.linalg.norm(vector))
