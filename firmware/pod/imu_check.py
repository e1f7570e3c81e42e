"""Measures, on the IMU itself, what the drivers assume of it. The node must lie still.

The host judges the results: see stridepod/_node/checks/first_board.py.
"""

import gc
import struct
import time
from collections.abc import Iterator
from typing import Any

from . import clock, layout
from .lsm6 import BLOCK_SAMPLES, FIFO_STATUS1, Lsm6

_RATE_CODE = 6  # 416 Hz
_CTRL3_C = 0x12
_SOFTWARE_RESET = 0x01
_CTRL5_C = 0x14
_SELF_TEST_BOTH_SENSORS = 0x05
_FIFO_DATA_OUT_TAG = 0x78
_TAGGED_WORD_BYTES = 7
_ACC_X = 0
_GYRO_X = 3

_RECORD_MS = 400  # which every FIFO outlasts
_WATCH_EVERY_MS = 40
_OVERFLOW_MS = 1200  # which none does
_TIMING_US = 8_000_000  # gives the rate to 0.03 %
_SETTLED_COUNTS = 50  # from the final value: 3.5 deg/s, and 0.05 g or less
_BURST_WORDS = 32


class ImuCheck:
    def __init__(self, imu: Lsm6) -> None:
        self._imu = imu
        self._is_tagged = imu.trim_ppm() is not None
        self.results: dict[str, Any] = {
            "address": imu.address,
            "bus_hz": imu.bus.hz,
            "trim_ppm": imu.trim_ppm(),
            "acc_ng": imu.acc_ng,
            "assumed_depth": imu.fifo_samples,
        }

    def run(self) -> Iterator[bool]:
        """It yields between steps, so that the main loop feeds the watchdog."""
        for step in (self._burst, self._settling, self._noise, self._delay, self._overflow):
            step()
            yield False
        yield from self._rate()
        self._reset()
        gc.collect()
        self.results["heap_total_bytes"] = gc.mem_alloc() + gc.mem_free()

    def _take_axes(self) -> list[list[int]]:
        """Empty the FIFO, and give the counts of each axis."""
        data = b""
        left = self._imu.waiting()[0]
        while left > 0:
            taken = self._imu.read(min(left, BLOCK_SAMPLES))
            data += self._imu.samples[: taken * layout.SAMPLE_BYTES]
            left -= BLOCK_SAMPLES
        counts = struct.unpack(f"<{len(data) // 2}h", data)
        return [[counts[at] for at in range(axis, len(counts), 6)] for axis in range(6)]

    def _wait_and_watch_for_motion(self) -> None:
        readings = []
        for _ in range(_RECORD_MS // _WATCH_EVERY_MS):
            time.sleep_ms(_WATCH_EVERY_MS)
            readings.append(self._imu.outputs())
        spans = [max(axis) - min(axis) for axis in zip(*readings)]  # noqa: B905
        self.results["outputs"] = readings[-1]
        self.results["outputs_span"] = max(self.results.get("outputs_span", 0), *spans)

    def _burst(self) -> None:
        """Does one long read give successive words of the FIFO? And what parity have the tags?"""
        imu = self._imu
        imu.start(_RATE_CODE)
        self._wait_and_watch_for_motion()
        if self._is_tagged:
            words = imu.get(_FIFO_DATA_OUT_TAG, _BURST_WORDS * _TAGGED_WORD_BYTES)
            self.results["tags"] = [words[at] for at in range(0, len(words), _TAGGED_WORD_BYTES)]
            imu.forget_half_sample()
        self.results["burst_means"] = [sum(axis) // len(axis) for axis in self._take_axes() if axis]

    def _settling(self) -> None:
        """For how long after switching on does each sensor give invalid samples, or none?"""
        self._imu.switch_on(_RATE_CODE)
        began_ms = clock.ms()
        self._imu.start_fifo(_RATE_CODE)
        time.sleep_ms(_RECORD_MS)
        self.results["settling_watched_ms"] = clock.ms() - began_ms
        self.results["settled_samples"] = [_settled_at_end(axis) for axis in self._take_axes()]

    def _noise(self) -> None:
        self._imu.start(_RATE_CODE)
        self._wait_and_watch_for_motion()
        self.results["noise_counts"] = [_deviation(axis) for axis in self._take_axes()]

    def _delay(self) -> None:
        """The self-test gives both sensors a step at once. How late does each show it?"""
        imu = self._imu
        imu.start(_RATE_CODE)
        time.sleep_ms(_RECORD_MS // 4)
        samples_before = imu.waiting()[0]
        imu.set(_CTRL5_C, _SELF_TEST_BOTH_SENSORS)
        time.sleep_ms(_RECORD_MS // 2)
        axes = self._take_axes()
        imu.set(_CTRL5_C, 0)
        self.results["step_delay_samples"] = [
            _samples_to_half_step(axes[axis], samples_before) for axis in (_ACC_X, _GYRO_X)
        ]

    def _overflow(self) -> None:
        """How deep is the FIFO, and can it be read after an overrun, as standby needs?"""
        imu = self._imu
        imu.start(_RATE_CODE)
        level_mask, words_in_a_sample = (0x3FF, 2) if self._is_tagged else (0x7FF, 6)
        most_words, ends_ms = 0, clock.ms() + _OVERFLOW_MS
        while clock.ms() < ends_ms:
            time.sleep_ms(2)
            status = struct.unpack("<H", imu.get(FIFO_STATUS1, 2))[0]
            most_words = max(most_words, status & level_mask)
        self.results["depth"] = most_words // words_in_a_sample
        time.sleep_ms(20)  # so that it overruns again after the last look at the status
        self.results["overrun_flagged"] = bool(imu.get(FIFO_STATUS1, 2)[1] & 0x40)
        time.sleep_ms(20)
        self.results["overrun_clears"] = imu.recover_fifo(_RATE_CODE)

    def _rate(self) -> Iterator[bool]:
        imu = self._imu
        imu.start(_RATE_CODE)
        samples, began_us = 0, clock.us()
        while True:
            waiting, overrun = imu.waiting()
            elapsed_us = clock.us() - began_us
            if overrun:
                return
            if elapsed_us >= _TIMING_US:
                self.results["rate_mhz"] = (samples + waiting) * 10**9 // elapsed_us
                return
            samples += waiting
            for done in range(0, waiting, BLOCK_SAMPLES):
                imu.read(min(waiting - done, BLOCK_SAMPLES))
            yield False

    def _reset(self) -> None:
        """Is a reset acknowledged while the FIFO runs? The driver does not count on it."""
        self._imu.start(_RATE_CODE)
        try:
            # rp2 raises no error for a data byte that is not acknowledged, but leaves it uncounted.
            command = bytes((_CTRL3_C, _SOFTWARE_RESET))
            acknowledged = self._imu.bus.i2c.writeto(self._imu.address, command)
            self.results["reset_acknowledged"] = acknowledged == len(command)
        except OSError:
            self.results["reset_acknowledged"] = False
        time.sleep_ms(50)


def _settled_at_end(counts: list[int]) -> int:
    settled = 0
    while settled < len(counts) and abs(counts[-1 - settled] - counts[-1]) <= _SETTLED_COUNTS:
        settled += 1
    return settled


def _deviation(counts: list[int]) -> float:
    mean = sum(counts) / max(1, len(counts))
    variance = sum((value - mean) ** 2 for value in counts) / max(1, len(counts))
    return float(round(variance**0.5, 2))


def _samples_to_half_step(counts: list[int], step_at: int) -> int | None:
    """None if there is no step."""
    if not counts or abs(counts[-1] - counts[0]) < _SETTLED_COUNTS:
        return None
    half = abs(counts[-1] - counts[0]) / 2
    return next(at for at, value in enumerate(counts) if abs(value - counts[0]) >= half) - step_at
