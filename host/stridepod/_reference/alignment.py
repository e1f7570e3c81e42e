"""The shoe's pitch axis in the sensor's frame, found from the motion alone.

A foot turns mostly about its pitch axis, so that is the principal axis of the angular rate
(Zrenner et al. 2020, 2.2). The sign comes from what follows a stance: after stillness, and after
an impact, a foot rolls toes-down. The axis points to the left, so toes-down is positive.
"""

import numpy as np

from stridepod._model.settings import STANDARD_GRAVITY
from stridepod._reference.signals import Array, Signals
from stridepod._reference.stillness import MOTION_HALF_WINDOW_MS

STEP_MS = 10
STEPS_PER_UPDATE = 10
FORGETTING = 1 / 32  # at each update that saw movement, so standing forgets nothing
WARM_UP_MS = 2000  # read ahead once, for recordings that start in motion
MOVING_DPS = 30
STILL_DPS = 100
IMPACT_STEP = 16 * STANDARD_GRAVITY  # a change of this much within STEP_MS counts like stillness
CUE_FADING = 1 / 8  # per step


def pitch_axes(signals: Signals, motion: Array) -> Array:
    """The unit axis as known at each frame, (n, 3); zero until the sensor has moved."""
    step, margin = signals.frames(STEP_MS), signals.frames(MOTION_HALF_WINDOW_MS)
    frames = np.arange(margin, len(signals) - margin)
    frames = frames[frames % step == 0]
    warm_up = frames[frames < signals.frames(WARM_UP_MS)]
    frames = np.concatenate([warm_up, frames])

    rates = signals.gyr[frames]
    rates = rates * ((rates**2).sum(axis=1, keepdims=True) > MOVING_DPS**2)
    votes = rates * _stance_cue(signals, motion, frames, step)[:, None]

    axes = np.zeros_like(signals.gyr)
    changed = np.zeros(len(signals), dtype=int)
    scatter, vote, axis = np.zeros((3, 3)), np.zeros(3), np.zeros(3)
    for end in range(STEPS_PER_UPDATE, len(frames) + 1, STEPS_PER_UPDATE):
        recent = slice(end - STEPS_PER_UPDATE, end)
        if rates[recent].any():
            scatter += rates[recent].T @ rates[recent]
            vote += votes[recent].sum(axis=0)
            axis = _principal_axis(scatter, axis)
            frame = frames[end - 1] if end > len(warm_up) else 0
            axes[frame], changed[frame] = axis if axis @ vote >= 0 else -axis, frame
            scatter *= 1 - FORGETTING
            vote *= 1 - FORGETTING
    return axes[np.maximum.accumulate(changed)]


def _stance_cue(signals: Signals, motion: Array, frames: np.ndarray, step: int) -> Array:
    """How strongly the last tenth of a second looked like a stance."""
    stillness = (STILL_DPS**2 / (STILL_DPS**2 + motion[frames])) ** 2
    change = ((signals.acc[frames] - signals.acc[frames - step]) ** 2).sum(axis=1)
    cue = stillness + np.minimum(change / IMPACT_STEP**2, 1)
    faded, level = [], 0.0
    for value in cue.tolist():
        level += CUE_FADING * (value - level)
        faded.append(level)
    return np.array(faded)


def _principal_axis(scatter: Array, before: Array) -> Array:
    """Power iteration from the axis before, or from the strongest column if that is far off."""
    strongest = np.argmax(np.diag(scatter))
    far_off = before @ scatter @ before < scatter[strongest, strongest] / 2
    axis: Array = scatter @ scatter @ (scatter[strongest] if far_off else scatter @ before)
    return axis / np.linalg.norm(axis)
