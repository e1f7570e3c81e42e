"""A few figures of how a sensor moved, in whatever units it was recorded in.

They come from the most active segments, so that hours of rest around a run change nothing.
What the gyroscope reads while standing is its offset, and is taken off, as the core takes it off.
"""

import numpy as np
from numpy.typing import NDArray

from stridepod.arrays import Floats
from stridepod.recordings.store import blocks, release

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
