"""What a reference file does not say for itself."""

from dataclasses import dataclass
from pathlib import Path

from stridepod.errors import UsageError
from stridepod.validation.references.lab_frame import AXES

SOURCES = (
    *("markers", "force", "markers+force"),
    *("insole-cluster", "insole-mode", "insole-merged"),
    *("video", "distance"),
)
UP_AXES = tuple(AXES)
_MOST_PIXELS = 100_000  # along one side of a picture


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
