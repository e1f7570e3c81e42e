"""Nodes from Python, for a lab's own scripts and tests. docs/hil.md describes it."""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stridepod._core.records import decode_records
from stridepod._model.errors import UsageError
from stridepod._model.settings import choose_method
from stridepod._model.strides import StrideTable
from stridepod._node import health
from stridepod._node.checks.agreement import compare_with_host, read_inputs
from stridepod._node.client import Node, connect
from stridepod._node.config import method_for_node
from stridepod._node.link.ports import attached_ports
from stridepod._node.logs.download import fetch_log, prepare_folder, release_log
from stridepod._reading.options import ReadOptions


@dataclass(frozen=True)
class CoreRun:
    """What a node's core made of a recording. The times are None on firmware up to 0.2.0."""

    strides: StrideTable
    difference: str | None  # the first record and field in which the host's core differs
    us_per_sample: float | None
    worst_call_ms: float | None


class OpenNode:
    """A node, for as long as the `with` block of `open_node` lasts."""

    def __init__(self, node: Node) -> None:
        self._node = node

    def status(self) -> dict[str, Any]:
        """As `stridepod status --json` gives it."""
        return {"port": self._node.link.name, **health.status_facts(self._node)}

    def run(
        self, recording: str | os.PathLike[str], *, preset: str | None = None, **reading: Any
    ) -> CoreRun:
        """Send a recording or raw capture through the node's core. Its logs take no part."""
        if unknown := reading.keys() - ReadOptions.__dataclass_fields__.keys():
            raise UsageError(f"run() has no option {min(unknown)}")
        method = None if preset is None else choose_method(preset)
        if method:
            method_for_node(method)
        trial, *others = read_inputs(Path(recording), ReadOptions(**reading), method)
        if others:
            raise UsageError(f"{recording} holds both feet: choose one with foot=")
        counts = trial.counts
        agreement = compare_with_host(self._node, counts, trial.method)
        time = agreement.core_time
        return CoreRun(
            decode_records(agreement.on_node, counts.rate_hz, counts.start_s),
            agreement.difference,
            time.us_per_sample if time else None,
            time.worst_call_us / 1000 if time else None,
        )

    def download(self, folder: str | os.PathLike[str]) -> list[Path]:
        """The verified copy of each of the node's logs, oldest first. Nothing is erased."""
        prepare_folder(Path(folder))
        copies = []
        for log in self._node.logs():
            if log.size:
                copies.append(fetch_log(self._node, log, Path(folder)).path)
                release_log(self._node, log, erase=False)
        return copies


@contextlib.contextmanager
def open_node(port: str | None = None) -> Iterator[OpenNode]:
    """`port` is a serial port or ble:NAME. Without it, the one attached node is taken."""
    if port is None:
        port, *others = attached_ports()
        if others:
            raise UsageError(f"several boards are attached: name {' or '.join([port, *others])}")
    with connect(port) as node:
        yield OpenNode(node)
