"""The watchdog, crashes, the REPL and the LED."""

import re
import struct

import pytest

from stridepod._node import layout
from stridepod._node.link.requests import RefusalError
from tests.firmware.rig import XIAO, Rig
from tests.firmware.runs import count, run
from tests.firmware.test_storage import crowd
from tests.toolchain import ROOT

RP2350 = {"board": "Raspberry Pi Pico2", "chip": "RP2350", "wiring": [0, 4, 5]}
NOON = 1_750_000_000


@pytest.mark.parametrize("board", [{}, RP2350, XIAO], ids=["rp2040", "rp2350", "nrf"])
def test_the_watchdog_restarts_a_hung_node_and_the_cause_outlasts_a_power_cut(board):
    with Rig(**board) as rig:
        rig.run(30)
        assert rig.connect().status().reset_cause == "power"
        rig.execute("hardware.stall_us = 9_000_000")
        rig.run(10)
        assert rig.connect().status().reset_cause == "watchdog"
        rig.power_cycle()
        status = rig.connect().status()
        assert status.reset_cause == "power"
        assert "watchdog" in status.last_failure
        rig.enter_repl()
        assert not rig.state.watchdog_on


def test_a_crash_closes_the_log_and_restarts_the_node(rig):
    rig.play(run(20))
    rig.run(8)
    rig.execute("hardware.crash = True")
    rig.run(1)
    rig.run(12)
    status = rig.connect().status()
    assert (status.reset_cause, status.state) == ("software", "recording")
    assert "a bug" in status.last_failure
    first = rig.logs()[0]
    assert count(first.records) > 4
    assert any("had a fault" in note for note in first.notes)


def test_a_crash_that_strikes_again_as_the_log_is_closed_keeps_every_stride_so_far(rig):
    node = rig.connect()
    rig.play(run(20))
    rig.run(6)
    flushed = len(rig.download()[1])
    rig.run(1.6)
    strides = node.status().strides
    assert len(rig.get("stridepod/1.open")) == flushed
    rig.execute("hardware.imu.status = lambda: {}[1]")
    rig.run(1)
    assert count(rig.logs()[0].records) >= strides


@pytest.mark.parametrize("board", [{}, XIAO], ids=["rp2", "nrf"])
def test_a_node_that_crashes_at_every_start_says_why_gives_its_logs_and_tries_again(board):
    with Rig(**board) as rig:
        node = rig.connect()
        node.start()
        rig.play_through(run(imu=board.get("imu", "LSM6DSO32")))
        records = rig.logs()[0].records
        rig.execute("hardware.imu.status = lambda: {}[1]")
        rig.run(1)
        boots = rig.state.boots
        for _ in range(5):
            rig.run(10)
            assert "KeyError" in node.status().last_failure
        assert (rig.state.boots, rig.logs()[0].records) == (boots, records)
        with pytest.raises(RefusalError, match="crashes at every start"):
            node.measure(0.5)
        rig.execute("del hardware.imu.status")
        rig.run(25)
        rig.run(2)
        assert (node.status().state, node.status().fault) == ("recording", None)


def test_such_a_node_can_still_be_flashed(rig):
    rig.execute("hardware.imu.status = lambda: {}[1]")
    rig.run(1)
    rig.enter_repl()
    rig.run(10)
    assert (rig.state.at_repl, rig.state.watchdog_on) == (True, False)


def test_a_node_whose_flash_takes_no_write_still_boots_and_gives_its_logs(rig):
    rig.play_through(run())
    rig.connect().stop()
    logs = rig.download()
    rig.put("stridepod/draft", b"left by a power cut")
    rig.execute("hardware.flash.broken = True")
    rig.power_cycle()
    assert rig.download() == logs


def spoil_next_status(rig, statement):
    """Have the next read of the FIFO's status run this in its place."""
    rig.execute(f"def once():\n del hardware.imu.status\n {statement}\nhardware.imu.status = once")
    rig.run(1)


@pytest.mark.parametrize(
    ("bug", "exception", "file", "code"),
    [
        ("return b''", "ValueError", "lsm6dso.py", "low, high = self.get("),
        ("{}[1]", "KeyError: 1", "lsm6.py", "readfrom_mem("),
    ],
)
def test_a_crash_names_its_exception_file_and_line(rig, bug, exception, file, code):
    spoil_next_status(rig, bug)
    failure = rig.connect().status().last_failure
    named, line = re.match(rf"crashed at (\S+) line (\d+): {exception}", failure).groups()
    assert named == file
    assert code in (ROOT / "firmware" / "pod" / file).read_text().splitlines()[int(line) - 1]


def set_clock(rig, unix_s):
    uptime = rig.link().request(layout.UPTIME)
    rig.link().request(layout.SET_CLOCK, uptime + struct.pack("<qI", unix_s * 10**6, 0))


def failure_time(rig):
    status = rig.connect().status()
    return status.failure_unix_s, status.failure_time_exact


def test_a_crash_is_dated_by_the_clock_that_the_node_had(rig):
    set_clock(rig, NOON)
    rig.run(30)
    rig.execute("hardware.crash = True")
    rig.run(1)
    rig.power_cycle()
    assert failure_time(rig) == (pytest.approx(NOON + 30, abs=1), True)


@pytest.mark.parametrize("failure", ["hardware.stall_us = 9_000_000", "hardware.crash = True"])
@pytest.mark.parametrize("power_cut", [False, True])
def test_a_failure_without_a_clock_is_dated_at_the_next_contact(rig, failure, power_cut):
    rig.execute(failure)
    rig.run(10)
    if power_cut:
        rig.power_cycle()
    rig.run(40)
    set_clock(rig, NOON)
    expected = (NOON, False) if power_cut else (pytest.approx(NOON - 40, abs=2), True)
    assert failure_time(rig) == expected
    rig.connect().clear_failure()
    rig.power_cycle()
    assert (rig.connect().status().last_failure, failure_time(rig)[0]) == (None, None)


def test_a_flash_error_is_not_dated_by_a_later_restart(rig):
    rig.play(run(30))
    rig.run(8)
    rig.execute("hardware.flash.broken = True")
    rig.run(5)
    rig.execute("hardware.flash.broken = False")
    rig.run(5)
    rig.reset("software")
    set_clock(rig, NOON)
    assert failure_time(rig) == (NOON, False)


def test_the_longest_status_fits_in_a_frame():
    with Rig(gauge=[3900, 100]) as rig:
        spoil_next_status(rig, f"raise RuntimeError({chr(34) + chr(1) + 'é'!r} * 300)")
        rig.connect().configure({"raw": True})
        rig.execute("hardware.bus_down_until_us = 10**9")
        rig.run(1)
        room_for_digits = 40
        assert len(rig.link().request(layout.STATUS)) < layout.MAX_PAYLOAD - room_for_digits
        assert "RuntimeError" in rig.connect().status().last_failure


@pytest.mark.parametrize("by_mpremote", [False, True])
def test_at_the_repl_the_led_is_lit_and_pulling_the_cable_returns_to_recording(rig, by_mpremote):
    rig.enter_repl()
    if by_mpremote:
        rig.reset("soft", raw_repl=True)
    rig.run(30)
    assert (rig.state.at_repl, rig.execute("result = hardware.levels[13]")) == (True, 1)
    rig.execute("hardware.usb_attached = False")
    rig.run(3)
    rig.play_through(run())
    rig.execute("hardware.usb_attached = True")
    assert rig.connect().status().state == "recording"


def test_pulling_the_cable_leaves_a_recording_alone(rig):
    rig.connect().start()
    rig.run(2)
    rig.execute("hardware.usb_attached = False")
    rig.run(10)
    rig.execute("hardware.usb_attached = True")
    assert rig.connect().status().log == 1


def flashes_in_ten_seconds(rig):
    before = rig.execute("result = hardware.rises.get(13, 0)")
    rig.run(10)
    return rig.execute("result = hardware.rises.get(13, 0)") - before


def test_the_led_tells_recording_fault_and_full_apart():
    with Rig(flash_bytes=256 << 10) as rig:
        assert flashes_in_ten_seconds(rig) == 0
        rig.connect().start()
        assert flashes_in_ten_seconds(rig) == pytest.approx(5, abs=1)
        rig.execute("hardware.bus_down_until_us = hardware.time_us + 10_000_000")
        assert flashes_in_ten_seconds(rig) == pytest.approx(50, abs=3)
        crowd(rig, leave=0)
        rig.power_cycle()
        assert flashes_in_ten_seconds(rig) == pytest.approx(10, abs=1)
