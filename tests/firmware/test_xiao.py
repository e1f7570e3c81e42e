"""The XIAO nRF52840 Sense: its flash chip, its cell, and its pace through `ubluepy`."""

import numpy as np
import pytest

from stridepod._model.errors import UsageError
from stridepod._node import layout
from tests.bluetooth.central import decode_measurement
from tests.firmware.rig import XIAO, Rig
from tests.firmware.runs import count, host_records, run
from tests.firmware.test_sleep import fact
from tests.node import logs

RUN = {"imu": "LSM6DS3TR-C"}


@pytest.fixture
def rig():
    with Rig(**XIAO) as rig:
        yield rig


def record(rig):
    rig.play_through(run(**RUN))
    return rig.connect().stop()


def test_logs_go_to_the_flash_chip_which_holds_eight_hours(rig):
    assert record(rig) == 1
    status = rig.connect().status()
    assert (status.total_bytes, status.fault, status.gaps) == (2 << 20, None, 0)
    assert status.free_bytes > 8 * 250_000
    assert rig.get("/logs/stridepod/logs/1") == rig.download()[1]
    assert "logs" not in rig.execute("result = os.listdir('stridepod')")


def test_logs_in_the_internal_flash_are_downloaded_marked_and_erased(rig):
    old = {4: b"".join(logs.entries(50, log=4)), 5: b"".join(logs.entries(9, log=5))}
    rig.execute("os.mkdir('stridepod/logs')")
    rig.put("stridepod/logs/4", old[4])
    rig.put("stridepod/5.open", old[5])
    rig.power_cycle()
    assert record(rig) == 6
    assert rig.download().items() > old.items()
    node = rig.connect()
    for log in node.logs():
        node.mark_downloaded(log)
    assert [log.downloaded for log in node.logs()] == [True] * 3
    node.erase(node.logs()[0])
    assert list(rig.download()) == [5, 6]


def test_a_nearly_full_chip_loses_no_sample(rig):
    size = rig.connect().status().free_bytes - 40_000
    rig.execute(f"with open('/logs/ballast', 'wb') as file: file.write(bytes({size}))")
    rig.power_cycle()
    rig.play_through(run(40, **RUN))
    status, (log,) = rig.connect().status(), rig.logs()
    assert (status.gaps, status.free_bytes < 40_000, count(log.records) > 40) == (0, True, True)
    assert status.fifo_margin_ms > 100


@pytest.mark.parametrize(
    "fault", ["answers = False", "cells.blocks[0] = chip.cells.blocks[1] = bytes(4096)"]
)
def test_a_chip_that_fails_is_named_never_formatted_and_costs_no_run(rig, fault):
    record(rig)
    first = rig.download()[1]
    rig.execute("chip = hardware.flash_chip; hardware.kept = dict(chip.cells.blocks)")
    rig.execute(f"chip.{fault}; hardware.broken = dict(chip.cells.blocks)")
    rig.power_cycle()
    assert "the flash chip failed" in rig.connect().status().fault
    assert record(rig) == 2
    assert fact(rig, "flash_chip.cells.blocks == hardware.broken")
    rig.execute(
        "hardware.flash_chip.answers, hardware.flash_chip.cells.blocks = True, hardware.kept"
    )
    rig.power_cycle()
    found = rig.download()
    assert (list(found), found[1], rig.connect().status().fault) == ([1, 2], first, None)


def test_a_chip_that_dies_during_a_run_keeps_what_was_flushed(rig):
    rig.play(run(30, **RUN))
    rig.run(16)
    boots = rig.state.boots
    rig.execute("hardware.flash_chip.answers = False")
    rig.run(8)
    assert (rig.state.boots, "file system" in rig.connect().status().fault) == (boots, True)
    rig.execute("hardware.flash_chip.answers = True")
    rig.power_cycle()
    assert count(rig.logs()[0].records) > 8


def test_a_chip_that_other_firmware_left_powered_down_is_woken(rig):
    rig.execute("hardware.flash_chip.is_powered_down = True")
    rig.reset("software")
    assert rig.connect().status().total_bytes == 2 << 20


def test_a_power_cut_at_any_write_of_the_first_boot_leaves_a_chip_that_works():
    with Rig(**XIAO) as rig:
        for skip in range(16):
            rig.execute(
                "hardware.flash_chip.cells.blocks.clear(); os.remove('stridepod/state.json')"
            )
            rig.execute(f"hardware.flash.cut = [{skip}, 'any']")
            rig.power_cycle()
            rig.execute("hardware.flash.cut = None")
            status = rig.connect().status()
            assert (status.total_bytes, status.fault) == (2 << 20, None)


def test_its_cell_is_sensed_and_its_converter_is_on(rig):
    assert fact(rig, "chip.dcdc_on")
    assert rig.connect().status().battery_mv == pytest.approx(3900, abs=40)
    rig.connect().start()
    rig.execute("hardware.cell_mv = 3380")
    rig.run(10)
    assert (rig.logs()[0].ended, fact(rig, "softdevice.advertised_services")) == (
        layout.END_BATTERY,
        None,
    )


def test_a_divider_of_the_users_own_keeps_its_ratio_and_the_chips_pins_are_refused(rig):
    rig.execute("hardware.pin_mv[2] = 2000")
    rig.connect().configure({"pins": {"battery": 2}})
    assert rig.connect().status().battery_mv == pytest.approx(4000, abs=30)
    with pytest.raises(UsageError, match="the flash chip would share pin 21"):
        rig.connect().configure({"pins": {"led": 21}})


def heard(rig, seconds):
    notifications = []
    for _ in range(seconds):
        rig.run(1)
        notifications += fact(rig, "softdevice.take_notifications()")
    return [decode_measurement(bytes.fromhex(each)) for each in notifications]


def test_a_watch_finds_it_and_hears_its_pace(rig):
    rig.connect().configure({"name": "anna"})
    rig.run(6)
    assert fact(rig, "softdevice.name") == "anna-f00d"
    assert fact(rig, "softdevice.advertised_services") == [0x1814]
    assert fact(rig, "softdevice.values") == {"0x2a54": "0500"}
    rig.execute("hardware.softdevice.connect(True)")
    rig.play(run(14, **RUN))
    pace = heard(rig, 21)
    assert rig.connect().status().bluetooth == "connected"
    assert (len(pace) >= 19, pace[-1].speed_mps, pace[10].distance_m) == (True, 0, None)
    table = rig.logs()[0].table()
    assert np.nanmin(np.abs(table["speed_mps"] - pace[10].speed_mps)) < 0.003
    assert np.nanmin(np.abs(table["cadence_spm"] / 2 - pace[10].cadence)) <= 0.5


def test_links_that_are_lost_with_pace_unsent_never_hang_it(rig):
    rig.run(11)  # the IMU's rate has been timed
    rig.play(run(30, **RUN))
    for subscribe in (True, True, False, True, True, True):
        rig.execute(f"hardware.softdevice.connect({subscribe})")
        rig.run(4.5)
        rig.execute("hardware.softdevice.lose_link()")
        rig.run(0.3)
    rig.execute("hardware.softdevice.connect(True); hardware.softdevice.lose_link()")
    rig.run(8)
    status, (log,) = rig.connect().status(), rig.logs()
    assert (status.last_failure, status.gaps, status.bluetooth) == (None, 0, "advertising")
    assert fact(rig, "softdevice.advertised_services") == [0x1814]
    assert count(log.records) == count(host_records(log, run(30, **RUN)))


def test_the_setting_and_a_shelf_silence_it(rig):
    rig.connect().configure({"bluetooth": False})
    rig.run(1)
    assert fact(rig, "softdevice.advertised_services") is None
    rig.connect().configure({"bluetooth": True})
    rig.run(1)
    assert fact(rig, "softdevice.advertised_services") == [0x1814]
    rig.lie_still(680)
    assert fact(rig, "softdevice.advertised_services") is None
    assert rig.connect().status().state == "idle"


def test_with_too_little_heap_it_records_without_pace_and_says_by_how_much():
    with Rig(**XIAO, heap_bytes=40_000) as rig:
        assert record(rig) == 1
        assert "needs 9152 bytes more" in rig.connect().status().bluetooth
