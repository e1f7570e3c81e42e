"""The node's guards between its flash and the wire, each of which some test must need."""

import base64
import struct
import zlib

import pytest

from stridepod._node import layout
from stridepod._node.link.requests import Frame, RefusalError
from stridepod._node.logs.logfile import parse_log
from tests.firmware.rig import Rig
from tests.firmware.runs import count, run
from tests.firmware.test_requests import replies
from tests.firmware.test_storage import fill
from tests.node.lab import plant

CONTENT = bytes(range(256)) * 40


def refusal(rig, kind, form, *fields):
    with pytest.raises(RefusalError) as raised:
        rig.link().request(kind, struct.pack(form, *fields))
    return raised.value.code


def erase_line(magic=layout.FRAME_MAGIC, size=8, crc_change=0, start=b"#"):
    frame = struct.pack(layout.FRAME_HEAD, magic, 1, layout.ERASE, 1, size)
    frame += struct.pack(layout.LOG_PREFIX, 1, len(CONTENT))
    frame += struct.pack(layout.CRC, zlib.crc32(frame) ^ crc_change)
    return start + base64.b64encode(frame) + b"\r"


def test_only_a_request_that_is_right_in_every_part_erases(rig):
    plant(rig, CONTENT)
    spoiled = [{"magic": b"no"}, {"size": 7}, {"crc_change": 1}, {"start": b"!"}]
    for line in [*(erase_line(**change) for change in spoiled), b"#" * 1384 + erase_line()]:
        assert replies(rig, line) == []
    assert rig.download() == {1: CONTENT}
    assert [frame.kind for frame in replies(rig, erase_line())] == [layout.OK]


def test_a_hash_of_more_than_the_log_holds_is_refused(rig):
    plant(rig, CONTENT)
    assert refusal(rig, layout.CHECK, layout.LOG_PREFIX, 1, 10_241) == layout.ERROR_INVALID


def test_a_log_that_ends_sooner_than_its_size_said_is_an_error(rig):
    plant(rig, CONTENT)
    rig.execute("import sys; stat = os.stat")
    rig.execute(
        "class Os:\n def stat(path): return stat(path)[:6] + (20_000,)\nsys.modules['os'] = Os"
    )
    assert refusal(rig, layout.CHECK, layout.LOG_PREFIX, 1, 20_000) == layout.ERROR_STORAGE


def test_flash_that_cannot_be_read_is_not_taken_for_a_log_that_is_gone(rig):
    """The host takes "no such log" to mean that its ERASE has worked."""
    plant(rig, CONTENT)
    rig.connect()
    rig.execute("hardware.flash.unreadable = True")
    assert refusal(rig, layout.ERASE, layout.LOG_PREFIX, 1, len(CONTENT)) == layout.ERROR_STORAGE


def test_a_listing_holds_every_stride_so_far(rig):
    node = rig.connect()
    rig.play(run(20))
    rig.run(6)
    for _ in range(5):
        rig.run(0.8)
        strides = node.status().strides
        (log,) = node.logs()
        assert log.open
        assert count(parse_log(b"".join(node.read(1, 0, log.size))).records) >= strides


@pytest.mark.parametrize(("rest_s", "stall_s"), [(10, 8), (120, 18)], ids=["closed", "flushed"])
def test_a_log_reads_true_though_it_moves_under_a_slow_host(rest_s, stall_s):
    with Rig() as rig:
        rig.connect().configure({"rest_s": rest_s})
        rig.play_through(run(50))
        (log,) = rig.connect().logs()
        rig.execute("hardware.serial.room = 0")
        rig.write(Frame(layout.READ, 1, struct.pack(layout.READ_REQUEST, 1, 0, log.size)).to_line())
        rig.execute("old = [b for b in hardware.flash.blocks.values() if b[:4] == b'SPLG']")
        rig.run(stall_s)
        rig.execute("for block in old: block[:] = bytes(4096)")  # as if they were used again
        rig.execute("hardware.serial.room = 100_000")
        data = b"".join(frame.payload[4:] for frame in replies(rig, b""))
        assert data == rig.download()[1][: log.size]


def test_a_cancelled_read_does_not_go_on_under_the_next_requests_tag(rig):
    plant(rig, CONTENT)
    rig.execute("hardware.serial.room = 0")
    rig.write(Frame(layout.READ, 1, struct.pack(layout.READ_REQUEST, 1, 0, 10_000)).to_line())
    rig.run(1)
    rig.write(Frame(layout.UPTIME, 2, b"").to_line())
    rig.run(1)
    rig.execute("hardware.serial.room = 100_000")
    assert [(f.tag, f.kind) for f in replies(rig, b"")] == [(1, layout.PART), (2, layout.OK)]


def test_a_clock_setting_in_the_open_log_outlasts_pulling_the_cable(rig):
    rig.play_through(run())
    rig.run(5)
    rig.connect()
    rig.power_cycle()
    assert rig.logs()[0].anchor is not None


def test_a_log_that_could_not_be_filed_keeps_a_name_that_is_found_again(rig):
    rig.put("stridepod/logs", b"not a folder")
    node = rig.connect()
    node.start()
    node.stop()
    node.mark_downloaded(rig.connect().logs()[0])
    rig.power_cycle()
    assert list(rig.download()) == [1]


def test_filing_a_log_replaces_nothing(rig):
    node = rig.connect()
    node.start()
    rig.execute("os.mkdir('stridepod/logs')")
    rig.put("stridepod/logs/1", b"put there by hand")
    node.stop()
    assert rig.get("stridepod/logs/1") == b"put there by hand"


def test_no_log_is_renamed_on_a_file_system_without_room():
    """littlefs can drop a file whose rename has failed."""
    with Rig(flash_bytes=256 << 10) as rig:
        plant(rig, CONTENT)
        fill(rig)
        code = refusal(rig, layout.SET_DOWNLOADED, layout.LOG_PREFIX, 1, len(CONTENT))
        assert (code, rig.download()) == (layout.ERROR_FULL, {1: CONTENT})


def test_nor_on_one_that_has_just_failed(rig):
    rig.play(run(20))
    rig.run(6)
    rig.execute(
        "class Once:\n def __bool__(self): hardware.flash.broken = False; return True\n"
        "hardware.flash.broken = Once()"
    )
    rig.run(8)
    assert "1.open" in rig.execute("result = os.listdir('stridepod')")
    assert "file system failed" in rig.connect().status().last_failure
    assert [count(log.records) > 0 for log in rig.logs()][1:] == [True]


def test_a_cancelled_measurement_lets_the_node_go_idle(rig):
    rig.connect().configure({"rest_s": 5})
    replies(rig, Frame(layout.MEASURE, 1, struct.pack("<H", 9000)).to_line())
    node = rig.connect()
    rig.run(8)
    assert node.status().state == "idle"
