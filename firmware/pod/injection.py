"""Samples from the host through a core of their own, so that the recorder and logs see nothing."""

import struct

import stridepod_core as native

from . import core, layout

_HEAD_BYTES = 5  # the size of layout.INJECT_REQUEST


class Injection:
    def __init__(self) -> None:
        self._state: bytearray | None = None
        self._step = -1
        self._reply = b""

    def inject(self, payload: bytes) -> bytes:
        step, action = struct.unpack_from(layout.INJECT_REQUEST, payload)
        data = payload[_HEAD_BYTES:]
        if action == layout.INJECT_BEGIN:
            self._state, self._step = None, -1
            self._state, self._reply = core.new_state(data), b""
        elif step != self._step:  # otherwise the host missed the reply
            if step != self._step + 1 or not self._state:
                raise ValueError(f"injection step {step} is out of turn")
            self._reply = b"".join(self._act(self._state, action, data))
        self._step = step
        return self._reply

    def _act(self, state: bytearray, action: int, data: bytes) -> list[bytes]:
        if action == layout.INJECT_SAMPLES and len(data) % layout.SAMPLE_BYTES == 0:
            return native.feed(state, data)
        if action == layout.INJECT_GAP:
            native.gap(state, struct.unpack_from(layout.INJECT_MISSING, data)[0])
            return []
        if action == layout.INJECT_FINISH:
            self._state = None
            return native.finish(state)
        raise ValueError("not an injection action, or not whole samples")
