"""Decides when the node idles, listens and records.

It listens while there is a `stream`, and records while that stream has an open log.
"""

from collections.abc import Callable

import stridepod_core as native

from . import chip, clock, errors, layout
from .failures import Failures
from .log import Log
from .motion import Motion
from .sampler import Sampler
from .sensors import BUS_FAULT, Sensors
from .settings import Settings
from .store import Store
from .stored import Stored
from .stream import Stream
from .summary import Summary

_RETRY_MS = 1000  # after the IMU has failed
_UNHURRIED_DRAIN_MS = 150  # which means at every second step
_HIGHEST_UNHURRIED_RATE_MHZ = 500_000
_IDLE_AFTER_MS = 60_000  # without motion
_PAUSE_MS = 2000  # without motion, so that no stride is under way
_RECENT_BYTES = 600  # 15 records, kept beside the newest for WATCH
# Raw samples that have led to no stride are dropped at the first size, unless a stride may be under
# way, and at the second in any case. At 416 Hz those are 13 s and 26 s.
_DRAFT_BYTES = 64 * 1024
_LARGEST_DRAFT_BYTES = 128 * 1024


class Recorder:
    def __init__(self, settings: Settings, state: Stored, store: Store, failures: Failures) -> None:
        self._settings = settings
        self._state = state
        self._store = store
        self._failures = failures
        self._core_state = bytearray(native.STATE_BYTES)  # allocated while the heap is in one piece
        self.motion = Motion()
        self._retry_ms = 0  # when to look for the IMU again
        self._next_drain_ms = 0
        self._stride_ms = 0  # when the last stride came, or the stream began
        self.sensors = Sensors(settings, state)
        self.battery = self.sensors.battery
        self.stream: Stream | None = None
        self.started = state.values.get("started") is True  # by the host, and not yet stopped
        self._started_on_flash = self.started
        self.paused = False  # something else is using the IMU
        self.storage_fault: str | None = None
        self.clock_setting: bytes | None = None  # the host's latest, as a CLOCK chunk's payload
        self.unclocked: list[int] = []  # logs that have ended since the host last set the clock
        self.strides = self.gaps = self.missing = 0  # since boot
        self.recent = b""  # the newest records
        self.on_stride: Callable[[bytes], object] | None = None  # is given each record
        self.measuring: Summary | None = None  # every block is added to it, for the host

    def step(self, host_is_talking: bool) -> None:
        """Call every tenth of a second: the FIFO holds 0.3 s at the highest rate."""
        if self.paused:
            return
        if self.battery.update:
            self.battery.update()
        if not self.stream:
            self._step_idle()
            return
        now = clock.ms()
        if now < self._next_drain_ms and not host_is_talking:
            return
        self.drain()
        # Fewer and longer reads shorten the time awake. A slow write to flash has no less time
        # for that, since it always comes straight after the FIFO has been emptied.
        log = self.stream.log
        if log and not log.raw and self.stream.rate_mhz < _HIGHEST_UNHURRIED_RATE_MHZ:
            self._next_drain_ms = now + _UNHURRIED_DRAIN_MS
        if log and now >= log.flush_due_ms:
            self.with_log(Log.flush_if_kept)
        if now >= self.motion.window_ends_ms:
            self._review(self.stream, now)

    def _step_idle(self) -> None:
        sampler = self.sensors.sampler
        if self._should_wake(sampler) if sampler else clock.ms() >= self._retry_ms:
            self.wake()
            self.drain()  # after standby the FIFO is nearly full
        elif sampler:
            chip.save_power(True)

    def _should_wake(self, sampler: Sampler) -> bool:
        if self.battery.level == "empty":
            return False
        try:
            return (self.started and self._may_open_log()) or sampler.moved()
        except OSError:
            return True

    def wake(self) -> None:
        """Start listening. If the IMU will not, there is no stream and `sensors.fault` says why."""
        chip.save_power(False)
        self.motion.moved_ms = clock.ms()
        if not (self.stream or self.paused):
            sampler = self.sensors.start()
            if sampler:
                self.motion.window = Summary()
                self._listen(sampler, b"")
            else:
                self._retry_ms = clock.ms() + _RETRY_MS

    def _listen(self, sampler: Sampler, lead_in: bytes) -> None:
        self._stride_ms = clock.ms()
        self.stream = stream = Stream(self._core_state, sampler, self._settings.values, self._store)
        if self.motion.may_be_in_stride():
            stream.doubt_first_stride()
        if stream.settings["raw"] and not self._store.is_low():
            # A replay needs every sample since the core began, before any stride is known.
            try:
                stream.draft(self.clock_setting, True, self.started)
            except OSError as error:
                self._give_up_log(stream, error)
        if lead_in:
            self._process(stream, 0, lead_in)

    def drain(self) -> None:
        """Empty the FIFO."""
        stream = self.stream
        while stream:
            sampler = stream.sampler
            sampler.poll()
            self.sensors.fault = BUS_FAULT if sampler.failing else None
            block, missing = sampler.block, sampler.missing
            if not (block or missing):
                return
            if missing:
                self.gaps += 1
                self.missing += missing
            self.motion.window.add(block)
            if self.measuring:
                self.measuring.add(block)
            self._process(stream, missing, block)
            if not sampler.backlog:
                return

    def _process(self, stream: Stream, missing: int, block: bytes | memoryview) -> None:
        records = stream.measure(missing, block)
        try:
            if stream.log:
                stream.log_block(stream.log, missing, block)
            self._take_strides(stream, records)
        except OSError as error:
            self._give_up_log(stream, error)

    def _take_strides(self, stream: Stream, records: list[bytes]) -> None:
        for record in records:
            self.strides += 1
            self.recent = self.recent[-_RECENT_BYTES:] + record
            self._stride_ms = clock.ms()
            if self.on_stride:
                self.on_stride(record)
            # A started capture must begin with the core, so `_decide` opens that one.
            if not stream.settings["raw"] if self.started else stream.settings["auto_start"]:
                self._open_log(stream)
            stream.take_stride(record)

    def _may_open_log(self) -> bool:
        store = self._store
        return not (store.open_number or store.is_full() or self.battery.level == "empty")

    def _open_log(self, stream: Stream) -> None:
        if self._may_open_log():
            log = stream.log or stream.draft(self.clock_setting, False, self.started)
            stream.log_health(log, self.sensors, True)
            log.keep()
            if self.storage_fault:
                self._failures.record(self.storage_fault, self.clock_setting, False)
                self.storage_fault = None

    def _tend(self, log: Log) -> None:
        if self.stream and not self.sensors.fault:
            self.stream.log_health(log, self.sensors, False)
        log.copy_header_if_due()

    def with_log(self, action: Callable[[Log], None]) -> None:
        """Act on the log or draft, if there is one, and deal with a failing file system."""
        stream = self.stream
        if stream and stream.log:
            try:
                action(stream.log)
            except OSError as error:
                self._give_up_log(stream, error)

    def fault(self) -> str | None:
        sensors = self.sensors
        if sensors.gravity_is_wrong() and not sensors.fault:
            return f"gravity reads {sensors.gravity_mg} mg, so lengths are wrong"
        return sensors.fault or self.storage_fault

    def _review(self, stream: Stream, now: int) -> None:
        """The work of each second."""
        motion = self.motion
        motion.review(now)
        if motion.gravity_counts:
            stream.note_still_second()
            calibration = stream.settings["calibration"]
            self.sensors.check_gravity(stream.sampler, motion.gravity_counts, calibration)
        self.with_log(self._tend)
        self._decide(stream, now)

    def _decide(self, stream: Stream, now: int) -> None:
        still_ms = now - self.motion.moved_ms
        rest_ms = stream.settings["rest_s"] * 1000
        # A moving foot gets as long again, in case the first stride of a run is under way.
        rested = now - self._stride_ms >= (rest_ms if still_ms >= _PAUSE_MS else 2 * rest_ms)
        battery_is_empty = self.battery.level == "empty"
        if self._store.open_number:
            if self._store.is_full():
                self.restart(layout.END_FULL)
            elif battery_is_empty:
                self.restart(layout.END_BATTERY)
            elif rested and not self.started:
                self.restart(layout.END_REST)
        elif self.started and self._may_open_log():
            self.open_log_now()
        elif self.measuring:
            return
        elif battery_is_empty or still_ms >= min(rest_ms, _IDLE_AFTER_MS):
            self._go_idle(stream.sampler)
        elif rested or self._is_outdated(stream):
            self.restart(layout.END_REST)

    def _is_outdated(self, stream: Stream) -> bool:
        """Whether a stream that has no open log should make way for a new one."""
        true_rate_mhz = stream.sampler.rate_mhz  # it changes when the IMU has first been timed
        if abs(stream.rate_mhz - true_rate_mhz) > true_rate_mhz // 1000:
            return True
        if self.sensors.need_setting_up():
            return True
        draft = stream.log
        if self.motion.may_be_in_stride():
            return bool(draft and draft.size > _LARGEST_DRAFT_BYTES)
        return bool(draft and (draft.size > _DRAFT_BYTES or not draft.raw))

    def _go_idle(self, sampler: Sampler) -> None:
        self.end(layout.END_REST)
        try:
            if self.battery.level == "empty":
                sampler.switch_gyro_off()
            else:
                sampler.stand_by()
        except OSError:
            self.wake()

    def open_log_now(self) -> None:
        """Without waiting for a stride. There is no log if the IMU, battery or storage fails."""
        if self.stream and self.stream.settings["raw"] and not self.stream.log:
            self.restart(layout.END_HOST)  # the capture must begin with the core
        self.drain()
        stream = self.stream
        if stream and not self.sensors.fault:
            try:
                self._open_log(stream)
            except OSError as error:
                self._give_up_log(stream, error)

    def set_started(self, started: bool) -> bool:
        """While set, there is always a log, across restarts too. False if it was not stored."""
        self.started = started
        if self._state.note(started=started or None):
            self._started_on_flash = started
        return self._started_on_flash == started

    def end(self, reason: int) -> None:
        """End the stream and its log."""
        self.drain()
        stream = self.stream
        if not stream:
            return
        try:
            self._take_strides(stream, stream.finish())
            log = stream.log
            if log and log.number:
                stream.log_health(log, self.sensors, True)
                log.end(stream.samples, reason)
                self.unclocked.append(log.number)
            stream.close_log(False)
        except OSError as error:
            self._give_up_log(stream, error)
        self.stream = None

    def restart(self, reason: int) -> None:
        """End the stream and begin the next, with the settings as they are now."""
        stream = self.stream
        self.end(reason)
        if stream and not self.sensors.need_setting_up():
            self._listen(stream.sampler, stream.lead_in)
        else:
            self.wake()

    def refresh(self) -> None:
        """Take up new settings or newly freed room, unless that would end a log."""
        if not self._store.open_number:
            self.restart(layout.END_HOST)

    def _give_up_log(self, stream: Stream, error: OSError) -> None:
        """The log keeps what was flushed. Another follows as soon as one can be written."""
        try:
            stream.close_log(True)
        except OSError:
            self.storage_fault = "the file system failed to close a log"
        if error.errno == errors.ENOSPC:
            self._store.free = -1
        else:
            self.storage_fault = f"the file system failed with error {error.errno}"
