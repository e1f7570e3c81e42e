"""Small inputs whose answers are known by construction."""

import numpy as np

from stridepod._model.settings import STANDARD_GRAVITY
from stridepod._reference.events import Stance
from stridepod._reference.segmentation import Rest
from stridepod._reference.signals import Signals
from stridepod._reference.stages import Footfall

RATE_HZ = 200


def at_rest(frames):
    """Writable acc and gyr of a level sensor."""
    return np.tile([0.0, 0.0, STANDARD_GRAVITY], (frames, 1)), np.zeros((frames, 3))


def signals_of(acc, gyr, **extra):
    peak, flags = np.linalg.norm(acc, axis=1), np.zeros(len(acc), np.uint16)
    return Signals(rate_hz=RATE_HZ, acc=acc, gyr=gyr, peak=peak, flags=flags, **extra)


def stance_of(begin, end):
    rest = Rest(first=(begin + end) // 2, last=(begin + end) // 2, quiet=False, settled=end)
    axis = np.array([0.0, 1.0, 0.0])
    return Stance(rest=rest, ic=begin - 1, fc=end, begin=begin, end=end, running=True, axis=axis)


def footfall_at(frame, shoe=None):
    return Footfall(
        stance=stance_of(frame, frame),
        interval=(frame, frame),
        instant=frame,
        shoe=np.eye(3) if shoe is None else shoe,
    )


def bump(centre, height, width=2.0, frames=140):
    return height * np.exp(-0.5 * ((np.arange(frames) - centre) / width) ** 2)
