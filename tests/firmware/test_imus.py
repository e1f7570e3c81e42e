"""Each driver against its register model, and each board's table against its wiring."""

import numpy as np
import pytest

from stridepod._node import boards
from stridepod._node.link.requests import RefusalError
from tests.firmware.rig import NANO, PICO_W, THING_PLUS, XIAO, Rig
from tests.firmware.runs import RATE_HZ, count, host_records, run, still

PARTS = {"LSM6DSO32": {}, "LSM6DSOX": {"imu": "LSM6DSOX"}, "LSM6DS3TR-C": XIAO}
BOARDS = {
    "Adafruit Feather RP2040": ({"address": 0x6B}, 13),
    "Raspberry Pi Pico": ({"wiring": [0, 4, 5]}, 25),
    "Raspberry Pi Pico2": ({"wiring": [0, 4, 5], "chip": "RP2350"}, 25),
    "Adafruit Feather RP2350": ({"chip": "RP2350"}, 7),
    "Raspberry Pi Pico 2 W": (PICO_W | {"chip": "RP2350"}, "LED"),
    "SparkFun Thing Plus RP2350": (THING_PLUS, "LED"),
    "Raspberry Pi Pico W": (PICO_W | {"imu": "LSM6DSOX"}, "LED"),
    "Arduino Nano RP2040 Connect": (NANO, 6),
    "XIAO nRF52840 Sense": (XIAO, 26),
}


@pytest.fixture(params=PARTS)
def part(request):
    return request.param


@pytest.fixture
def capturing(part):
    """A node that logs raw samples, each of which holds its own number."""
    with Rig(**PARTS[part] | {"flash_bytes": 2 << 20}) as rig:
        node = rig.connect()
        node.configure({"raw": True})
        node.start()
        rig.play(np.arange(1, 8001)[:, None] * [1, 1, 1, -1, -1, -1] + [0, 1, 2, 3, 4, 5])
        rig.run(1)
        yield rig


def slip(rig):
    """The capture's gaps, and by how many samples its clock has slipped against the IMU's."""
    rig.run(3)
    counts = rig.logs()[0].counts
    samples = counts.samples.astype(int)
    numbered = samples[:, 1] == samples[:, 0] + 1
    expected = samples[:, :1] * [1, 1, 1, -1, -1, -1] + [0, 1, 2, 3, 4, 5]
    assert (samples == expected)[np.argmax(numbered) :].all(), "axes or sensors are mixed up"
    clock = np.arange(len(samples))
    for row, missing in counts.gaps:
        clock[row:] += missing
    return counts.gaps, np.ptp((clock - samples[:, 0])[numbered])


@pytest.mark.parametrize("board", boards.BOARDS)
def test_each_board_records_and_blinks(board):
    options, led = BOARDS[board]
    with Rig(**options | {"board": board}) as rig:
        imu = options.get("imu", "LSM6DSO32")
        rig.play_through(run(imu=imu))
        (log,) = rig.logs()
        assert (log.board, log.imu) == (board, imu)
        assert log.records == host_records(log, rig.fifo_samples())
        # Right lengths show that the scale is the part's own.
        assert np.nanmedian(log.table()["speed_mps"]) == pytest.approx(3.0, rel=0.1)
        assert rig.execute(f"result = hardware.rises[{led!r}]") >= 4


def test_an_unknown_board_says_so_and_works_with_custom_pins():
    with Rig(board="Homemade", wiring=[0, 8, 9], power_pin=10) as rig:
        node = rig.connect()
        assert "pins" in node.status().fault
        node.configure({"pins": {"i2c": 0, "sda": 40, "scl": 41, "led": 42}})
        assert node.status().fault == "invalid pin"
        node.configure({"pins": {"i2c": 0, "sda": 8, "scl": 9, "led": 11, "power": 10}})
        rig.play_through(run())
        assert node.status().state == "recording"
        assert rig.execute("result = hardware.rises[11]") >= 4


def test_a_missing_imu_is_named_and_found_when_it_is_plugged_in():
    with Rig(address=0) as rig:
        node = rig.connect()
        assert node.status().state == "fault"
        for request in (node.start, lambda: node.measure(0.5)):
            with pytest.raises(RefusalError, match="no IMU answers on SDA 2 and SCL 3"):
                request()
        rig.execute("hardware.options['address'] = 0x6A")
        rig.run(2)
        assert (node.status().state, node.status().fault) == ("listening", None)


def test_a_moving_node_never_guesses_its_imu_but_remembers_it():
    with Rig(imu="LSM6DSOX") as rig:
        rig.execute("os.remove('stridepod/state.json')")
        shaking = np.tile([[0, 0, 1025, 0, 0, 0]] * 20 + [[1025, 0, 0, 0, 0, 0]] * 20, (50, 1))
        rig.play(np.vstack([shaking, [0, 2049, 0, 0, 0, 0]]))
        rig.power_cycle()
        assert "hold the node still" in rig.connect().status().fault
        rig.run(7)
        assert rig.connect().identity.imu == "LSM6DSOX"
        rig.play(shaking)
        rig.power_cycle()
        assert rig.connect().identity.imu == "LSM6DSOX"


def test_the_imu_setting_serves_a_node_that_has_never_been_still():
    with Rig(imu="LSM6DSOX") as rig:
        rig.execute("os.remove('stridepod/state.json')")
        rig.play(run(imu="LSM6DSOX", stand_s=0)[400:2400], repeat=10)
        rig.power_cycle()
        rig.connect().configure({"imu": "LSM6DSOX"})
        assert rig.connect().measure(0.2).sensor.acc_ng_per_count == 488_000


def test_a_started_log_with_the_wrong_part_ends_when_gravity_shows_the_right_one():
    with Rig() as rig:
        rig.execute("os.remove('stridepod/state.json')")
        rig.play(run(stand_s=0)[400:2400])
        rig.power_cycle()
        node = rig.connect()
        node.configure({"imu": "LSM6DSOX"})
        node.start()
        rig.play(still(4))
        rig.run(4)
        rig.play_through(run())
        wrong, right = rig.logs()
        assert (wrong.imu, right.imu, right.resumed) == ("LSM6DSOX", "LSM6DSO32", True)
        assert any("gravity" in note for note in wrong.notes)
        assert count(right.records) == count(host_records(right, run()))


def test_new_pins_leave_those_of_an_open_log_alone(rig):
    node = rig.connect()
    node.start()
    node.configure({"pins": {"sda": 6, "scl": 7, "led": 2}})
    rig.run(3)
    assert rig.execute("result = hardware.rises.get(2)") is None


@pytest.mark.parametrize("trim", [-20, 13])
def test_logs_carry_the_true_rate(part, trim):
    with Rig(**PARTS[part], trim=trim) as rig:
        rig.run(12)  # for the part that has to be timed
        rig.connect().start()
        rig.power_cycle()
        rig.connect().start()
        for log in rig.logs():
            assert log.sensor.rate_hz == pytest.approx(RATE_HZ * (1 + 0.0015 * trim), rel=4e-4)


@pytest.mark.parametrize(("setting", "divisor"), [(104, 64), (208, 32), (833, 8)])
def test_other_rates(part, setting, divisor):
    with Rig(**PARTS[part]) as rig:
        rig.connect().configure({"rate_hz": setting})
        rig.play_through(run(imu=part, rate_hz=6667 / divisor), rate_hz=6667 / divisor)
        (log,) = rig.logs()
        assert log.sensor.rate_hz == pytest.approx(6667 / divisor, abs=0.001)
        assert count(log.records) >= 9
        assert log.records == host_records(log, rig.fifo_samples())


def test_no_sample_is_lost_or_changed(capturing):
    assert slip(capturing) == ((), 0)


def test_an_overrun_is_a_gap_of_the_right_size(capturing):
    capturing.execute("hardware.stall_us = 2_000_000")
    gaps, slipped = slip(capturing)
    assert len(gaps) == 1
    assert slipped <= 1


@pytest.mark.parametrize("after_bytes", [3, 7, 14, 20, 101])
def test_a_transfer_that_breaks_off_is_a_gap(capturing, after_bytes):
    capturing.execute(f"hardware.cut_transfer = {after_bytes}")
    gaps, slipped = slip(capturing)
    assert len(gaps) == 1
    assert slipped <= 2


@pytest.mark.parametrize("part", ["LSM6DSO32"])
def test_a_garbled_tag_is_a_gap_on_the_slow_bus_too(capturing):
    capturing.execute("hardware.bus_down_until_us = hardware.time_us + 150_000")
    capturing.run(1.05)
    capturing.execute("assert hardware.bus_hz == 400_000; hardware.imu.fifo[0] = 0")
    gaps, slipped = slip(capturing)
    assert len(gaps) == 1
    assert slipped <= 1


def test_a_bus_fault_that_the_fifo_outlasts_loses_nothing(capturing):
    capturing.execute("hardware.bus_down_until_us = hardware.time_us + 300_000")
    assert slip(capturing) == ((), 0)


def test_a_long_bus_fault_shows_in_the_status_and_becomes_a_gap(capturing):
    capturing.execute("hardware.bus_down_until_us = hardware.time_us + 3_000_000")
    capturing.run(1)
    assert "stopped answering" in capturing.connect().status().fault
    capturing.run(2)
    gaps, slipped = slip(capturing)
    assert len(gaps) in (1, 2)  # a full FIFO can overrun again before its first word is read
    assert capturing.connect().status().fault is None
    assert slipped <= 1


def test_a_bus_that_the_imu_holds_is_freed(capturing):
    capturing.execute("hardware.sda_held = 7")
    assert slip(capturing) == ((), 0)
    assert capturing.connect().status().fault is None


def test_an_imu_that_browned_out_is_set_up_again(capturing):
    capturing.execute("hardware.imu.reset()")
    gaps, slipped = slip(capturing)
    assert len(gaps) == 1
    assert slipped <= 1


@pytest.mark.parametrize(("still_s", "gyro_on"), [(20, True), (620, False)])
def test_motion_wakes_each_part_even_after_it_browned_out(part, still_s, gyro_on):
    with Rig(**PARTS[part]) as rig:
        for brown_out in (False, True):
            rig.connect().configure({"rest_s": 5})
            rig.lie_still(still_s)
            assert (rig.connect().status().state, rig.state.gyro_on) == ("idle", gyro_on)
            rig.execute("hardware.imu.reset()" if brown_out else "")
            rig.play_through(run(imu=part))
            assert rig.connect().status().state == "recording"


def test_measure_gives_the_mean_and_spread_of_each_axis(part):
    with Rig(**PARTS[part]) as rig:
        rig.run(65)  # from idle
        rig.play(np.array([[-900, 30, 5, -7, 0, 32767], [-910, 50, 5, 7, 2, 32765]]), repeat=5000)
        measured = rig.connect().measure(2)
        assert measured.samples / measured.seconds == pytest.approx(RATE_HZ, rel=0.003)
        assert measured.mean == pytest.approx([-905, 40, 5, 0, 1, 32766], abs=0.05)
        assert measured.spread.tolist() == [10, 20, 0, 14, 2, 2]
