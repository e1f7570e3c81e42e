"""The frame in which the synchronising LED lights: Mercuri 2023, 5.5.1."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from stridepod.arrays import Floats
from stridepod.errors import StridepodError, UsageError
from stridepod.extras import import_extra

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
