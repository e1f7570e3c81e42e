"""`stridepod stop`"""

import argparse

from stridepod._cli.nodes import add_port_options, chosen_ports, say, serve
from stridepod._node.client import connect


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_options(parser)


def run(args: argparse.Namespace) -> int:
    return serve(chosen_ports(args), _stop)


def _stop(port: str) -> None:
    with connect(port) as node:
        log = node.stop()
    say(f"{node.identity.label}: {f'ended log {log}' if log else 'no log was open'}")
