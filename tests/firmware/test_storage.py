"""Full and failing storage, and the life of a log on the node."""

import hashlib
import struct

import pytest

from stridepod._core.stream import run_core
from stridepod._node import layout
from stridepod._node.link.requests import RefusalError
from stridepod._node.logs.logfile import parse_log
from tests.firmware.rig import NANO, XIAO, Rig, RigError, firmware_files
from tests.firmware.runs import count, host_records, run


def crowd(rig, leave):
    """Have another file take all but that many bytes of the room for logs."""
    size = rig.connect().status().free_bytes - leave
    rig.execute(f"with open('ballast', 'wb') as file: file.write(bytes({size}))")


def fill(rig):
    """Take every free block, behind the shell's back."""
    with pytest.raises(RigError, match="28"):
        rig.execute(
            "for name in range(99):\n with open(str(name), 'wb') as file: file.write(bytes(4000))"
        )


def test_full_storage_stops_recording_says_so_and_overwrites_nothing():
    with Rig(flash_bytes=256 << 10) as rig:
        rig.execute("os.mkdir('stridepod/logs')")
        rig.power_cycle()
        crowd(rig, leave=17_000)
        rig.power_cycle()
        rig.play_through(run(60), repeat=4)
        node = rig.connect()
        assert (node.status().full, node.status().log, node.status().fault) == (True, None, None)
        (data,) = rig.download().values()
        log = parse_log(data)
        assert any("storage was full" in note for note in log.notes)
        assert count(log.records) > 100
        assert host_records(log, rig.fifo_samples()).startswith(log.records[:-40])

        rig.power_cycle()
        rig.play_through(run())
        with pytest.raises(RefusalError, match="storage is full"):
            node.start()
        assert node.configure({"name": "still works"})["name"] == "still works"
        assert rig.download() == {1: data}

        node.erase(node.logs()[0])
        rig.play_through(run())
        assert (node.status().full, node.status().log) == (False, 2)


def test_a_file_system_that_fills_up_unforeseen_keeps_what_was_flushed():
    with Rig(flash_bytes=256 << 10) as rig:
        rig.play(run(60), repeat=2)
        rig.run(30)
        fill(rig)
        rig.run(90)
        assert rig.connect().status().full
        log = rig.logs()[0]
        assert count(log.records) > 30
        assert log.lost_records == 0
        rig.power_cycle()
        assert rig.logs()[0].records == log.records


def test_a_node_without_one_free_block_boots_and_gives_up_its_log():
    with Rig(flash_bytes=256 << 10) as rig:
        rig.play_through(run(30))
        data = rig.download()
        fill(rig)
        rig.power_cycle()
        node = rig.connect()
        assert (node.status().full, node.status().last_failure) == (True, None)
        assert rig.download()[1].startswith(data[1])
        node.mark_downloaded(node.logs()[0])
        node.erase(node.logs()[0])
        assert node.logs() == []


def test_raw_samples_give_way_to_strides_when_room_is_short():
    with Rig(flash_bytes=512 << 10) as rig:
        crowd(rig, leave=120_000)  # whatever the firmware's size
        rig.power_cycle()
        node = rig.connect()
        node.configure({"raw": True})
        rig.play_through(run(60))
        assert (node.status().raw_full, node.status().full) == (True, False)
        (log,) = rig.logs()
        assert log.table()["end_s"][-1] > 55
        replayed = run_core(log.counts, log.method)[:-40]
        assert replayed
        assert log.records.startswith(replayed)


def test_flash_that_fails_is_a_fault_until_a_log_can_be_written_again(rig):
    rig.play(run(30))
    rig.run(10)
    rig.execute("hardware.flash.broken = True")
    rig.run(6)
    assert "file system failed" in rig.connect().status().fault
    rig.execute("hardware.flash.broken = False")
    rig.run(17)
    assert rig.connect().status().fault is None
    rig.power_cycle()
    assert [count(log.records) > 3 for log in rig.logs()] == [True, True]


def test_slow_flash_and_a_download_lose_no_sample(rig):
    node = rig.connect()
    node.configure({"raw": True})
    rig.execute("hardware.flash.erase_us = 150_000")
    rig.play(run(30))
    for _ in range(5):
        rig.run(5)
        part = rig.download()[1]
    node.stop()
    whole = rig.download()[1]
    assert whole.startswith(part)
    assert (rig.state.dropped, parse_log(whole).counts.gaps) == (0, ())


def test_an_open_log_reads_true_while_it_grows_under_a_slow_host():
    with Rig(flash_bytes=256 << 10) as rig:  # small, so that freed blocks are soon used again
        rig.play(run(60), repeat=8)
        rig.run(120)
        (log,) = rig.connect().logs()
        pieces = rig.connect().read(1, 0, log.size)
        real_read = rig.read

        def dawdle(size):
            rig.execute("hardware.serial.room = 0")
            rig.run(20)
            rig.execute("hardware.serial.room = 1030")
            rig.run(0.001)
            return real_read(size)

        rig.read = dawdle
        data = b"".join(pieces)
        del rig.read
        assert rig.download()[1].startswith(data)
        assert rig.state.dropped == 0


def test_only_a_whole_closed_log_is_erased_or_marked(rig):
    node = rig.connect()
    node.start()
    (was_open,) = node.logs()
    for request in (node.erase, node.mark_downloaded):
        with pytest.raises(RefusalError, match="being recorded"):
            request(was_open)
    node.stop()
    for request in (node.erase, node.mark_downloaded):
        with pytest.raises(RefusalError, match="does not have"):
            request(was_open)
    (log,) = node.logs()
    node.mark_downloaded(log)
    node.mark_downloaded(log)
    assert [entry.downloaded for entry in (log, *node.logs())] == [False, True]
    node.erase(log)
    assert node.logs() == []


def test_the_life_of_a_log_and_an_update_on_fat():
    with Rig(**NANO) as rig:
        rig.connect().configure({"name": "nano"})
        rig.connect().configure({"raw": True})
        rig.play_through(run(imu="LSM6DSOX"))
        rig.enter_repl()
        rig.install(firmware_files())
        rig.power_cycle()
        node, (log,) = rig.connect(), rig.logs()
        assert (log.node_name, run_core(log.counts, log.method)) == ("nano", log.records)
        node.mark_downloaded(node.logs()[0])
        node.erase(node.logs()[0])
        assert (node.logs(), node.start()) == ([], 2)


def test_no_log_number_is_used_twice(rig):
    node = rig.connect()
    node.start()
    node.stop()
    node.erase(node.logs()[0])
    rig.power_cycle()
    assert node.start() == 2


def test_many_logs_are_listed_in_order(rig):
    rig.execute("os.mkdir('stridepod/logs')")
    rig.execute("for number in range(1, 251): open('stridepod/logs/%d' % number, 'w').close()")
    rig.put("stridepod/logs/300.txt", b"not a log")
    rig.power_cycle()
    assert [log.number for log in rig.connect().logs()] == list(range(1, 251))


def test_check_hashes_a_prefix_and_read_stops_at_the_end(rig):
    node = rig.connect()
    node.start()
    node.stop()
    data = rig.download()[1]
    assert node.digest(1, 100) == hashlib.sha256(data[:100]).digest()
    parts = []
    rig.link().request(layout.READ, struct.pack(layout.READ_REQUEST, 1, 9, 2**32 - 1), parts.append)
    assert parts == [struct.pack(layout.READ_PART, 9) + data[9:]]


def test_the_smallest_board_is_updated_beside_a_run():
    with Rig(**XIAO) as rig:
        rig.play_through(run(60, imu="LSM6DS3TR-C"), repeat=5)
        rig.enter_repl()
        rig.install(firmware_files())
        rig.power_cycle()
        assert count(rig.logs()[0].records) > 300


STRAYS = {
    "notes.open": "open('stridepod/notes.open', 'w').close()",
    "0": "open('stridepod/logs/0', 'w').close()",
    "007": "open('stridepod/logs/007', 'w').close()",
    "a date and time": "open('stridepod/logs/20250601091200', 'w').close()",
    "a second log 1": "open('stridepod/1.open', 'w').close()",
    "an open log among the finished": "open('stridepod/logs/7.open', 'w').close()",
    "a folder as the next log": "os.mkdir('stridepod/logs/2')",
    "a folder as the next open log": "os.mkdir('stridepod/2.open')",
    "a folder as the draft": "os.mkdir('stridepod/draft'); os.mkdir('stridepod/draft/x')",
}


@pytest.mark.parametrize("stray", STRAYS)
def test_stray_files_are_passed_over(rig, stray):
    node = rig.connect()
    node.start()
    node.stop()
    first = rig.download()[1]
    rig.execute(STRAYS[stray])
    rig.power_cycle()
    number = node.start()
    node.stop()
    rig.power_cycle()
    logs = rig.download()
    assert (list(logs), logs[1]) == ([1, number], first)
    assert parse_log(logs[number]).number == number


def test_a_file_in_place_of_the_folder_of_logs_costs_no_log(rig):
    rig.put("stridepod/logs", b"mine")
    rig.play_through(run())
    rig.connect().stop()
    rig.power_cycle()
    assert count(rig.logs()[0].records) > 8
    assert rig.get("stridepod/logs") == b"mine"
