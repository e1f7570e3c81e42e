"""Decides when the node idles, listens and records.

It listens while there is a `stream`, and records while that stream has an open log.
"""

from collections.abc import Callable

import stridepod_core as native

from . import clock, errors, layout
from .failures import Failures
from .log import Log
from .motion import Motion
from .sampler import Sampler
from .sensors import BUS_FAULT, Sensors
from .settings import Settings
from .started import Started
from .store import Store
from .stored import Stored
from .stream import Stream
from .summary import Summary

_RETRY_MS = 1000  # after the IMU has failed
_LONG_DRAIN_INTERVAL_MS = 150  # at least, which means at every second step
_LONG_DRAIN_BELOW_MHZ = 500_000  # at a higher sample rate the FIFO is too short for that
_IDLE_AFTER_MS = 60_000  # without motion
_PAUSE_MS = 2000  # without motion, so that no stride is under way
_RATE_TOLERANCE_ONE_IN = 1000  # between the core's rate and the IMU's; a length errs by twice that
_RECENT_BYTES = 600  # 15 records, kept beside the newest for WATCH
# Raw samples that have led to no stride are dropped at the first size, unless a stride may be under
# way, and at the second in any case. At 416 Hz those are 13 s and 26 s.
_DRAFT_BYTES = 64 * 1024
_LARGEST_DRAFT_BYTES = 128 * 1024


class Recorder:
    def __init__(self, settings: Settings, state: Stored, store: Store, failures: Failures) -> None:
        self._settings = settings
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
        self.started = Started(state)
        self.paused = False  # the IMU is being checked, or the node keeps crashing
        self.storage_fault: str | None = None
        self.clock_setting: bytes | None = None  # the host's latest, as a CLOCK chunk's payload
        # The logs ended since the host last set the clock, each with the us that naps may have
        # cost the clock since its end.
        self.logs_awaiting_clock: dict[int, int] = {}
        self.strides = self.gaps = self.missing = 0  # since boot
        self.recent = b""  # the newest records
        self.on_stride: Callable[[bytes], object] | None = None  # is given each record
        self.measuring: Summary | None = None  # every block is added to it, for the host

    def step(self, host_is_talking: bool) -> None:
        """Read the IMU and act on it. Call every 0.1 s: at 833 Hz the FIFO holds only 0.3 s."""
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
        # Fewer and longer reads shorten the time awake. Flash is written just after a drain, so a
        # slow write still has the whole FIFO as margin.
        log = self.stream.log
        if log and not log.raw and self.stream.rate_mhz < _LONG_DRAIN_BELOW_MHZ:
            self._next_drain_ms = now + _LONG_DRAIN_INTERVAL_MS
        if log and now >= log.flush_due_ms:
            self.with_log(Log.flush_if_kept)
        if now >= self.motion.window_ends_ms:
            self._each_second(self.stream, now)

    def _step_idle(self) -> None:
        self.started.forget_old_resumes()
        standby, is_empty = self.sensors.standby, self.battery.level == "empty"
        try:
            if not standby:
                should_wake = clock.ms() >= self._retry_ms
            elif is_empty:
                standby.switch_off()
                return
            else:
                should_wake = self._should_resume() or standby.has_moved()
        except OSError:
            should_wake = True
        if should_wake and not is_empty:
            self.wake()
            self.drain()  # after standby the FIFO is nearly full

    def is_dormant(self) -> bool:
        """Whether the gyro is off, after long idling or on an empty cell."""
        if self.stream or self.paused:
            return False
        standby = self.sensors.standby
        return not standby.gyro_is_on if standby else self.battery.level == "empty"

    def wake(self) -> None:
        """Start listening. If the IMU will not, there is no stream and `sensors.fault` says why."""
        self.sensors.save_power(False)  # a FIFO that has been filling must be emptied quickly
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
            stream.note_moving_start()
        if stream.settings["raw"] and not self._store.is_low():
            # A replay needs every sample since the core began, before any stride is known.
            try:
                stream.draft(self.clock_setting, True, self.started.is_on)
            except OSError as error:
                self._abandon_log(stream, error)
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
            self._abandon_log(stream, error)

    def _take_strides(self, stream: Stream, records: list[bytes]) -> None:
        for record in records:
            self.strides += 1
            self.recent = self.recent[-_RECENT_BYTES:] + record
            self._stride_ms = clock.ms()
            if self.on_stride:
                self.on_stride(record)
            if self._stride_opens_log(stream):
                self._open_log(stream)
            stream.take_stride(record)

    def _stride_opens_log(self, stream: Stream) -> bool:
        if not self.started.is_on:
            return bool(stream.settings["auto_start"])
        # A raw capture must begin with the core, which `_change_state` is about to restart.
        lacks_capture = stream.settings["raw"] and not stream.log
        return not (lacks_capture and self._should_resume())

    def _should_resume(self) -> bool:
        return self.started.wants_log_at_once() and self._may_open_log()

    def _may_open_log(self) -> bool:
        store = self._store
        return not (store.open_number or store.is_full() or self.battery.level == "empty")

    def _open_log(self, stream: Stream) -> None:
        if self._may_open_log():
            log = stream.log or stream.draft(self.clock_setting, False, self.started.is_on)
            stream.log_health(log, self.sensors, mark_now=True)
            if self.started.is_on:
                self.started.count_resume()
            log.keep()
            if self.storage_fault:
                self._failures.record(self.storage_fault, self.clock_setting, False)
                self.storage_fault = None

    def _add_periodic_chunks(self, log: Log) -> None:
        if self.stream and not self.sensors.fault:
            self.stream.log_health(log, self.sensors, mark_now=False)
        log.copy_header_if_due()

    def with_log(self, action: Callable[[Log], None]) -> None:
        """Act on the log or draft, if there is one, and deal with a failing file system."""
        stream = self.stream
        if stream and stream.log:
            try:
                action(stream.log)
            except OSError as error:
                self._abandon_log(stream, error)

    def fault(self) -> str | None:
        sensors = self.sensors
        if sensors.gravity_is_wrong() and not sensors.fault:
            return f"gravity reads {sensors.gravity_mg} mg, so lengths are wrong"
        return sensors.fault or self.storage_fault or self._store.fault

    def _each_second(self, stream: Stream, now: int) -> None:
        motion = self.motion
        motion.review(now)
        if motion.gravity_counts:
            stream.note_still_second()
            calibration = stream.settings["calibration"]
            self.sensors.check_gravity(stream.sampler, motion.gravity_counts, calibration)
        self.with_log(self._add_periodic_chunks)
        self.started.forget_old_resumes()
        self._change_state(stream, now)

    def _change_state(self, stream: Stream, now: int) -> None:
        still_ms = now - self.motion.moved_ms
        rest_ms = stream.settings["rest_s"] * 1000
        # While the foot moves the wait is doubled, in case the first stride of a run is under way.
        wait_ms = rest_ms if still_ms >= _PAUSE_MS else 2 * rest_ms
        strides_have_ceased = now - self._stride_ms >= wait_ms
        battery_is_empty = self.battery.level == "empty"
        if self._store.open_number:
            if self._store.is_full():
                self.restart(layout.END_FULL)
            elif battery_is_empty:
                self.restart(layout.END_BATTERY)
            elif self.sensors.has_wrong_part:
                failure = f"log {self._store.open_number} has the wrong IMU's scale"
                self._failures.record(failure, self.clock_setting, False)
                self.restart(layout.END_FAULT)  # so that the rest of the run has the right scale
            elif strides_have_ceased and not self.started.is_on:
                self.restart(layout.END_REST)
        elif self._should_resume():
            self.open_log_now()
        elif self.measuring:
            return
        elif battery_is_empty or still_ms >= min(rest_ms, _IDLE_AFTER_MS):
            self._go_idle(stream.sampler)
        elif strides_have_ceased or self._is_outdated(stream):
            self.restart(layout.END_REST)

    def _is_outdated(self, stream: Stream) -> bool:
        """Whether a stream that has no open log should make way for a new one."""
        true_rate_mhz = stream.sampler.rate_mhz  # it changes when the IMU has first been timed
        if abs(stream.rate_mhz - true_rate_mhz) > true_rate_mhz // _RATE_TOLERANCE_ONE_IN:
            return True
        if self.sensors.need_setting_up():
            return True
        draft = stream.log
        if self.motion.may_be_in_stride():
            return bool(draft and draft.size > _LARGEST_DRAFT_BYTES)
        return bool(draft and (draft.size > _DRAFT_BYTES or not draft.raw))

    def _go_idle(self, sampler: Sampler) -> None:
        self.end(layout.END_REST)
        from .standby import Standby

        try:
            self.sensors.standby = Standby(sampler)
        except OSError:
            self._retry_ms = 0  # the next step wakes the node, unless its cell is empty

    def open_log_now(self) -> None:
        """Open a log without waiting for a stride, unless the IMU, battery or storage fails."""
        if self.stream and self.stream.settings["raw"] and not self.stream.log:
            self.restart(layout.END_HOST)  # the capture must begin with the core
        self.drain()
        stream = self.stream
        if stream and not self.sensors.fault:
            try:
                self._open_log(stream)
            except OSError as error:
                self._abandon_log(stream, error)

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
                stream.log_health(log, self.sensors, mark_now=True)
                log.end(stream.samples, reason)
                self.logs_awaiting_clock[log.number] = 0
            stream.close_log(failed=False)
        except OSError as error:
            self._abandon_log(stream, error)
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

    def _abandon_log(self, stream: Stream, error: OSError) -> None:
        """Close a log that could not be written. It keeps what was flushed, and another follows as
        soon as one can be written."""
        try:
            stream.close_log(failed=True)
        except OSError:
            self.storage_fault = "the file system failed to close a log"
        if error.errno == errors.ENOSPC:
            self._store.free = -1
        else:
            self.storage_fault = f"the file system failed with error {error.errno}"
