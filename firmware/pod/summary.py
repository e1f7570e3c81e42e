"""The sum, minimum and maximum of each axis over a run of samples."""

import struct

import stridepod_core as native

from . import layout

_LAYOUT = "<6i6h6h"
_EMPTY = bytes(24) + b"\xff\x7f" * 6 + b"\x00\x80" * 6
# Where each kind of value starts in `values()`, and each sensor's axes within it.
_MINIMA = 6
_MAXIMA = 12
ACC = 0
GYRO = 3


class Summary:
    def __init__(self) -> None:
        self._packed = bytearray(_EMPTY)
        self.count = 0

    def add(self, samples: bytes | memoryview) -> None:
        native.summarise(samples, self._packed)
        self.count += len(samples) // layout.SAMPLE_BYTES

    def values(self) -> tuple[int, ...]:
        return struct.unpack(_LAYOUT, self._packed)

    def span(self, sensor: int) -> int:
        """The widest range that one axis of ACC or GYRO has covered, in counts."""
        values = self.values()
        return max(values[_MAXIMA + i] - values[_MINIMA + i] for i in range(sensor, sensor + 3))

    def peak(self, sensor: int) -> int:
        """The largest magnitude on one axis of ACC or GYRO, in counts."""
        values = self.values()
        return max(
            max(values[_MAXIMA + i], -values[_MINIMA + i]) for i in range(sensor, sensor + 3)
        )

    def mean_acc(self) -> list[float]:
        return [total / self.count for total in self.values()[:3]]
