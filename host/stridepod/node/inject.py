"""Running a node's core on samples sent over the wire. Its IMU and logs take no part."""

import struct
from collections.abc import Iterator

from stridepod.core.method_bytes import method_to_bytes
from stridepod.node import layout
from stridepod.node.client import Node
from stridepod.node.link import RefusalError
from stridepod.node.ports import LinkError
from stridepod.node.progress import Progress, no_progress
from stridepod.node.replies import garbled
from stridepod.recordings.counts import Counts
from stridepod.settings import Method

_STEP = struct.Struct(layout.INJECT_REQUEST)
_SAMPLES_PER_STEP = (layout.MAX_PAYLOAD - _STEP.size) // layout.SAMPLE_BYTES


def run_on_node(
    node: Node, counts: Counts, method: Method, progress: Progress = no_progress
) -> bytes:
    """The node's counterpart of `run_core`."""
    records, done = bytearray(), 0
    for step, (action, data) in enumerate(_steps(counts, method)):
        try:
            records += node.link.request(layout.INJECT, _STEP.pack(step, action) + data)
        except RefusalError as refusal:
            if step and refusal.code == layout.ERROR_INVALID:
                raise LinkError(
                    f"{node.link.name} restarted, or heard nothing for too long, and forgot the "
                    "samples so far: check the cable, and try again"
                ) from refusal
            raise
        if len(records) % layout.RECORD_BYTES:
            raise garbled("a record is cut short")
        if action == layout.INJECT_SAMPLES:
            done += len(data)
            progress("samples", done, counts.samples.nbytes)
    return bytes(records)


def _steps(counts: Counts, method: Method) -> Iterator[tuple[int, bytes]]:
    yield layout.INJECT_BEGIN, counts.sensor.to_bytes() + method_to_bytes(method)
    for missing, samples in counts.stretches():
        if missing:
            yield layout.INJECT_GAP, struct.pack(layout.INJECT_MISSING, missing)
        for start in range(0, len(samples), _SAMPLES_PER_STEP):
            block = samples[start : start + _SAMPLES_PER_STEP]
            yield layout.INJECT_SAMPLES, block.astype("<i2").tobytes()
    yield layout.INJECT_FINISH, b""
