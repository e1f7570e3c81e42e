"""The node against the host: the same counts and settings must give the same bytes."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from stridepod._core.method_bytes import method_to_bytes
from stridepod._core.records import RECORD, decode_records
from stridepod._core.stream import CORE_VERSION, run_core
from stridepod._model.errors import StridepodError
from stridepod._model.progress import Progress, no_progress
from stridepod._model.recording import Counts
from stridepod._model.settings import PRESETS, Method
from stridepod._node import layout
from stridepod._node.client import Node
from stridepod._node.link.ports import LinkError
from stridepod._node.link.requests import RefusalError
from stridepod._node.logs.logfile import is_node_log, read_log
from stridepod._node.replies import CoreTime, garbled
from stridepod._reading.counts import to_counts
from stridepod._reading.options import ReadOptions
from stridepod._reading.reader import read_recordings
from stridepod._simulator.course import Move, Stand
from stridepod._simulator.imu import Imu
from stridepod._simulator.simulation import simulate

# Running a node's core on samples sent over the wire. Its IMU and logs take no part.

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


@dataclass(frozen=True)
class CoreInput:
    name: str
    counts: Counts
    method: Method


def built_in_inputs(method: Method | None = None) -> list[CoreInput]:
    """Simulated runs that between them reach each preset, both gaits, clipping and a gap."""
    course = [Stand(1), Move(4, 1.4), Move(4, 4.0, turn_dps=20, grade=0.1), Stand(2)]
    mixed = to_counts(simulate(course, rotation_deg=(20, -30, 70))[0])
    sprint = to_counts(simulate([Move(4, 8.0)], rate_hz=833, imu=Imu(acc_range_g=8))[0])
    jog = to_counts(simulate([Move(6, 3.0)], rate_hz=104, mounting="midsole")[0])
    runs = {
        "walk, then run up a bend": (mixed, "default"),
        "clipped sprint with a gap": (replace(sprint, gaps=((1500, 40),)), "default"),
        "jog": (jog, "utzeri-baseline"),
        "the same jog": (jog, "utzeri-optimised"),
    }
    return [
        _core_input(name, counts, method or PRESETS[own]) for name, (counts, own) in runs.items()
    ]


def read_inputs(path: Path, reading: ReadOptions, method: Method | None = None) -> list[CoreInput]:
    """One for each foot in a recording, or one for a raw capture."""
    if is_node_log(path):
        log = read_log(path)
        if log.counts is None:
            raise StridepodError(f"{path} holds strides but no raw samples to send")
        return [_core_input(path.name, log.counts, method or log.method or PRESETS["default"])]
    return [
        _core_input(
            ", ".join(filter(None, [path.name, recording.foot])),
            to_counts(recording),
            method or PRESETS["default"],
        )
        for recording in read_recordings(path, reading)
    ]


def _core_input(name: str, counts: Counts, method: Method) -> CoreInput:
    return CoreInput(f"{name} ({method.describe()})", counts, method)


@dataclass(frozen=True)
class Agreement:
    records: int  # on the host
    difference: str | None
    on_node: bytes = b""  # the node's records
    core_time: CoreTime | None = None


def compare_with_host(
    node: Node, counts: Counts, method: Method, progress: Progress = no_progress
) -> Agreement:
    if node.identity.core != CORE_VERSION:
        raise StridepodError(
            f"the node has core version {node.identity.core} and this stridepod has "
            f"{CORE_VERSION}, so their records cannot be equal: run `stridepod flash`"
        )
    on_host = run_core(counts, method)
    on_node = run_on_node(node, counts, method, progress)
    difference = first_difference(on_node, on_host, counts)
    return Agreement(len(on_host) // RECORD.itemsize, difference, on_node, node.core_time())


def first_difference(on_node: bytes, on_host: bytes, counts: Counts) -> str | None:
    """The first record and field that differ, with their stored values. None if all are equal."""
    node, host = np.frombuffer(on_node, RECORD), np.frombuffer(on_host, RECORD)
    common = min(len(node), len(host))
    unequal = np.flatnonzero(node[:common] != host[:common])
    if len(unequal):
        row = int(unequal[0])
        field = next(name for name in RECORD.names or () if node[row][name] != host[row][name])
        time_s = decode_records(on_host, counts.rate_hz, counts.start_s)["start_s"][row]
        return (
            f"record {row + 1} (at {time_s:.2f} s), field {field}: "
            f"the node stores {node[row][field]} and the host {host[row][field]}"
        )
    if len(node) != len(host):
        return f"record {common + 1}: the node gives {len(node)} records and the host {len(host)}"
    return None
