"""From a table of foot tracks to footfalls in metres, on the clock of the synchronising LED."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from stridepod._lab.references.options import LONGEST_BELT_M, ReferenceOptions, VideoOptions, side
from stridepod._lab.references.reference import METRES_PER_UNIT
from stridepod._lab.references.video.camera import MARKS_FOR_A_LENS, Camera, fit_camera, read_marks
from stridepod._lab.references.video.steps import (
    MODEL_LABELLED,
    TOLERANCE_M,
    Footfalls,
    find_footfalls,
)
from stridepod._lab.references.video.tracks import Tracks, read_tracks
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError, UsageError, import_extra
from stridepod._model.text import counted
from stridepod._model.warnings import Remarks

_LARGEST_SHARE = 1.5  # MediaPipe gives shares of the picture, which pass 1 a little at its edge
_BEYOND_MARKS = 0.05  # of their span; further out, the lens's correction is a guess
_SHORTEST_USUAL_STEP_M = 0.25  # less than a slow walker's, so the scale is wrong
_LEAST_MEASURED_SHARE = 0.8  # of the steps, under which a warning is given
_ONE_FOOT_SHARE = 0.72  # of the still frames; two feet give about a half each
_SIDE_VOTES = {"left": 1, "right": -1, None: 0}


# The frame in which the synchronising LED lights: Mercuri 2023, 5.5.1.

_LED_PX, _SURROUND_PX = 3, 16  # from the given pixel to the edge of each square
_BRIGHTEST_PX = 4  # of the LED's square; a distant LED lights no more
_LEAST_RISE = 40  # of 255 levels, in any colour; a codec's noise stays well under this
_STAYS_LIT_FRAMES = 12  # longer than a flash or a passing limb


def led_frame(path: Path, pixel: tuple[int, int]) -> int:
    """The first frame, counting from 0, in which the LED is at least half lit and stays so.

    Each frame is compared with the first, as in the thesis. What the surroundings gain as well,
    from the camera's exposure or a passer-by, does not count.
    """
    rises: list[float] = []
    first = None
    for contrast in _contrasts(path, pixel):
        first = contrast if first is None else first
        rises.append(float(np.sort(contrast - first, axis=0)[-_BRIGHTEST_PX:].mean(axis=0).max()))
        recent = np.array(rises[-_STAYS_LIT_FRAMES:])
        if recent.min() >= _LEAST_RISE:
            return len(rises) - len(recent) + int(np.argmax(recent >= np.median(recent) / 2))
    raise StridepodError(
        f"{path}: nothing lights up and stays lit at pixel {pixel[0]} {pixel[1]} in its "
        f"{len(rises)} frames; check --led, and that the LED is off in the first frame"
    )


def _contrasts(path: Path, pixel: tuple[int, int]) -> Iterator[Floats]:
    """For each frame, the (pixels, 3) colours of the LED's square less that of its surroundings."""
    x, y = pixel
    for picture in _pictures(path):
        height, width, _ = picture.shape
        if not (0 <= x < width and 0 <= y < height):
            raise UsageError(f"--led {x} {y} is outside the picture of {width} by {height} pixels")
        led, surround = (
            picture[max(y - r, 0) : y + r + 1, max(x - r, 0) : x + r + 1].reshape(-1, 3)
            for r in (_LED_PX, _SURROUND_PX)
        )
        yield led - np.median(surround, axis=0)


def _pictures(path: Path) -> Iterator[Any]:
    """As a player shows them: a phone stores its frames sideways, with a note to turn them."""
    av = import_extra("av", "video")
    if not path.is_file():
        raise StridepodError(f"{path}: no such video file")
    try:
        # The whitelist keeps a playlist from making FFmpeg fetch from the network.
        with av.open(str(path.resolve()), options={"protocol_whitelist": "file"}) as video:
            if not video.streams.video:
                raise StridepodError(f"{path}: it holds no pictures; give the camera's video file")
            for frame in video.decode(video=0):
                yield np.rot90(frame.to_ndarray(format="rgb24"), round(frame.rotation / 90))
    except av.FFmpegError as error:
        raise StridepodError(f"{path}: it cannot be read as a video ({error.strerror})") from error


@dataclass(frozen=True, kw_only=True)
class MeasuredTracks:
    """The footfalls, and the tracks that they were found in."""

    footfalls: Footfalls
    time_s: Floats  # (frames,)
    position_m: Floats  # (frames, tracks), over the ground
    names: tuple[str, ...]  # of the tracks


def measure_tracks(path: Path, options: ReferenceOptions) -> MeasuredTracks:
    tracks, video, remarks = read_tracks(path, options), options.video, Remarks()
    remarks.note(f"footfalls of {' and '.join(tracks.names)}, by the mode rule of Mercuri 2023")
    if tracks.by_pose_model:
        remarks.note(MODEL_LABELLED)
    camera = fit_camera(read_marks(video.marks), video.image_size) if video.marks else None
    if camera:
        position_m = camera.distance_m(_in_pixels(tracks, video))
    else:
        position_m = _along_travel(tracks, video, remarks)
    if options.treadmill_mps:
        position_m = _over_the_belt(tracks, position_m, options.treadmill_mps)
        remarks.note(f"on a belt at {options.treadmill_mps:g} m/s")
    time_s = tracks.time_s - _led_time_s(tracks, video, remarks)

    instants_s, places_m, votes = find_footfalls(time_s, position_m, tracks.rate_hz)
    named_sides = np.array([_SIDE_VOTES[side(name)] for name in tracks.names], float)
    footfalls = Footfalls(
        time_s=instants_s,
        position_m=places_m,
        leftness=votes @ named_sides,
        frames=votes @ np.abs(named_sides),
    )
    _check_steps(footfalls, remarks)
    if votes.sum(axis=0).max() > _ONE_FOOT_SHARE * votes.sum():
        remarks.warn(
            "most footfalls are in one track; if the other foot's are hidden, each step here is "
            "a whole stride. Check with `stridepod footfalls --plot`"
        )
    if camera:
        _remark_on_marks(camera, None if options.treadmill_mps else places_m, remarks)
        if not options.treadmill_mps:
            footfalls = footfalls.without_parallax(camera.opposite_m)
    return MeasuredTracks(
        footfalls=replace(footfalls, notes=tuple(remarks.notes), warnings=tuple(remarks.warnings)),
        time_s=time_s,
        position_m=position_m,
        names=tracks.names,
    )


def _in_pixels(tracks: Tracks, video: VideoOptions) -> Floats:
    """The stated unit is no guide: Sports2D heads its pixels with "m" too."""
    points = tracks.points[:, :, :2]
    if np.nanpercentile(np.abs(points), 99) > _LARGEST_SHARE:
        return points
    if video.image_size is None:
        raise UsageError("its positions are shares of the picture; give --image-size WIDTH HEIGHT")
    return np.asarray(points * video.image_size)


def _along_travel(tracks: Tracks, video: VideoOptions, remarks: Remarks) -> Floats:
    """For tracks that their tool has scaled: the distance along the line that they follow."""
    unit = video.track_unit or tracks.unit
    if unit not in METRES_PER_UNIT:
        raise UsageError(
            "its positions have no scale; give --marks for pixels, "
            "or --track-unit if its tool has calibrated them"
        )
    remarks.note(f"positions in {unit}, with the scale and lens correction of their own tool")
    points = tracks.points * METRES_PER_UNIT[unit]
    seen = points[np.isfinite(points).all(axis=2)]
    direction = np.linalg.svd(seen - seen.mean(axis=0), full_matrices=False)[2][0]
    main_axis = np.abs(direction).argmax()
    if np.ptp(seen @ direction) < LONGEST_BELT_M:  # there, the kick tilts the line
        return np.asarray(points[:, :, main_axis])
    return np.asarray(points @ direction * np.sign(direction[main_axis]))


def _over_the_belt(tracks: Tracks, position_m: Floats, belt_mps: float) -> Floats:
    """The belt runs in whichever direction leaves the feet still for longer."""
    travel_m = belt_mps * (tracks.time_s - tracks.time_s[0])[:, None]
    choices = (position_m + travel_m, position_m - travel_m)
    still_frames = [
        find_footfalls(tracks.time_s, each, tracks.rate_hz)[2].sum() for each in choices
    ]
    return np.asarray(choices[np.argmax(still_frames)])


def _led_time_s(tracks: Tracks, video: VideoOptions, remarks: Remarks) -> float:
    if video.file is None or video.led is None:
        return 0.0
    frame = led_frame(video.file, video.led)
    remarks.note(f"times count from frame {frame}, in which the LED lights")
    return frame / tracks.rate_hz


def _check_steps(footfalls: Footfalls, remarks: Remarks) -> None:
    lengths = footfalls.step_length_m[1:]
    measured = lengths[np.isfinite(lengths)]
    if not len(measured) or np.median(measured) < _SHORTEST_USUAL_STEP_M:
        raise StridepodError(
            f"no steps were found: a foot must stay within {100 * TOLERANCE_M:g} cm in each "
            "stance. Pixels need --marks, even under a header that says m, and a treadmill needs "
            "--treadmill-speed"
        )
    if len(measured) < len(lengths):
        tell = (
            remarks.warn if len(measured) < _LEAST_MEASURED_SHARE * len(lengths) else remarks.note
        )
        tell(
            f"no length for {len(lengths) - len(measured)} of {counted(len(lengths), 'step')}, "
            "where a footfall seems missing or false; `stridepod footfalls --plot` shows them"
        )


def _remark_on_marks(camera: Camera, places_m: Floats | None, remarks: Remarks) -> None:
    """Marks on one line do not show the camera's distance, so the user has to apply that limit."""
    count, (first, last) = len(camera.marks), camera.marks[[0, -1], 2]
    remarks.note(f"levelled and scaled by {count} marks from {first:g} to {last:g} m")
    remarks.note(
        "steps hold to about 2 cm only within half the camera's distance of "
        f"the {camera.opposite_m:.1f} m that it faces; further out, a foot that lands beside the "
        "line seems ahead or behind"
    )
    if count < MARKS_FOR_A_LENS:
        remarks.warn(
            f"{count} marks cannot measure and check a lens's distortion; unless the video is "
            f"already corrected, give {MARKS_FOR_A_LENS} or more, spread over the picture"
        )
    if camera.misfit_m > TOLERANCE_M:
        remarks.warn(
            f"a mark lies {100 * camera.misfit_m:.1f} cm from where the others put it, and lengths "
            "may be as wrong; check the marks, and give --image-size"
        )
    margin = _BEYOND_MARKS * (last - first)
    if (
        places_m is not None
        and (beyond := (places_m < first - margin) | (places_m > last + margin)).any()
    ):
        remarks.warn(
            f"{counted(int(beyond.sum()), 'footfall')} beyond the outer marks, where the scale "
            "is extrapolated; add marks there, or crop the tracks"
        )
