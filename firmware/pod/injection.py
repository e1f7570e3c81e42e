"""Samples from the host through a core of their own, so that the recorder and logs see nothing."""

import struct
import time

import stridepod_core as native

from . import core, layout

_HEAD_BYTES = 5  # the size of layout.INJECT_REQUEST


class Injection:
    def __init__(self) -> None:
        self._state: bytearray | None = None
        self._step = -1
        self._reply = b""
        self._samples = self._total_us = self._worst_us = 0

    def inject(self, payload: bytes) -> bytes:
        step, action = struct.unpack_from(layout.INJECT_REQUEST, payload)
        data = payload[_HEAD_BYTES:]
        if action == layout.INJECT_BEGIN:
            self._state, self._step = None, -1
            self._state, self._reply = core.new_state(data), b""
            self._samples = self._total_us = self._worst_us = 0
        elif step != self._step:  # otherwise the host missed the reply
            if step != self._step + 1 or not self._state:
                raise ValueError(f"injection step {step} is out of turn")
            began = time.ticks_us()
            records = self._act(self._state, action, data)
            call_us = time.ticks_diff(time.ticks_us(), began)
            self._total_us += call_us
            self._worst_us = max(self._worst_us, call_us)
            self._reply = b"".join(records)
        self._step = step
        return self._reply

    def core_time(self, _payload: bytes) -> bytes:
        return struct.pack(layout.CORE_TIME_REPLY, self._samples, self._total_us, self._worst_us)

    def _act(self, state: bytearray, action: int, data: bytes) -> list[bytes]:
        if action == layout.INJECT_SAMPLES and len(data) % layout.SAMPLE_BYTES == 0:
            self._samples += len(data) // layout.SAMPLE_BYTES
            return native.feed(state, data)
        if action == layout.INJECT_GAP:
            native.gap(state, struct.unpack_from(layout.INJECT_MISSING, data)[0])
            return []
        if action == layout.INJECT_FINISH:
            self._state = None
            return native.finish(state)
        raise ValueError("not an injection action, or not whole samples")
