"""`stridepod devices`"""

import argparse
import importlib.util
from dataclasses import asdict
from pathlib import Path

from stridepod._cli.nodes import Facts, add_json_option, complain, serve_facts
from stridepod._model.errors import StridepodError
from stridepod._node.bluetooth.scan import InRange, find_in_range
from stridepod._node.client import connect
from stridepod._node.flashing.bootsel import chip_of, find_drives
from stridepod._node.link.ports import find_ports


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", action="append", default=[], help="also look at this port; may be repeated"
    )
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    boards = dict.fromkeys(args.port, "") | {port.name: port.board for port in find_ports()}
    drives = [str(drive) for drive in find_drives()]
    in_range = {node.port: node for node in _scan() if node.port not in boards}
    if not (boards or drives or in_range):
        complain("no board is attached: check the cable (some only charge)")

    def gather(port: str) -> Facts:
        if port in drives:
            return {"board": chip_of(Path(port)), "error": "in BOOTSEL: run `stridepod flash`"}
        if port in in_range:  # connecting could shut out the athlete's watch
            return {"state": "in range", "rssi_dbm": in_range[port].rssi_dbm}
        try:
            with connect(port) as node:
                return asdict(node.identity) | {"state": node.status().state}
        except StridepodError as error:
            return {"board": boards[port], "error": str(error)}

    return serve_facts([*boards, *drives, *in_range], gather, _describe, args.json)


def _scan() -> list[InRange]:
    """Without the `bluetooth` extra, or an adapter, the attached nodes are still listed."""
    if not importlib.util.find_spec("bleak"):
        return []
    try:
        return find_in_range()
    except StridepodError as error:
        complain(f"warning: {error}")
        return []


def _describe(facts: Facts) -> str:
    if "error" in facts:
        return "  ".join(filter(None, [facts["port"], facts["board"], facts["error"]]))
    if "rssi_dbm" in facts:
        return f"{facts['port']}  in range, {facts['rssi_dbm']} dBm"
    return (
        f"{facts['port']}  {facts['node']}  {facts['name'] or '-':12}  {facts['foot'] or '-':5}  "
        f"{facts['state']:9}  firmware {facts['firmware']}  {facts['board'] or 'unknown board'}"
    )
