"""The start of a run is in its log, or else the log says that it is not."""

import numpy as np
import pytest

from stridepod._core.stream import run_core
from stridepod._node.health import raw_minutes_left
from tests.firmware.rig import XIAO, Rig
from tests.firmware.runs import RATE_HZ, count, host_records, run, still

PARTS = {"LSM6DSO32": {}, "LSM6DSOX": {"imu": "LSM6DSOX"}, "LSM6DS3TR-C": XIAO}
PICO = {"board": "Raspberry Pi Pico", "wiring": [0, 4, 5], "flash_bytes": 1408 << 10}


def sprint_after_lying_still(rig, seconds, imu="LSM6DSO32"):
    """The log, and how many strides it lacks. The node already lies as it does in the stance."""
    counts = run(10, speed=7.0, imu=imu)
    moves_at = np.argmax(np.abs(counts[:, 3:]).max(axis=1) > 100)
    rig.play(counts[:1])
    rig.lie_still(seconds)
    assert rig.connect().status().state == "idle"
    rig.play_through(counts[moves_at - 5 :])
    (log,) = rig.logs()
    return log, count(host_records(log, counts)) - count(log.records)


@pytest.mark.parametrize("late_s", [0, 0.03, 0.07])
@pytest.mark.parametrize("imu", PARTS)
def test_a_sprint_straight_from_idle_keeps_its_first_stride(imu, late_s):
    with Rig(**PARTS[imu]) as rig:
        rig.connect().configure({"rest_s": 12})
        log, lacking = sprint_after_lying_still(rig, 15 + late_s, imu)
        assert (lacking, log.first_stride_missing) == (0, False)
        status = rig.connect().status()
        assert status.gaps == 0
        assert status.fifo_margin_ms > 300


def test_with_raw_capture_too(rig):
    rig.connect().configure({"rest_s": 12, "raw": True})
    log, lacking = sprint_after_lying_still(rig, 15)
    assert (lacking, log.counts.gaps) == (0, ())
    assert run_core(log.counts, log.method) == log.records


@pytest.mark.parametrize("imu", PARTS)
def test_once_the_gyro_is_off_the_log_says_that_the_first_stride_is_missing(imu):
    with Rig(**PARTS[imu]) as rig:
        log, lacking = sprint_after_lying_still(rig, 670, imu)
        assert (lacking, log.first_stride_missing) == (1, True)
        assert any("first stride is missing" in note for note in log.notes)


def test_so_does_the_log_of_a_node_that_is_switched_on_in_mid_run(rig):
    rig.play(run(20))
    rig.run(3)
    rig.power_cycle()
    rig.run(10)
    assert rig.logs()[-1].first_stride_missing


def fidget(seconds, dps):
    """The foot rocks to and fro without a pause."""
    counts = still(seconds)
    counts[:, 3] = dps / 0.07 * np.sin(2 * np.pi * np.arange(len(counts)) / RATE_HZ)
    return counts


@pytest.mark.parametrize("dps", [30, 150])
def test_fidgeting_leaves_the_room_for_raw_samples_to_the_run(dps):
    with Rig(**PICO) as rig:
        node = rig.connect()
        node.configure({"raw": True})
        rig.play_through(np.vstack([fidget(220, dps), run()]))
        node.stop()
        (log,) = rig.logs()
        assert log.whole_capture
        assert len(log.counts.samples) < (26 + 20) * RATE_HZ
        assert count(log.records) == count(host_records(log, run()))
        assert run_core(log.counts, log.method) == log.records
        assert raw_minutes_left(node.status()) >= 2


def test_dropping_raw_samples_just_as_a_run_begins_costs_no_stride(rig):
    node = rig.connect()
    counts = run(8)
    moves_s = np.argmax(np.abs(counts[:, 3:]).max(axis=1) > 100) / RATE_HZ
    shortest_lead_s = np.inf
    for wait_s in np.arange(12.4, 13.8, 0.15):
        rig.play(counts[:1])
        node.configure({"raw": True, "name": str(wait_s)[:5]})  # which begins a new draft
        rig.run(wait_s - moves_s)
        rig.play_through(counts)
        node.stop()
        log = rig.logs()[-1]
        assert count(log.records) == count(host_records(log, counts))
        assert not log.first_stride_missing
        shortest_lead_s = min(shortest_lead_s, log.table()["start_s"][0])
        node.erase(node.logs()[-1])
    assert shortest_lead_s < 0.6, "no draft was dropped near the start of the run"


def test_a_full_fifo_that_is_overwritten_as_the_node_wakes_costs_no_stride(rig):
    rig.connect().configure({"rest_s": 12})
    rig.execute("hardware.imu.overwrites_during_read = True")
    log, lacking = sprint_after_lying_still(rig, 15)
    assert (lacking, log.first_stride_missing, rig.connect().status().gaps) == (0, False, 0)
