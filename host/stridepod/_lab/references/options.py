"""What a reference file leaves open: whose its markers are, which way is up, and the options."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError, UsageError

_SIDES = {"l": "left", "left": "left", "r": "right", "right": "right"}
_JOINED_SIDE = re.compile("([lr])(hee|toe|cal|fcc|ca$|mt|fm|meta)")  # as in LHEE
_MOST_LISTED = 12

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

SOURCES = (
    *("markers", "force", "markers+force"),
    *("insole-cluster", "insole-mode", "insole-merged"),
    *("video", "distance"),
)
UP_AXES = tuple(AXES)
_MOST_PIXELS = 100_000  # along one side of a picture


def words(name: str) -> list[str]:
    """In lower case, without the subject that Vicon puts before a colon."""
    return [w.lower() for w in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", name.split(":")[-1])]


def plain(name: str) -> str:
    """The name's words run together, without the side."""
    return "".join(word for word in words(name) if word not in _SIDES)


def side(name: str) -> str | None:
    if joined := _JOINED_SIDE.match("".join(words(name))):
        return _SIDES[joined[1]]
    return next((_SIDES[word] for word in words(name) if word in _SIDES), None)


def of_foot(names: Collection[str], foot: str | None) -> list[str]:
    """The names that are not the other foot's."""
    if foot is None and {"left", "right"} <= {side(name) for name in names}:
        raise UsageError("it holds both feet; choose one with --foot")
    return [name for name in names if foot is None or side(name) in (foot, None)]


def named(names: Collection[str], wanted: str, kind: str) -> str:
    """The one name that the user means, whatever its case and punctuation."""
    like = [name for name in names if "".join(words(name)) == "".join(words(wanted))]
    if wanted in names or len(like) == 1:
        return wanted if wanted in names else like[0]
    listed = ", ".join(repr(name) for name in (like or list(names))[:_MOST_LISTED]) or "none"
    more = " and more" if len(like or names) > _MOST_LISTED else ""
    raise UsageError(f"it has no one {kind} called {wanted!r}; it has {listed}{more}")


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


@dataclass(frozen=True, kw_only=True)
class VideoOptions:
    """For foot tracks from a camera."""

    marks: Path | None = None  # a table of marks at known distances along the running line
    image_size: tuple[int, int] | None = None  # width and height, in pixels
    tracks: tuple[str, ...] = ()  # the names of the feet's points
    track_unit: str | None = None  # of tracks that are already calibrated
    file: Path | None = None  # the video itself
    led: tuple[int, int] | None = None  # the synchronising LED's pixel in it

    def __post_init__(self) -> None:
        if (self.file is None) != (self.led is None):
            raise UsageError("--video and --led go together: the file, and the LED's pixel in it")
        if self.marks and self.track_unit:
            raise UsageError("--marks scales pixels, and --track-unit needs no marks; give one")
        if not all(0 < pixels <= _MOST_PIXELS for pixels in self.image_size or ()):
            raise UsageError(f"--image-size takes two numbers of pixels, 1 to {_MOST_PIXELS}")


@dataclass(frozen=True, kw_only=True)
class ReferenceOptions:
    """None leaves a choice to the reader, which notes what it chose."""

    source: str | None = None
    heel: str | None = None
    toe: str | None = None
    sensor_marker: str | None = None
    up: str | None = None
    treadmill_mps: float | None = None
    forces: tuple[str, ...] = ()
    force_threshold_n: float = 50.0
    rate_hz: float | None = None
    video: VideoOptions = VideoOptions()

    def __post_init__(self) -> None:
        if self.video != VideoOptions() and self.source not in (None, "video"):
            raise UsageError(f"the options for a camera do not apply to --source {self.source}")
        ranges = {
            "--treadmill-speed": (self.treadmill_mps, 0, 15, "m/s"),
            "--force-threshold": (self.force_threshold_n, 1, 500, "N"),
            "--reference-rate": (self.rate_hz, 25, 20_000, "Hz"),
        }
        for option, (value, low, high, unit) in ranges.items():
            if value is not None and not low <= value <= high:
                raise UsageError(f"{option} must be {low} to {high} {unit}, not {value:g}")
