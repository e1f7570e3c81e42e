"""Which way is up in a lab's coordinates, and how its ground moves."""

import numpy as np

from stridepod.arrays import Floats
from stridepod.errors import StridepodError

AXES = {
    f"{sign}{name}": direction * np.eye(3)[axis]
    for sign, direction in (("", 1), ("-", -1))
    for axis, name in enumerate("xyz")
}
LONGEST_BELT_M = 3.0  # a foot that travels further is not on a treadmill
_LEAST_TILT = 0.4  # the sine of the angle by which a shoe tips in the slowest walk
_RIVAL_TILT_SHARE = 0.55  # of the widest range of tilt, for an axis to be considered at all
_TOE_UP_SHARE = 0.8  # a shoe tips toe up by less than this share of its toe-down tilt
_FLAT_PERCENTILE = 15  # of the foot's height; under it, the foot is on the ground at any speed
_SLOWEST_BELT_MPS = 0.2  # less is the creep of a foot on firm ground
_GROUND_TRAVEL_SHARE = 0.1  # of the distance that a belt would have moved
_BELT_TOLERANCE = 0.15  # a stated speed that is further off is in km/h, or of another trial


def find_up(heel: Floats, toe: Floats) -> str:
    """The axis along which the shoe tips from level to toe down in every stride.

    A runner's shoe tips so far that the backward axis can look the same, but the foot travels
    further along that one.
    """
    along = (toe - heel) / np.maximum(np.linalg.norm(toe - heel, axis=1, keepdims=True), 1e-3)
    tilts = {name: np.percentile(along @ axis, [2, 98]) for name, axis in AXES.items()}
    least_swing = max(_LEAST_TILT, *(_RIVAL_TILT_SHARE * np.ptp(tilt) for tilt in tilts.values()))
    travels = {
        name: np.ptp(np.percentile(heel @ AXES[name], [2, 98]))
        for name, (down, up) in tilts.items()
        if up - down > least_swing and -_LEAST_TILT < up < -_TOE_UP_SHARE * down
    }
    if not travels:
        raise StridepodError("cannot tell which axis is up from how the shoe tips; give --up")
    return min(travels, key=lambda name: travels[name])


def ground_velocity(
    foot: Floats, velocity: Floats, up: Floats, duration_s: float, treadmill_mps: float | None
) -> tuple[Floats, str]:
    """The belt's velocity, or zero over ground, and a note that says which.

    A foot that lies flat moves with the ground, which gives the belt's direction, slope included.
    """
    height = foot @ up
    seen = np.median(velocity[height <= np.percentile(height, _FLAT_PERCENTILE)], axis=0)
    speed = float(np.linalg.norm(seen))
    # On a ramp the lowest part of the path holds swings too, but then the foot gets somewhere.
    travels = np.ptp(foot, axis=0).max() > max(
        LONGEST_BELT_M, _GROUND_TRAVEL_SHARE * speed * duration_s
    )
    if travels or speed < _SLOWEST_BELT_MPS:
        speed = 0.0
    if treadmill_mps is None:
        treadmill_mps = speed
    elif abs(treadmill_mps - speed) > _BELT_TOLERANCE * max(speed, treadmill_mps):
        raise StridepodError(
            f"the foot moves at {speed:.2f} m/s in stance, "
            f"which --treadmill-speed {treadmill_mps:g} (in m/s) contradicts; "
            "correct it, or leave it out"
        )
    if not speed:
        return np.zeros(3), "over ground"
    origin = "as the markers show" if treadmill_mps == speed else f"markers show {speed:.3f}"
    return seen * treadmill_mps / speed, f"on a belt at {treadmill_mps:.3f} m/s ({origin})"
