"""Nothing that happens on the air, or in the stack, may cost a sample, a log or the heap."""

import random
import struct

import pytest

from stridepod._node import layout
from stridepod._node.bluetooth import layout as ble_layout
from tests.bluetooth.central import KEY, MTU_CHANGED, Central, Surroundings, line
from tests.firmware.runs import count, host_records, run
from tests.node import logs
from tests.node.lab import plant

READ_ALL = struct.pack(layout.READ_REQUEST, 1, 0, 1 << 20)


@pytest.fixture
def around(attach):
    """A node with a key and one log, whose wearer is just setting off."""
    rig = attach()
    rig.link().request(ble_layout.KEY, KEY)
    plant(rig, b"".join(logs.entries(500)))
    around = Surroundings(rig)
    around.run(2)
    rig.play(run(12))
    return around


def stack_fact(rig, name):
    return rig.execute(f"result = hardware.bluetooth.{name}")


def assert_run_is_whole(rig):
    rig.run(14)
    node = rig.connect()
    status = node.status()
    node.stop()
    (log,) = rig.logs()[1:]
    assert (status.gaps, status.last_failure, rig.state.dropped) == (0, None, 0)
    assert log.records == host_records(log, rig.fifo_samples())
    assert count(log.records) > 8


@pytest.mark.parametrize("mtu", [23, 247])
def test_a_flood_of_requests_and_noise(around, mtu):
    client, chance = Central(around, mtu), random.Random(1)
    client.greet()
    for _ in range(80):
        for _ in range(10):
            kind = chance.choice([layout.READ, layout.CHECK, layout.LIST, layout.STATUS])
            client.write(client.signed(kind, READ_ALL))
            client.write(chance.randbytes(chance.randrange(200)))
            client.write(chance.randbytes(3), "2a55")
        around.run(0.1, 0.1)
    assert stack_fact(around.rig, "peak_bytes") < 8000
    client.disconnect()
    around.run(0.2)
    client = Central(around, mtu)
    client.greet()
    assert client.exchange(client.signed(layout.UPTIME))
    assert_run_is_whole(around.rig)


def live_heap_bytes(rig):
    """Of the whole virtual board, by the real collector."""
    source = "import sys; model = sys.modules.pop('gc'); import gc; sys.modules['gc'] = model"
    return rig.execute(f"{source}; gc.collect(); result = gc.mem_alloc()")


def test_the_heap_stays_bounded_under_endless_writes(around):
    stranger, rig = Central(around), around.rig
    around.run(0.2)
    before = live_heap_bytes(rig)
    for _ in range(100):  # while the main loop is held up
        stranger.write(b"A" * 4000)
        rig.exchange_radio(around.events, 0)
        around.events = []
        rig.exchange_radio([[MTU_CHANGED, stranger.connection, 247]] * 50, 0)
    assert live_heap_bytes(rig) - before < 100_000
    for _ in range(100):  # as one line without an end
        stranger.write(b"A" * 4000)
        around.run(0.01, 0.011)
    assert live_heap_bytes(rig) - before < 100_000


def test_a_flood_of_challenges_gets_one_greeting_a_second(around):
    stranger = Central(around)
    for _ in range(40):
        stranger.write(line(b"?", bytes(16)) * 10)
        around.run(0.1, 0.1)
    assert 3 <= len(stranger.frames) <= 5


@pytest.mark.parametrize("mtu", [23, 247])
def test_a_client_that_takes_no_replies_is_dropped(around, mtu):
    client = Central(around, mtu)
    client.greet()
    client.sends_receipts, around.packets_per_event = False, 0
    for _ in range(3):
        client.write(line(b"!", struct.pack("<I", 1 << 30)))  # more than was ever sent
        client.exchange(client.signed(layout.READ, READ_ALL), 1)
    around.run(11, 0.5)
    assert not client.is_connected
    assert stack_fact(around.rig, "peak_bytes") < 8000
    assert_run_is_whole(around.rig)


def test_links_that_are_lost_in_mid_transfer(around):
    for _ in range(6):
        client = Central(around)
        client.greet()
        assert client.exchange(client.signed(layout.READ, READ_ALL), 0.2)
        client.disconnect()
        around.run(0.2)
        assert around.advertisement
    assert_run_is_whole(around.rig)


def test_the_radio_pauses_before_the_heap_runs_out(around, lab):
    client = Central(around)
    around.rig.execute("hardware.bluetooth.heap_bytes = 20_000")
    around.run(11, 0.2)
    assert (client.is_connected, around.advertisement) == (False, None)
    assert "lack of memory" in lab("status").out
    around.rig.execute("hardware.bluetooth.heap_bytes = 100_000")
    around.run(11, 0.2)
    assert around.advertisement
    assert_run_is_whole(around.rig)


def test_a_request_that_is_dropped_with_the_radio_gives_the_imu_back(attach):
    rig = attach()
    rig.link().request(ble_layout.KEY, KEY)
    client = Central(Surroundings(rig))
    client.greet()
    client.exchange(client.signed(layout.CHECK_IMU), 0.3)
    rig.execute("hardware.bluetooth.failures = {'gatts_notify': RuntimeError('a bug')}")
    client.around.run(3)
    rig.play_through(run(12))
    assert count(rig.logs()[0].records) > 8


@pytest.mark.parametrize("error", ["OSError(5)", "MemoryError()", "RuntimeError('a bug')"])
def test_errors_of_the_stack(around, error):
    around.run(4, 0.5)
    switchings = stack_fact(around.rig, "switchings")
    methods = ["gatts_notify", "gatts_indicate", "gatts_read", "gap_advertise", "gap_disconnect"]
    client = Central(around)
    client.greet()
    around.rig.execute(f"hardware.bluetooth.failures = dict.fromkeys({methods}, {error})")
    client.exchange(client.signed(layout.STATUS), 2)
    client.disconnect()
    around.run(1)
    around.rig.execute("hardware.bluetooth.failures = {}")
    around.run(11, 0.5)
    client = Central(around)
    client.greet()
    assert client.exchange(client.signed(layout.UPTIME))
    assert stack_fact(around.rig, "switchings") == switchings
    assert_run_is_whole(around.rig)


def test_a_client_that_the_stack_fails_to_disconnect_is_not_forgotten(around):
    watch = Central(around)
    around.run(0.3)
    methods = ["gatts_notify", "gap_disconnect"]
    around.rig.execute(f"hardware.bluetooth.failures = dict.fromkeys({methods}, OSError(5))")
    around.run(2)
    around.rig.execute("hardware.bluetooth.failures = {}")
    around.run(0.5)
    assert (watch.is_connected, bool(around.advertisement)) == (False, True)


def test_a_radio_that_will_not_start_is_not_tried_again_unasked(around, lab):
    """Each attempt blocks for longer than the FIFO lasts, and a run may begin at any time."""
    rig = around.rig
    rig.execute("hardware.bluetooth.failures = {'active': OSError(110)}")
    rig.power_cycle()
    rig.run(3)
    assert "ETIMEDOUT" in lab("status").out
    rig.execute("hardware.bluetooth.failures = {}")
    assert_run_is_whole(rig)
    rig.run(80)
    assert (rig.connect().status().state, stack_fact(rig, "is_active")) == ("idle", False)
    for state in ("off", "on"):
        lab("config", f"--set=bluetooth={state}")
        rig.run(3)
    assert Surroundings(rig).advertisement


def test_the_radio_is_not_switched_on_under_a_moving_foot(attach, lab):
    rig = attach()
    lab("config", "--set=bluetooth=off", "--set=auto_start=off")
    rig.power_cycle()
    rig.run(2)
    rig.play(run(12))
    rig.run(5)
    lab("config", "--set=bluetooth=on")
    rig.run(3)
    assert not stack_fact(rig, "is_active")
    rig.run(14)
    assert stack_fact(rig, "is_active")


def test_after_a_watchdog_reset_the_radio_stays_off(attach, lab):
    rig = attach(gauge=None)
    rig.execute("hardware.stall_us = 9_000_000")
    rig.run(1)
    rig.run(70)
    assert not stack_fact(rig, "is_active")
    assert "after a watchdog reset" in lab("status").out


def test_the_setting_silences_the_radio_at_once_and_costs_no_sample(around, lab):
    rig, client = around.rig, Central(around)
    client.greet()
    around.run(3, 0.5)
    assert client.exchange(client.signed(layout.CONFIG, b'{"bluetooth": false}'), 1.5)
    assert (client.is_connected, around.advertisement) == (False, None)
    assert stack_fact(rig, "is_active")
    assert_run_is_whole(rig)
    rig.run(70)
    assert not stack_fact(rig, "is_active")
    switchings = stack_fact(rig, "switchings")
    rig.power_cycle()
    rig.run(2)
    assert stack_fact(rig, "switchings") == switchings
    lab("config", "--set=bluetooth=on")
    around.run(4)
    status = rig.connect().status()
    assert (bool(around.advertisement), status.state, status.gaps) == (True, "listening", 0)


def test_the_radio_is_off_at_the_repl(attach):
    rig = attach()
    rig.enter_repl()
    assert not stack_fact(rig, "is_active")


def test_a_board_without_a_radio_loads_none_of_this(lab):
    rig = lab.attach()
    rig.put(f"stridepod/{rig.get('stridepod/slot').decode()}/pod_radio.mpy", b"not to be read")
    rig.power_cycle()
    status = rig.connect().status()
    assert (status.bluetooth, status.last_failure) == (None, None)
