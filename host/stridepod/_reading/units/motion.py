"""How a sensor moved, in whatever units, and whether that looks like a foot under gravity."""

import math

import numpy as np
from numpy.typing import NDArray

from stridepod._model.arrays import Floats
from stridepod._model.settings import STANDARD_GRAVITY as G
from stridepod._reading.store import blocks, release

# A few figures of how a sensor moved, in whatever units it was recorded in.
#
# They come from the most active segments, so that hours of rest around a run change nothing. What
# the gyroscope reads while standing is its offset, and is taken off, as the core takes it off.

SEGMENT_S = 2.0  # holds a whole stride, even of a slow walk
_SEGMENTS = 16  # how many are examined
_FEWEST_ROWS = 16  # in a segment
_ACTIVE_SHARE = 0.5  # a segment is active from this share of the greatest activity on
_STILLEST_SHARE = 0.08  # a sprinter's foot is flat for about this much of the time
_SLOW_SHARE = 0.2  # of the peak angular rate; a foot in stance turns more slowly
_STANDING_WOBBLE = 0.02  # of the usual acceleration; postural sway is about 1 %
_RINGING_S = 0.05  # a mean over this long removes the wobble of a loose sensor after impact
_PARTS_OF_SEGMENT = 4  # half a second of standing shows gravity and a gyroscope's offset


class Motion:
    def __init__(self, acc: NDArray[np.floating], gyr: NDArray[np.floating], rate_hz: float):
        length = min(max(round(SEGMENT_S * rate_hz), _FEWEST_ROWS), len(acc))
        # The angular rate's mean absolute deviation in each segment of `segment_rows` rows.
        self.activity, self.segment_rows = _activity(gyr, length), length
        order = np.argsort(-self.activity, kind="stable")
        # The very top may be a glitch, or the sensor being strapped on.
        top = self.activity[order[min(2, len(order) // 8)]]
        active = order[self.activity[order] >= _ACTIVE_SHARE * top]
        chosen = active[:: max(len(active) // _SEGMENTS, 1)]
        self._force, self._turn = _segments(acc, chosen, length), _segments(gyr, chosen, length)
        self._period_s = 1 / rate_hz
        size = np.linalg.norm(self._force, axis=2)
        self.acc_mean = float(size.mean())
        self.gyr_whole = bool((self._turn == np.rint(self._turn)).all())
        calm_force, calm_turn = (_segments(each, order[-_SEGMENTS:], length) for each in (acc, gyr))
        standing = self._is_standing(calm_force)
        self.standing_level = (
            _median_size(calm_force[standing].mean(axis=1)) if standing.any() else None
        )
        rows = max(length // _PARTS_OF_SEGMENT, 1)
        still = self._is_standing(_parts(calm_force, rows))
        # Gravity and the gyroscope's offset, from even a brief pause.
        self.still_level: float | None = None
        self.standing_rate: Floats | None = None
        if still.any():
            brief_level = _median_size(_parts(calm_force, rows)[still].mean(axis=1))
            self.still_level = self.standing_level or brief_level
            self.standing_rate = np.median(_parts(calm_turn, rows)[still].mean(axis=1), axis=0)
            self._turn -= self.standing_rate

        rate = np.linalg.norm(self._turn, axis=2)
        stillest = np.argsort(rate, axis=1)[:, : max(round(_STILLEST_SHARE * length), 1), None]
        in_stance = np.median(np.take_along_axis(self._force, stillest, axis=1), axis=1)
        self.acc_swing = float(np.ptp(np.percentile(size, [10, 99])))
        self.acc_whole = bool((self._force == np.rint(self._force)).all())
        self.gyr_peak = float(np.percentile(rate, 99))
        ringing_rows = min(max(round(_RINGING_S * rate_hz), 1), length // 2)
        smoothed = _parts(self._turn, ringing_rows).mean(axis=1).reshape(len(chosen), -1, 3)
        self.gyr_smooth_peak = float(np.percentile(np.linalg.norm(smoothed, axis=2), 99))
        # White noise changes from sample to sample by twice its variance; a movement by far less.
        self.gyr_is_noise = all(
            _change(turn, 1) >= turn.var(axis=1).mean() for turn in (self._turn, smoothed)
        )
        # Rows of two sensors in turn differ more from the next row than from the one after.
        self.alternates = _change(self._turn, 1) > 3 * _change(self._turn, 2)
        self.still_share = float(np.mean(rate < _SLOW_SHARE * self.gyr_peak))
        # More views of gravity, with `upward_level` below. This one is near zero after a high-pass.
        self.steady_level = _median_size(self._force.mean(axis=1))
        self.stance_level = _median_size(in_stance)

    def upward_level(self, rad_s_per_unit: float) -> float:
        """The mean acceleration in a frame that does not turn.

        A foot gains no speed from stride to stride, so this is gravity, even in a sprint. It is
        not if the gyroscope's scale, the rate or the handedness of the axes is wrong.
        """
        weights = np.hanning(self._force.shape[1] + 2)[1:-1]  # so that part strides do not count
        sums = (self._force * (weights / weights.sum())[:, None])[..., None]
        between = (self._turn + np.roll(self._turn, -1, axis=1)) / 2
        turns = _rotations(between * (rad_s_per_unit * self._period_s))
        while sums.shape[1] > 1:  # join neighbours, each pair in the frame of its first
            if sums.shape[1] % 2:
                sums = np.concatenate([sums, np.zeros_like(sums[:, :1])], axis=1)
                turns = np.concatenate([turns, turns[:, :1]], axis=1)
            sums = sums[:, ::2] + turns[:, ::2] @ sums[:, 1::2]
            turns = turns[:, ::2] @ turns[:, 1::2]
        return _median_size(sums[:, 0, :, 0])

    def _is_standing(self, force: Floats) -> NDArray[np.bool_]:
        wobble = np.linalg.norm(force.std(axis=1), axis=1)
        return np.asarray(wobble < _STANDING_WOBBLE * self.acc_mean)


def _activity(gyr: NDArray[np.floating], length: int) -> Floats:
    whole = gyr[: len(gyr) // length * length]
    means = []
    for _, part in blocks(whole, 64 * length):
        axes = part.T.copy().reshape(3, -1, length)
        axes -= axes.mean(axis=2, keepdims=True)
        means.append(np.abs(axes, out=axes).mean(axis=(0, 2)))
    return np.concatenate(means).astype(np.float64)


def _segments(signal: NDArray[np.floating], chosen: NDArray[np.intp], length: int) -> Floats:
    segments = np.array([signal[i * length : (i + 1) * length] for i in chosen], np.float64)
    release(signal)
    return segments


def _parts(segments: Floats, rows: int) -> Floats:
    """The segments cut into shorter ones."""
    return segments[:, : segments.shape[1] // rows * rows].reshape(-1, rows, 3)


def _median_size(vectors: Floats) -> float:
    return float(np.median(np.linalg.norm(vectors, axis=1)))


def _change(segments: Floats, lag: int) -> float:
    return float(np.square(segments[:, lag:] - segments[:, :-lag]).sum()) / segments.size


def _rotations(vectors: Floats) -> Floats:
    """Rodrigues' formula."""
    angle = np.linalg.norm(vectors, axis=-1)[..., None, None]
    cross = np.cross(np.eye(3), vectors[..., None, :])
    sine, versine = np.sinc(angle / np.pi), np.sinc(angle / (2 * np.pi)) ** 2 / 2
    return np.asarray(np.eye(3) + sine * cross + versine * (cross @ cross))


# Whether a sensor's motion looks like a foot's under gravity, in a unit that is on trial.
#
# These tests tell apart units that differ by a factor of ten or more, on any signal. Their limits
# are wide enough for every public recording, clipped sprints included. `checks` finds smaller
# errors.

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
    """A rough test for a recording in which `checks` finds too few whole strides."""
    upward = motion.upward_level(math.radians(dps_per_unit))
    error = abs(upward / (motion.standing_level or G / mps2_per_unit) - 1)
    sprinting = motion.gyr_peak * dps_per_unit >= _SPRINTING_DPS
    return error > (_SPRINT_UPWARD_ERROR if sprinting else _UPWARD_ERROR)
