"""Wires that misbehave, and one that plays a node from a script."""

import base64
import random

from stridepod._node import layout
from stridepod._node.link.requests import Frame, FrameReader, Link


class FaultyWire:
    """Drops or flips each byte, either way, by chance, and is unplugged after `cut_after` bytes."""

    def __init__(self, rig, seed=0, drop=0.0, flip=0.0, cut_after=float("inf")):
        self.rig = rig
        self.carried = self.dropped = self.flipped = self.requests = 0
        self._random = random.Random(seed)
        self._drop, self._flip, self._cut_after = drop, flip, cut_after

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def link(self, name="the rig"):
        return Link(self, name, clock=lambda: self.rig.state.time_s)

    @property
    def in_waiting(self):
        return self.rig.in_waiting

    def read(self, size):
        return self._carry(self.rig.read(size))

    def write(self, data):
        self.requests += 1
        self.rig.write(self._carry(data))

    def _carry(self, data):
        if self.carried >= self._cut_after:
            raise OSError(5, "Input/output error")
        data = data[: int(min(len(data), self._cut_after - self.carried))]
        self.carried += len(data)
        if not (self._drop or self._flip):
            return data
        kept = bytearray()
        for byte in data:
            luck = self._random.random()
            if luck < self._drop:
                self.dropped += 1
            elif luck < self._drop + self._flip:
                self.flipped += 1
                kept.append(byte ^ 1 << self._random.randrange(8))
            else:
                kept.append(byte)
        return bytes(kept)


class ScriptedWire:
    """`answer(request)` gives (kind, payload) pairs or bare bytes. Each read takes 50 ms."""

    in_waiting = 0

    def __init__(self, answer):
        self.time_s = 0.0
        self._answer = answer
        self._replies = iter(())

    def link(self):
        return Link(self, "COM7", clock=lambda: self.time_s)

    def write(self, line):
        (request,) = FrameReader().feed(base64.b64decode(line.strip(b"\r#")))
        self._replies = (
            reply if isinstance(reply, bytes) else Frame(reply[0], request.tag, reply[1]).to_bytes()
            for reply in self._answer(request)
        )

    def read(self, _size):
        self.time_s += 0.05
        return next(self._replies, b"")


def ok(payload=b""):
    return [(layout.OK, payload)]
