"""What can go wrong in a stride, and what each fault changes at the stride's end."""

import math

import numpy as np

from stridepod._model.arrays import cross
from stridepod._reference import drift
from stridepod._reference.clipped_peaks import ClippedPeak, parabola
from stridepod._reference.error_filter import COMPONENTS, GRAVITY, POSITION, TILT, VELOCITY
from stridepod._reference.orientation import to_world
from stridepod._reference.signals import Array, Signals, integrate

# A node keeps the path at this many points only, so noise is placed by them.
CHECKPOINTS = 32
CHECKPOINTS_PER_TURN = 8  # the gyro's noise matters less, and is placed more coarsely
# Both sensors err most where acceleration changes faster than the frames can follow.
ACC_ERROR_PER_JERK = 1 / 4  # m/s² of error in a frame, for each m/s² of change
GYRO_ERROR_PER_JERK = 0.016  # rad/s of error in a frame, for the same
ACC_NOISE = 0.02  # m/s in a second
GYRO_NOISE = 0.005  # rad in a second; it covers unlearned bias and errors of scale too
AXES = np.eye(3)


class Effects:
    """For one integration of a stride. Frames count from its start."""

    def __init__(self, signals: Signals, start: int, track: Array) -> None:
        self._signals, self._start, self._track = signals, start, track
        self._last = len(track) - 1
        # Gravity stays in: a wrong tilt turns it too.
        force = to_world(track, signals.acc[start : start + len(track)])
        self._velocity = integrate(force, signals.rate_hz)
        self._position = integrate(self._velocity, signals.rate_hz)

    def of_turn(self, frame: int, angle: Array) -> Array:
        """An error of orientation, in rad about the world's axes, turns all that follows it."""
        gained = self._velocity[-1] - self._velocity[frame]
        coasted = self._velocity[frame] * self._seconds_left(frame)
        effect = np.zeros(COMPONENTS)
        effect[TILT] = angle[:2]
        effect[VELOCITY] = cross(angle, gained)
        effect[POSITION] = cross(angle, self._position[-1] - self._position[frame] - coasted)
        return effect

    def of_push(self, frame: float, velocity: Array) -> Array:
        """An error of velocity moves the end by as much as it has time to."""
        effect = np.zeros(COMPONENTS)
        effect[VELOCITY], effect[POSITION] = velocity, velocity * self._seconds_left(frame)
        return effect

    def of_gravity(self, size: float) -> Array:
        effect = self.of_push(self._last / 2, -AXES[2] * size * self._seconds_left(0))
        effect[GRAVITY] = size
        return effect

    def of_peak(self, peak: ClippedPeak) -> Array:
        """One standard deviation of a clipped peak's height, taken to act at its middle."""
        frame = peak.middle - self._start
        area = peak.height_sd * parabola(peak.end - peak.begin).sum() / self._signals.rate_hz
        along = to_world(self._track[frame], AXES[peak.axis % 3]) * area
        return (
            self.of_turn(frame, np.radians(along)) if peak.axis >= 3 else self.of_push(frame, along)
        )

    def of_noise(self) -> Array:
        """Of both sensors' noise, alike in every direction so that mounting cannot matter."""
        period = 1 / self._signals.rate_hz
        spacing = math.ceil(self._last / CHECKPOINTS)
        begins = np.arange(0, self._last, spacing)
        ends = np.minimum(begins + spacing, self._last)
        squared_jerk = drift.squared_jerk(self._signals, self._start, self._start + self._last)
        sudden, steady = np.add.reduceat(squared_jerk, begins) * period**2, (ends - begins) * period

        pushes = np.sqrt(ACC_ERROR_PER_JERK**2 * sudden + ACC_NOISE**2 * steady)
        effects = [
            self.of_push(middle, axis * push)
            for middle, push in zip((begins + ends) / 2, pushes, strict=True)
            for axis in AXES
        ]
        turns = GYRO_ERROR_PER_JERK**2 * sudden + GYRO_NOISE**2 * steady
        for first in range(0, len(ends), CHECKPOINTS_PER_TURN):
            group = np.arange(first, min(first + CHECKPOINTS_PER_TURN, len(ends)))
            middle = ends[group[(len(group) - 1) // 2]]
            effects += [self.of_turn(middle, axis * np.sqrt(turns[group].sum())) for axis in AXES]
        return np.array(effects)

    def _seconds_left(self, frame: float) -> float:
        return (self._last - frame) / self._signals.rate_hz
