"""One rest in every stance, with no threshold that depends on speed.

A walking foot lies quiet, which needs no alignment to see. A running foot never does, but each
swing is a large toes-up turn. Its rest is the stillest moment from the end of one swing to the
start of the next, among those in which it lies about as flat as it did at the last rest.
"""

import enum
from collections.abc import Iterator
from dataclasses import dataclass

from stridepod._reference.signals import Array, Signals
from stridepod._reference.stillness import MOTION_HALF_WINDOW_MS

QUIET_DPS = 45
QUIET_MS = 100  # longer than a slow swing takes to reverse
SWING_DEG = 20  # of toes-up turn; more than a heel drops after a forefoot landing
PUSH_OFF_DEG = 45  # of toes-down turn, after which the next toes-up turn is a swing
LEFT_MS = 330  # after its rest, by when a foot has left the ground
SLOW_LEFT_MS = 600  # or by this time, if a slow walker's heel is still rising
STANDING_MS = 1200
# A swing also slows down at both its ends, but with the foot steeply pitched. Each degree away
# from the last rest's pitch therefore counts as this much motion, up to a limit.
DPS_PER_DEG_OF_PITCH = 3
MOST_PITCH_DEG = 60
# A steep heel strike can pass for the push-off, so a later moment may still be the rest. It must
# be this still, because a sprinter's heel can be calmer at the top of its kick than on the ground.
CALM_DPS = 160
# A hop backwards or sideways has no toes-up swing. Its rest is a calm moment right after a landing.
LANDING_DPS = 320
PAUSE_AFTER_LANDING_MS = 300  # a loose sensor rings for this long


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


class _Cycle:
    """Follows the pitch angle round the gait cycle."""

    def __init__(self) -> None:
        self.phase = Phase.PUSHING
        self.toes_up = 0.0  # degrees since the last peak of toes-down
        self.toes_down = 0.0  # degrees since the last peak of toes-up
        self.pitch: float | None = None  # degrees toes-down since the last rest, if it was calm

    def turn(self, degrees: float) -> bool:
        """True when a swing begins."""
        self.toes_up = max(0.0, self.toes_up - degrees)
        self.toes_down = max(0.0, self.toes_down + degrees)
        if self.pitch is not None:
            self.pitch += degrees
        if self.phase is Phase.PUSHING and self.toes_up > SWING_DEG:
            self.phase = Phase.SWINGING
            return True
        if self.phase is Phase.SWINGING and degrees >= 0:
            self.phase, self.toes_up, self.toes_down = Phase.LANDING, 0.0, 0.0
        elif self.phase is Phase.LANDING and self.toes_down > PUSH_OFF_DEG:
            self.phase = Phase.PUSHING
        return False

    def pitch_penalty(self) -> float:
        """In (deg/s)², like the motion that it is added to."""
        return (DPS_PER_DEG_OF_PITCH * min(int(abs(self.pitch or 0)), MOST_PITCH_DEG)) ** 2

    def lie_quiet(self) -> None:
        self.phase, self.toes_up, self.pitch = Phase.PUSHING, 0.0, 0.0

    def leave(self, pitch_since_rest: float | None) -> None:
        self.pitch = pitch_since_rest
        if self.phase is Phase.LANDING:
            self.phase = Phase.PUSHING


class _Segmenter:
    """Takes one frame at a time, as the core does."""

    def __init__(self, signals: Signals) -> None:
        self._margin = signals.frames(MOTION_HALF_WINDOW_MS)
        self._quiet_frames = signals.frames(QUIET_MS)
        self._left_frames = signals.frames(LEFT_MS)
        self._slow_left_frames = signals.frames(SLOW_LEFT_MS)
        self._quiet_turn_deg = QUIET_DPS / signals.rate_hz
        self._standing_frames = signals.frames(STANDING_MS)
        self._pause_frames = signals.frames(PAUSE_AFTER_LANDING_MS)
        self._cycle = _Cycle()
        self._rest: Rest | None = None  # the best so far, until it is settled
        self._least_cost = 0.0  # of that rest
        self._pitch_since_rest = 0.0
        self._quiet_for = 0
        self._free_from = self._margin  # the first frame that the next rest may hold
        self._pause_until = 0  # the frame until which a pause follows a landing

    def take(self, now: int, motion: float, turn_deg: float) -> Rest | None:
        """The rest that this frame settles, if any."""
        swing_begins = self._cycle.turn(turn_deg)
        self._pitch_since_rest += turn_deg
        self._quiet_for = self._quiet_for + 1 if motion < QUIET_DPS**2 else 0
        if motion > LANDING_DPS**2:
            self._pause_until = now + self._pause_frames
        if self._quiet_for >= self._quiet_frames:
            self._lie_quiet(now)
        elif self._rest is None or not self._rest.quiet:
            self._consider(now, motion + self._cycle.pitch_penalty())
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

    def _lie_quiet(self, now: int) -> None:
        self._cycle.lie_quiet()
        if self._rest is None or not self._rest.quiet:
            first = max(now - self._quiet_for + 1, self._free_from)
            self._rest = Rest(first=first, last=now, quiet=True, arrives=first > self._margin)
        self._rest.last, self._pitch_since_rest = now, 0.0

    def _consider(self, now: int, cost: float) -> None:
        landing = self._cycle.phase is Phase.LANDING
        if self._rest is None:
            better = landing or (now < self._pause_until and cost < CALM_DPS**2)
        else:
            better = cost < self._least_cost and (landing or cost < CALM_DPS**2)
        if better:
            self._rest = Rest(first=now, last=now, quiet=False, calm=cost < CALM_DPS**2)
            self._least_cost, self._pitch_since_rest = cost, 0.0

    def _settle(self, rest: Rest, now: int, wait: int) -> Rest | None:
        """The rest, once the foot has stood in it or has been `wait` frames out of it."""
        if rest.arrives and rest.last - rest.first >= self._standing_frames:
            rest.arrives = False
            return Rest(
                first=rest.first, last=now, quiet=True, settled=now, leaves=False, stands=True
            )
        if now - rest.last < wait:
            return None
        rest.settled = now
        # A rest that was not calm may be misplaced, and must not draw the next one after it.
        self._cycle.leave(self._pitch_since_rest if rest.quiet or rest.calm else None)
        self._rest, self._free_from = None, now + 1
        return rest


def find_rests(signals: Signals, motion: Array, axes: Array) -> Iterator[Rest]:
    """Rests in order. Standing gives two: one that is arrived at, and one that is left."""
    margin = signals.frames(MOTION_HALF_WINDOW_MS)
    turns = ((signals.gyr * axes).sum(axis=1) / signals.rate_hz).tolist()
    energy = motion.tolist()
    segmenter = _Segmenter(signals)
    for now in range(margin, len(signals) - margin):
        if rest := segmenter.take(now, energy[now], turns[now]):
            yield rest
    if rest := segmenter.finish(len(signals) - margin - 1):
        yield rest
