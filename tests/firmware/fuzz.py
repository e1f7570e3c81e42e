"""Fuzzes the node's parsers while it records: `python -m tests.firmware.fuzz [COUNT]`."""

import collections
import json
import random
import struct
import sys

from stridepod._node import layout
from stridepod._node.link.requests import Frame, FrameReader
from tests.firmware.rig import Rig
from tests.firmware.runs import run

_PER_BOOT = 500
_KEYS = [
    "name",
    "foot",
    "rate_hz",
    "rest_s",
    "auto_start",
    "raw",
    "method",
    "calibration",
    "imu",
    "pins",
    "sda",
    "led",
    "format",
]
_WORDS = [0, 1, 2, 5, 40, 100, 416, 2**30, 2**31, 2**32 - 1]


def _json_value(rng, depth=0):
    makers = [
        lambda: rng.choice([None, True, False, 1.5, -1, 10**30, "left", "", "\ud83d", "\0"]),
        lambda: rng.choice(_WORDS),
        lambda: [rng.choice(_WORDS) for _ in range(rng.choice([9, 10]))],
        lambda: [_json_value(rng, depth + 1) for _ in range(rng.randrange(3))],
        lambda: {rng.choice(_KEYS): _json_value(rng, depth + 1) for _ in range(rng.randrange(3))},
    ]
    return rng.choice(makers[: 5 if depth < 3 else 2])()


def _mutate(rng, data):
    data = bytearray(data)
    for _ in range(rng.randrange(1, 4)):
        at = rng.randrange(len(data) + 1)
        data[at : at + rng.randrange(3)] = rng.randbytes(rng.randrange(3))
    return bytes(data)


def _request(rng, settings):
    """A frame with a good checksum, so that it reaches the commands."""
    # STOP is left out because it is meant to end the recording.
    kind = rng.choice([*set(range(20)) - {layout.STOP}, *[layout.CONFIG, layout.INJECT] * 4])
    if kind == layout.CONFIG:
        payload = json.dumps({rng.choice(_KEYS): _json_value(rng)}).encode()
        payload = rng.choice([payload, payload, b"[" * 1000, b'{"name": "%s"}' % rng.randbytes(3)])
    elif kind == layout.INJECT:
        data = rng.choice([settings, rng.randbytes(12 * rng.randrange(85)), rng.randbytes(4)])
        payload = struct.pack(layout.INJECT_REQUEST, rng.randrange(3), rng.randrange(5)) + data
    else:
        payload = b"".join(struct.pack("<I", rng.choice(_WORDS)) for _ in range(rng.randrange(6)))
    payload = _mutate(rng, payload) if rng.random() < 0.3 else payload
    return Frame(kind, rng.randrange(256), payload[: layout.MAX_PAYLOAD])


def _noise(rng, line):
    """Anything but a deliberate Ctrl-C."""
    noise = rng.choice([_mutate(rng, line), rng.randbytes(rng.randrange(3000)), b"#====", b"#"])
    return noise.replace(b"\x03", b"\x02")


def _one_boot(rng, count, tally):
    with Rig() as rig:
        node = rig.connect()
        node.start()
        node.stop()
        node.start()
        closed = rig.download()[1]
        rig.play(run(), repeat=100)
        for _ in range(count):
            request = _request(rng, settings=closed[14:110])
            intact = rng.random() < 0.6
            rig.write(request.to_line() if intact else _noise(rng, request.to_line()))
            rig.run(0.2)
            frames = FrameReader().feed(rig.read())
            ends = [frame for frame in frames if frame.kind != layout.PART]
            assert ends or not intact or request.kind == layout.MEASURE, request
            for frame in ends:
                if frame.kind == layout.ERROR:
                    frame.payload[1:].decode()
            tally["answered" if ends else "ignored"] += 1
        status = rig.connect().status()
        assert (status.log, status.gaps, status.last_failure) == (2, 0, None), status
        assert rig.download()[1] == closed
        rig.power_cycle()
        assert not rig.connect().status().settings_damaged
        node.configure({})


def fuzz(count, seed):
    rng, tally = random.Random(seed), collections.Counter()
    for done in range(0, count, _PER_BOOT):
        _one_boot(rng, min(_PER_BOOT, count - done), tally)
    return tally


if __name__ == "__main__":
    print(dict(fuzz(int(sys.argv[1]) if sys.argv[1:] else 20_000, seed=0)))
