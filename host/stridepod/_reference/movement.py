"""How well the movement between two footfalls closes, which is the evidence that it is a stride.

A stride goes from rest to rest. A pedal or a shaking hand also repeats, but it never rests, and a
foot that pauses in mid-swing is still travelling. So two things count against a movement: the
motion that is left at its ends, and the drift of its integrated velocity. Each is taken as a share
of the movement's own size, and together they make one number, the misfit.
"""

import enum
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stridepod._model.settings import STANDARD_GRAVITY
from stridepod._model.strides import Flag
from stridepod._reference.parameters import SHORTEST_STRIDE_MS
from stridepod._reference.rolling import stillest_part
from stridepod._reference.signals import Array, Signals
from stridepod._reference.stages import Footfall
from stridepod._reference.stillness import MOTION_HALF_WINDOW_MS
from stridepod._reference.trajectory import Path, Tracker

LONGEST_STRIDE_MS = 3200
HISTORY_FRAMES = 912  # what a node can look back on when a stance is over
DAMAGING_SHARE = 2 / 3  # a movement cannot be integrated if it lost more of its frames
# A movement counts as at least this large, since the sensors' noise would outweigh a smaller.
LEAST_RATE_DPS = 30
LEAST_ACC = 0.5  # m/s²
# The drift that a stride may have, over its root mean square acceleration times its duration.
ALLOWED_DRIFT = 0.4
# The share of its motion that a stride may have left at its ends. The stances of walkers and
# joggers keep up to 0.3, and the calmest moments of a smoothly shaken sensor 0.4 or more.
ALLOWED_UNREST = 0.333
# A fast foot that lands hard has little time to come to rest, and a sprinter's keeps up to 0.9. The
# allowance grows with the speed times the crest factor of acceleration, from this many m/s on, up
# to all of the motion. A hand or a pedal is neither fast nor hits anything. Where clipping hides
# the peak, the crest factor is taken to be at least this number too.
VIGOROUS_MPS = 3


class Kind(enum.Enum):
    INTEGRATED = enum.auto()
    TOO_BRIEF = enum.auto()
    TOO_LONG = enum.auto()
    TOO_GAPPY = enum.auto()


class Rhythm(NamedTuple):
    """What a movement has in common with its neighbours, if they are strides of one gait."""

    frames: int = 0
    rate_dps: float = 0.0  # root mean square; 0 if it is unknown


class Allowance(NamedTuple):
    """How far a movement may be from closing. Either alone makes a misfit of 1."""

    unrest: float = math.inf
    drift_mps: float = math.inf


@dataclass(frozen=True, kw_only=True)
class Movement:
    kind: Kind
    rhythm: Rhythm
    flags: int = 0  # of its frames
    path: Path | None = None  # if it was integrated
    unrest: float = 0.0  # the motion left at its ends, as a share of its own
    allowed: Allowance = Allowance()  # noqa: RUF009 (a tuple cannot be changed)

    def misfit_by(self, allowed: Allowance) -> float:
        if self.path is None:
            return math.inf
        return math.hypot(self.unrest / allowed.unrest, self.path.drift_mps / allowed.drift_mps)

    @property
    def misfit(self) -> float:
        return self.misfit_by(self.allowed)

    @property
    def closes(self) -> bool:
        return self.misfit < 1


def last_in_reach(start: Footfall) -> int:
    """The last frame at which a node still holds a movement that began at this footfall."""
    return start.instant + HISTORY_FRAMES


def follow(signals: Signals, start: Footfall, end: Footfall, tracker: Tracker) -> Movement:
    """Integrates and weighs a movement, and leaves what the next one starts from as it was."""
    count = end.instant - start.instant
    if count < signals.frames(SHORTEST_STRIDE_MS):
        return Movement(kind=Kind.TOO_BRIEF, rhythm=Rhythm(count))
    if count > signals.frames(LONGEST_STRIDE_MS) or end.stance.rest.settled > last_in_reach(start):
        return Movement(kind=Kind.TOO_LONG, rhythm=Rhythm(count))
    frames = slice(start.instant + 1, end.instant + 1)
    flags = int(np.bitwise_or.reduce(signals.flags[frames]))
    if np.count_nonzero(signals.flags[frames] & Flag.GAP) / count > DAMAGING_SHARE:
        return Movement(kind=Kind.TOO_GAPPY, rhythm=Rhythm(count), flags=flags)

    path, duration_s = tracker.follow(signals, start, end), count / signals.rate_hz
    step = signals.frames(MOTION_HALF_WINDOW_MS)
    rate = max(_rms(signals.gyr[start.instant : end.instant + 1 : step]), LEAST_RATE_DPS)
    acc = math.sqrt(max((signals.peak[frames] ** 2).mean() - path.gravity**2, LEAST_ACC**2))
    crest = (signals.peak[frames].max() - STANDARD_GRAVITY) / acc
    crest = max(crest, VIGOROUS_MPS) if flags & Flag.ACC_CLIPPED else crest
    vigour = path.least_length_m / duration_s * crest / VIGOROUS_MPS
    return Movement(
        kind=Kind.INTEGRATED,
        rhythm=Rhythm(count, rate),
        flags=flags,
        path=path,
        unrest=_unrest(signals, start, end, path, rate, acc),
        allowed=Allowance(
            unrest=min(ALLOWED_UNREST * max(vigour, 1), 1),
            drift_mps=ALLOWED_DRIFT * acc * duration_s,
        ),
    )


def _unrest(
    signals: Signals, start: Footfall, end: Footfall, path: Path, rate_dps: float, acc: float
) -> float:
    """The root mean square, over both ends, of the shares of rate and acceleration left there.

    The start's acceleration is judged by its size alone. Its direction is known only from the
    movement before, whose faults must not count against this one.
    """
    shares = [_rms(signals.gyr[stillest_part(signals, end.stance)]) / rate_dps, path.rest_acc / acc]
    if not start.stance.rest.quiet:
        rest = stillest_part(signals, start.stance)
        left_over = float(np.linalg.norm(signals.acc[rest].mean(axis=0))) - STANDARD_GRAVITY
        shares += [_rms(signals.gyr[rest]) / rate_dps, left_over / acc]
    return math.hypot(*shares) / math.sqrt(2)


def _rms(vectors: Array) -> float:
    return math.sqrt((vectors**2).sum(axis=1).mean())
