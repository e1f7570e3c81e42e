"""Checks that a node's core computes and its IMU samples as they should."""

import numpy as np

from stridepod._core.stream import CORE_VERSION
from stridepod._model.errors import StridepodError
from stridepod._model.progress import Progress, no_progress
from stridepod._model.settings import PRESETS
from stridepod._node import layout
from stridepod._node.checks.agreement import compare_with_host
from stridepod._node.client import Node
from stridepod._node.health import describe_wrong_gravity
from stridepod._node.link.requests import RefusalError
from stridepod._reading.counts import to_counts
from stridepod._simulator.course import steady
from stridepod._simulator.simulation import simulate

_IMU_SECONDS = 1.0
# The samples are counted a FIFO's worth at a time, so a short measurement gives only a rough rate.
_RATE_TOLERANCE = 0.2
_STILL_G = 0.2  # peak to peak


def check_core(node: Node, progress: Progress = no_progress) -> str:
    """What was found, or StridepodError."""
    if node.identity.core != CORE_VERSION:
        return f"not checked: it is version {node.identity.core}, and the host's is {CORE_VERSION}"
    counts = to_counts(simulate(steady(3.0, 5, stand_s=0), rate_hz=208)[0])
    agreement = compare_with_host(node, counts, PRESETS["default"], progress)
    if agreement.difference:
        raise StridepodError(f"the core fails its self-test at {agreement.difference}")
    return f"{agreement.records} simulated strides equal the host's"


def check_imu(node: Node) -> str:
    """What was found, or StridepodError."""
    try:
        measured = node.measure(_IMU_SECONDS)
    except RefusalError as refusal:
        raise StridepodError(
            f"the IMU fails its self-test; {refusal}. Check its wiring, or give the pins with "
            "`stridepod config`"
        ) from refusal
    rate_hz, stated_hz = measured.samples / measured.seconds, measured.sensor.rate_hz
    if measured.missing or abs(rate_hz / stated_hz - 1) > _RATE_TOLERANCE:
        raise StridepodError(
            f"the IMU fails its self-test: {rate_hz:.0f} samples a second arrive, not "
            f"{stated_hz:.0f}. Check its wiring"
        )
    g_per_count = measured.sensor.acc_ng_per_count * 1e-9
    if measured.spread[:3].max() * g_per_count > _STILL_G:
        return f"{stated_hz:.1f} Hz; moving, so gravity was not checked"
    gravity_g = float(np.linalg.norm(measured.mean[:3])) * g_per_count
    if abs(gravity_g - 1) * 1000 > layout.GRAVITY_TOLERANCE_MG:
        raise StridepodError(
            f"the IMU fails its self-test: {describe_wrong_gravity(round(gravity_g * 1000))}"
        )
    return f"{stated_hz:.1f} Hz, gravity {gravity_g:.2f} g"
