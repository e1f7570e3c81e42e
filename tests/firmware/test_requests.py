"""The node's side of the protocol, under good, bad and damaged requests."""

import base64
import json
import random
import struct
import zlib

import pytest

from stridepod import __version__
from stridepod._core.stream import CORE_VERSION
from stridepod._node import layout
from stridepod._node.link.requests import Frame, FrameReader, RefusalError
from tests.firmware.fuzz import fuzz
from tests.firmware.runs import count, host_records, run


def replies(rig, line):
    rig.write(line)
    rig.run(0.5)
    return FrameReader().feed(rig.read())


def test_hello_gives_the_hosts_own_versions(rig):
    identity = rig.connect().identity
    assert (identity.firmware, identity.core) == (__version__, CORE_VERSION)


def test_another_protocol_version_gets_only_hello(rig):
    answers = []
    for kind in (layout.HELLO, layout.STATUS):
        frame = struct.pack(layout.FRAME_HEAD, layout.FRAME_MAGIC, 2, kind, 7, 0)
        frame += struct.pack(layout.CRC, zlib.crc32(frame))
        answers += replies(rig, b"#" + base64.b64encode(frame) + b"\r")
    assert [(frame.kind, frame.tag) for frame in answers] == [(layout.OK, 7), (layout.ERROR, 7)]
    assert answers[1].payload[0] == layout.ERROR_VERSION


@pytest.mark.parametrize(
    ("kind", "payload", "code"),
    [
        (99, b"", layout.ERROR_UNKNOWN),
        (layout.READ, b"\x01", layout.ERROR_INVALID),
        (layout.READ, struct.pack(layout.READ_REQUEST, 5, 0, 1), layout.ERROR_NO_LOG),
        (layout.CONFIG, b"{name", layout.ERROR_INVALID),
        (layout.MEASURE, struct.pack(layout.MEASURE_REQUEST, 60_000), layout.ERROR_INVALID),
        (layout.INJECT, struct.pack(layout.INJECT_REQUEST, 1, 1), layout.ERROR_INVALID),
        (layout.INJECT, struct.pack(layout.INJECT_REQUEST, 0, 0) + bytes(96), layout.ERROR_INVALID),
    ],
)
def test_refusals(rig, kind, payload, code):
    with pytest.raises(RefusalError) as refusal:
        rig.link().request(kind, payload)
    assert refusal.value.code == code


def test_a_request_may_trickle_in_after_noise_and_an_endless_line(rig):
    rig.write(b"#" + b"A" * 5000)
    for byte in Frame(layout.UPTIME, 1, b"").to_line():
        assert replies(rig, bytes([byte])) == [] or byte == 13
    assert len(replies(rig, Frame(layout.UPTIME, 2, bytes(1024)).to_line())) == 1


def test_a_new_request_cancels_the_one_in_progress(rig):
    assert replies(rig, Frame(layout.MEASURE, 1, struct.pack("<H", 900)).to_line()) == []
    assert [frame.tag for frame in replies(rig, Frame(layout.UPTIME, 2, b"").to_line())] == [2]
    assert replies(rig, b"") == []


def test_a_slow_request_gives_signs_of_life(rig):
    rig.write(Frame(layout.MEASURE, 1, struct.pack("<H", 3500)).to_line())
    rig.run(4)
    assert [frame.kind for frame in replies(rig, b"")] == [layout.PART] * 3 + [layout.OK]


def test_a_download_is_over_95_percent_payload(rig):
    rig.execute("os.mkdir('stridepod/logs')")
    rig.put("stridepod/logs/1", random.Random(0).randbytes(50_000))
    line = Frame(layout.READ, 1, struct.pack(layout.READ_REQUEST, 1, 0, 50_000)).to_line()
    rig.write(line)
    rig.run(1)
    wire = rig.read()
    assert b"".join(part.payload[4:] for part in FrameReader().feed(wire)) == rig.get(
        "stridepod/logs/1"
    )
    assert 50_000 / (len(line) + len(wire)) > 0.95


def test_a_host_that_stops_reading_costs_a_recording_no_sample(rig):
    node = rig.connect()
    node.configure({"rate_hz": 833})
    node.start()
    rig.execute("hardware.serial.room = 100")
    rig.write(Frame(layout.STATUS, 1, b"").to_line())
    rig.run(30)
    rig.execute("hardware.serial.room = 10_000")
    assert [frame.kind for frame in replies(rig, b"")] == [layout.OK]
    assert rig.state.dropped == 0


def test_no_single_damaged_byte_ends_a_recording(rig):
    rig.connect().start()
    line = Frame(layout.ERASE, 3, b"\x03\r\x03\r\x03\x03\x03\x03").to_line()
    for at in range(len(line)):
        for damage in (b"", b"\x03", b"\r", b"\x04"):
            rig.write(line[:at] + damage + line[at + 1 :])
            rig.run(0.4)
    assert rig.connect().status().log == 1


@pytest.mark.parametrize("keys", [b"\r\x03\r\x01", b"\x03", b"\x03\x03", b"junk\x03", b"#AB\r\x03"])
def test_ctrl_c_closes_the_log_and_leaves_a_repl_without_watchdog(rig, keys):
    rig.play(run())
    rig.run(8)
    rig.write(keys)
    rig.run(1)
    assert (rig.state.at_repl, rig.state.watchdog_on, rig.state.boot_error) == (True, False, None)
    rig.power_cycle()
    log = rig.logs()[0]
    assert count(log.records) > 4
    assert not any("no end" in note for note in log.notes)


def test_injection_equals_the_host_survives_repeats_and_leaves_the_recording_alone(rig):
    rig.play(run())
    rig.run(6)
    link, log, walk = rig.link(), rig.logs()[0], run(speed=1.3)
    settings = rig.download()[1][14:110]
    steps = [(layout.INJECT_BEGIN, settings)]
    steps += [
        (layout.INJECT_SAMPLES, walk[at : at + 84].tobytes()) for at in range(0, len(walk), 84)
    ]
    records = b""
    for step, (action, data) in enumerate([*steps, (layout.INJECT_FINISH, b"")]):
        request = struct.pack(layout.INJECT_REQUEST, step, action) + data
        reply = link.request(layout.INJECT, request)
        assert link.request(layout.INJECT, request) == reply
        records += reply
    assert count(records) > 4
    assert records == host_records(log, walk)
    rig.run(10)
    assert rig.logs()[0].records == host_records(log, rig.fifo_samples())


def test_settings_last_and_change_all_or_not_at_all(rig):
    node = rig.connect()
    wanted = node.configure({"name": "läuft 🏃", "rest_s": 30})
    with pytest.raises(Exception, match="not a valid value for foot"):
        node.configure({"rest_s": 40, "foot": "both"})
    rig.power_cycle()
    assert node.configure({}) == wanted
    assert wanted["name"] == "läuft 🏃"


@pytest.mark.parametrize(
    "change",
    [
        {"name": "x" * 33},
        {"name": "\x1b[2J"},
        {"name": "\ud800"},
        {"name": None},
        {"rest_s": 4},
        {"rest_s": True},
        {"rate_hz": 416.0},
        {"raw": 1},
        {"method": [9] * 10},
        {"calibration": [0] * 9},
        {"calibration": [2**40] * 9},
        {"pins": {"sda": None}},
        {"pins": {"miso": 1}},
        {"colour": "red"},
        [],
    ],
    ids=ascii,
)
def test_bad_settings_are_refused(rig, change):
    with pytest.raises(RefusalError) as refusal:
        rig.link().request(layout.CONFIG, json.dumps(change).encode())
    assert refusal.value.code == layout.ERROR_INVALID


@pytest.mark.parametrize("content", [b"", b"\xff\x00{", b"[1]", b'{"rest_s": "soon"}'])
def test_a_damaged_settings_file_gives_defaults_and_says_so(rig, content):
    rig.put("stridepod/settings.json", content)
    rig.put("stridepod/state.json", content)
    rig.power_cycle()
    node = rig.connect()
    assert (node.status().state, node.status().settings_damaged) == ("listening", True)
    assert node.configure({"foot": "left"})["rest_s"] == 120
    assert not node.status().settings_damaged


def test_fuzzing_finds_no_way_to_crash_the_node_or_harm_a_log():
    assert fuzz(1500, seed=1)["answered"] > 300
