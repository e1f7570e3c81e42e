"""What the node commands share: choosing ports, serving each in turn, and printing."""

import argparse
import json
import sys
from collections.abc import Callable, Sequence
from typing import Any

from stridepod._cli.terminal import clear_progress
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.text import printable
from stridepod._node.link.ports import attached_ports

Facts = dict[str, Any]


def add_port_options(parser: argparse.ArgumentParser, many: bool = True) -> None:
    group = parser.add_mutually_exclusive_group()
    group.add_argument(
        "--port",
        action="append",
        help="the node's serial port, or ble:NAME for Bluetooth; not needed with one node attached"
        + ("; may be repeated" if many else ""),
    )
    if many:
        group.add_argument("--all", action="store_true", help="serve every attached node")


def add_json_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, one object for each node")


def chosen_ports(args: argparse.Namespace) -> list[str]:
    if args.port:
        return list(dict.fromkeys(args.port))
    ports = attached_ports()
    if len(ports) > 1 and not getattr(args, "all", False):
        remedy = "--port or --all" if hasattr(args, "all") else "--port"
        raise UsageError(f"{len(ports)} boards are attached ({', '.join(ports)}): use {remedy}")
    return ports


def chosen_port(args: argparse.Namespace) -> str:
    ports = chosen_ports(args)
    if len(ports) > 1:
        raise UsageError(f"{args.command} serves one node at a time")
    return ports[0]


def serve(ports: Sequence[str], job: Callable[[str], object]) -> int:
    """Do the job on every port, whichever fail, and return the exit code."""
    failed = []
    for port in ports:
        try:
            job(port)
        except StridepodError as error:
            if len(ports) == 1 and isinstance(error, UsageError):
                raise
            failed.append(port)
            complain(str(error) if port in str(error) else f"{port}: {error}")
        finally:
            clear_progress()
    if failed and len(ports) > 1:
        complain(f"{len(failed)} of {len(ports)} nodes failed: {', '.join(failed)}")
    return 1 if failed else 0


def serve_facts(
    ports: Sequence[str],
    gather: Callable[[str], Facts],
    describe: Callable[[Facts], str],
    as_json: bool,
) -> int:
    """`serve` for a command that lists things. In JSON, a node that failed has an "error"."""
    gathered = []

    def job(port: str) -> None:
        facts: Facts = {"port": port}
        gathered.append(facts)
        try:
            facts |= gather(port)
        except StridepodError as error:
            facts["error"] = str(error)
            raise
        if not as_json:
            say(describe(facts))

    code = serve(ports, job)
    if as_json:
        print_json(gathered)
    return code


def print_json(nodes: list[Facts]) -> None:
    print(json.dumps(nodes, indent=2))


def say(text: str) -> None:
    """Print a result, which may hold a node's name: any text at all."""
    clear_progress()
    encoding = sys.stdout.encoding or "utf-8"
    safe = "\n".join(map(printable, text.split("\n"))).encode(encoding, "replace").decode(encoding)
    print(safe, flush=True)


def complain(text: str) -> None:
    clear_progress()
    print(f"stridepod: {printable(text)}", file=sys.stderr)


def size_text(size: int) -> str:
    return f"{size / 1e6:.1f} MB" if size >= 1e6 else f"{size / 1e3:.1f} kB"
