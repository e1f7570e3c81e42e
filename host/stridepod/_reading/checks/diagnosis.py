"""Finds the limb, and the scale or arrangement of axes under which a recording's strides close."""

import itertools
from dataclasses import dataclass, field, replace

import numpy as np

from stridepod._model.arrays import Floats
from stridepod._reading.checks.closure import Gravity, gravity_views, misfits, stride_gravity
from stridepod._reading.checks.stride_pairs import STEPS, Pairs

_STANCE_STEPS = STEPS // 4  # a walking foot is flat for at least this long
# On the public walks, a foot's stance roll is 0.00 to 0.08, and its swing lead 0.5 to 1.2 wherever
# the roll is over 0.04. The one shank has 0.11 and 1.6. Running feet overlap with both.
_FLAT_ROLL = 0.04
_SHANK_ROLL = 0.07
_SHANK_LEAD = 1.25
_QUICKEST_WALK_S = 0.88  # 136 steps a minute; running strides are quicker
# The widest limits of a stride's duration: 170 to 40 steps a minute with a flat foot, else to 300.
_FLAT_FOOTED_STRIDE_S = (0.7, 3.0)
_OTHER_STRIDE_S = (0.4, 2.2)
# The usual limits: 130 to 80 steps a minute with a flat foot, else 195 to 90.
_USUAL_FLAT_FOOTED_STRIDE_S = (0.92, 1.5)
_USUAL_OTHER_STRIDE_S = (0.62, 1.33)

FEWEST_PAIRS = 3
_AMPLE_PAIRS = 8  # with fewer, a start, a stop or a turn can decide, so more evidence is needed
# Uncalibrated sensors are this far off, and so are the estimates. More is a fault.
ACC_TOLERANCE = 0.055
GYRO_TOLERANCE = 0.075
# In units of `misfits`:
_EVIDENCE = 2.5  # by how much a correction must lower the misfit, and another lie above to lose
_AXES_EVIDENCE = 0.25  # the same between two arrangements, of which at most one is right
_CLEARLY_WORSE = 1.5  # a ratio of misfits that must be passed as well
_CLOSED = 8.0  # a correction that leaves a greater misfit explains nothing
_WIDE_OPEN = 30.0  # a greater misfit gets a warning even when no correction explains it
_STILL_WOBBLE = 0.12  # of gravity; a runner's rests are less still, and read 10 to 40 % high
_HARMLESS_CLIPPING = 0.05  # of the samples; more moves a stride's view of gravity by over 1 %
_LEAST_GRAVITY_SHARE = 0.07  # of a stride's mean acceleration; the public runs have 0.24 or more
_USUAL_GRAVITY_SD = 0.01
_SWEEP_DEG = (35, 190)  # a foot's swing in pitch, from a stair's to a sprint's with a margin
_COARSE_STEP, _FINE_STEP = 1.12, 1.005  # between the scales that are tried
_MOST_REFINED = 8  # only this many of the coarse trials are refined
_OFFSET_SHARE = 0.1  # of a large error in gravity, which may be an offset and not a gain
_LIKELY_GYRO_OFFSET = np.radians(25)  # on any axis; cheap IMUs have up to 20 deg/s
_TRIAL_GYRO_OFFSET = np.radians(1)  # the step of a finite difference

_SAME = np.eye(3)
# The 48 ways to reorder and negate three axes. The first changes nothing.
_ARRANGEMENTS = np.array(
    [
        np.diag(signs) @ _SAME[list(order)]
        for order in itertools.permutations(range(3))
        for signs in itertools.product((1, -1), repeat=3)
    ]
)


@dataclass(frozen=True)
class Pitching:
    """Medians over the strides."""

    stride_s: float
    sweep_deg: float  # from the lowest pitch to the highest
    stance_roll: float  # the least pitch gained in a quarter of a stride, over the sweep
    swing_lead: float  # the peak rate of the forward swing, over the peak rate against it

    @property
    def is_flat_footed(self) -> bool:
        """Whether the foot lies flat for a quarter of the stride, as only a walker's does."""
        return self.stance_roll < _FLAT_ROLL

    @property
    def is_shank(self) -> bool:
        """A walker's shank rolls over the ankle while the foot lies flat, and has no push-off."""
        walking = self.stride_s > _QUICKEST_WALK_S
        return walking and self.stance_roll > _SHANK_ROLL and self.swing_lead > _SHANK_LEAD

    def could_last(self, stride_s: float) -> bool:
        """Whether a stride of this shape can take that long."""
        least, most = _FLAT_FOOTED_STRIDE_S if self.is_flat_footed else _OTHER_STRIDE_S
        return least <= stride_s <= most

    def is_usual(self, stride_s: float) -> bool:
        """Whether most strides of this shape take about that long."""
        least, most = _USUAL_FLAT_FOOTED_STRIDE_S if self.is_flat_footed else _USUAL_OTHER_STRIDE_S
        return least <= stride_s <= most


def pitching_of(pairs: Pairs) -> Pitching:
    turns = np.concatenate([-pairs.turn[:, 0, ::-1], pairs.turn[:, 1]], axis=1)
    flat = turns.reshape(-1, 3)
    steps = turns @ np.linalg.eigh(flat.T @ flat)[1][:, -1]
    # A shank turns backwards for most of a stride, so the other direction is its forward swing.
    steps = -steps if np.median(steps) > 0 else steps
    pitch = np.cumsum(steps, axis=1)
    sweep = np.ptp(pitch[:, STEPS:], axis=1)
    quarters = np.lib.stride_tricks.sliding_window_view(pitch, _STANCE_STEPS + 1, axis=1)
    return Pitching(
        stride_s=pairs.stride_s,
        sweep_deg=float(np.degrees(np.median(sweep))),
        stance_roll=float(np.median(np.ptp(quarters, axis=2).min(axis=1) / sweep)),
        swing_lead=float(np.median(steps.max(axis=1) / -steps.min(axis=1))),
    )


@dataclass(frozen=True)
class Correction:
    """True angular rate = `gyro_factor` * `axes` @ reading; true acceleration = reading / gain."""

    misfit: float
    axes: Floats = field(default_factory=lambda: _SAME)
    gyro_factor: float = 1.0  # or that of the sample period, which has the same effect on closure
    acc_gain: float = 1.0

    @property
    def moves_axes(self) -> bool:
        return not np.array_equal(self.axes, _SAME)

    @property
    def scales_gyro(self) -> bool:
        return abs(self.gyro_factor - 1) > GYRO_TOLERANCE

    @property
    def scales_acc(self) -> bool:
        return abs(self.acc_gain - 1) > ACC_TOLERANCE


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    pairs: int  # how many pairs of strides were checked
    misfit: float  # of the recording as it is
    rest_gravity: float | None  # in g, if the sensor is ever still
    stride_gravity: float  # in g, as the mean over a stride
    stride_force: float  # in g, the mean size of the acceleration
    clips: bool  # so much that `stride_gravity` is not to be trusted
    pitching: Pitching
    corrections: tuple[Correction, ...]  # those that fit about as well as the best; none if sound
    has_gyro_offset: bool = False  # one that no standing shows, and that fits best of all causes

    @property
    def closes(self) -> bool:
        return self.misfit < _CLOSED

    @property
    def lacks_gravity(self) -> bool:
        """Whether gravity was removed. Another rotation could close such strides only by chance."""
        return self.stride_gravity < _LEAST_GRAVITY_SHARE * self.stride_force

    @property
    def unexplained(self) -> bool:
        return not self.corrections and self.misfit > _WIDE_OPEN


def diagnose(
    pairs: Pairs,
    standing_g: float | None,
    gyro_offset: Floats | None,
    scale_is_known: bool = True,
    gyro_tolerance: float = GYRO_TOLERANCE,
) -> Diagnosis:
    """Finds the corrections under which the strides close.

    `standing_g`, and `gyro_offset` in rad/s, are the readings while standing, if there is any.

    Unless the gyroscope's `scale_is_known`, the best correction is given even if it is a small one.
    """
    rest_g = _gravity_at_rest(pairs, standing_g)
    search = _Search(pairs, rest_g, gyro_offset)
    as_it_is = search.best(_SAME[None], np.ones(1))
    corrections = []
    if not scale_is_known:
        corrections = search.closing(search.joint_faults())
    elif as_it_is.misfit > (_CLOSED if search.clips else _EVIDENCE):
        corrections = search.explanations(as_it_is)
    has_gyro_offset = False
    if scale_is_known and gyro_offset is None and (corrections or as_it_is.misfit > _WIDE_OPEN):
        rival = corrections[0].misfit if corrections else _CLOSED
        has_gyro_offset = search.misfit_with_fitted_offset() < rival
        corrections = [] if has_gyro_offset else corrections
    if rest_g is not None:
        corrections = [search.with_acc_gain(each, rest_g) for each in corrections or [as_it_is]]
    faulty = any(
        each.moves_axes or each.scales_acc or abs(each.gyro_factor - 1) > gyro_tolerance
        for each in corrections
    )
    if scale_is_known and not faulty:
        corrections = []
    return Diagnosis(
        pairs=len(pairs),
        misfit=as_it_is.misfit,
        rest_gravity=rest_g,
        stride_gravity=search.stride_gravity(as_it_is),
        stride_force=float(np.linalg.norm(pairs.force, axis=3).mean()),
        clips=search.clips,
        pitching=search.pitching,
        corrections=tuple(corrections),
        has_gyro_offset=has_gyro_offset,
    )


def _gravity_at_rest(pairs: Pairs, standing_g: float | None) -> float | None:
    if standing_g:
        return standing_g
    sizes = np.linalg.norm(pairs.rest_force, axis=1)
    still = pairs.rest_wobble < _STILL_WOBBLE * sizes
    walking = pitching_of(pairs).is_flat_footed
    return float(np.median(sizes[still])) if walking and still.sum() >= FEWEST_PAIRS else None


class _Search:
    def __init__(self, pairs: Pairs, rest_g: float | None, gyro_offset: Floats | None) -> None:
        # An offset in the gyroscope opens strides too, and must not be blamed on its axes.
        self._variants = (pairs, pairs.without_gyro_offset(gyro_offset))
        self._rest_g = rest_g
        self._gravity = _expected_gravity(rest_g)
        self.pitching = pitching_of(pairs)
        self.clips = float(np.median(pairs.clipped_share)) > _HARMLESS_CLIPPING
        least, most = (limit / self.pitching.sweep_deg for limit in _SWEEP_DEG)
        self._scales = _steps(least, most, _COARSE_STEP)

    def explanations(self, as_it_is: Correction) -> list[Correction]:
        """The single faults that close the strides, or failing those, axes and scale together."""
        single = [
            self._refined(self.best(_SAME[None], self._scales)),
            *self.each(_ARRANGEMENTS[1:], np.ones(1)),
        ]
        if self._rest_g is None and not self.clips:
            single.append(self._acc_scaled(as_it_is))
        found = self.closing(single) or self.closing(self.joint_faults())
        evidence = _EVIDENCE * max(_AMPLE_PAIRS / len(self._variants[0]), 1)
        return [
            each
            for each in found
            if as_it_is.misfit > max(each.misfit + evidence, _CLEARLY_WORSE * each.misfit)
        ]

    def misfit_with_fitted_offset(self) -> float:
        """Under the likely offset that makes each rest's two strides agree best on gravity."""

        def views(offset: Floats) -> Floats:
            return gravity_views(self._variants[0].without_gyro_offset(offset), _SAME[None])

        def drift(offset: Floats) -> Floats:
            return np.diff(views(offset), axis=2).ravel()

        offset = np.zeros(3)
        for _ in range(3):  # Gauss-Newton
            now = drift(offset)
            slopes = np.column_stack([drift(offset + _TRIAL_GYRO_OFFSET * s) - now for s in _SAME])
            offset -= _TRIAL_GYRO_OFFSET * np.linalg.lstsq(slopes, now, rcond=None)[0]
            offset = offset.clip(-_LIKELY_GYRO_OFFSET, _LIKELY_GYRO_OFFSET)
        return float(misfits(self._variants[0], views(offset), self._gravity)[0])

    def joint_faults(self) -> list[Correction]:
        """The best few arrangements, each with its best scale."""
        coarse = sorted(self.each(_ARRANGEMENTS, self._scales), key=lambda each: each.misfit)
        firsts = {each.axes.tobytes(): each for each in coarse[:_MOST_REFINED][::-1]}
        return [self._refined(each) for each in firsts.values()]

    @staticmethod
    def closing(found: list[Correction]) -> list[Correction]:
        """The best correction, if it closes the strides, and then those that fit about as well."""
        best, *others = sorted(found, key=lambda each: each.misfit)

        def rivals_best(other: Correction) -> bool:
            margin = _AXES_EVIDENCE if other.moves_axes and best.moves_axes else _EVIDENCE / 2
            return other.misfit < min(_CLEARLY_WORSE * best.misfit + margin, _CLOSED)

        return [best, *filter(rivals_best, others)] if best.misfit < _CLOSED else []

    def each(self, arrangements: Floats, scales: Floats) -> list[Correction]:
        trials = list(itertools.product(arrangements, scales.tolist()))
        matrices = np.array([axes * scale for axes, scale in trials])
        fits = [misfits(p, gravity_views(p, matrices), self._gravity) for p in self._variants]
        return [
            Correction(misfit, axes, scale)
            for misfit, (axes, scale) in zip(np.min(fits, axis=0).tolist(), trials, strict=True)
        ]

    def best(self, arrangements: Floats, scales: Floats) -> Correction:
        return min(self.each(arrangements, scales), key=lambda each: each.misfit)

    def stride_gravity(self, correction: Correction) -> float:
        matrix = correction.axes * correction.gyro_factor
        return stride_gravity(gravity_views(self._variants[0], matrix[None]))

    def with_acc_gain(self, correction: Correction, rest_g: float) -> Correction:
        """Rests see only one direction of the sensor, so the strides' view counts as much."""
        closed = correction.misfit < _CLOSED and not self.clips
        gain = (rest_g + self.stride_gravity(correction)) / 2 if closed else rest_g
        return replace(correction, acc_gain=gain)

    def _refined(self, coarse: Correction) -> Correction:
        around = coarse.gyro_factor * _steps(1 / _COARSE_STEP, _COARSE_STEP, _FINE_STEP)
        return self.best(coarse.axes[None], around)

    def _acc_scaled(self, as_it_is: Correction) -> Correction:
        gain = max(self.stride_gravity(as_it_is), 1e-6)
        gravity = Gravity(gain, _USUAL_GRAVITY_SD)
        fits = [misfits(p, gravity_views(p, _SAME[None]), gravity)[0] for p in self._variants]
        return Correction(float(min(fits)), acc_gain=gain)


def _expected_gravity(rest_g: float | None) -> Gravity:
    if rest_g is None:
        return Gravity(1.0, _USUAL_GRAVITY_SD)
    error = abs(rest_g - 1)
    if error < ACC_TOLERANCE:  # a small gain, or an offset, which a stride partly averages out
        return Gravity((1 + rest_g) / 2, error / 2)
    return Gravity(rest_g, _USUAL_GRAVITY_SD + _OFFSET_SHARE * min(error, 1))


def _steps(least: float, most: float, step: float) -> Floats:
    return np.geomspace(least, most, round(np.log(most / least) / np.log(step)) + 1)
