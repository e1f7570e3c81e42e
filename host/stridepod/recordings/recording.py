"""One foot's signals in physical units, on the clock they were recorded with."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, kw_only=True)
class Recording:
    time_s: NDArray[np.float64]  # (n,), may have jitter and gaps
    acc: NDArray[np.floating]  # (n, 3), m/s² with gravity
    gyr: NDArray[np.floating]  # (n, 3), deg/s
    mag: NDArray[np.floating] | None = None  # (n, 3), any unit
    pressure: NDArray[np.floating] | None = None  # (n, cells), any unit
    foot: str | None = None  # "left" or "right"
    acc_range_g: float | None = None
    gyro_range_dps: float | None = None
    notes: tuple[str, ...] = ()  # what the reader assumed, for the summary
    warnings: tuple[str, ...] = ()  # what it found amiss
    start_unix_s: float | None = None  # the wall-clock time of `time_s` = 0, if the file tells
    guessed: tuple[str, ...] = ()  # the options, such as "--gyro-unit", whose values were guessed
    facts: Mapping[str, str] = field(default_factory=dict)  # how it was read, for `inspect`
