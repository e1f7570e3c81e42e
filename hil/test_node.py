"""What the firmware does by itself, on real MicroPython with the bus and flash taking time."""

import json
import re

import numpy as np
import pytest

from bench.battery_life import Usage, estimate_hours
from hil.emulator.tests.bare import raw_repl
from stridepod._core.records import decode_records
from stridepod._core.stream import run_core
from stridepod._model.recording import Counts
from stridepod._model.strides import Flag
from stridepod._node import layout
from stridepod._node.checks.agreement import run_on_node
from stridepod._node.client import connect
from stridepod._node.link.requests import Frame
from stridepod._node.logs.logfile import parse_log
from tests.firmware.runs import count, host_records, run
from tests.toolchain import BUNDLE, ROOT


def last_log(node):
    stored = node.logs()[-1]
    return parse_log(b"".join(node.read(stored.number, 0, stored.size)))


def flashes(board, seconds):
    before = board.stats()
    board.run_for(seconds)
    after = board.stats()
    return (after.led_flashes - before.led_flashes) / (after.time_s - before.time_s)


def leave_until_the_gyro_is_off(board):
    for _ in range(4):
        board.leap(400)
        board.run_for(1.5)
    assert not board.stats().gyro_on


def test_flash_writes_garbage_collection_and_downloads_lose_no_sample(board):
    with connect(board.port) as node:
        node.configure({"raw": True})
        board.play_counts(run(8))
        board.run_for(6)
        before = board.stats()
        last_log(node)
        node.status()  # collects garbage
        assert board.stats().erases > before.erases
        board.wait_played()
        node.stop()
        log = last_log(node)
    assert (board.stats().overrun_words, log.counts.gaps) == (0, ())
    assert log.counts.samples.tobytes() in board.fifo_samples().tobytes()
    assert run(8).tobytes() in log.counts.samples.tobytes()
    assert count(log.records) >= 4
    assert run_core(log.counts, log.method) == log.records


@pytest.mark.parametrize("fault", ["stall", "fail_bus", "reset_imu"])
def test_a_fault_is_flagged_as_a_gap_and_the_clock_holds(board, fault):
    board.play_counts(run(14), speed=4)
    board.run_for(5)
    getattr(board, fault)(*[] if fault == "reset_imu" else [1.0])
    board.wait_played()
    board.run_for(3)
    with connect(board.port) as node:
        status, log = node.status(), last_log(node)
    assert status.gaps in (1, 2)  # a full FIFO can overrun again before its first word is read
    assert status.fault is None
    table = log.table()
    assert 1 <= np.count_nonzero(table["flags"] & Flag.GAP) <= 3
    whole = decode_records(host_records(log, run(14)), log.sensor.rate_hz)
    assert np.nanmax(table["ic_s"]) - np.nanmin(table["ic_s"]) == pytest.approx(
        np.nanmax(whole["ic_s"]) - np.nanmin(whole["ic_s"]), abs=0.02
    )


def test_the_watchdog_restarts_a_hung_node_and_spares_the_repl(board):
    board.stall(10)
    board.run_for(13)
    with connect(board.port) as node:
        status = node.status()
    assert (status.reset_cause, status.state) == ("watchdog", "listening")
    board.power_cycle()
    board.run_for(2)
    with connect(board.port) as node:
        status = node.status()
    assert status.reset_cause == "power"
    assert "watchdog" in status.last_failure
    with open(board.port, "wb", buffering=0) as terminal:
        terminal.write(b"\r\x03")
        board.run_for(15)
    assert board.stats().watchdog_resets == 1


def test_it_idles_wakes_records_and_idles_again(board):
    with connect(board.port) as node:
        node.configure({"rest_s": 5})
        board.run_for(7)
        before = board.stats()
        assert flashes(board, 10) == 0
        after = board.stats()
        assert node.status().state == "idle"
        assert (after.awake_s - before.awake_s) / (after.time_s - before.time_s) < 0.03
        board.play_counts(run(10))  # it begins with a change of pose
        board.wait_played()
        board.run_for(10)
        assert node.status().state == "idle"
        log = last_log(node)
    assert count(log.records) == count(host_records(log, run(10))) > 5


def test_the_led_shows_recording_and_fault(board):
    with connect(board.port) as node:
        node.start()
        assert flashes(board, 10) == pytest.approx(0.5, abs=0.15)
        board.fail_bus(60)
        assert flashes(board, 4) == pytest.approx(5, abs=1)


def test_the_command_code_leaves_the_heap_when_the_host_does(board):
    with connect(board.port) as node:
        node.start()
        board.run_for(36)
        status = json.loads(node.link.request(layout.STATUS))
    assert status["heap_alone_bytes"] < 96 * 1024
    assert status["heap_alone_bytes"] < status["heap_bytes"] - 4096


def test_the_heap_has_room_to_change_the_method_and_inject_samples_while_it_records(
    board, stridepod
):
    board.play_counts(run(8), repeat=3)
    board.run_for(12)
    changed = stridepod("config", "--port", board.port, "--preset", "utzeri-optimised")
    assert changed.code == 0, changed.err
    with connect(board.port) as node:
        log = last_log(node)
        counts = Counts(samples=run(6), sensor=log.sensor, rate_hz=log.sensor.rate_hz)
        assert run_on_node(node, counts, log.method) == run_core(counts, log.method)
        assert (node.status().log, node.status().last_failure) == (1, None)


def test_a_restart_with_motion_latched_or_the_fifo_running_keeps_the_imu(board):
    leave_until_the_gyro_is_off(board)
    board.hold(acc=(5, 0, 8.4))
    board.set_gauge(3900, 70)
    board.stall(10)
    board.run_for(13)
    board.stall(10)
    board.run_for(13)
    with connect(board.port) as node:
        status = node.status()
    assert (status.state, status.battery_mv, status.bus_hz) == ("listening", 3900, 400_000)
    assert board.stats().unacknowledged_resets == 0


def test_leaving_the_boot_rom_is_no_hang(board):
    board.leave_boot_rom()
    board.run_for(2)
    with connect(board.port) as node:
        assert (node.status().reset_cause, node.status().last_failure) == ("software", None)


def test_slow_flash_narrows_the_margin_that_the_node_reports_and_loses_nothing(board):
    board.play_counts(run(8), repeat=2)
    board.run_for(6)
    with connect(board.port) as node:
        margin_ms = node.status().fifo_margin_ms
        board.slow_down(6)
        board.run_for(10)
        last_log(node)
        assert 100 < node.status().fifo_margin_ms < margin_ms
    assert board.stats().overrun_words == 0


def test_the_bus_falls_back_when_its_wiring_garbles_and_a_divider_is_read(board):
    assert 350_000 < board.stats().bus_hz <= 400_000
    with connect(board.port) as node:
        node.configure({"pins": {"fast_i2c": 1}})
    assert board.stats().bus_hz == pytest.approx(1e6, rel=0.005)
    board.limit_bus(500_000)
    board.set_analogue(1915)
    board.run_for(1)
    with connect(board.port) as node:
        assert (node.status().bus_hz, node.status().gaps) == (400_000, 1)
        node.configure({"pins": {"battery": 26, "fast_i2c": 1}})  # which also tests the bus anew
        status = node.status()
    assert (status.bus_hz, status.battery_mv) == (400_000, pytest.approx(3830, abs=5))


def test_a_started_recording_resumes_after_a_hang(board):
    with connect(board.port) as node:
        node.configure({"auto_start": False})
        node.start()
    board.stall(10)
    board.run_for(13)
    board.play_counts(run(8))
    board.wait_played()
    with connect(board.port) as node:
        node.stop()
        log = last_log(node)
    assert (log.number, log.resumed) == (2, True)
    assert count(log.records) == count(host_records(log, run(8)))


def test_off_usb_it_idles_at_64_mhz_and_still_keeps_a_sprints_first_stride(board):
    sprint = run(10, speed=7.0)
    board.play_counts(sprint[:1])
    with connect(board.port) as node:
        node.configure({"rest_s": 5})
    board.set_cable(False)
    board.run_for(9)
    assert board.stats().cpu_hz == 64e6
    board.play_counts(sprint[np.argmax(np.abs(sprint[:, 3:]).max(axis=1) > 100) - 5 :])
    board.wait_played()
    assert 350_000 < board.stats().bus_hz <= 400_000
    board.set_cable(True)
    with connect(board.port) as node:
        node.stop()
        log, status = last_log(node), node.status()
    assert (count(log.records), status.gaps) == (count(host_records(log, sprint)), 0)
    assert not log.first_stride_missing


def usage(board, seconds):
    before = board.stats()
    board.run_for(seconds)
    return Usage.between(before, board.stats())


def test_off_usb_it_sleeps_enough_for_its_battery_and_flash_reaches_it_in_deep_idle(
    board, stridepod
):
    with connect(board.port) as node:
        node.start()
    board.set_cable(False)
    board.play_counts(run(14))
    board.run_for(4)
    recording = usage(board, 6)
    board.wait_played()
    board.set_cable(True)
    with connect(board.port) as node:
        assert (node.stop(), board.stats().overrun_words) == (1, 0)
    board.set_cable(False)
    leave_until_the_gyro_is_off(board)
    settling, deep_idle = usage(board, 4), usage(board, 39)
    recording_h, idle_h = estimate_hours(recording, settling, deep_idle)["feather"]
    assert (recording_h > 22, idle_h > 96, deep_idle.share("nap_with_usb")) == (True, True, 0)
    board.set_cable(True)
    board.run_for(4.5)
    assert board.stats().usb_up
    with connect(board.port) as node:
        assert json.loads(node.link.request(layout.STATUS))["uptime_us"] > 1600e6
    board.set_cable(False)
    leave_until_the_gyro_is_off(board)
    board.set_cable(True)
    assert stridepod("flash", "--port", board.port, "--firmware", BUNDLE).code == 0
    with connect(board.port) as node:
        assert count(last_log(node).records) == count(host_records(last_log(node), run(14)))


def test_the_watchdog_restarts_a_node_that_hangs_in_lightsleep(board):
    board.set_cable(False)
    leave_until_the_gyro_is_off(board)
    while usage(board, 0.2).share("nap") < 1:
        pass
    board.stall(10)
    board.run_for(13)
    board.set_cable(True)
    with connect(board.port) as node:
        assert node.status().reset_cause == "watchdog"


def test_slow_flash_puts_the_clock_up_again_before_a_sample_is_lost(board):
    board.set_cable(False)
    board.play_counts(run(8), repeat=3)
    board.run_for(6)
    assert board.stats().cpu_hz == 64e6
    board.slow_down(9)
    board.run_for(12)
    assert (board.stats().cpu_hz, board.stats().overrun_words) == (125e6, 0)


def test_a_crash_on_real_micropython_names_its_file_and_line(board):
    with raw_repl(board.port) as execute:
        execute("import os; os.remove('stridepod/a/pod_imu_check.mpy')")
    board.power_cycle()
    board.run_for(2)
    with open(board.port, "wb", buffering=0) as terminal:
        terminal.write(Frame(layout.CHECK_IMU, 1, b"").to_line())
        board.run_for(7)
    with connect(board.port) as node:
        failure = node.status().last_failure
    line = int(re.match(r"crashed at node_commands\.py line (\d+): ImportError", failure)[1])
    source = (ROOT / "firmware" / "pod" / "node_commands.py").read_text().splitlines()
    assert source[line - 1].strip() == "from .imu_check import ImuCheck"


def test_a_node_that_crashes_at_every_start_says_why_and_flash_mends_it(board, stridepod):
    with raw_repl(board.port) as execute:
        execute("import os; os.remove('stridepod/a/pod_lsm6dso.mpy')")
    board.power_cycle()
    board.run_for(8)
    status = stridepod("status", "--port", board.port).out
    assert "crashes at every start" in status
    assert "ImportError" in status
    assert stridepod("flash", "--port", board.port, "--firmware", BUNDLE).code == 0
    with connect(board.port) as node:
        assert node.status().state == "listening"
