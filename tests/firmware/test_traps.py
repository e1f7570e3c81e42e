"""What the vendors' sources and other users' reports say that real boards do."""

import numpy as np
import pytest

from stridepod._model.errors import UsageError
from tests.firmware.rig import THING_PLUS, XIAO, Rig
from tests.firmware.runs import RATE_HZ, count, host_records, run


def test_a_xiao_boots_under_its_softdevice_and_stays_up():
    with Rig(**XIAO) as rig:
        boots = rig.state.boots
        rig.run(20)
        assert (boots, rig.state.boots) == (2, 2)
        assert rig.connect().status().state == "listening"


def test_a_xiao_never_times_its_imu_against_the_rc_oscillator():
    with Rig(**XIAO) as rig:
        rig.enter_repl()
        rig.reset("soft")
        rig.run(15)
        assert rig.connect().status().rate_mhz / 1000 == pytest.approx(RATE_HZ, rel=4e-4)


@pytest.mark.parametrize("board", [{}, XIAO], ids=["rp2", "nrf"])
def test_neither_leaving_the_bootloader_nor_a_soft_reset_counts_as_a_hang(board):
    with Rig(**board) as rig:
        rig.reset("uf2")
        assert rig.connect().status().last_failure is None
        rig.execute("hardware.stall_us = 9_000_000")
        rig.run(10)
        rig.connect().clear_failure()
        rig.enter_repl()
        rig.reset("soft")
        assert rig.connect().status().last_failure is None


def test_the_fifo_is_stopped_before_the_imu_is_reset(rig):
    rig.run(1)
    rig.reset("software")
    assert rig.connect().status().state == "listening"
    assert rig.execute("result = hardware.imu.unacknowledged_resets") == 0


def test_an_imu_that_never_acknowledges_its_reset_works(rig):
    rig.execute("hardware.imu.never_acknowledges_reset = True")
    rig.power_cycle()
    rig.play_through(run())
    assert count(rig.logs()[0].records) > 8


def test_a_restart_with_motion_latched_does_not_lose_the_imu_to_i3c(rig):
    rig.lie_still(670)
    assert not rig.state.gyro_on
    rig.enter_repl()
    rig.play(run())
    rig.run(4)
    rig.reset("software")
    rig.run(1)
    assert (rig.connect().status().fault, rig.state.gyro_on) == (None, True)


def test_status_gives_the_least_fifo_margin(rig):
    node = rig.connect()
    rig.run(3)
    assert node.status().fifo_margin_ms == pytest.approx(510, abs=15)
    rig.execute("hardware.stall_us = 300_000")
    rig.run(3)
    assert 200 < node.status().fifo_margin_ms < 320
    rig.execute("hardware.stall_us = 900_000")
    rig.run(3)
    assert node.status().fifo_margin_ms == 0


@pytest.mark.parametrize(
    ("options", "bus_hz"),
    [({}, 1_000_000), ({"wiring_hz": 500_000}, 400_000), ({"gauge": [3900, 70]}, 400_000)],
    ids=["sound", "slow wiring", "gauge"],
)
def test_a_fast_bus_runs_only_if_its_wiring_and_devices_allow(options, bus_hz):
    with Rig(**options) as rig:
        rig.connect().configure({"pins": {"fast_i2c": 1}})
        rig.play_through(run())
        (log,), status = rig.logs(), rig.connect().status()
        assert (status.bus_hz, status.gaps) == (bus_hz, 0)
        assert log.records == host_records(log, rig.fifo_samples())


def test_a_fast_bus_that_goes_bad_costs_a_marked_gap_and_no_wrong_sample(rig):
    node = rig.connect()
    node.configure({"raw": True, "pins": {"fast_i2c": 1}})
    node.start()
    rig.play(np.array([[0, 0, 1025, -1, 85, 170]]), repeat=2000)
    rig.run(2)
    rig.execute("hardware.wiring_hz = 500_000")
    rig.run(2)
    counts, status = rig.logs()[0].counts, node.status()
    assert (status.bus_hz, status.fault, len(counts.gaps)) == (400_000, None, 1)
    assert (counts.samples[-1200:] == [0, 0, 1025, -1, 85, 170]).all()


def test_the_bus_keeps_to_its_rating_unless_asked(rig):
    assert rig.connect().status().bus_hz == 400_000
    rig.connect().configure({"pins": {"led": None}})
    assert rig.connect().status().bus_hz == 400_000


def test_a_fast_bus_that_has_failed_stays_slow_until_the_pins_are_set_again(rig):
    rig.connect().configure({"pins": {"fast_i2c": 1}})
    rig.run(1)
    rig.execute("hardware.cut_transfer = 20")
    rig.run(1)
    rig.power_cycle()
    assert rig.connect().status().bus_hz == 400_000
    rig.connect().configure({"pins": {"fast_i2c": 1}})
    assert rig.connect().status().bus_hz == 1_000_000


def test_pins_that_a_thing_plus_needs_for_itself_are_refused():
    with Rig(**THING_PLUS) as rig:
        for pins, use in (({"sda": 8}, "external RAM"), ({"led": 13}, "Qwiic")):
            with pytest.raises(UsageError, match=use):
                rig.connect().configure({"pins": pins})


def test_timer_callbacks_that_have_queued_up_are_not_taken_for_a_pulled_cable(rig):
    """MicroPython holds them back during a long call, such as a write to flash."""
    rig.enter_repl()
    rig.run(1)
    boots = rig.state.boots
    rig.execute("hardware.time_us += 3_000_000")
    rig.run(1)
    assert (rig.state.boots, rig.state.at_repl) == (boots, True)
