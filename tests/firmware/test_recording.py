"""When logs begin and end, and what they hold."""

import struct

import numpy as np
import pytest

from stridepod._core.stream import run_core
from stridepod._node import layout
from stridepod._node.logs.entries import split_entries
from stridepod._node.logs.logfile import parse_log
from tests.firmware.runs import RATE_HZ, count, from_sample_zero, host_records, run


def chunks(data, kind, form):
    return [struct.unpack_from(form, e.payload) for e in split_entries(data) if e.kind == kind]


def test_strides_start_a_log_that_holds_the_very_first_of_them(rig):
    rig.run(3)
    assert rig.connect().logs() == []
    rig.play_through(run())
    (log,) = rig.logs()
    assert count(log.records) >= 9
    assert log.records == host_records(log, rig.fifo_samples())


def test_rest_ends_the_log_and_the_next_run_gets_its_own(rig):
    rig.connect().configure({"rest_s": 10})
    rig.play_through(run())
    assert rig.connect().status().state == "recording"
    rig.run(10)
    assert rig.connect().status().log is None
    rig.play_through(run())
    first, second = rig.download().values()
    assert chunks(first, layout.CHUNK_END, layout.END)[0][2] == layout.END_REST
    assert count(parse_log(second).records) >= 9


def test_a_shorter_rest_stays_in_the_log(rig):
    rig.play_through(run())
    rig.run(100)
    rig.play_through(run())
    (log,) = rig.logs()
    assert log.records == host_records(log, rig.fifo_samples())


def test_a_still_node_idles_and_a_shift_of_weight_wakes_it_before_the_first_stride(rig):
    rig.lie_still(670)
    assert (rig.connect().status().state, rig.state.gyro_on) == ("idle", False)
    rig.play_through(run())  # begins with a change of pose, two seconds before the first step
    (log,) = rig.logs()
    assert count(log.records) == count(host_records(log, run()))
    assert not log.first_stride_missing


def test_a_node_on_a_fidgeting_foot_stays_awake(rig):
    fidget = np.tile([0, 0, 1025, 0, 0, 0], (int(20 * RATE_HZ), 1))
    fidget[:40, 3], fidget[40:80, 3] = 200, -200
    rig.play(fidget, repeat=15)
    rig.run(290)
    assert rig.connect().status().state == "listening"
    assert rig.connect().logs() == []


def test_a_log_that_the_host_starts_lasts_until_it_is_stopped(rig):
    node = rig.connect()
    node.configure({"rest_s": 5, "auto_start": False})
    rig.play_through(run())
    rig.run(10)
    assert (node.logs(), node.status().state) == ([], "idle")
    assert node.start() == node.start() == 1
    rig.run(30)
    rig.play_through(run())
    assert (node.stop(), node.stop()) == (1, None)
    (log,) = rig.logs()
    samples = from_sample_zero(log, rig.fifo_samples()[-int(50 * RATE_HZ) :])
    assert log.records == host_records(log, samples)


def test_a_log_names_its_node_and_settings(rig):
    calibration = [1000, -2000, 3000, 1_010_000, 990_000, 1_000_000, 100, 200, -300]
    method = [0, 0, 0, 0, 1900, 30_000, 0, 0, 0, 0]
    changes = {"name": "Zoë 7", "foot": "left", "calibration": calibration, "method": method}
    rig.connect().configure(changes)
    rig.play_through(run())
    (log,) = rig.logs()
    assert (log.node_id, log.node_name, log.foot) == ("0123456789abcdef", "Zoë 7", "left")
    assert (log.sensor.acc_offset_ug, log.method.detector) == ((1000, -2000, 3000), "are")
    assert log.calibrated


def test_new_settings_wait_for_the_next_log(rig):
    node = rig.connect()
    rig.play(run())
    rig.run(6)
    node.configure({"foot": "right", "rate_hz": 208})
    rig.run(9)
    samples = rig.fifo_samples()
    node.stop()
    node.start()
    first, second = rig.logs()
    assert first.records == host_records(first, samples)
    assert (first.foot, second.foot, second.sensor.rate_mhz) == (None, "right", 208_344)


def test_a_raw_capture_with_a_gap_replays_to_the_same_records(rig):
    node = rig.connect()
    node.configure({"raw": True})
    rig.play(run(20))
    rig.run(8)
    rig.execute("hardware.stall_us = 1_000_000")
    rig.run(8)
    node.stop()  # in mid-stride, so that finishing the core matters
    log = rig.logs()[0]
    assert log.whole_capture
    assert len(log.counts.gaps) == 1
    assert count(log.records) > 10
    assert run_core(log.counts, log.method) == log.records


def test_raw_samples_without_strides_leave_nothing_behind(rig):
    node = rig.connect()
    free = node.status().free_bytes
    node.configure({"raw": True})
    rig.run(30)
    rig.power_cycle()
    rig.run(70)
    assert node.logs() == []
    assert node.status().free_bytes == pytest.approx(free, abs=4096)


def test_a_log_has_the_clock_settings_before_and_after_it(rig):
    def set_clock(unix_us):
        rig.link().request(layout.SET_CLOCK, struct.pack(layout.CLOCK, 1, unix_us, 2))

    set_clock(10)
    set_clock(20)
    rig.play_through(run())
    set_clock(30)
    rig.run(125)
    set_clock(40)
    set_clock(50)
    settings = chunks(rig.get("stridepod/logs/1"), layout.CHUNK_CLOCK, layout.CLOCK)
    assert [unix_us for _, unix_us, _ in settings] == [20, 30, 40]


def test_a_log_made_between_two_power_cuts_has_no_date(rig):
    rig.connect()
    rig.power_cycle()
    rig.play_through(run())
    rig.run(3)
    rig.power_cycle()
    (log,) = rig.logs()
    assert log.anchor is None


def test_a_long_run_takes_under_48_bytes_a_stride_and_its_marks_give_the_true_rate(rig):
    rig.connect().configure({"rest_s": 5})
    rig.execute("hardware.imu.trim = 1")  # the oscillator drifts, and its register does not tell
    rig.play_through(run(60), repeat=10)
    rig.run(10)
    (data,) = rig.download().values()
    assert len(data) / count(parse_log(data).records) < 48
    uptime_us, samples, _ = np.array(chunks(data, layout.CHUNK_MARK, layout.MARK)).T
    assert np.polyfit(uptime_us / 1e6, samples, 1)[0] == pytest.approx(RATE_HZ * 1.0015, rel=5e-6)


def test_either_copy_of_the_header_is_enough(rig):
    rig.play_through(run())
    rig.connect().stop()
    (data,) = rig.download().values()
    log = parse_log(bytes(100) + data[100:])
    assert (log.node_id, log.records) == ("0123456789abcdef", parse_log(data).records)


def test_watch_gives_the_strides_not_yet_seen(rig):
    for _ in range(2):
        rig.connect()
        rig.play_through(run(14))
    records = rig.logs()[0].records
    for unseen, given in ((0, 0), (3, 3), (count(records), 16)):
        request = struct.pack(layout.WATCH_REQUEST, count(records) - unseen)
        reply = rig.link().request(layout.WATCH, request)
        assert struct.unpack_from(layout.WATCH_REPLY, reply) == (count(records), 416_688, 1)
        assert reply[12:] == records[len(records) - given * layout.RECORD_BYTES :]
