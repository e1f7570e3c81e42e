"""How the shoe turns through each stride: angles in rad, as curves in time."""

import numpy as np
from numpy.typing import NDArray

from stridepod.simulator.footfalls import Footfalls
from stridepod.simulator.spline import Array, Spline, knots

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
