"""The sensor's own velocity while the sole rests, and how far that rest can be trusted.

A shoe rolls on the ground, so a sensor at height h moves at w x (h up) even at the zero-velocity
instant. `lever.py` finds h. Everything here is in the sensor's frame at the instant.
"""

import math
from dataclasses import dataclass

import numpy as np

from stridepod._reference.events import Stance
from stridepod._reference.signals import Array, Signals
from stridepod._reference.stance_motion import half_window, motion_about
from stridepod._reference.zero_velocity import least_energy_window

# The window reaches on for as long as the foot turns slowly, which averages out more vibration.
WIDE_PERCENT = 30
WIDE_MAX_MS = 80
WIDE_MOST_DPS = 150
# How far a rest can be trusted. The sole's true point of contact is unknown by a few centimetres,
# so errors grow with the rate; what the fit leaves over shows how much the sensor shakes.
VELOCITY_SD_MPS = 0.01
PIVOT_SD_M = 0.03
UNREST_S = 0.005  # the velocity uncertainty that is added for each m/s² left over at the rest
TILT_SD_RAD = 0.01
TILT_SD_PER_RATE_S = 0.05
TILT_SD_PER_RESIDUAL = 0.25  # rad for each m/s² of residual velocity over the window's length
FEWEST_FIT_FRAMES = 3  # a line through fewer has no residual, and says nothing of the tilt

# A sensor behind the ball of the foot also rises as the shoe rolls. Before the heel lifts, the
# shoe rolls about a point this much further back than afterwards.
ROCKER_M = 0.05


@dataclass(frozen=True, kw_only=True)
class RestFit:
    velocity: Array  # at the instant, m/s
    acceleration: Array  # that neither gravity nor rolling explains, m/s²
    velocity_sd: float
    tilt_sd: float  # of the tilt that this acceleration shows, rad


UNKNOWN_REST = RestFit(velocity=np.zeros(3), acceleration=np.zeros(3), velocity_sd=1, tilt_sd=1)


def stillest_part(signals: Signals, stance: Stance) -> slice:
    """The frames in which rest is judged, whatever the method."""
    middle = sum(least_energy_window(signals, stance)) // 2
    half = half_window(signals, stance, middle)
    return slice(middle - half, middle + half + 1)


def _window(signals: Signals, stance: Stance, instant: int) -> tuple[int, int]:
    half = half_window(signals, stance, instant)
    wide = min((stance.end - stance.begin + 1) * WIDE_PERCENT // 100, signals.frames(WIDE_MAX_MS))
    first, last = instant - half, instant + half

    def is_slow(frame: int) -> bool:
        return bool(signals.gyr[frame] @ signals.gyr[frame] < WIDE_MOST_DPS**2)

    while first > max(stance.begin, instant - wide) and is_slow(first - 1):
        first -= 1
    while last < min(stance.end, instant + wide) and is_slow(last + 1):
        last += 1
    return first, last


def fit_rest(
    signals: Signals,
    stance: Stance,
    instant: int,
    gravity: Array,
    height_m: float | None,
    behind_m: float = 0.0,
) -> RestFit:
    """Fits a line to the velocity that rolling leaves over, in the window about the instant.

    Without a height, the sensor is taken to stand still at the instant, as the papers have it.
    """
    first, last = _window(signals, stance, instant)
    gained, rolled = motion_about(signals, instant, first, last, gravity)
    left_over = gained - (height_m or 0) * rolled
    mean, count = left_over.mean(axis=0), len(left_over)
    rate = np.sqrt((np.radians(signals.gyr[first : last + 1]) ** 2).sum() / count)

    acceleration, tilt_sd = UNKNOWN_REST.acceleration, UNKNOWN_REST.tilt_sd
    if count >= FEWEST_FIT_FRAMES:
        time_s = (np.arange(count) - (count - 1) / 2) / signals.rate_hz
        acceleration = time_s @ left_over / (time_s @ time_s)
        residual = np.sqrt(((left_over - mean - np.outer(time_s, acceleration)) ** 2).sum() / count)
        shaking = TILT_SD_PER_RESIDUAL * residual * signals.rate_hz / count
        tilt_sd = math.hypot(TILT_SD_RAD, TILT_SD_PER_RATE_S * rate, shaking)
    pitch_rate = np.radians(signals.gyr[first : last + 1].mean(axis=0) @ stance.axis)
    rising = (
        max(behind_m - ROCKER_M, 0) * max(pitch_rate, 0) * gravity / (np.linalg.norm(gravity) or 1)
    )
    return RestFit(
        velocity=np.zeros(3) if height_m is None else rising - mean,
        acceleration=acceleration,
        velocity_sd=math.hypot(VELOCITY_SD_MPS, PIVOT_SD_M * rate, *(UNREST_S * acceleration)),
        tilt_sd=tilt_sd,
    )
