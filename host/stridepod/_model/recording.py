"""One foot's signals: in physical units as they were recorded, and as the core's counts."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from stridepod._model.arrays import Floats
from stridepod._model.settings import Sensor
from stridepod._model.warnings import Remarks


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


@dataclass(frozen=True, kw_only=True)
class Counts:
    """Sample number k, counting the missing ones too, was taken at `start_s + k / rate_hz`.

    A recording's clock may drift from that steady one; `add_drift` moves times back onto it.
    """

    samples: NDArray[np.int16]  # (n, 6): acc x, y, z, gyro x, y, z
    sensor: Sensor
    rate_hz: float  # `sensor.rate_mhz` before rounding
    start_s: float = 0.0
    gaps: tuple[tuple[int, int], ...] = ()  # (row of `samples`, samples missing before it), sorted
    drift: NDArray[np.float64] = field(default_factory=lambda: np.empty((2, 0)))  # as in Grid
    remarks: Remarks = field(default_factory=Remarks)  # on how the counts were made

    def numbers(self) -> NDArray[np.int64]:
        """The sample number of each row of `samples`."""
        steps = np.ones(len(self.samples), dtype=np.int64)
        for row, missing in self.gaps:
            steps[row : row + 1] += missing
        return np.cumsum(steps) - 1

    def stretches(self) -> Iterator[tuple[int, NDArray[np.int16]]]:
        """The samples between gaps, each stretch with the number missing before it."""
        rows = [0, *(row for row, _ in self.gaps), len(self.samples)]
        missing = [0, *(count for _, count in self.gaps)]
        for count, (first, end) in zip(missing, itertools.pairwise(rows), strict=True):
            yield count, self.samples[first:end]

    def times(self) -> NDArray[np.float64]:
        """When each row of `samples` was taken, on the recording's clock."""
        return add_drift(self.start_s + self.numbers() / self.rate_hz, self.drift)


def add_drift(steady_s: Floats, drift: Floats) -> Floats:
    """Times of the steady clock on the recording's own."""
    return steady_s + np.interp(steady_s, *drift) if drift.size else steady_s
