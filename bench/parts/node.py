"""The whole node on the emulated RP2040: a long recording, a spell on a shelf, and a download."""

import json
import statistics
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bench import inputs
from bench.battery_life import Usage, estimate_hours
from bench.job import STRIDEPOD, Figures, Job, run
from hil.emulator.board import BUILT_FIRMWARE, Board
from stridepod._model.errors import StridepodError
from stridepod._node import layout
from stridepod._node.client import Node, connect
from stridepod._node.link.ports import open_port
from stridepod._node.link.requests import Link, Wire
from stridepod._node.logs.download import fetch_log, release_log
from stridepod._node.logs.logfile import read_log

_SETTLE_S = 10  # for the node to notice the run and open its log
_UNPLUGGED_S = 3  # for it to notice that the cable has gone
_UNTIL_DEEP_IDLE_S = 690
_DEEP_IDLE_S = 390  # a hundred naps
_LEAST_STRIDES_PER_MINUTE = 75


class CountingWire:
    """A serial port that counts its traffic."""

    def __init__(self, wire: Wire) -> None:
        self._wire = wire
        self.bytes = 0
        self.requests = 0

    @property
    def in_waiting(self) -> int:
        return self._wire.in_waiting

    def read(self, size: int, /) -> bytes:
        data = self._wire.read(size)
        self.bytes += len(data)
        return data

    def write(self, data: bytes, /) -> object:
        self.bytes += len(data)
        self.requests += 1
        return self._wire.write(data)


def measure(job: Job) -> Figures:
    with Board() as board:
        run(*STRIDEPOD, "flash", "--port", board.port, "--firmware", BUILT_FIRMWARE)
        figures, recording = _record(board, job.node_minutes)
        return figures | _shelve(board, recording) | _download(board.port, job)


def _usage(board: Board, seconds: float) -> Usage:
    before = board.stats()
    board.run_for(seconds)
    return Usage.between(before, board.stats())


def _shelve(board: Board, recording: Usage) -> Figures:
    board.hold()
    board.set_cable(False)
    settling, deep_idle = _usage(board, _UNTIL_DEEP_IDLE_S), _usage(board, _DEEP_IDLE_S)
    board.set_cable(True)
    hours = estimate_hours(recording, settling, deep_idle)
    return {
        "node_nap_fraction": round(deep_idle.share("nap"), 4),
        "node_estimated_recording_ma": round(recording.mean_ma(), 2),
        "node_estimated_idle_ma": round(deep_idle.mean_ma(), 2),
        "node_estimated_h": {kind: [round(h, 1) for h in pair] for kind, pair in hours.items()},
    }


def _lap() -> NDArray[np.int16]:
    """Whole strides, from rest to rest, which can be played over and over."""
    recording, truth = inputs.running(30)
    first, last = np.searchsorted(recording.time_s, [truth["start_s"][0], truth["end_s"][-1]])
    return inputs.node_counts(recording).samples[first:last]


def _record(board: Board, minutes: int) -> tuple[Figures, Usage]:
    """Off the cable, but for a visit once a minute to read the heap, which is not counted."""
    board.play_counts(_lap(), repeat=1_000_000)
    board.run_for(_SETTLE_S)
    heaps, heaps_with_host, usage = [], [], Usage({}, 0)
    with connect(board.port) as node:
        for minute in range(1, minutes + 1):
            board.set_cable(False)
            board.run_for(_UNPLUGGED_S)
            usage += _usage(board, 60 - _UNPLUGGED_S)
            board.set_cable(True)
            status = json.loads(node.link.request(layout.STATUS))
            if status["state"] != "recording":
                raise StridepodError(f"the node is {status['state']} after {minute} minutes")
            heaps.append(status["heap_alone_bytes"])
            heaps_with_host.append(status["heap_bytes"])
            if minute % 10 == 0:
                print(f"  {minute} of {minutes} emulated minutes", file=sys.stderr)
        node.stop()
    third = max(1, minutes // 3)
    return {
        "node_minutes": minutes,
        "node_lost_samples": board.stats().overrun_words // 2,
        "node_awake_fraction": round(usage.share("busy"), 4),
        "node_fifo_margin_ms": status["fifo_margin_ms"],
        "node_heap_bytes": max(heaps),
        "node_heap_with_host_bytes": max(heaps_with_host),
        "node_heap_growth_bytes": round(
            statistics.fmean(heaps[-third:]) - statistics.fmean(heaps[:third])
        ),
    }, usage


def _download(port: str, job: Job) -> Figures:
    """The steps of `stridepod download`, from the greeting on."""
    with open_port(port) as serial:
        wire = CountingWire(serial)
        node = Node(Link(wire, port))
        node.status()
        log = max(node.logs(), key=lambda stored: stored.size)
        path = fetch_log(node, log, job.scratch).path
        release_log(node, log, erase=False)
    records = read_log(path).records
    strides = len(records) // layout.RECORD_BYTES
    if strides < _LEAST_STRIDES_PER_MINUTE * job.node_minutes:
        raise StridepodError(f"the node logged only {strides} strides")
    return {
        "record_bytes": _record_spacing(path, records),
        "log_bytes_per_stride": round(log.size / strides, 1),
        "download_bytes": log.size,
        "download_payload_share": round(log.size / wire.bytes, 4),
        "download_strides_per_request": round(strides / wire.requests, 1),
    }


def _record_spacing(path: Path, records: bytes) -> int:
    """How far apart neighbouring records lie in the log, framing included."""
    log, size = path.read_bytes(), layout.RECORD_BYTES
    places = [log.index(records[at : at + size]) for at in range(0, 20 * size, size)]
    return int(np.diff(places).min())
