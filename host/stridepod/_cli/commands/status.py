"""`stridepod status`"""

import argparse

from stridepod._cli.nodes import (
    Facts,
    add_json_option,
    add_port_options,
    chosen_ports,
    serve_facts,
    size_text,
)
from stridepod._node import health
from stridepod._node.client import connect
from stridepod._node.replies import Identity, Status, from_json

_CAUSES = {"power": "power-up", "watchdog": "a watchdog reset", "software": "a restart"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_options(parser)
    parser.add_argument(
        "--clear", action="store_true", help="show the last failure once more, and forget it"
    )
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    ports = chosen_ports(args)
    return serve_facts(ports, lambda port: _gather(port, args.clear), _describe, args.json)


def _gather(port: str, clear: bool) -> Facts:
    with connect(port) as node:
        facts = health.status_facts(node)
        if clear:
            node.clear_failure()
    return facts


def _describe(facts: Facts) -> str:
    identity, status = from_json(Identity, facts), from_json(Status, facts)
    state = status.state
    if status.log:
        state += f" log {status.log}, {status.strides} strides so far"
    if status.started:
        state += "; started until `stridepod stop`"
    rate = f" at {status.rate_mhz / 1000:.1f} Hz" if status.rate_mhz else ""
    minutes = status.uptime_us // 60_000_000
    cause = _CAUSES.get(status.reset_cause, status.reset_cause)
    free = f"{size_text(status.free_bytes)} free of {size_text(status.total_bytes)}"
    rows = [
        ("state", state),
        *(("PROBLEM", problem) for problem in facts["problems"]),
        ("battery", health.describe_battery(status)),
        ("storage", f"{health.describe_storage(status)} ({free})"),
        ("node", f"{identity.node}, {identity.foot or 'no'} foot"),
        ("board", f"{identity.board or 'unknown'}, {identity.imu or 'no IMU'}{rate}"),
        *_imu_rows(status),
        *([("bluetooth", status.bluetooth)] if status.bluetooth else []),
        ("firmware", f"{identity.firmware} on MicroPython {identity.micropython}"),
        ("up", f"{minutes // 60} h {minutes % 60:02} min since {cause}"),
        *([_log_row(log) for log in facts["logs"]] or [("logs", "none")]),
    ]
    title = f"{identity.label} on {facts['port']}"
    return "\n".join([title, *(f"  {label:9} {text}" for label, text in rows)])


def _imu_rows(status: Status) -> list[tuple[str, str]]:
    if status.bus_hz is None:
        return []
    gravity = "not yet checked" if status.gravity_mg is None else f"{status.gravity_mg / 1e3:.2f} g"
    margin = f"least FIFO margin {status.fifo_margin_ms} ms"
    return [("IMU", f"gravity {gravity}, I2C at {status.bus_hz // 1000} kHz, {margin}")]


def _log_row(log: Facts) -> tuple[str, str]:
    state = "recording" if log["open"] else "downloaded" if log["downloaded"] else "new"
    return f"log {log['number']}", f"{size_text(log['size'])}, {state}"
