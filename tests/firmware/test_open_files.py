"""The firmware closes every file itself. One that the garbage collector closes during a rename
stays on littlefs's list of open files after its memory is freed, and a later write crashes."""

import struct

import pytest

from stridepod._node import layout
from stridepod._node.bluetooth import layout as ble_layout
from stridepod._node.link.requests import Frame
from tests.bluetooth.central import KEY, Central, Surroundings
from tests.firmware.rig import PICO_W, XIAO, Rig
from tests.firmware.runs import run
from tests.node.lab import plant

LOG_BYTES = 200_000
WHOLE_LOG = struct.pack(layout.LOG_PREFIX, 1, LOG_BYTES)
REQUESTS = {
    layout.READ: struct.pack(layout.READ_REQUEST, 1, 0, LOG_BYTES),
    layout.CHECK: WHOLE_LOG,
    layout.ERASE: WHOLE_LOG + b"d" * layout.DIGEST_BYTES,
}


@pytest.fixture
def rig():
    """With one log, which takes several seconds to read."""
    with Rig(**PICO_W) as rig:
        rig.link().request(ble_layout.KEY, KEY)
        plant(rig, bytes(LOG_BYTES))
        rig.execute("hardware.flash.read_us = 20_000")
        yield rig


def begin_over_usb(rig, kind, payload):
    """The request then waits, with its log open, for the host to read."""
    rig.execute("hardware.serial.room = 0")
    rig.write(Frame(kind, 1, payload).to_line())
    rig.run(3)
    assert rig.open_files() == ["stridepod/logs/1"]


@pytest.mark.parametrize("kind", REQUESTS, ids=["READ", "CHECK", "ERASE"])
def test_a_request_that_the_next_one_cancels(rig, kind):
    begin_over_usb(rig, kind, REQUESTS[kind])
    rig.write(Frame(layout.UPTIME, 2, b"").to_line())
    rig.run(1)
    assert rig.open_files() == []


def test_a_request_whose_host_has_left(rig):
    begin_over_usb(rig, layout.READ, REQUESTS[layout.READ])
    rig.run(70)
    assert rig.open_files() == []


def test_requests_that_are_cut_short_for_the_repl(rig):
    begin_over_usb(rig, layout.READ, REQUESTS[layout.READ])
    client = Central(Surroundings(rig))
    client.greet()
    client.sends_receipts = False
    client.exchange(client.signed(layout.READ, REQUESTS[layout.READ]), 2)
    assert rig.open_files() == ["stridepod/logs/1"] * 2
    rig.enter_repl()
    assert rig.open_files() == []


@pytest.mark.parametrize("writes", [0, 1])
def test_flash_that_fails_while_a_log_is_begun(writes):
    """On a XIAO's flash chip, littlefs needs a block for the header at once."""
    with Rig(**XIAO) as rig:
        rig.execute(
            f"last = hardware.flash.operations + {writes}\n"
            "class Worn:\n def __bool__(self): return hardware.flash.operations >= last\n"
            "hardware.flash.broken = Worn()"
        )
        rig.play_through(run(8, imu="LSM6DS3TR-C"))
        assert "file system failed" in rig.connect().status().fault
        assert rig.open_files() == []


def test_the_log_of_a_node_that_keeps_crashing():
    with Rig() as rig:
        node = rig.connect()
        node.start()
        rig.execute("hardware.crash = True")
        rig.run(10)
        rig.run(2)
        assert rig.open_files() == ["stridepod/2.open"]
        rig.execute("hardware.imu.status = lambda: {}[1]")
        rig.run(5)
        assert "crashes at every start" in node.status().fault
        assert rig.open_files() == []
