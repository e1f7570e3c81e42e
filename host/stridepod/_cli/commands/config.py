"""`stridepod config`"""

import argparse
from pathlib import Path

from stridepod._cli.nodes import (
    Facts,
    add_json_option,
    add_port_options,
    chosen_ports,
    complain,
    serve_facts,
)
from stridepod._model.settings import PRESETS, parse_assignments
from stridepod._node.client import connect
from stridepod._node.config import Change, as_typed, method_of
from stridepod._node.health import gravity_problem, rate_problem


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_options(parser)
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change name, foot, rate_hz, rest_s, auto_start, raw, imu, calibration, bluetooth, "
        "watch_cadence, deep_sleep, pins.sda and the other pins, or a key of the method; may be "
        "repeated",
    )
    parser.add_argument("--preset", choices=PRESETS, help="start the method from this preset")
    parser.add_argument("--settings", type=Path, metavar="FILE", help="a method's settings file")
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    change = Change(parse_assignments(args.set), args.preset, args.settings)
    shown = {}

    def gather(port: str) -> Facts:
        with connect(port) as node:
            settings = change.apply(node)
            status = node.status()
        if (args.set or args.preset or args.settings) and status.log:
            complain(f"warning: {port}: log {status.log} is open, and keeps the settings it had")
        if problem := gravity_problem(status):
            complain(f"warning: {port}: {problem}")
        if "rate_hz" in change.assignments and (problem := rate_problem(settings["rate_hz"])):
            complain(f"warning: {port}: {problem}")
        if settings.get("imu") and node.identity.imu not in (None, settings["imu"]):
            complain(
                f"warning: {port}: imu is set to {settings['imu']}, but gravity shows an "
                f"{node.identity.imu}, and the node goes by that: use `--set imu=auto`"
            )
        shown[port] = as_typed(settings)
        method = method_of(settings).to_dict()
        return {"node": node.identity.node, **settings, "method": method}

    def describe(facts: Facts) -> str:
        rows = [f"  {key:12} {text}".rstrip() for key, text in shown[facts["port"]].items()]
        return "\n".join([f"{facts['node']} on {facts['port']}", *rows])

    return serve_facts(chosen_ports(args), gather, describe, args.json)
