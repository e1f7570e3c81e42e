"""The first-board check: does a real IMU behave as the firmware and its models assume?

The node measures (firmware/pod/imu_check.py), and this module judges.
"""

import math
import platform
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from stridepod import __version__
from stridepod._model.errors import StridepodError
from stridepod._node import health, layout
from stridepod._node.client import Node
from stridepod._node.replies import garbled

_NOMINAL_RATE_HZ = 6667 / 16  # at which the node makes these measurements
_SAMPLE_MS = 1000 / _NOMINAL_RATE_HZ
_DPS_PER_COUNT = 0.07
_PPM_PER_TRIM_STEP = 1500
_GYRO_TAG, _ACC_TAG = 1, 2

_SETTLING_ALLOWED_MS = 100  # SETTLE_MS of firmware/pod/lsm6.py
_RATE_TOLERANCE = 0.002  # a step of the trim register, and the error of timing it
_SMALLEST_TELLING_TRIM_STEPS = 4  # with fewer, rounding hides the size of a step
_UNTRIMMED_RATE_TOLERANCE = 0.1
_DEPTH_TOLERANCE_SAMPLES = 3  # the level is read only every 2 ms
_MOST_SKEW_SAMPLES = 2  # the core takes both sensors' samples as simultaneous
_BURST_TOLERANCE_COUNTS = 100
_STILL_SPAN_COUNTS = 50  # 3.5 deg/s, or 0.05 g; noise is a few counts
_FIRMWARE_HEAP_BYTES = 144 * 1024  # the shell, its commands and a second core for `hil`

_Measured = Mapping[str, Any]


@dataclass(frozen=True)
class Finding:
    fact: str
    holds: bool | None  # None where the firmware assumes nothing, or nothing could be shown
    measured: str

    def line(self) -> str:
        verdict = {True: "ok", False: "FAILS", None: "noted"}[self.holds]
        return f"  {verdict:10} {self.fact}: {self.measured}"


def check_first_board(node: Node) -> list[Finding]:
    """The node must lie still, with no log open."""
    return judge(node.check_imu())


def judge(measured: _Measured) -> list[Finding]:
    try:
        if _was_moved(measured):
            raise StridepodError("the node moved during the check: lay it on a table, and repeat")
        findings = [_judged(fact, test, measured) for fact, test in _FACTS.items()]
    except (TypeError, ValueError, IndexError, ZeroDivisionError) as error:
        raise garbled("its measurements are malformed") from error
    if "bus_error" in measured:
        cause = f"error {measured['bus_error']} ended the check early: check the wiring"
        findings.insert(0, Finding("I2C transfers", False, cause))
    return findings


def report(node: Node, findings: list[Finding]) -> list[str]:
    """Lines to paste into a bug report. They leave out the node's name, which may be a person's."""
    identity, status = node.identity, node.status()
    return [
        f"stridepod {__version__} on {platform.system()}, Python {platform.python_version()}",
        f"{identity.board}, {identity.imu}, MicroPython {identity.micropython}, "
        f"firmware {identity.firmware}, core {identity.core}",
        f"last reset: {status.reset_cause}; least FIFO margin: {status.fifo_margin_ms} ms; "
        f"battery: {health.describe_battery(status)}",
        *(f"problem: {problem}" for problem in health.problems(identity, status)),
        *(finding.line() for finding in findings),
    ]


def _was_moved(measured: _Measured) -> bool:
    """By the output registers, since a FIFO that misbehaves would look like motion."""
    return bool(measured.get("outputs_span", 0) > _STILL_SPAN_COUNTS)


def _judged(
    fact: str, test: Callable[[_Measured], tuple[bool | None, str]], measured: _Measured
) -> Finding:
    try:
        return Finding(fact, *test(measured))
    except KeyError:
        return Finding(fact, False, "the node could not measure it")


def _bus(measured: _Measured) -> tuple[None, str]:
    return None, f"address {measured['address']:#04x} at {measured['bus_hz'] // 1000} kHz"


def _gravity(measured: _Measured) -> tuple[bool, str]:
    gravity_g = math.hypot(*measured["outputs"][3:]) * measured["acc_ng"] * 1e-9
    return abs(gravity_g - 1) * 1000 <= layout.GRAVITY_TOLERANCE_MG, f"{gravity_g:.3f} g"


def _burst(measured: _Measured) -> tuple[bool, str]:
    gyro, acc = measured["outputs"][:3], measured["outputs"][3:]
    means = measured["burst_means"]
    agree = len(means) == 6 and all(
        abs(mean - output) <= _BURST_TOLERANCE_COUNTS
        for mean, output in zip(means, [*acc, *gyro], strict=True)
    )
    if not agree:
        return False, f"a long read gives {means}, but the output registers {[*acc, *gyro]}"
    sources = [tag >> 3 for tag in measured.get("tags", [])]
    if set(sources) - {_GYRO_TAG, _ACC_TAG}:
        return False, f"a long read gives the tags {sources}"
    return True, "a long read gives successive samples"


def _parity(measured: _Measured) -> tuple[None, str]:
    tags = measured.get("tags")
    if not tags:
        return None, "this part has no tags"
    return None, f"{sum(tag.bit_count() % 2 == 0 for tag in tags)} of {len(tags)} tags are even"


def _depth(measured: _Measured) -> tuple[bool, str]:
    depth, assumed = measured["depth"], measured["assumed_depth"]
    return depth >= assumed - _DEPTH_TOLERANCE_SAMPLES, f"{depth} samples; {assumed} are assumed"


def _overrun(measured: _Measured) -> tuple[bool, str]:
    if not measured["overrun_flagged"]:
        return False, "an overrun is not flagged, so lost samples would go unnoticed"
    if not measured["overrun_clears"]:
        return False, "it stays set after the FIFO and its status have been read"
    return True, "it is set by an overrun, and cleared by reading"


def _rate(measured: _Measured) -> tuple[bool | None, str]:
    rate_hz, trim_ppm = measured["rate_mhz"] / 1000, measured["trim_ppm"]
    excess = rate_hz / _NOMINAL_RATE_HZ - 1
    if trim_ppm is None:
        return abs(excess) < _UNTRIMMED_RATE_TOLERANCE, f"{rate_hz:.2f} Hz by the crystal"
    steps = trim_ppm // _PPM_PER_TRIM_STEP
    text = (
        f"{rate_hz:.2f} Hz by the crystal, and {_NOMINAL_RATE_HZ * (1 + trim_ppm / 1e6):.2f} Hz "
        f"by FREQ_FINE = {steps}, "
    )
    if abs(steps) < _SMALLEST_TELLING_TRIM_STEPS:
        text += "which is too small to show the size of a step"
    else:
        text += f"so a step is {100 * excess / steps:.3f} %"
    return abs(excess - trim_ppm / 1e6) <= _RATE_TOLERANCE, text


def _settling(measured: _Measured) -> tuple[bool, str]:
    settled = measured["settled_samples"]
    sample_ms = 1e6 / measured.get("rate_mhz", _NOMINAL_RATE_HZ * 1000)
    acc_ms, gyro_ms = (
        max(0, measured["settling_watched_ms"] - min(axes) * sample_ms)
        for axes in (settled[:3], settled[3:])
    )
    return (
        max(acc_ms, gyro_ms) <= _SETTLING_ALLOWED_MS,
        f"accelerometer {acc_ms:.0f} ms, gyro {gyro_ms:.0f} ms; {_SETTLING_ALLOWED_MS} are allowed",
    )


def _delay(measured: _Measured) -> tuple[bool | None, str]:
    acc, gyro = measured["step_delay_samples"]
    if acc is None or gyro is None:
        return False, "a sensor does not respond to its self-test"
    # The proof masses' own response is included, so a larger difference proves nothing.
    return (
        True if abs(acc - gyro) <= _MOST_SKEW_SAMPLES else None,
        f"accelerometer {acc * _SAMPLE_MS:.1f} ms, gyro {gyro * _SAMPLE_MS:.1f} ms, to half of "
        "the self-test's step",
    )


def _noise(measured: _Measured) -> tuple[None, str]:
    counts, root_bandwidth = measured["noise_counts"], math.sqrt(_NOMINAL_RATE_HZ / 2)
    acc_ug = max(counts[:3]) * measured["acc_ng"] / 1000 / root_bandwidth
    gyro_mdps = max(counts[3:]) * _DPS_PER_COUNT * 1000 / root_bandwidth
    return None, f"{acc_ug:.0f} ug and {gyro_mdps:.1f} mdeg/s per root Hz, on the worst axes"


def _reset(measured: _Measured) -> tuple[None, str]:
    return None, "acknowledged" if measured["reset_acknowledged"] else "not acknowledged"


def _heap(measured: _Measured) -> tuple[bool, str]:
    total = measured["heap_total_bytes"]
    return (
        total >= _FIRMWARE_HEAP_BYTES,
        f"{total // 1024} KiB; {_FIRMWARE_HEAP_BYTES // 1024} are needed",
    )


_FACTS: dict[str, Callable[[_Measured], tuple[bool | None, str]]] = {
    "I2C bus": _bus,
    "gravity": _gravity,
    "FIFO address roll-over": _burst,
    "tag parity": _parity,
    "FIFO depth": _depth,
    "overrun flag": _overrun,
    "sample rate": _rate,
    "settling time": _settling,
    "filter delay": _delay,
    "noise density": _noise,
    "reset while the FIFO runs": _reset,
    "heap": _heap,
}
