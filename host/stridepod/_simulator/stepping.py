"""The pose of a stepping shoe at any time: it rolls in stance and flies between footprints."""

import numpy as np
from numpy.typing import NDArray

from stridepod._model.settings import STANDARD_GRAVITY
from stridepod._simulator.geometry import Array, Pose, Spline, knots, rolled, rotation, turned
from stridepod._simulator.steps import Footfalls

# Pitch rates just before contact, just after it and as the sole comes flat, over `slap_dps`.
_LANDING_RATES = {
    "heel": (0.40, 1.00, 0.02),
    "midfoot": (0.45, 0.22, -0.08),
    "forefoot": (0.25, -0.45, -0.04),
}
_SWING_KNOTS = slice(5, 7)
_SPREAD = 0.04  # from stride to stride, as a share
BLOCK_PUSH_SHARE = 0.6  # of the usual pitch rate, since the foot already stands on its toes
_FLAT_LIFT_DPS = 25.0  # the peak pitch rate of a foot that is lifted flat

_SETTLE_S = 0.035  # the cushioning brings a landing sole to rest in this time
_RING_HZ = np.array([52.0, 41.0, 63.0, 47.0, 58.0, 38.0])[:, None]  # x, y, z, roll, pitch, yaw
_RING_PEAK_S = 0.016
_RING_LASTS_S = 0.2
# The ringing's peak acceleration (m/s²) and rate (rad/s) for each m/s of landing speed.
_RING_SIZE = np.array([40.0, 25.0, 50.0, 2.5, 1.5, 1.5])[:, None]


def pitch_curve(falls: Footfalls, rng: np.random.Generator) -> Spline:
    """Pitch against the ground, toe down positive, and zero at each rest.

    The pitch rate is drawn first, since that is what a gyroscope shows: a peak at push-off, a
    broad lobe of the other sign in swing, and a peak at landing. The lobe is made as deep as it
    must be to bring the sole flat again.
    """
    times, rates = _pitch_times(falls), np.radians(_pitch_rates(falls, rng))
    lobe = rates[:, _SWING_KNOTS].copy()
    lobe_area = (lobe * (times[:, 6:8] - times[:, 4:6]) / 2).sum(axis=1, keepdims=True)
    for _ in range(8):
        angles, slopes = _integrate(times, rates)
        rates[:, _SWING_KNOTS] -= lobe * angles[:, -1:] / lobe_area
    angles[:, -1] = 0
    return Spline(times, angles, rates, slopes)


def _rolls_early(falls: Footfalls) -> NDArray[np.bool_]:
    """Whether the heel rises soon after mid-stance, as most runners' does."""
    return falls.running & (falls.style("flat_footed") < 0.5)


def _pitch_times(falls: Footfalls) -> Array:
    off, on, run = falls.lift_off_s, falls.landing_s, falls.running
    push, swing, land = off - falls.start_s, on - off, falls.end_s - on
    return knots(
        falls.start_s,
        off - push * np.where(_rolls_early(falls), 0.70, 0.52),  # the heel begins to rise
        off - push * np.where(run, 0.08, 0.04),  # the push-off peak
        off + swing * np.where(run, 0.11, 0.15),
        off + swing * np.where(run, 0.25, 0.28),
        off + swing * np.where(run, 0.58, 0.45),  # the swing lobe
        off + swing * np.where(run, 0.82, 0.76),
        on - land * np.where(run, 0.10, 0.02),
        on + land * np.where(run, 0.18, 0.17),  # the landing peak
        on + land * np.where(run, 0.58, 0.52),  # the sole is flat
        falls.end_s,
    )


def _pitch_rates(falls: Footfalls, rng: np.random.Generator) -> Array:
    run = falls.running
    push, slap = (
        falls.style(name) * rng.normal(1, _SPREAD, len(run)) for name in ("push_dps", "slap_dps")
    )
    before, after, flat = np.array([_LANDING_RATES[strike] for strike in falls.strike]).T
    creep = np.where(falls.from_standing, 0, falls.style("creep_dps"))
    starts = [falls.start == "blocks", falls.start == "flat"]
    leaving = np.select(starts, [BLOCK_PUSH_SHARE * push, _FLAT_LIFT_DPS], push)
    return knots(
        creep,
        leaving * np.where(_rolls_early(falls), 0.13, 0.07),
        leaving,
        leaving * np.where(run, 0.50, -0.40),
        leaving * np.where(run, 0.58, -0.55),  # a runner's heel goes on rising behind
        -push * 0.9,
        -push * np.where(run, 0.9, 0.85),
        slap * before * np.where(run, 1, 0.1),
        slap * after,
        slap * flat,
        np.append(creep[1:], 0),
    )


def _integrate(times: Array, rates: Array) -> tuple[Array, Array]:
    """Angles and rate slopes at the knots of a rate curve that does not overshoot them."""
    span = np.diff(times)
    chord = np.diff(rates) / span
    product, total = chord[:, :-1] * chord[:, 1:], chord[:, :-1] + chord[:, 1:]
    inner = np.divide(2 * product, total, out=np.zeros_like(total), where=product > 0)
    slopes = np.pad(inner, ((0, 0), (1, 1)))
    areas = span * (rates[:, :-1] + rates[:, 1:]) / 2 - span**2 * np.diff(slopes) / 12
    return np.pad(np.cumsum(areas, axis=1), ((0, 0), (1, 0))), slopes


def roll_curve(falls: Footfalls, rng: np.random.Generator) -> Spline:
    """The foot lands on its outer edge, everts quickly, and inverts again as it pushes off."""
    off, on = falls.lift_off_s, falls.landing_s
    swing, land = on - off, falls.end_s - on
    inversion = np.radians(falls.style("inversion_deg")) * rng.normal(1, 2 * _SPREAD, len(on))
    times = knots(
        falls.start_s, off + 0.1 * swing, off + 0.5 * swing, on - 0.15 * land, on + 0.6 * land
    )
    shares = knots(0, np.where(falls.start == "flat", 0.1, 0.6), 0.1, np.ones(len(on)), 0)
    return Spline(times, -falls.side * inversion[:, None] * shares)


def yaw_curve(falls: Footfalls) -> Spline:
    """The toes swing outwards in the air, and the shoe lands on its new heading."""
    off, on = falls.lift_off_s, falls.landing_s
    before, after = falls.yaw[:-1], falls.yaw[1:]
    outwards = falls.side * 0.8 * np.radians(falls.style("inversion_deg"))
    outwards = np.where(falls.start == "flat", 0, outwards)
    return Spline(
        knots(off, (off + on) / 2, on),
        knots(before, (before + after) / 2 + outwards, after),
        knots(0, 1.8 * (after - before) / (on - off), 0),
    )


def ground_curve(falls: Footfalls) -> Spline:
    """The pitch of the ground, which passes from one footprint's to the next's in swing."""
    pitch = falls.ground_pitch
    return Spline(knots(falls.lift_off_s, falls.landing_s), knots(pitch[:-1], pitch[1:]))


def _hump(u: Array, top: float) -> Array:
    """1 at `top`, which is at most 0.5, and flat to the second derivative at 0 and 1."""
    hump: Array = (u / top) ** 3 * ((1 - u) / (1 - top)) ** (3 / top - 3)
    return hump


class Stepping:
    def __init__(self, falls: Footfalls, ringing: float, rng: np.random.Generator) -> None:
        self._falls = falls
        self._ground_frames = rotation(0.0, falls.ground_pitch, falls.yaw)
        self.pitch = pitch_curve(falls, rng)
        self.roll = roll_curve(falls, rng)
        self._yaw = yaw_curve(falls)
        self._ground = ground_curve(falls)
        self._flight, self._settling = self._paths()
        omega = 2 * np.pi * _RING_HZ
        size = _RING_SIZE / omega ** np.repeat([2, 1], 3)[:, None]
        size[1::2] *= falls.side  # y, roll and yaw: the right shoe is the left one's mirror image
        spread = rng.normal(1, 0.2, (6, len(falls.landing_s)))
        self._ring_amplitude = ringing * size * spread * falls.style("landing_mps")

    def pose(self, t: Array) -> Pose:
        """The pose at each of the times in a one-dimensional array."""
        falls = self._falls
        footprint = np.searchsorted(falls.landing_s, t, side="right")
        flying = np.searchsorted(falls.lift_off_s, t, side="right") > footprint
        pitch = self.pitch(t)
        position = np.empty((3, len(t)))
        position[:, flying] = self._in_flight(t[flying], footprint[flying])
        position[:, ~flying] = self._rolling(pitch[~flying], footprint[~flying])
        angles = np.array([self.roll(t), pitch + self._ground(t), self._yaw(t)])

        since = t - falls.landing_s[footprint - 1]
        fresh = (footprint > 0) & (since < _RING_LASTS_S)
        ring = self._ring(since[fresh], footprint[fresh] - 1)
        settling = np.array([axis(t[fresh]) for axis in self._settling]) * ~flying[fresh]
        position[:, fresh] += ring[:3] + settling
        angles[:, fresh] += ring[3:]
        return Pose(position, angles)

    def _rolling(self, pitch: Array, footprint: NDArray[np.intp]) -> Array:
        offset = turned(self._ground_frames[:, :, footprint], rolled(pitch))
        position: Array = self._falls.position[:, footprint] + offset
        return position

    def _in_flight(self, t: Array, stride: NDArray[np.intp]) -> Array:
        falls = self._falls
        off = falls.lift_off_s[stride]
        u = (t - off) / (falls.landing_s[stride] - off)
        position = np.array([axis(t) for axis in self._flight])
        lift, running = falls.style("lift_m")[stride], falls.running[stride]
        position[2] += lift * np.where(running, _hump(u, 0.36), _hump(u, 0.5))
        # The foot hangs back while the knee is bent, and is then whipped forward.
        travel = falls.position[:2, stride + 1] - falls.position[:2, stride]
        position[:2] -= travel * np.where(running, 0.04, 0.02) * _hump(1 - u, 0.3)
        return position

    def _ring(self, since: Array, stride: NDArray[np.intp]) -> Array:
        """The sensor's shudder on the shoe, as displacements and angles that die away."""
        u = since / _RING_PEAK_S
        envelope = self._ring_amplitude[:, stride] * (u * np.exp(1 - u)) ** 2
        ring: Array = envelope * np.sin(2 * np.pi * _RING_HZ * since)
        return ring

    def _paths(self) -> tuple[list[Spline], list[Spline]]:
        """For each axis the path through the air, and the give of the sole after landing."""
        falls = self._falls
        stride = np.arange(len(falls.landing_s))
        leaving = self._rolling_state(falls.lift_off_s, stride)
        rolling = self._rolling_state(falls.landing_s, stride + 1)
        frames = self._ground_frames[:, :, 1:]
        settle_s = np.minimum(_SETTLE_S, 0.8 * (falls.end_s - falls.landing_s))
        velocity = turned(frames, np.outer([1.2, 0, -0.8], falls.style("landing_mps")))
        braking = turned(frames, np.outer([-STANDARD_GRAVITY, 0, 0], falls.style("braking_g")))
        give = np.array([-0.42 * settle_s * velocity, velocity, braking - rolling[2]])
        arriving = rolling + give
        in_air = knots(falls.lift_off_s, falls.landing_s)
        settling = knots(falls.landing_s, falls.landing_s, falls.landing_s + settle_s)
        return (
            [Spline(in_air, *map(knots, leaving[:, k], arriving[:, k])) for k in range(3)],
            [Spline(settling, *(knots(0, term, 0) for term in give[:, k])) for k in range(3)],
        )

    def _rolling_state(self, t: Array, footprint: NDArray[np.intp]) -> Array:
        """Position, velocity and acceleration of a shoe that rolls on the given footprints."""
        h = 5e-4
        before, now, after = (self._rolling(self.pitch(t + dt), footprint) for dt in (-h, 0, h))
        return np.array([now, (after - before) / (2 * h), (after - 2 * now + before) / h**2])
