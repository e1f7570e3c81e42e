"""One stream of samples through the core, from its sample 0, and the log that it may become."""

import json
import os
import struct
from binascii import hexlify
from typing import Any

import stridepod_core as native

from . import chip, clock, core, layout
from .log import Log
from .sampler import Sampler
from .sensors import Sensors
from .store import Store
from .summary import GYRO, Summary
from .version import VERSION

_RECORD_START_SAMPLE = "<I"  # the first field of the core's record
_MARK_EVERY_MS = 30_000
# The core measures a stride only from a rest, so a stream must open with one.
_OPENING_REST_MS = 200
_RESTING_GYRO_COUNTS = 640  # 45 deg/s, the core's own limit for a quiet foot
_SAME_BOUT_MS = 4000  # a later first stride does not belong to the motion at sample 0
_LEAD_IN_MS = 300  # handed on to the next stream, to be its opening rest

_BOOT = hexlify(os.urandom(4)).decode()


def identity(settings: dict[str, Any], sampler: Sampler | None) -> dict[str, Any]:
    return {
        "node": hexlify(chip.unique_id()).decode(),
        "name": settings["name"],
        "foot": settings["foot"],
        "firmware": VERSION,
        "core": native.VERSION,
        "board": chip.BOARD,
        "imu": sampler.imu.name if sampler else None,
    }


class Stream:
    """The core's run over the samples. It begins before there is a log, so that the stride that
    opens a log is in it."""

    def __init__(
        self, core_state: bytearray, sampler: Sampler, settings: dict[str, Any], store: Store
    ) -> None:
        self._core_state = core_state
        self.sampler = sampler
        self._store = store
        self.settings = settings
        self.samples = 0  # so far, with the missing ones
        self.log: Log | None = None
        self.lead_in = b""  # the newest samples, for as long as there is no open log
        self._mark_due_ms = 0
        self._gravity_is_logged = False
        self._opening = Summary()
        self._lost_stride_until = 0  # a first stride that starts before this sample follows one
        self.rate_mhz = sampler.rate_mhz
        self.sensor = core.pack_sensor(self.rate_mhz, sampler.imu.acc_ng, settings["calibration"])
        self._core_settings = self.sensor + core.pack_method(settings["method"])
        core.start(core_state, self._core_settings)
        self._opening_samples = self._samples_in(_OPENING_REST_MS)

    def _samples_in(self, duration_ms: int) -> int:
        return duration_ms * (self.rate_mhz // 1000) // 1000

    def draft(self, clock_setting: bytes | None, raw: bool, resumed: bool) -> Log:
        facts = identity(self.settings, self.sampler)
        facts["log"] = self._store.next_number()
        facts["nonce"] = hexlify(os.urandom(4)).decode()
        facts["boot"] = _BOOT
        facts["resumed"] = resumed
        facts["raw"] = raw
        facts["calibrated"] = self.settings["calibration"] is not None
        for key in ("rest_s", "auto_start"):
            facts[key] = self.settings[key]
        self._gravity_is_logged = False
        self.log = Log(self._store, raw)
        self.log.begin(self._core_settings + json.dumps(facts).encode())
        if clock_setting:
            self.log.add(layout.CHUNK_CLOCK, clock_setting)
        return self.log

    def measure(self, missing: int, block: bytes | memoryview) -> list[bytes]:
        """Pass a gap and the block after it through the core, and give the records."""
        if missing:
            native.gap(self._core_state, missing)
            self.lead_in = b""
        if self.samples < self._opening_samples:
            self._opening.add(block[: (self._opening_samples - self.samples) * layout.SAMPLE_BYTES])
            if self._opening.peak(GYRO) > _RESTING_GYRO_COUNTS:
                self.note_moving_start()
        if self._store.open_number:
            self.lead_in = b""
        else:
            lead_in_bytes = self._samples_in(_LEAD_IN_MS) * layout.SAMPLE_BYTES
            self.lead_in = (self.lead_in + block)[-lead_in_bytes:]
        self.samples += missing + len(block) // layout.SAMPLE_BYTES
        return native.feed(self._core_state, block)

    def note_moving_start(self) -> None:
        """The foot was moving at sample 0, so the stride under way then is lost."""
        self._lost_stride_until = self._samples_in(_SAME_BOUT_MS)

    def note_still_second(self) -> None:
        """The foot has rested, so no stride that starts later follows a lost one."""
        rest_began = self.samples - self._samples_in(1000)
        self._lost_stride_until = min(self._lost_stride_until, rest_began)

    def log_block(self, log: Log, missing: int, block: bytes | memoryview) -> None:
        """Write what a replay needs of the block that was just measured."""
        first = self.samples - len(block) // layout.SAMPLE_BYTES
        if missing:
            gap = struct.pack(layout.GAP, first - missing, missing, self.sampler.gap_cause)
            log.add(layout.CHUNK_GAP, gap)
        if log.raw:
            log.add_samples(first, block)

    def take_stride(self, record: bytes) -> None:
        """Write a stride's record to the open log, if there is one."""
        start = struct.unpack_from(_RECORD_START_SAMPLE, record)[0]
        follows_lost_stride = start < self._lost_stride_until
        self._lost_stride_until = 0
        log = self.log
        if log and log.number:
            if follows_lost_stride:
                log.add_warning(layout.WARNING_FIRST_STRIDE, 0)
            log.add_stride(record, (self.samples - start) * 1000 // (self.rate_mhz // 1000))
        else:
            # A draft's replay would now give a stride that is not in it.
            self.close_log(failed=False)

    def log_health(self, log: Log, sensors: Sensors, mark_now: bool) -> None:
        """Log a wrong gravity once, and a time mark with the battery's level when one is due."""
        if sensors.gravity_is_wrong() and not self._gravity_is_logged:
            self._gravity_is_logged = True
            log.add_warning(layout.WARNING_GRAVITY, sensors.gravity_mg or 0)
        if mark_now or clock.ms() >= self._mark_due_ms:
            self._mark_due_ms = clock.ms() + _MARK_EVERY_MS
            taken = self.samples + self.sampler.backlog
            mark = struct.pack(layout.MARK, self.sampler.polled_us, taken, log.strides)
            log.add(layout.CHUNK_MARK, mark)
            battery = sensors.battery
            if battery.level:
                reading = struct.pack(layout.BATTERY, battery.millivolts, battery.percent)
                log.add(layout.CHUNK_BATTERY, reading)

    def finish(self) -> list[bytes]:
        return native.finish(self._core_state)

    def close_log(self, failed: bool) -> None:
        log, self.log = self.log, None
        if log:
            log.close(failed)
