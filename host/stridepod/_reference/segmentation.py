"""One rest in every stance: the best of the moments that compete for it.

A walking foot lies quiet, and the longest quiet spell wins. A running foot never does, but each
swing is a large toes-up turn, and the stillest moment after it wins. A rest is settled when nothing
has beaten it by the time the foot must have left the ground.

Nothing is measured from an earlier rest, so one that is misplaced cannot draw the next after it. A
rest may still be a pause in mid-swing, which `strides.py` finds out.
"""

import enum
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from stridepod._model.settings import STANDARD_GRAVITY
from stridepod._reference import stillness
from stridepod._reference.signals import Array, Signals
from stridepod._reference.stillness import MOTION_HALF_WINDOW_MS

# A foot lies quiet once it has stayed under this motion for this span. A slow swing takes less to
# reverse.
QUIET_DPS, QUIET_MS = 45, 100
# A step that starts flat shows in neither the rate nor the size of acceleration. So a spell also
# ends when the mean acceleration over a span has shifted by this much from that before, which is
# more than a quiet turn can do. That is tested once the landing's ringing is four spans past.
QUIET_ACC_SHIFT = STANDARD_GRAVITY / 8
RINGING_SPANS = 4
# A slow swing is never quiet for this long. Two such spells in a row are one stance, with a fidget
# in it.
SURE_STANCE_MS = 200
SWING_DEG = 20  # a toes-up turn this large is a swing; a heel drops less after a forefoot landing
# A foot has left the ground this long after its rest, or by the later time if a slow walker's heel
# is still rising.
LEFT_MS, SLOW_LEFT_MS = 330, 600
STANDING_MS = 1200  # a foot that lies quiet for this long is standing
# A foot also slows down at the top of its kick, but far toes-down. So motion counts for more once
# the foot has turned further since its swing than a landing takes it: twice at DOUBLING_DEG
# further, and as the square of that angle up to a limit.
LANDING_ROLL_DEG = 30
DOUBLING_DEG = 32
MOST_FURTHER_DEG = 120
# A hop backwards or sideways has no toes-up swing. Its rest is a moment this calm, soon after the
# motion of a landing. A loose sensor rings for that long.
CALM_DPS = 160
LANDING_DPS = 320
PAUSE_AFTER_LANDING_MS = 300


@dataclass(kw_only=True)
class Rest:
    first: int
    last: int  # the same frame as `first`, unless the foot lay quiet
    quiet: bool
    calm: bool = False  # not quiet, but still enough that the foot must be on the ground
    settled: int = 0  # the frame at which the rest was known to be over
    arrives: bool = True  # False: the foot was standing here, or the segment starts here
    leaves: bool = True  # False: the foot stays standing, or the segment ends
    stands: bool = False  # the foot stays standing


class Phase(enum.Enum):
    PUSHING = enum.auto()
    SWINGING = enum.auto()
    LANDING = enum.auto()


class _Segmenter:
    """Takes one frame at a time, as the core does."""

    def __init__(self, signals: Signals) -> None:
        self._margin = signals.frames(MOTION_HALF_WINDOW_MS)
        self._quiet_frames = signals.frames(QUIET_MS)
        self._sure_frames = signals.frames(SURE_STANCE_MS)
        self._left_frames = signals.frames(LEFT_MS)
        self._slow_left_frames = signals.frames(SLOW_LEFT_MS)
        self._quiet_turn_deg = QUIET_DPS / signals.rate_hz
        self._standing_frames = signals.frames(STANDING_MS)
        self._pause_frames = signals.frames(PAUSE_AFTER_LANDING_MS)
        self._phase = Phase.PUSHING
        self._toes_up = 0.0  # degrees turned since the toes were lowest
        self._toes_down = 0.0  # degrees turned since the swing ended
        self._rest: Rest | None = None  # the best so far, until it is settled
        self._least_cost = 0.0  # of that rest
        self._quiet_for = 0
        self._free_from = self._margin  # the first frame that the next rest may hold
        self._pause_until = 0  # the frame until which a pause follows a landing

    def take(self, now: int, motion: float, turn_deg: float, shifts: bool) -> Rest | None:
        """The rest that this frame settles, if any. `shifts` is the test of QUIET_ACC_SHIFT."""
        swing_begins = self._turn(turn_deg)
        sets_off = shifts and self._quiet_for >= RINGING_SPANS * self._quiet_frames
        self._quiet_for = self._quiet_for + 1 if motion < QUIET_DPS**2 and not sets_off else 0
        if motion > LANDING_DPS**2:
            self._pause_until = now + self._pause_frames
        if self._quiet_for >= self._quiet_frames:
            self._lie_quiet(now)
        elif self._rest is None or not self._rest.quiet:
            self._consider(now, motion)
        if self._rest is None:
            return None
        if swing_begins:
            wait = self._left_frames // 2
        elif self._rest.quiet and turn_deg > self._quiet_turn_deg:
            wait = self._slow_left_frames
        else:
            wait = self._left_frames
        return self._settle(self._rest, now, wait)

    def finish(self, now: int) -> Rest | None:
        rest = self._rest
        if rest and rest.arrives and (rest.quiet or now - rest.last >= self._quiet_frames):
            rest.settled, rest.leaves = now, False
            return rest
        return None

    def _turn(self, degrees: float) -> bool:
        """Follows the pitch angle round the gait cycle. True when a swing begins."""
        self._toes_up = max(0.0, self._toes_up - degrees)
        self._toes_down = max(0.0, self._toes_down + degrees)
        if self._phase is not Phase.SWINGING and self._toes_up > SWING_DEG:
            self._phase = Phase.SWINGING
            return True
        if self._phase is Phase.SWINGING and degrees >= 0:
            self._phase, self._toes_up, self._toes_down = Phase.LANDING, 0.0, 0.0
        return False

    def _lie_quiet(self, now: int) -> None:
        """A stand is never joined by a later spell, so it ends before the foot begins to move."""
        self._phase, self._toes_up, self._toes_down = Phase.PUSHING, 0.0, LANDING_ROLL_DEG
        first, rest = max(now - self._quiet_for + 1, self._free_from), self._rest
        if rest and rest.quiet:
            shorter = min(now - first, rest.last - rest.first)
            both_long = shorter >= self._sure_frames
            if rest.last == now - 1 or (both_long and rest.arrives):
                rest.last = now
            if rest.last == now or now - first <= rest.last - rest.first:
                return
        self._rest = Rest(first=first, last=now, quiet=True, arrives=first > self._margin)

    def _consider(self, now: int, motion: float) -> None:
        further = min(max(int(self._toes_down) - LANDING_ROLL_DEG, 0), MOST_FURTHER_DEG)
        cost = motion * (1 + (further / DOUBLING_DEG) ** 2)
        calm, landing = cost < CALM_DPS**2, self._phase is Phase.LANDING
        if self._rest is None:
            better = landing or (calm and now < self._pause_until)
        else:
            better = cost < self._least_cost and (landing or calm)
        if better:
            self._rest = Rest(first=now, last=now, quiet=False, calm=calm)
            self._least_cost = cost

    def _settle(self, rest: Rest, now: int, wait: int) -> Rest | None:
        """The rest, once the foot has stood in it or has been `wait` frames out of it."""
        if rest.arrives and rest.last - rest.first >= self._standing_frames:
            rest.arrives = False
            return replace(rest, settled=now, arrives=True, leaves=False, stands=True)
        may_yet_join = rest.arrives and self._quiet_for >= self._quiet_frames
        if now - rest.last < wait or may_yet_join:
            return None
        rest.settled = now
        if self._phase is Phase.LANDING:
            self._phase = Phase.PUSHING
        self._rest, self._free_from = None, now + 1
        return rest


def has_stood(signals: Signals, rest: Rest) -> bool:
    return rest.last - rest.first >= signals.frames(STANDING_MS)


def starts_quiet(signals: Signals) -> bool:
    margin, span = signals.frames(MOTION_HALF_WINDOW_MS), signals.frames(QUIET_MS)
    is_long_enough = len(signals) >= 2 * margin + span
    return is_long_enough and stillness.motion(signals)[margin : margin + span].max() < QUIET_DPS**2


def find_rests(signals: Signals, motion: Array, axes: Array) -> Iterator[Rest]:
    """Rests in order. Standing gives two: one that is arrived at, and one that is left."""
    margin, span = signals.frames(MOTION_HALF_WINDOW_MS), signals.frames(QUIET_MS)
    turns = ((signals.gyr * axes).sum(axis=1) / signals.rate_hz).tolist()
    total = np.cumsum(np.pad(signals.acc, ((2 * span, 0), (0, 0))), axis=0)
    shift = (total[2 * span :] - 2 * total[span:-span] + total[: -2 * span]) / span
    shifts = (np.linalg.norm(shift, axis=1) > QUIET_ACC_SHIFT).tolist()
    energy = motion.tolist()
    segmenter = _Segmenter(signals)
    for now in range(margin, len(signals) - margin):
        if rest := segmenter.take(now, energy[now], turns[now], shifts[now]):
            yield rest
    if rest := segmenter.finish(len(signals) - margin - 1):
        yield rest
