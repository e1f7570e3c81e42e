"""What any node must do, emulated or real. Samples go in over serial, and no log is touched."""

import hashlib
import json
import re
from dataclasses import replace

import numpy as np
import pytest

from stridepod import __version__
from stridepod._model.settings import PRESETS
from stridepod._node import layout
from stridepod._node.checks.agreement import compare_with_host
from stridepod._node.checks.first_board import check_first_board, report
from stridepod._node.checks.selftest import check_imu
from stridepod._node.checks.sleep import check_deep_sleep
from stridepod._node.client import connect
from stridepod._node.link.ports import open_port
from stridepod._node.link.requests import Frame, RefusalError
from stridepod._reading.counts import to_counts
from stridepod._simulator.course import Move
from stridepod._simulator.simulation import simulate
from tests.shared_data import needs_data, recordings


def test_it_is_listed_and_healthy(device, stridepod):
    listed = json.loads(stridepod("devices", "--port", device, "--json").out)[0]
    (status,) = json.loads(stridepod("status", "--port", device, "--json").out)
    assert (listed["node"], listed["firmware"]) == (status["node"], __version__)
    assert (status["fault"], status["settings_damaged"]) == (None, False)


def test_its_imu_samples_at_its_rate(device):
    with connect(device) as node:
        assert check_imu(node).startswith(f"{node.status().rate_mhz / 1000:.1f} Hz")


def test_its_records_equal_the_hosts_on_simulated_runs(device, stridepod):
    outcome = stridepod("hil", "--port", device)
    assert (outcome.code, outcome.out.count("  equal  ")) == (0, 4), outcome
    us_per_sample, worst_call_ms = re.search(r"([\d.]+) us .* ([\d.]+) ms", outcome.out).groups()
    # Hundreds of instructions a sample, and calls of 84 samples of which some close a stride.
    assert 2 < float(us_per_sample) < 1000 * float(worst_call_ms) / 84


def test_its_imu_and_its_deep_sleep_are_as_the_firmware_assumes(device):
    with connect(device) as node:
        findings = check_first_board(node)
        print("\n".join(report(node, findings)))
    findings.append(check_deep_sleep(device))
    assert [finding for finding in findings if finding.holds is False] == []


@needs_data
def test_its_records_equal_the_hosts_on_a_real_run(device, stridepod):
    shortest = min(recordings("vicon_run"), key=lambda path: path.stat().st_size)
    outcome = stridepod("hil", "--port", device, shortest)
    assert (outcome.code, outcome.out.count("  equal  ")) == (0, 1), outcome


def test_its_records_equal_the_hosts_when_calibrated_and_at_the_limits_of_16_bits(device):
    counts = to_counts(simulate([Move(6, 3.0)], rate_hz=208)[0])
    samples = counts.samples.copy()
    samples[600:640] = np.random.default_rng(0).choice([-32768, 32767], (40, 6))
    sensor = replace(
        counts.sensor,
        acc_offset_ug=(30_000, -20_000, 10_000),
        acc_gain_ppm=(980_000, 1_020_000, 1_010_000),
        gyro_offset_mdps=(-900, 400, 1_500),
    )
    with connect(device) as node:
        counts = replace(counts, samples=samples, sensor=sensor)
        agreement = compare_with_host(node, counts, PRESETS["default"])
    assert agreement.difference is None
    assert agreement.records >= 3


def test_the_start_of_its_newest_log_reads_back_as_it_hashes(device):
    with connect(device) as node:
        if not (logs := node.logs()):
            pytest.skip("the node holds no log")
        size = min(logs[-1].size, 100_000)
        data = b"".join(node.read(logs[-1].number, 0, size))
        assert node.digest(logs[-1].number, size) == hashlib.sha256(data).digest()
    assert data.startswith(layout.LOG_MAGIC)


def test_connecting_and_damaged_requests_do_not_restart_it(device):
    with connect(device) as node:
        before = node.status().uptime_us
    line = Frame(layout.STATUS, 1, b"").to_line()
    with open_port(device) as wire:
        for at in range(2, len(line)):
            wire.write(line[:at] + b"\x03" + line[at + 1 :])
    with connect(device) as node:
        assert node.status().uptime_us > before
        with pytest.raises(RefusalError) as refusal:
            node.link.request(0x7F)
    assert refusal.value.code == layout.ERROR_UNKNOWN
