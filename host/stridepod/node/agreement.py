"""The node against the host: the same counts and settings must give the same bytes."""

from dataclasses import dataclass

import numpy as np

from stridepod.core.records import RECORD, decode_records
from stridepod.core.stream import CORE_VERSION, run_core
from stridepod.errors import StridepodError
from stridepod.node.client import Node
from stridepod.node.inject import run_on_node
from stridepod.node.progress import Progress, no_progress
from stridepod.node.replies import CoreTime
from stridepod.recordings.counts import Counts
from stridepod.settings import Method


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
