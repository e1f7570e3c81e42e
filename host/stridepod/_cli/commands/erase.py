"""`stridepod erase`"""

import argparse

from stridepod._cli.nodes import add_port_options, chosen_ports, say, serve
from stridepod._node.client import connect
from stridepod._node.logs.download import choose_logs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "logs", nargs="*", type=int, metavar="LOG", help="log numbers (default: all downloaded)"
    )
    add_port_options(parser)
    parser.add_argument(
        "--force", action="store_true", help="also erase logs that were never downloaded"
    )


def run(args: argparse.Namespace) -> int:
    return serve(chosen_ports(args), lambda port: _erase(port, args.logs, args.force))


def _erase(port: str, numbers: list[int], force: bool) -> None:
    with connect(port) as node:
        label, logs = node.identity.label, node.logs()
        chosen = choose_logs(logs, numbers, force)
        for log in chosen:
            node.erase(log)
            say(f"{label}: erased log {log.number}")
    if not logs:
        say(f"{label}: no logs")
    for log in logs:
        if log not in chosen and not numbers:
            why = "it is being recorded" if log.open else "it has not been downloaded"
            say(f"{label}: kept log {log.number}: {why}")
