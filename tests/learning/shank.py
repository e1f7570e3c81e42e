"""A sensor just above the ankle of a simulated runner. The shank turns all through the stance."""

import numpy as np

from stridepod._model.recording import Recording
from stridepod._simulator.geometry import Pose, Spline, knots, rotation
from stridepod._simulator.imu import Imu, measured, true_signals
from stridepod._simulator.motion import Mount
from stridepod._simulator.simulation import SIDES, true_strides
from stridepod._simulator.stepping import Stepping
from stridepod._simulator.steps import footfalls, plan_bouts

RATE_HZ = 200
ANKLE = Mount(np.array([-0.07, 0, 0.08]), np.eye(3))  # on the shoe


def shank_run(course, foot, seed):
    """The recording, and the true strides. The course is one bout."""
    side = SIDES[foot]
    body_rng, rng = np.random.default_rng(seed), np.random.default_rng([seed, side + 1])
    falls = footfalls(plan_bouts(course, body_rng), side)
    shoe = Stepping(falls, 1, rng)
    # The knee leans forward through the stance, folds behind, and swings the shank out ahead.
    off, swing = falls.lift_off_s, falls.landing_s - falls.lift_off_s
    folded_deg = 55 + 6 * falls.style("speed_mps")
    times = np.append(falls.start_s[0], knots(off + 0.3 * swing, off + 0.9 * swing))
    lean_deg = np.append(0, knots(folded_deg, np.append(np.full(len(off) - 1, -15), 0)))
    lean = Spline(times, np.radians(lean_deg))

    def pose_at(t):
        pose = shoe.pose(t)
        return Pose(ANKLE.position(pose), np.array([pose.angles[0] / 3, lean(t), pose.angles[2]]))

    strap = Mount(np.array([0, 0.04 * side, 0.06]), rotation(*rng.normal(0, 0.2, 3)))
    count = round(RATE_HZ * sum(part.duration_s for part in course))
    readings = measured(true_signals(pose_at, strap, count, RATE_HZ), Imu(), RATE_HZ, rng)
    time_s = np.arange(count) / RATE_HZ
    recording = Recording(time_s=time_s, acc=readings[:, :3], gyr=readings[:, 3:], foot=foot)
    truth = true_strides(falls, shoe, ANKLE)
    return recording, truth.replace(stride=np.arange(1, len(truth) + 1))
