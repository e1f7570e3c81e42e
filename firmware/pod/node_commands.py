"""The requests that ask about the node or steer it."""

import gc
import json
import struct
import sys
from typing import Any

from . import clock, errors, heap, layout
from .job import Job, Refusal
from .parts import Parts
from .sampler import Sampler
from .stream import Stream, identity
from .summary import Summary

_SHORTEST_MEASUREMENT_MS = 100
_LONGEST_MEASUREMENT_MS = 10_000  # the sums of more samples could overflow


def _to_json(values: dict[str, Any]) -> bytes:
    return json.dumps(values, separators=(",", ":")).encode()


class NodeCommands:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._recorder = parts.recorder
        self._sensors = parts.recorder.sensors
        self._settings = parts.settings
        self._store = parts.store
        self._sleep_trial: tuple[bytes, bytes] | None = None  # the latest one's name and reply

    def hello(self, _payload: bytes) -> bytes:
        facts = identity(self._settings.values, self._sensors.sampler)
        facts["protocol"] = layout.PROTOCOL_VERSION
        facts["log_format"] = layout.LOG_VERSION
        facts["micropython"] = ".".join(str(part) for part in sys.implementation.version[:3])
        facts["mpy"] = sys.implementation._mpy
        return _to_json(facts)

    def status(self, _payload: bytes) -> bytes:
        gc.collect()
        heap_bytes = heap.live_bytes()
        parts, recorder, store = self._parts, self._recorder, self._store
        stream, sampler, battery = recorder.stream, self._sensors.sampler, recorder.battery
        raw = (stream.settings if stream else self._settings.values)["raw"]
        state = "recording" if store.open_number else "listening" if stream else "idle"
        status = {
            "state": "fault" if recorder.fault() and not store.open_number else state,
            "fault": recorder.fault(),
            "started": recorder.started.is_on,
            "full": store.is_full(),
            "raw_full": self._settings.values["raw"] and store.is_low(),
            "log": store.open_number or None,
            "strides": stream.log.strides if stream and stream.log else 0,
            "samples": stream.samples if stream else 0,
            "gaps": recorder.gaps,
            "rate_mhz": sampler.rate_mhz if sampler else None,
            "bus_hz": sampler.imu.bus.hz if sampler else None,
            "fifo_margin_ms": sampler.least_margin_ms() if sampler else None,
            "gravity_mg": self._sensors.gravity_mg,
            "battery": battery.level,
            "battery_mv": battery.millivolts,
            "battery_percent": battery.percent,
            "bluetooth": parts.radio.describe() if parts.radio else parts.why_no_radio,
            "logs": len(store.numbers),
            "free_bytes": max(0, store.free),
            "raw_free_bytes": max(0, store.raw_room()) if raw else None,
            "total_bytes": store.total,
            "uptime_us": clock.us(),
            "clock_set": recorder.clock_setting is not None,
            "reset_cause": parts.failures.reset_cause,
            "last_failure": parts.state.values.get("failure"),
            "failure_unix_s": parts.state.values.get("failure_unix_s"),
            "failure_time_exact": parts.state.values.get("failure_time_exact"),
            "settings_damaged": self._settings.damaged,
            "heap_bytes": heap_bytes,
            "heap_alone_bytes": parts.heap_alone_bytes,
        }
        return _to_json(status)

    def clear_failure(self, _payload: bytes) -> bytes:
        self._parts.failures.record(None, None, False)
        if not self._parts.state.note():
            raise OSError(errors.EIO)
        return b""

    def uptime(self, _payload: bytes) -> bytes:
        return struct.pack(layout.UPTIME_REPLY, clock.us())

    def config(self, payload: bytes) -> bytes:
        from .setup import check

        changes, values = json.loads(payload), dict(self._settings.values)
        check(changes, self._parts.state.values.get("imu"))
        values.update(changes)
        if "pins" in changes and self._parts.state.values.get("bus_has_failed"):
            self._parts.state.note(bus_has_failed=None)  # new wiring may carry the fast bus
            self._sensors.set_up_for = None
            self._recorder.refresh()
        if changes and (values != self._settings.values or self._settings.damaged):
            self._settings.save(values)
            self._recorder.refresh()
        return _to_json(self._settings.values)

    def _wake(self) -> Stream:
        if self._recorder.paused:
            cause = self._sensors.fault or "the IMU is being checked: try again in 15 s"
            raise Refusal(layout.ERROR_BUSY, cause)
        self._recorder.wake()
        if self._sensors.fault or not self._recorder.stream:
            raise Refusal(layout.ERROR_IMU, self._sensors.fault)
        return self._recorder.stream

    def start(self, _payload: bytes) -> bytes:
        recorder, store = self._recorder, self._store
        if not store.open_number:
            self._wake()
            recorder.open_log_now()
        if store.open_number:
            if not recorder.started.set(True):
                raise Refusal(layout.ERROR_STORAGE, "it records, but would not after a restart")
            return struct.pack(layout.LOG_NUMBER, store.open_number)
        if store.is_full():
            raise Refusal(layout.ERROR_FULL, "storage is full")
        if recorder.battery.level == "empty":
            raise Refusal(layout.ERROR_BATTERY, "the battery is empty: charge it first")
        raise Refusal(layout.ERROR_STORAGE, recorder.fault() or "no log could be opened")

    def stop(self, _payload: bytes) -> bytes:
        number = self._store.open_number
        was_stored = self._recorder.started.set(False)
        if number:
            self._recorder.restart(layout.END_HOST)
        if not was_stored:
            raise Refusal(layout.ERROR_STORAGE, "it has stopped, but would resume after a restart")
        return struct.pack(layout.LOG_NUMBER, number)

    def watch(self, payload: bytes) -> bytes:
        recorder = self._recorder
        unseen = recorder.strides - struct.unpack_from(layout.WATCH_REQUEST, payload)[0]
        unseen = min(unseen, len(recorder.recent) // layout.RECORD_BYTES)
        rate_mhz = recorder.stream.rate_mhz if recorder.stream else 0
        head = struct.pack(layout.WATCH_REPLY, recorder.strides, rate_mhz, self._store.open_number)
        return head + (recorder.recent[-unseen * layout.RECORD_BYTES :] if unseen > 0 else b"")

    def measure(self, payload: bytes) -> Job:
        duration_ms = struct.unpack_from(layout.MEASURE_REQUEST, payload)[0]
        if not _SHORTEST_MEASUREMENT_MS <= duration_ms <= _LONGEST_MEASUREMENT_MS:
            raise ValueError("a measurement takes 100 to 10000 ms")
        recorder, summary = self._recorder, Summary()
        sampler = self._wake().sampler
        recorder.drain()
        began_us, missing = sampler.polled_us, recorder.missing
        recorder.measuring = summary
        try:
            while clock.us() - began_us < duration_ms * 1000:
                yield False
            recorder.drain()
        finally:
            recorder.measuring = None
        totals = summary.count, recorder.missing - missing, sampler.polled_us - began_us
        return struct.pack(layout.MEASURE_REPLY, self._wake().sensor, *totals + summary.values())

    def check_imu(self, _payload: bytes) -> Job:
        from .imu_check import ImuCheck

        check = ImuCheck(self._borrow_imu().imu)
        try:
            yield from check.run()
        except OSError as error:
            check.results["bus_error"] = error.errno
        finally:
            self._return_imu()
        return _to_json(check.results)

    def check_sleep(self, trial: bytes) -> Job:
        """USB goes away meanwhile, so the reply is kept for when the host asks again."""
        if not self._parts.can_nap:
            return _to_json({"not_tried": "it needs an RP2040 or RP2350, with MicroPython 1.26"})
        if not self._settings.values["deep_sleep"]:
            return _to_json({"not_tried": "deep_sleep is off"})
        if not self._sleep_trial or self._sleep_trial[0] != trial:
            from .deep_sleep import try_deep_sleep

            sampler = self._borrow_imu()
            try:
                if self._parts.radio:
                    self._parts.radio.tend(True)
                yield False  # so that the trial has the watchdog's whole time
                self._sleep_trial = trial, _to_json(try_deep_sleep(self._recorder, sampler))
            finally:
                self._return_imu()
        return self._sleep_trial[1]

    def _borrow_imu(self) -> Sampler:
        """Pause the recorder, until `_return_imu`."""
        if self._store.open_number:
            raise Refusal(layout.ERROR_BUSY, "a log is open: run `stridepod stop` first")
        sampler = self._wake().sampler
        self._recorder.end(layout.END_HOST)
        self._recorder.paused = True
        return sampler

    def _return_imu(self) -> None:
        self._recorder.paused = False
        self._recorder.wake()
