"""Reading a recording for the emulated IMU to play."""

import sys
from pathlib import Path

import numpy as np

from stridepod._model.errors import StridepodError
from stridepod._model.recording import Recording
from stridepod._reading.reader import read_recordings

MAX_DURATION_S = 2 * 3600  # the emulator remembers four million samples
_GAP_PERIODS = 2.5


def read_one_recording(path: Path) -> Recording:
    """The file's first foot. Says on standard error where playing it departs from the file."""
    recording, *others = read_recordings(path)
    steps = np.diff(recording.time_s)
    if steps.sum() > MAX_DURATION_S:
        raise StridepodError(f"{path} is too long to play: the limit is {MAX_DURATION_S} s")
    if others:
        print(f"note: {path.name} holds two feet; the {recording.foot} one plays", file=sys.stderr)
    gaps = steps[steps > _GAP_PERIODS * steps.mean()]
    if len(gaps):
        print(
            f"note: {path.name} has gaps ({len(gaps)}, up to {gaps.max():.3f} s). They are played "
            "as straight lines, so the node cannot flag them; `stridepod analyze` does",
            file=sys.stderr,
        )
    return recording
