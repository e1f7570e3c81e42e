"""Gated clocks, deep sleep and the radio's supply. None may cost a log, the date or a cable."""

import struct

import pytest

from stridepod._node import layout
from stridepod._node.link.requests import Frame
from stridepod._node.logs.entries import split_entries
from tests.firmware.rig import NANO, PICO_W, THING_PLUS, Rig
from tests.firmware.runs import count, host_records, run
from tests.node.logs import NOON

PICO_2 = {"board": "Raspberry Pi Pico2", "chip": "RP2350", "wiring": [0, 4, 5]}
NANO_WITH_RADIO = NANO | {"bluetooth": "nimble", "imu": "LSM6DSO32"}
BOARDS = {
    "Feather": {},
    "Pico 2": PICO_2,
    "Pico W": PICO_W,
    "Thing Plus": THING_PLUS,
    "Nano": NANO_WITH_RADIO,
}
each_board = pytest.mark.parametrize("board", BOARDS.values(), ids=BOARDS)


def fact(rig, name):
    return rig.execute(f"result = hardware.{name}")


def set_cable(rig, attached):
    rig.execute(f"hardware.usb_attached = {attached}")


def shares(rig, seconds):
    """The share of the next seconds that the chip spends in each kind of wait."""
    rig.execute("hardware.waited_us.clear()")
    began_s = rig.state.time_s
    rig.run(seconds)
    waited = fact(rig, "waited_us")
    return {state: us / 1e6 / (rig.state.time_s - began_s) for state, us in waited.items()}


def shelve(rig):
    """Pull the cable, and leave the node until just after its gyro has gone off."""
    set_cable(rig, False)
    rig.lie_still(640)
    rig.run(25)
    assert not rig.state.gyro_on


def seconds_until(rig, condition):
    began_s = rig.state.time_s
    while not condition():
        rig.run(0.05)
        assert rig.state.time_s < began_s + 10
    return rig.state.time_s - began_s


def plug_in(rig):
    """Gives the time until the node has answered a request."""
    set_cable(rig, True)
    rig.write(Frame(layout.UPTIME, 1, b"").to_line())
    waited_s = seconds_until(rig, lambda: rig.in_waiting)
    rig.read()
    return waited_s


@each_board
def test_off_the_cable_it_records_with_its_clocks_gated_and_loses_nothing(board):
    with Rig(**board) as rig:
        rig.run(1)
        set_cable(rig, False)
        rig.play(run(14))
        rig.run(6)
        waits, hz = shares(rig, 6), fact(rig, "chip.hz")
        assert (list(waits), waits["gated"] > 0.75) == (["gated"], True)
        assert (hz == 64_000_000) == ("bluetooth" not in board)
        rig.run(6)
        assert plug_in(rig) < 1
        rig.run(0.2)
        assert ("gated" in shares(rig, 1), fact(rig, "chip.hz") >= 125_000_000) == (False, True)
        (log,), status = rig.logs(), rig.connect().status()
        assert (status.gaps, status.bus_hz, count(log.records) > 8) == (0, 400_000, True)
        assert log.records == host_records(log, rig.fifo_samples())


@pytest.mark.parametrize("cause", ["833 Hz", "a stall"])
def test_the_clock_stays_up_where_the_fifo_has_little_margin(rig, cause):
    if cause == "833 Hz":
        rig.connect().configure({"rate_hz": 833})
    else:
        rig.run(1)
        rig.execute("hardware.stall_us = 450_000")
    set_cable(rig, False)
    rig.run(25)
    assert (fact(rig, "chip.hz"), list(shares(rig, 1))) == (125_000_000, ["gated"])


@each_board
def test_on_a_shelf_it_naps_with_usb_stopped_and_answers_a_cable_within_5_s(board):
    with Rig(**board) as rig:
        rig.connect()
        boots = rig.state.boots
        shelve(rig)
        waits = shares(rig, 19.5)
        assert (sorted(waits), waits["nap"] > 0.88) == (["gated", "nap"], True)
        assert "bluetooth" not in board or not fact(rig, "bluetooth.is_powered")
        assert plug_in(rig) < 5
        naps = rig.state.naps
        rig.run(8)
        assert (rig.state.boots, rig.state.naps) == (boots, naps)
        assert rig.connect().status().bluetooth in (None, "advertising")


def test_a_cable_is_answered_within_5_s_at_any_moment_of_the_cycle(rig):
    shelve(rig)
    for late_s in (0.0, 3.2, 3.55, 3.7, 3.85):
        naps = rig.state.naps
        seconds_until(rig, lambda naps=naps: rig.state.naps > naps)
        rig.run(late_s)
        assert plug_in(rig) < 4.5
        set_cable(rig, False)
        rig.run(61)


@pytest.mark.parametrize("board", [{}, PICO_W], ids=["Feather", "Pico W"])
def test_it_wakes_within_5_s_of_being_moved_and_records_the_run(board):
    with Rig(**board) as rig:
        shelve(rig)
        naps = rig.state.naps
        seconds_until(rig, lambda: rig.state.naps > naps)
        rig.run(0.45)  # the next nap has just begun
        rig.play(run(22, stand_s=6))  # it begins with a change of pose
        is_awake = "imu.gyro_on" + " and hardware.bluetooth.is_active" * bool(board)
        assert seconds_until(rig, lambda: fact(rig, is_awake)) < 5
        rig.run(26)
        plug_in(rig)
        (log,) = rig.logs()
        assert count(log.records) == count(host_records(log, run(22, stand_s=6))) > 8


def test_the_error_that_naps_give_the_clock_is_within_what_a_log_states(rig):
    def set_clock():
        """To the board's true time, which its crystal keeps exactly."""
        link = rig.link()
        (uptime_us,) = struct.unpack(layout.UPTIME_REPLY, link.request(layout.UPTIME))
        unix_us = round((NOON + rig.state.time_s) * 1e6)
        link.request(layout.SET_CLOCK, struct.pack(layout.CLOCK, uptime_us, unix_us, 1000))

    def shelve_for_many_naps():
        set_cable(rig, False)
        rig.execute("hardware.chip.longest_nap_ms = 2; hardware.chip.nap_loss_us = 390")
        shelve(rig)
        rig.run(80)
        plug_in(rig)

    set_clock()
    shelve_for_many_naps()
    lost_before_s = fact(rig, "chip.lost_us") / 1e6
    rig.play_through(run())
    rig.link().request(layout.STOP)
    shelve_for_many_naps()
    lost_after_s = fact(rig, "chip.lost_us") / 1e6 - lost_before_s
    set_clock()
    chunks = split_entries(rig.get("stridepod/logs/1"))
    settings = [payload for kind, payload in chunks if kind == layout.CHUNK_CLOCK]
    before_s, after_s = (struct.unpack(layout.CLOCK, each)[2] / 1e6 for each in settings)
    assert 0.05 < lost_before_s < before_s < 1.1 * lost_before_s
    assert 0.05 < lost_after_s < after_s < 1.1 * lost_after_s


def test_the_watchdog_restarts_a_node_that_hangs_in_a_nap(rig):
    shelve(rig)
    seconds_until(rig, lambda: fact(rig, "chip.sleep_state(False)") == "nap")
    rig.execute("hardware.stall_us = 9_000_000")
    rig.run(1)
    plug_in(rig)
    assert rig.connect().status().reset_cause == "watchdog"


def test_the_repl_is_reached_from_deep_sleep_with_every_clock_running(rig):
    shelve(rig)
    set_cable(rig, True)
    rig.write(b"\r\x03\r\x01")
    assert seconds_until(rig, lambda: rig.state.at_repl) < 5
    assert fact(rig, "chip.sleep_state(False)") == "asleep"
    assert (fact(rig, "chip.hz"), rig.state.watchdog_on) == (125_000_000, False)


def test_with_deep_sleep_off_it_stays_on_usb_and_on_the_air():
    with Rig(**PICO_W) as rig:
        rig.connect().configure({"deep_sleep": False})
        shelve(rig)
        assert (list(shares(rig, 5)), fact(rig, "bluetooth.is_active")) == (["gated"], True)
        assert (plug_in(rig) < 1, rig.state.naps) == (True, 0)


@pytest.mark.parametrize(("board", "version"), [({}, [1, 23, 0]), (PICO_W, [1, 25, 0])])
def test_it_does_not_nap_on_a_micropython_whose_lightsleep_is_broken(board, version):
    with Rig(**board | {"micropython": version}) as rig:
        shelve(rig)
        assert (plug_in(rig) < 2, rig.state.naps) == (True, 0)


def test_a_nap_that_a_stale_alarm_ends_is_taken_up_again(rig):
    rig.execute("hardware.chip.has_stale_alarms = True")
    shelve(rig)
    assert shares(rig, 19.5)["nap"] > 0.88


def test_with_bluetooth_off_not_even_the_led_powers_the_radio_chip():
    with Rig(**PICO_W) as rig:
        rig.connect().configure({"bluetooth": False})
        rig.run(65)
        assert not fact(rig, "bluetooth.is_powered")
        rig.power_cycle()
        rig.play_through(run())
        assert rig.connect().status().state == "recording"
        rig.enter_repl()
        assert not fact(rig, "bluetooth.is_powered")


@pytest.mark.parametrize("state", ["recording", "idle"])
def test_an_empty_cell_stops_the_imu_the_radio_the_led_and_the_processor(state):
    with Rig(**THING_PLUS) as rig:
        if state == "recording":
            rig.connect().start()
        set_cable(rig, False)
        rig.run(65)
        rig.execute("hardware.gauge = [3250, 0]")
        rig.run(12)
        rig.execute("hardware.rises.clear()")
        assert shares(rig, 12)["nap"] > 0.85
        assert fact(rig, "imu.registers[0x10] | hardware.imu.registers[0x11]") == 0
        assert (fact(rig, "bluetooth.is_powered"), fact(rig, "rises")) == (False, {})
        assert plug_in(rig) < 5
        assert rig.connect().status().bluetooth == "off, to spare the battery"
        rig.execute("hardware.gauge = [3700, 20]")
        rig.run(8)
        assert (rig.state.gyro_on, rig.connect().status().log) == (
            True,
            {"recording": 2}.get(state),
        )


def test_a_heap_in_external_ram_is_not_counted_while_it_records():
    with Rig(**THING_PLUS) as rig:
        rig.connect().start()
        rig.exchange_radio([[1, 64]], 4)  # a watch connects
        counts = fact(rig, "heap_counts")
        rig.run(12)
        assert rig.connect().status().bluetooth == "connected"
        assert fact(rig, "heap_counts") == counts
