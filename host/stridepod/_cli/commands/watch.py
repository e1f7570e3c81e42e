"""`stridepod watch`"""

import argparse
import contextlib
import json
import math
import sys
import time
from typing import Any

from stridepod._cli.nodes import add_port_options, chosen_port, say, serve
from stridepod._model.errors import UsageError
from stridepod._model.strides import DECIMALS, StrideTable, flag_names
from stridepod._node.client import Watcher, connect

_POLL_S = 0.2
_SHOWN = ("stride", "length_m", "speed_mps", "cadence_spm", "contact_time_s", "sole_angle_deg")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_options(parser, many=False)
    parser.add_argument("--count", type=int, metavar="N", help="leave after this many strides")
    parser.add_argument("--json", action="store_true", help="print a JSON line for each stride")


def run(args: argparse.Namespace) -> int:
    if args.count is not None and args.count < 1:
        raise UsageError("--count must be 1 or more")
    return serve([chosen_port(args)], lambda port: _watch(port, args.count or math.inf, args.json))


def _watch(port: str, count: float, as_json: bool) -> None:
    with connect(port) as node, contextlib.suppress(KeyboardInterrupt):
        watcher = Watcher(node)
        print(f"watching {port}; Ctrl-C leaves, and the node goes on", file=sys.stderr)
        if not as_json:
            say("  ".join([*_SHOWN, "gait", "flags"]))
        while True:
            for row in _rows(watcher.poll()):
                say(json.dumps(row) if as_json else _line(row))
                if not (count := count - 1):
                    return
            time.sleep(_POLL_S)


def _rows(table: StrideTable) -> list[dict[str, Any]]:
    columns = {name: column.tolist() for name, column in table.to_dict().items()}
    for name, decimals in DECIMALS.items():
        columns[name] = [None if math.isnan(x) else round(x, decimals) for x in columns[name]]
    columns["flags"] = [flag_names(bits) for bits in columns["flags"]]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _line(row: dict[str, Any]) -> str:
    cells = [
        ("-" if row[name] is None else f"{row[name]:.{DECIMALS.get(name, 0)}f}").rjust(len(name))
        for name in _SHOWN
    ]
    return "  ".join([*cells, f"{row['gait'] or '-':4}", row["flags"]]).rstrip()
