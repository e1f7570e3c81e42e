"""`stridepod download`"""

import argparse
import contextlib
from pathlib import Path

from stridepod._cli.nodes import (
    Facts,
    add_json_option,
    add_port_options,
    chosen_ports,
    complain,
    print_json,
    say,
    serve,
)
from stridepod._cli.terminal import show_progress
from stridepod._measuring.downloads import Outcome, download_logs
from stridepod._model.errors import StridepodError
from stridepod._node.client import connect
from stridepod._node.link.requests import RefusalError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_options(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where logs go")
    parser.add_argument(
        "--erase", action="store_true", help="delete each log from the node once it is safe on disk"
    )
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    ports = chosen_ports(args)
    nodes: list[Facts] = []

    def job(port: str) -> None:
        nodes.append({"port": port})
        try:
            _download(port, args, nodes[-1])
        except (StridepodError, KeyboardInterrupt) as error:
            nodes[-1]["error"] = str(error) or "interrupted"
            raise

    try:
        code = serve(ports, job)
    finally:
        if args.json:
            print_json(nodes)
    return 1 if any("error" in log for node in nodes for log in node.get("logs", [])) else code


def _download(port: str, args: argparse.Namespace, facts: Facts) -> None:
    """Says what became of each log at once, since the next may be interrupted."""
    with connect(port) as node:
        label = node.identity.label
        facts |= {"node": node.identity.node, "name": node.identity.name, "logs": []}

        def report(outcome: Outcome) -> None:
            facts["logs"].append(_as_json(outcome))
            for warning in outcome.warnings:
                complain(f"warning: {outcome.path.name if outcome.path else label}: {warning}")
            if outcome.error:
                complain(f"{label}: log {outcome.number}: {outcome.error}")
            if not args.json and (line := _describe(outcome)):
                say(f"{label}: {line}")

        with contextlib.suppress(RefusalError):  # the logs matter more than this warning
            if not args.erase and node.status().full:
                complain(f"warning: {port} is full and records nothing until logs are erased")
        outcomes = download_logs(node, args.out, args.erase, show_progress, report)
    if not args.json and not any(map(_describe, outcomes)):
        say(f"{label}: no new logs")


def _as_json(outcome: Outcome) -> Facts:
    facts: Facts = {"number": outcome.number, "open": outcome.open, "erased": outcome.erased}
    if outcome.path:
        facts |= {"file": str(outcome.path), "fetched_bytes": outcome.fetched_bytes}
    if outcome.strides is not None:
        facts["strides"] = outcome.strides
    if outcome.error:
        facts["error"] = outcome.error
    return facts


def _describe(outcome: Outcome) -> str | None:
    """None for a log that needed nothing."""
    log, file = f"log {outcome.number}", outcome.path or "empty"
    if outcome.erased is None:
        return f"{log}, saved, and perhaps erased from the node: {file}"
    if outcome.strides is not None:
        state = " so far" if outcome.open else ", erased from the node" if outcome.erased else ""
        return f"{log}, {outcome.strides} strides{state}: {file}"
    if outcome.erased:
        return f"{log}, erased from the node: {file}"
    if outcome.error:
        saved = f"; its bytes are saved as {file}" if outcome.path else ""
        return f"{log} failed, and stays on the node{saved}"
    return None
