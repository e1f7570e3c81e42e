"""A few pairs of consecutive strides from a recording, whatever its units and axes."""

import itertools
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError
from stridepod._model.recording import Recording
from stridepod._model.settings import STANDARD_GRAVITY
from stridepod._reading.clock.grid import fit_grid
from stridepod._reading.store import release
from stridepod._reading.units.motion import Motion

REST_SHARE = 0.08  # of a stride: about as long as a fast runner's foot stays flat
_REVERSAL_SHARE = 0.4  # of the usual swing in pitch; a smaller reversal is a wobble within a stride
_LONGEST_STRIDE = 1.5  # times the usual one; a longer one holds a pause
_FEWEST_ROWS_TO_CUT = 16  # in a stride
_RINGING_S = 0.08  # a mean over this long removes the wobble of a loose sensor after impact


def find_strides(gyr: Floats, rate_hz: float) -> list[tuple[int, int]]:
    """Each stride's first and last row: the middles of the two rests around one swing."""
    speed = np.linalg.norm(gyr, axis=1)
    swings = _swing_rows(moving_mean(gyr, _RINGING_S * rate_hz))
    if len(swings) < 2:
        return []
    usual = int(np.median(np.diff(swings)))
    if usual < _FEWEST_ROWS_TO_CUT:
        return []
    width = REST_SHARE * usual
    smoothed = moving_mean(speed, width)

    def stillest(first: int, last: int) -> int:
        return first + int(np.argmin(smoothed[first : last + 1]))

    bounds = [0, *swings, len(gyr) - 1]
    strides = []
    for before, swing, after in zip(bounds, bounds[1:], bounds[2:], strict=False):
        first = stillest(max(before, swing - usual), swing)
        last = stillest(swing, min(after, swing + usual))
        # At either end of the signal, the true rest may lie outside it.
        whole = (before > 0 or swing >= usual) and (after < len(gyr) - 1 or after - swing >= usual)
        inside = width <= first and last + width < len(gyr)
        if whole and inside and _FEWEST_ROWS_TO_CUT <= last - first <= _LONGEST_STRIDE * usual:
            strides.append((first, last))
    return strides


def moving_mean(signal: Floats, rows: float) -> Floats:
    """Centred, over the odd number of rows that is nearest to `rows`."""
    reach = int(rows / 2)
    padding = [(reach + 1, reach)] + [(0, 0)] * (signal.ndim - 1)
    sums = np.cumsum(np.pad(signal, padding, "edge"), axis=0)
    return np.asarray((sums[2 * reach + 1 :] - sums[: -2 * reach - 1]) / (2 * reach + 1))


def _swing_rows(gyr: Floats) -> list[int]:
    """One row in each stride at which the foot turns fast.

    The axis that turns most is the foot's pitch axis, and pitch rises and falls once a stride.
    """
    pitch_axis = np.linalg.eigh(gyr.T @ gyr)[1][:, -1]
    pitch_rate = gyr @ pitch_axis
    pitch = np.cumsum(pitch_rate)
    reversals = np.flatnonzero(np.diff(pitch_rate > 0))
    sweeps = np.abs(np.diff(pitch[reversals]))
    if not sweeps.any():
        return []
    # Weighted by their own size, so that the many tiny sweeps of standing do not count.
    usual_sweep = float(sweeps @ sweeps / sweeps.sum())
    extremes = reversals[_extremes(pitch[reversals].tolist(), _REVERSAL_SHARE * usual_sweep)]
    legs = list(itertools.pairwise(extremes.tolist()))
    # The forward swing is the quicker of the two sweeps, since the other holds the stance.
    swings = min(legs[::2], legs[1::2], key=_median_length)
    return [first + int(np.argmax(np.abs(pitch_rate[first:last]))) for first, last in swings]


def _median_length(spans: list[tuple[int, int]]) -> float:
    return float(np.median([last - first for first, last in spans])) if spans else np.inf


def _extremes(values: list[float], least_change: float) -> NDArray[np.intp]:
    """The places of the peaks and troughs, in turn, that lie `least_change` or more apart."""
    found, highest, lowest, direction = [], 0, 0, 0
    for place, value in enumerate(values):
        highest = place if value > values[highest] else highest
        lowest = place if value < values[lowest] else lowest
        if direction >= 0 and values[highest] - value > least_change:
            found.append(highest)
            direction, lowest = -1, place
        elif direction <= 0 and value - values[lowest] > least_change:
            found.append(lowest)
            direction, highest = 1, place
    return np.array([*found, highest if direction > 0 else lowest], np.intp)


# A few pairs of consecutive strides from a recording, reduced to a fixed number of steps each.
#
# The checks try many corrections on these, so their cost does not grow with the recording.

STEPS = 64  # to a stride; the foot then turns by under 15 degrees in one
MOST_PAIRS = 16
_WHOLE_SEGMENTS = 50  # of 2 s; a recording up to this long is searched for strides as a whole
_WINDOWS = 6  # a longer recording is searched in this many windows
_WINDOW_SEGMENTS = 5
_MOVING_SHARE = 0.25  # of the greatest activity; a walk has about that share of a run's
_LONGEST_BRIDGE_S = 0.03  # a longer gap hides too much of a stride
_LONGEST_PAUSE_S = 1.0  # a longer gap cuts a window in two
_FEWEST_ROWS = 100
_HARDEST_REST = 1.1  # times the strides' mean acceleration, which is never under gravity
_IMPACT_WEIGHT = 3.0  # a clipped impact hides about this much more, per sample, than a clipped turn
_AXES_AGREE = 0.7  # the axes of one sensor clip at least this near to its greatest reading
_PLATEAU_BANDS = (0.003, 0.03)  # of the greatest reading: a sharp limit, and one that is blurred


@dataclass(frozen=True)
class Pairs:
    """Two strides with one rest between them. Axis 0 counts the pairs.

    Both strides are given as seen from that rest: the later one forwards in time, and the earlier
    one backwards, with its turns negated.
    """

    force: Floats  # (n, 2, STEPS, 3): each step's mean acceleration, in g
    turn: Floats  # (n, 2, STEPS, 3): each step's rotation vector, in rad
    step_s: Floats  # (n, 2): how long a step takes; negative in the earlier stride
    rest_rate: Floats  # (n, 3): the mean angular rate in the rest, in rad/s
    rest_force: Floats  # (n, 3): the mean acceleration in the rest, in g
    rest_wobble: Floats  # (n,): its standard deviation, in g
    clipped_share: Floats  # (n,): of the samples; a clipped acceleration counts several times
    roughness: Floats  # (n,): a bound on what sampling misses of impacts, in g or rad

    def __len__(self) -> int:
        return len(self.step_s)

    @property
    def stride_s(self) -> float:
        return float(np.median(np.abs(self.step_s))) * STEPS

    def without_gyro_offset(self, offset: Floats | None) -> "Pairs":
        """`offset` is in rad/s. If it is not known, what the gyroscope reads in rests stands in."""
        offset = np.median(self.rest_rate, axis=0) if offset is None else offset
        return replace(self, turn=self.turn - self.step_s[:, :, None, None] * offset)

    def select(self, rows: np.ndarray) -> "Pairs":
        return Pairs(*(getattr(self, each.name)[rows] for each in fields(self)))


class _Cut(NamedTuple):
    """Where a pair lies in a stretch of steady samples."""

    signals: Floats  # (n, 6), in g and rad/s
    clipped: np.ndarray  # (n,)
    rests: tuple[int, int, int]  # rows
    rate_hz: float


def excerpt_pairs(
    recording: Recording, motion: Motion, gyro_offset: Floats | None = None
) -> Pairs | None:
    """Pairs from all through the recording, the unclipped first. None if there are none.

    `gyro_offset`, in rad/s, is taken off first.
    """
    found: list[_Cut] = []
    for rows in _windows(motion):
        signals = np.hstack(
            [recording.acc[rows] / STANDARD_GRAVITY, np.radians(recording.gyr[rows])]
        ).astype(np.float64)
        if gyro_offset is not None:
            signals[:, 3:] -= gyro_offset
        time_s = recording.time_s[rows]
        pauses = np.flatnonzero(np.diff(time_s) > _LONGEST_PAUSE_S) + 1
        for part in zip(np.split(time_s, pauses), np.split(signals, pauses), strict=True):
            found += _pairs_in(*part)
    for array in (recording.time_s, recording.acc, recording.gyr):
        release(array)
    if not found:
        return None
    clipped = np.array([rows[first:last].mean() for _, rows, (first, _, last), _ in found])
    usable = np.flatnonzero(clipped <= np.sort(clipped)[:MOST_PAIRS].max())
    spread = np.linspace(0, len(usable) - 1, min(len(usable), MOST_PAIRS)).round().astype(int)
    pairs = Pairs(*map(np.array, zip(*(_pair(found[i]) for i in usable[spread]), strict=True)))
    # A rest that accelerates harder than its strides do is a cut in mid-swing.
    stride_force = np.linalg.norm(pairs.force, axis=3).mean(axis=(1, 2))
    return pairs.select(np.linalg.norm(pairs.rest_force, axis=1) < _HARDEST_REST * stride_force)


def _windows(motion: Motion) -> list[slice]:
    activity = motion.activity
    if len(activity) <= _WHOLE_SEGMENTS:
        return [slice(None)]
    whole = len(activity) // _WINDOW_SEGMENTS * _WINDOW_SEGMENTS
    usual = np.median(activity[:whole].reshape(-1, _WINDOW_SEGMENTS), axis=1)
    moving = np.flatnonzero(usual >= _MOVING_SHARE * usual.max())
    chosen = np.unique(moving[np.linspace(0, len(moving) - 1, _WINDOWS).round().astype(int)])
    rows = _WINDOW_SEGMENTS * motion.segment_rows
    return [slice(window * rows, (window + 1) * rows) for window in chosen.tolist()]


def _pairs_in(time_s: Floats, signals: Floats) -> list[_Cut]:
    if len(time_s) < _FEWEST_ROWS:
        return []
    try:
        grid = fit_grid(time_s)
    except StridepodError:  # a clock that is of no use; `to_counts` tells the user
        return []
    sampled_s = time_s if grid.uneven else grid.times(np.arange(len(time_s)))
    steady_s = np.arange(sampled_s[0], sampled_s[-1], 1 / grid.rate_hz)
    steady = np.column_stack([np.interp(steady_s, sampled_s, axis) for axis in signals.T])
    holes_s = sampled_s[:-1][np.diff(sampled_s) > max(_LONGEST_BRIDGE_S, 1.5 / grid.rate_hz)]
    # Judged on the samples as they were taken, since interpolation rounds a plateau off.
    at_limit = _is_clipped(signals[:, 3:]) + _IMPACT_WEIGHT * _is_clipped(signals[:, :3])
    clipped = np.interp(steady_s, sampled_s, at_limit)
    return [
        _Cut(steady, clipped, (first, rest, last), grid.rate_hz)
        for (first, rest), (start, last) in itertools.pairwise(
            find_strides(steady[:, 3:], grid.rate_hz)
        )
        if start == rest and not ((holes_s >= steady_s[first]) & (holes_s <= steady_s[last])).any()
    ]


def _is_clipped(signal: Floats) -> np.ndarray:
    """The rows at a level where readings pile up, as they do not under a round peak.

    Each side of each axis is judged alone. This errs towards clipping, which only costs evidence.
    """
    clipped = np.zeros(len(signal), bool)
    for side, band in itertools.product((*signal.T, *-signal.T), _PLATEAU_BANDS):
        depth = 1 - side / (side.max() or 1)
        at_top = depth < band
        just_below = (depth < 4 * band) & ~at_top  # as many, under a parabola
        piled = at_top.sum() > 1.5 * just_below.sum() + 2
        if piled and side.max() > _AXES_AGREE * np.abs(signal).max():
            clipped |= at_top
    return clipped


def _pair(cut: _Cut) -> tuple[object, ...]:
    """The fields of `Pairs`, in order."""
    signals, clipped, (first, rest, last), rate_hz = cut
    earlier, later = signals[first : rest + 1][::-1], signals[rest : last + 1]
    steps = np.array([_step_means(earlier), _step_means(later)])
    step_s = np.array([first - rest, last - rest]) / rate_hz / STEPS
    rows = (last - first) / 2
    reach = max(round(REST_SHARE * rows / 2), 1)
    at_rest = signals[rest - reach : rest + reach + 1]
    kinks = np.square(np.diff(signals[first:last], 2, axis=0)).sum(axis=0)
    return (
        steps[..., :3],
        steps[..., 3:] * step_s[:, None, None],
        step_s,
        at_rest[:, 3:].mean(axis=0),
        at_rest[:, :3].mean(axis=0),
        np.linalg.norm(at_rest[:, :3].std(axis=0)),
        clipped[first:last].mean(),
        np.hypot(np.sqrt(kinks[:3].sum()) / rows, np.sqrt(kinks[3:].sum()) / rate_hz),
    )


def _step_means(stride: Floats) -> Floats:
    """The mean of each signal over each of STEPS equal steps from the first row to the last."""
    rows = np.arange(len(stride))
    integral = np.cumsum(stride, axis=0) - stride / 2  # by the trapezoid rule
    edges = np.linspace(0, rows[-1], STEPS + 1)
    at_edges = np.column_stack([np.interp(edges, rows, axis) for axis in integral.T])
    return np.asarray(np.diff(at_edges, axis=0) * STEPS / rows[-1])
