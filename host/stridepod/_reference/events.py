"""Initial and final contact around each rest, to a fraction of a frame."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from stridepod._model.settings import STANDARD_GRAVITY
from stridepod._model.strides import Flag
from stridepod._reference.segmentation import QUIET_MS, Rest
from stridepod._reference.signals import Array, Signals, integrate, moving_mean
from stridepod._reference.stillness import MOTION_HALF_WINDOW_MS

STANDING_STANCE_MS = 400  # the stance of a stand that is left begins this long before it moves
SHARPNESS_SPAN_MS = 5
MOST_BEND = 36 * STANDARD_GRAVITY  # of one axis; a node counts no further
IMPACT_SHARE = 1 / 4  # of the shock's energy
IMPACT_DELAY_MS = 10  # from first contact until that share has arrived

# How long before a running rest its initial contact may lie. A wider search finds the noise of a
# fast swing, so it is made only where the shock was under way at the start of the first.
LANDING_MS = 160
EARLY_LANDING_MS = 320
UNDER_WAY_MS = 15
# Only a calm rest and a push-off this long leave room for the stance to be a walk's.
LONG_PUSH_OFF_MS = 170
HEEL_RISE_DEG = 20  # a running foot has landed before it turns this far past its rest
# The faster the run, the steeper the foot when it leaves the ground. An angle and then a delay
# follow that, where one angle alone cannot.
RUN_TOE_OFF_DEG = 38
RUN_TOE_OFF_DELAY_MS = 8
# From the toes at their highest to toe-off, slow joggers take up to 460 ms, and brisk walkers
# 510 ms or more.
RUN_CONTACT_MS = 480
# A runner's first push-off may start from any angle, as in blocks. The toes leave this long after
# the greatest toes-down rate.
PEAK_TO_TOE_OFF_MS = 20

WALK_LANDING_MS = 600  # how long before a walking foot lies quiet its heel may have landed
WALK_LOADED_DEG = 5  # of roll from the heel, by when it is surely on the ground
# From the heel's first touch until that roll, and until its shock sets in.
TOUCH_TO_ROLL_MS = 40
TOUCH_TO_SHOCK_MS = 15
TOES_DOWN_DEG = 10  # a foot that was this far toes-down had not yet landed on its heel
PEAK_HALF_WINDOW_MS = 10
WALK_TOE_OFF_LEAD_MS = 12  # before the middle of the push-off's decline

SHORTEST_CONTACT_MS = 60  # the fastest sprinters' contacts take 80
LEAST_PUSH_OFF_DEG = 5  # a foot that leaves flat or heel last gives no sign of when it left
HIDING_GAP_MS = 50  # an event is a guess if this much is lost within as long of it


@dataclass(frozen=True, kw_only=True)
class Stance:
    rest: Rest
    ic: float | None  # in frames; None where the foot was standing, or the event is in doubt
    fc: float | None  # None where it stays standing, or the event is in doubt
    begin: int  # whole frames that span the stance, with or without its contacts
    end: int  # inclusive
    running: bool
    axis: Array  # the pitch axis, pointing left


def find_stances(signals: Signals, rests: Iterable[Rest], axes: Array) -> Iterator[Stance]:
    earliest = signals.frames(MOTION_HALF_WINDOW_MS)
    for rest in rests:
        axis = axes[rest.settled]
        stance = (
            _stance(signals, rest, axis, earliest) if rest.arrives else _stand(signals, rest, axis)
        )
        # A rest that was not quiet may yet prove to be a pause in mid-swing.
        earliest = (stance.end if rest.quiet else rest.last) + 1
        yield stance


def _stand(signals: Signals, rest: Rest, axis: Array) -> Stance:
    """A stand that is left has as its stance the last of it that is surely still.

    Its final contact is when the foot began to move, until `first_toe_off` knows better.
    """
    begin = max(rest.first, rest.last - signals.frames(STANDING_STANCE_MS))
    end = max(begin, rest.last - signals.frames(QUIET_MS))
    return Stance(rest=rest, ic=None, fc=rest.last, begin=begin, end=end, running=False, axis=axis)


def first_toe_off(signals: Signals, stand: Stance, instant: int, landing: Stance) -> float | None:
    """The final contact of a stand, whose zero-velocity instant is given.

    It needs the stance that ends the first stride: only then are the pitch axis, the gait and the
    true push-off known.
    """
    moved, axis = stand.rest.last, landing.axis
    rate = signals.gyr[moved : landing.begin] @ axis
    mid_swing = moved + (int(np.argmin(rate)) if (rate < 0).any() else 0)
    heel_rise = integrate(signals.gyr[instant : mid_swing + 1] @ axis, signals.rate_hz)
    toe_off: float = moved  # a foot that is lifted flat leaves as it begins to move
    if heel_rise.max() > LEAST_PUSH_OFF_DEG and landing.running:
        delay = PEAK_TO_TOE_OFF_MS * signals.rate_hz / 1000
        toe_off = _push_off_peak(signals, moved, mid_swing, axis) + delay
    elif heel_rise.max() > LEAST_PUSH_OFF_DEG:
        toe_off = _end_of_push_off(signals, moved, mid_swing, axis)
    return _unless_hidden(signals, toe_off, landing.rest.settled)


def _stance(signals: Signals, rest: Rest, axis: Array, earliest: int) -> Stance:
    flat = (rest.first + rest.last) // 2
    ic: float | None = None
    fc = None
    running = rest.last - rest.first < signals.frames(RUN_CONTACT_MS)
    if running:
        ic, fc = _running_contacts(signals, rest, axis, flat, earliest)
        running = not rest.quiet if fc is None else fc - ic < signals.frames(RUN_CONTACT_MS)
    if not running:
        ic = _heel_strike(signals, rest, axis, earliest)
        fc = _end_of_push_off(signals, rest.last, rest.settled, axis) if rest.leaves else None

    begin = flat if ic is None else int(ic) + 1
    end = min(max(begin, rest.settled if fc is None else int(fc)), rest.settled)
    if ic is not None and fc is not None and fc - ic < signals.frames(SHORTEST_CONTACT_MS):
        ic = fc = None
    heel_rise = integrate(signals.gyr[flat : max(end, flat) + 1] @ axis, signals.rate_hz)
    if heel_rise.max() <= LEAST_PUSH_OFF_DEG:
        fc = None
        if rest.quiet:  # without any roll, only its quiet shows that the foot is down
            begin, end = max(rest.first, begin), min(max(rest.last, begin), end)
    return Stance(
        rest=rest,
        ic=_unless_hidden(signals, ic, rest.settled),
        fc=_unless_hidden(signals, fc, rest.settled),
        begin=min(begin, end),
        end=end,
        running=running,
        axis=axis,
    )


def _running_contacts(
    signals: Signals, rest: Rest, axis: Array, flat: int, earliest: int
) -> tuple[float, float | None]:
    pitch = integrate(signals.gyr[flat : rest.settled + 1] @ axis, signals.rate_hz)
    # A sprinter's stillest moment may come just before the landing.
    heel_up = None if rest.quiet or rest.calm else _crossing(pitch, HEEL_RISE_DEG)

    landed_by = rest.first + int(heel_up or 0)
    near = max(earliest, rest.first - signals.frames(LANDING_MS))
    far = max(earliest, rest.first - signals.frames(EARLY_LANDING_MS))

    ic = _impact(signals, near, landed_by)
    if ic < near + signals.frames(UNDER_WAY_MS):
        ic = _impact(signals, far, landed_by)
    if not rest.leaves:
        return ic, None
    steep = _crossing(pitch, RUN_TOE_OFF_DEG)
    if steep is None:
        fc = _end_of_push_off(signals, rest.last, rest.settled, axis)
    else:
        fc = min(flat + steep + RUN_TOE_OFF_DELAY_MS * signals.rate_hz / 1000, rest.settled)
    if (rest.quiet or rest.calm) and fc - flat >= signals.frames(LONG_PUSH_OFF_MS):
        early = _heel_strike(signals, rest, axis, earliest)
        if fc - early >= signals.frames(RUN_CONTACT_MS):
            return early, fc
    return ic, fc


def _impact(signals: Signals, begin: int, end: int) -> float:
    """The onset of the landing's shock, whichever part of the foot lands first.

    Braking before a landing can be as strong as the impact, but it is smooth: the shock is in the
    second difference of acceleration.
    """
    span, acc, frames = signals.frames(SHARPNESS_SPAN_MS), signals.acc, np.arange(begin, end + 1)
    bend = (acc[frames - span] - 2 * acc[frames] + acc[frames + span]).clip(-MOST_BEND, MOST_BEND)
    energy = np.concatenate([[0], np.cumsum((bend**2).sum(axis=1))])
    arrived = (_crossing(energy, IMPACT_SHARE * energy[-1]) or 0) - 0.5
    return begin + max(0, arrived - IMPACT_DELAY_MS * signals.rate_hz / 1000)


def _heel_strike(signals: Signals, rest: Rest, axis: Array, earliest: int) -> float:
    """A walker's heel lands when the toes are at their highest, or soon after.

    A foot that comes down flat or toes first, as on stairs or backwards, has only its shock.
    """
    begin = max(earliest, rest.first - signals.frames(WALK_LANDING_MS))
    pitch = integrate(signals.gyr[begin : rest.first + 1] @ axis, signals.rate_hz)
    pitch -= pitch[-1]
    toes_down = np.flatnonzero(pitch > TOES_DOWN_DEG)
    after = toes_down[-1] if len(toes_down) else 0
    top = int(after + np.argmin(pitch[after:]))
    rolled = _crossing(pitch[top:], pitch[top] + WALK_LOADED_DEG)
    if rolled is None:
        return _impact(
            signals, max(begin, rest.first - signals.frames(EARLY_LANDING_MS)), rest.first
        )
    by_roll = begin + top + rolled - TOUCH_TO_ROLL_MS * signals.rate_hz / 1000
    by_shock = (
        _impact(signals, begin + top, rest.first) - TOUCH_TO_SHOCK_MS * signals.rate_hz / 1000
    )
    return max(begin + top, min(by_roll, by_shock))


def _push_off_peak(signals: Signals, first: int, last: int, axis: Array) -> int:
    """The frame of the greatest toes-down rate."""
    half = signals.frames(PEAK_HALF_WINDOW_MS)
    rate = signals.gyr[first - half : last + half + 1] @ axis
    return first + int(np.argmax(moving_mean(rate, half)[half:-half]))


def _end_of_push_off(signals: Signals, first: int, last: int, axis: Array) -> float:
    """When a walker's toes leave: between the greatest toes-down rate and the turn's reversal.

    The peak alone (Falbriard et al. 2018, as in Zrenner et al. 2020) comes 50 ms earlier on the
    instep than on the heel, because the shoe bends.
    """
    peak = _push_off_peak(signals, first, last, axis)
    reversal = _crossing(-signals.gyr[peak : last + 1] @ axis, 0)
    halfway = (last - peak if reversal is None else reversal) / 2
    return max(first, peak + halfway - WALK_TOE_OFF_LEAD_MS * signals.rate_hz / 1000)


def _unless_hidden(signals: Signals, event: float | None, settled: int) -> float | None:
    """None if a gap may hold the true event: a shock is then found at the gap's edge."""
    if event is None:
        return None
    reach = signals.frames(HIDING_GAP_MS)
    near = signals.flags[max(int(event) - reach, 0) : min(int(event) + reach, settled) + 1]
    return None if np.count_nonzero(near & Flag.GAP) >= reach else event


def _crossing(values: Array, level: float) -> float | None:
    """Where `values` first exceeds `level`, by linear interpolation."""
    above = int(np.argmax(values > level))
    if values[above] <= level:
        return None
    if above == 0:
        return 0.0
    return above - float((values[above] - level) / (values[above] - values[above - 1]))
