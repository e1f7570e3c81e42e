"""The first-board check of deep sleep: the node leaves USB, naps, and has to come back."""

import os
from collections.abc import Mapping
from typing import Any

from stridepod._node import layout
from stridepod._node.checks.first_board import Finding
from stridepod._node.client import Node, connect
from stridepod._node.flashing.flash import connect_after_boot, unique_serial_number
from stridepod._node.link.ports import LinkError, is_bluetooth
from stridepod._node.replies import garbled

_FACT = "deep sleep"
_REMEDY = "set deep_sleep=off"
_LEAST_SLEPT_SHARE = 0.9  # of the time asked for


def check_deep_sleep(port: str) -> Finding:
    """The node must lie still, with no log open. Its port may come back under another name."""
    if is_bluetooth(port):
        return Finding(_FACT, None, "not tried: that needs the USB cable")
    serial_number, trial = unique_serial_number(port), os.urandom(4)
    with connect(port) as node:
        uptime_us = node.status().uptime_us
        try:
            return _result(node, trial, uptime_us)
        except LinkError:
            pass  # as expected: the port goes away while the node sleeps
    try:
        with connect_after_boot(port, serial_number) as node:
            return (
                _result(node, trial, uptime_us) if _has_stayed_up(node, uptime_us) else _RESTARTED
            )
    except LinkError:
        return Finding(_FACT, False, f"the node did not come back: press reset, and {_REMEDY}")


_RESTARTED = Finding(_FACT, False, f"the node restarted, and so lost the date: {_REMEDY}")


def _has_stayed_up(node: Node, earlier_uptime_us: int) -> bool:
    return node.status().uptime_us > earlier_uptime_us


def _result(node: Node, trial: bytes, uptime_us: int) -> Finding:
    measured = node.check_sleep(trial)
    if not _has_stayed_up(node, uptime_us):
        return _RESTARTED
    try:
        return _judge(measured)
    except (KeyError, TypeError, ValueError) as error:
        raise garbled("its measurements are malformed") from error


def _judge(measured: Mapping[str, Any]) -> Finding:
    if "not_tried" in measured:
        return Finding(_FACT, None, f"not tried: {measured['not_tried']}")
    slept_ms, asked_ms, lost_us = measured["slept_ms"], measured["asked_ms"], measured["lost_us"]
    text = (
        f"slept {slept_ms} of {asked_ms} ms and came back; a nap costs the clock {lost_us} us, "
        f"and {layout.NAP_ERROR_US} are allowed"
    )
    if abs(lost_us) > layout.NAP_ERROR_US or slept_ms < _LEAST_SLEPT_SHARE * asked_ms:
        return Finding(_FACT, False, f"{text}: {_REMEDY}")
    if not measured["usb_stopped"]:
        return Finding(
            _FACT, None, f"{text}; USB's clock ran on, which shortens the battery's life"
        )
    return Finding(_FACT, True, text)
