"""Whether a sensor's motion looks like a foot's under gravity, in a unit that is on trial.

These tests tell apart units that differ by a factor of ten or more, on any signal. Their limits are
wide enough for every public recording, clipped sprints included. `physics` finds smaller errors.
"""

import math

from stridepod.recordings.motion import Motion
from stridepod.settings.sensor import STANDARD_GRAVITY as G

# Each is a range, in g, of one of Motion's views of gravity.
_CLOSING_UPWARD_G = (0.88, 1.15)  # mean upward acceleration of strides that close
_ROUGH_UPWARD_G = (0.6, 1.45)  # mean upward acceleration with clipping or a low rate
_SPRINT_UPWARD_G = (0.6, 2.6)  # mean upward acceleration in a sprint; clipping raises it
_RADIAN_UPWARD_G = (0.7, 1.3)
_STANDING_G = (0.75, 1.25)
_FLAT_STANCE_G = (0.85, 1.6)  # what a walker's or a jogger's foot reads in stance
_SPRINT_STANCE_G = (2.2, 10)  # the foot is not still even in stance
_ANY_STANCE_G = (0.4, 10)
_ANY_MEAN_G = (0.8, 16)
_SPRINT_MEAN_G = (5, 16)
_HIGH_PASSED_G = (-math.inf, 0.3)  # the mean on the sensor's own axes
_HIGH_PASSED_SHARE = 0.15  # that mean, over the mean size; the public feet have 0.49 or more

_FOOT_PEAK_RAD_S = (1, 45)  # from a shuffle to past any sprint
_FOOT_LEVER_M = 0.08  # turning at w rad/s, a foot accelerates by at least this times w squared
_LONGEST_LEVER_M = 2.0  # turning at w rad/s, a foot accelerates by at most this times w squared
_STRIDING_RAD_S = 2.0  # a foot that takes strides turns at least this fast
_LEAST_SWING_MPS2 = 2.0  # the acceleration of any stride varies by at least this
_MOVING_SWING_MPS2 = 2.5  # under this the sensor is at rest, or nearly
_SLOWEST_FOOT_DPS = 100  # a trunk turns more slowly, and even a shuffling foot faster
_WALKING_DPS = 350  # a foot with a lower peak is walking, and so lies flat for long
_WALKING_STILL_SHARE, _RUNNING_STILL_SHARE = 0.2, 0.05  # the least share of time at rest
_SPRINTING_DPS = 1000
_UPWARD_ERROR, _SPRINT_UPWARD_ERROR = 0.15, 0.3  # sprints clip, and outrun a slow sensor


def shows_gravity(motion: Motion, upward: float, mps2_per_unit: float) -> bool:
    """Whether the acceleration, in this unit, holds 1 g.

    `upward` is `motion.upward_level` under the gyroscope's unit.
    """

    def within(level: float, range_g: tuple[float, float]) -> bool:
        return range_g[0] < level * mps2_per_unit / G < range_g[1]

    closes = within(upward, _CLOSING_UPWARD_G) and within(motion.acc_mean, _ANY_MEAN_G)
    if not closes and within(motion.steady_level, _HIGH_PASSED_G):
        return False
    if motion.standing_level is not None:
        return within(motion.standing_level, _STANDING_G)
    stance = motion.stance_level
    sprint = within(motion.acc_mean, _SPRINT_MEAN_G) and within(stance, _SPRINT_STANCE_G)
    roughly = within(upward, _SPRINT_UPWARD_G if sprint else _ROUGH_UPWARD_G)
    return closes or ((roughly or within(stance, _FLAT_STANCE_G)) and within(stance, _ANY_STANCE_G))


def is_high_passed(motion: Motion) -> bool:
    """Whether the mean on the sensor's own axes is nothing beside the swings, in any unit."""
    return motion.steady_level < _HIGH_PASSED_SHARE * motion.acc_mean


def stands_under_gravity(motion: Motion, upward: float) -> bool:
    """Whether what the sensor reads while standing is gravity, in whatever unit."""
    level = motion.still_level or 0
    low, high = _STANDING_G
    return low * level < upward < high * level and motion.acc_mean < _ANY_MEAN_G[1] * level


def is_gravity_in_stance(motion: Motion, mps2_per_unit: float) -> bool:
    return _FLAT_STANCE_G[0] < motion.stance_level * mps2_per_unit / G < _ANY_STANCE_G[1]


def swings_too_far_for_g(motion: Motion, dps_per_unit: float) -> bool:
    """What is left of m/s² without gravity can look like 1 g, but no leg is long enough for it."""
    peak_rad_s = math.radians(motion.gyr_peak * dps_per_unit)
    if peak_rad_s < _FOOT_PEAK_RAD_S[0] and not motion.gyr_is_noise:
        peak_rad_s = motion.gyr_peak  # without gravity, radians are not recognised either
    too_far = motion.acc_swing * G > _LONGEST_LEVER_M * peak_rad_s**2
    return motion.standing_level is None and peak_rad_s > _STRIDING_RAD_S and too_far


def is_in_radians(motion: Motion, acc_scales: list[float]) -> bool:
    """A few deg/s, read as rad/s, would scatter gravity and call for far more acceleration."""
    peak = motion.gyr_smooth_peak
    if not _FOOT_PEAK_RAD_S[0] < peak < _FOOT_PEAK_RAD_S[1] or motion.gyr_is_noise:
        return False
    upward = motion.upward_level(1.0)
    return any(
        _RADIAN_UPWARD_G[0] < upward * scale / G < _RADIAN_UPWARD_G[1]
        and motion.acc_swing * scale > max(_LEAST_SWING_MPS2, _FOOT_LEVER_M * peak**2)
        and shows_gravity(motion, upward, scale)
        for scale in acc_scales
    )


def is_moving(motion: Motion, mps2_per_unit: float) -> bool:
    return motion.acc_swing * mps2_per_unit >= _MOVING_SWING_MPS2


def why_not_a_foot(motion: Motion, dps_per_unit: float) -> str | None:
    """Why a sensor that moves cannot have been on a foot, or None."""
    peak_dps = motion.gyr_peak * dps_per_unit
    if peak_dps < _SLOWEST_FOOT_DPS:
        return (
            f"the sensor moves but turns at only {peak_dps:.0f} deg/s, so it was not on a foot, or "
            "the angular rate has another unit (--gyro-unit)"
        )
    least_still = _WALKING_STILL_SHARE if peak_dps < _WALKING_DPS else _RUNNING_STILL_SHARE
    if motion.still_share < least_still and peak_dps < _SPRINTING_DPS:
        return "the sensor never rests as a foot does in stance, so it seems not on a foot"
    return None


def sensors_disagree(motion: Motion, mps2_per_unit: float, dps_per_unit: float) -> bool:
    """A rough test for a recording in which `physics` finds too few whole strides."""
    upward = motion.upward_level(math.radians(dps_per_unit))
    error = abs(upward / (motion.standing_level or G / mps2_per_unit) - 1)
    sprinting = motion.gyr_peak * dps_per_unit >= _SPRINTING_DPS
    return error > (_SPRINT_UPWARD_ERROR if sprinting else _UPWARD_ERROR)
