"""The motion of the frames about a zero-velocity instant, in the sensor's frame at that instant."""

import numpy as np

from stridepod._model.arrays import cross
from stridepod._reference.events import Stance
from stridepod._reference.orientation import madgwick, to_world
from stridepod._reference.signals import Array, Signals, integrate

WINDOW_PERCENT = 15  # of the stance, either side of the instant
WINDOW_MAX_MS = 50


def half_window(signals: Signals, stance: Stance, centre: int) -> int:
    share = (stance.end - stance.begin + 1) * WINDOW_PERCENT // 100
    return min(share, signals.frames(WINDOW_MAX_MS), centre - stance.begin, stance.end - centre)


def motion_about(
    signals: Signals, instant: int, begin: int, end: int, gravity: Array
) -> tuple[Array, Array]:
    """For frames `begin` to `end`: velocity gained since the instant, and w x up in rad/s."""
    up = gravity / (np.linalg.norm(gravity) or 1)

    def outwards(frames: np.ndarray, rate_hz: float) -> Array:
        gyr, acc = signals.gyr[frames], signals.acc[frames]
        track = madgwick(np.array([1.0, 0, 0, 0]), gyr, acc, 1 / rate_hz, beta=0)
        gained = integrate(to_world(track, acc) - gravity, rate_hz)
        return np.hstack([gained, cross(np.radians(gyr), up)])

    before = outwards(np.arange(instant, min(begin, instant) - 1, -1), -signals.rate_hz)
    after = outwards(np.arange(instant, end + 1), signals.rate_hz)
    both = np.vstack([before[:0:-1], after])[-(end - begin + 1) :]
    return both[:, :3], both[:, 3:]
