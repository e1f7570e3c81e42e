import contextlib
import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stridepod._model.errors import StridepodError
from stridepod._node.logs.logfile import MAX_LOG_BYTES, is_node_log, parse_log, read_log
from tests.node import logs

SAMPLES = np.arange(60, dtype=np.int16).reshape(10, 6)


def parse(entries):
    return parse_log(b"".join(entries))


def test_a_whole_log_has_nothing_amiss():
    log = parse(logs.entries())
    assert (log.node_name, log.number, log.foot, log.sensor) == ("anna", 7, "left", logs.SENSOR)
    assert log.records == b"".join(map(logs.record, range(20)))
    assert (log.notes, log.lost_records, log.counts) == ((), 0, None)
    assert log.anchor.start_unix_s == pytest.approx(logs.NOON, abs=0.002)
    assert log.table()["start_s"][2] == 1.5


def test_any_one_damaged_byte_costs_only_its_own_entry():
    entries = logs.entries(3)
    owners = [entry for entry in entries for _ in entry]
    for at, owner in enumerate(owners):
        data = bytearray(b"".join(entries))
        data[at] ^= 1 << at % 8
        log = parse_log(bytes(data))
        kept = [n for n in range(3) if logs.stride(n) != owner]
        assert log.records == b"".join(map(logs.record, kept))
        assert log.table()["stride"].tolist() == [n + 1 for n in kept]
        assert (log.lost_records, log.node_name) == (3 - len(kept), "anna")
        assert "damaged" in log.notes[0]


@pytest.mark.parametrize("lost", [1, 255, 256, 300])
def test_the_count_of_the_lost_is_exact_past_the_counters_range(lost):
    entries = logs.entries(400)
    entries[14 : 14 + lost] = [b"\xff" * 46 * lost]
    log = parse(entries)
    assert log.lost_records == lost
    assert f"strides lost: {lost}, intact: {400 - lost}" in log.notes[0]


def test_a_log_cut_anywhere_keeps_every_whole_stride():
    entries = logs.entries(3)
    data, first = b"".join(entries), len(b"".join(entries[:4]))
    for size in range(first, len(data)):
        log = parse_log(data[:size])
        assert len(log.table()) == min(3, (size - first) // 46)
        assert any("no end" in note for note in log.notes)


def test_without_either_header_the_strides_give_the_rate():
    log = parse(entry for entry in logs.entries() if entry != logs.header())
    assert (log.sensor.rate_hz, log.method, len(log.table())) == (400, None, 20)
    assert "header is lost" in log.notes[0]


def test_a_newer_format_is_refused():
    with pytest.raises(StridepodError, match=r"format 2.*update stridepod"):
        parse([logs.preamble(2), *logs.entries()[1:]])


def test_what_a_later_firmware_adds_to_format_1_is_passed_over():
    newer_method = struct.pack("<10i", 9, *[0] * 9)
    entries = logs.entries(battery=0.9, method=newer_method)
    entries[5:5] = [logs.chunk(99, b"news"), logs.chunk(2, logs.mark(100, 0, 0)[4:-4] + b"more")]
    log = parse(entries)
    assert (len(log.table()), log.notes, log.method) == (20, (), None)


def test_two_logs_in_one_file_are_refused_not_merged():
    with pytest.raises(StridepodError, match="more than one log"):
        parse(logs.entries() * 2)


def test_a_log_without_a_clock_setting_says_that_its_date_is_unknown():
    entries = logs.entries()
    del entries[2]
    log = parse(entries)
    assert log.anchor is None
    assert "date is unknown" in log.notes[0]


def test_a_name_cannot_steer_a_terminal():
    assert parse(logs.entries(name="a\x1b[2J\n\u202e")).node_name == "a?[2J??"


def capture(*chunks):
    return parse([*logs.entries(0)[:-1], *chunks, logs.end(0)])


def test_a_capture_keeps_its_gaps():
    log = capture(logs.raw(0, SAMPLES[:4]), logs.gap(4, 40), logs.raw(44, SAMPLES[4:]))
    assert np.array_equal(log.counts.samples, SAMPLES)
    assert (log.counts.gaps, log.whole_capture) == (((4, 40),), True)
    assert log.notes == ("the node missed 0.10 s of samples",)


def test_a_lost_raw_chunk_becomes_a_gap_so_that_time_is_kept():
    log = capture(logs.raw(0, SAMPLES[:4]), logs.raw(4, SAMPLES[4:7])[1:], logs.raw(7, SAMPLES[7:]))
    assert (log.counts.gaps, log.whole_capture) == (((4, 3),), False)
    assert "raw samples lost to damage: 3" in log.notes


def test_a_capture_that_ran_out_of_room_says_so():
    log = capture(logs.raw(0, SAMPLES), logs.chunk(6, struct.pack("<I", 10)), logs.gap(900, 5))
    assert (log.counts.gaps, log.whole_capture) == ((), False)
    assert "raw capture stops" in log.notes[-1]


def test_a_log_is_known_by_its_suffix_or_its_first_bytes(tmp_path):
    (tmp_path / "7").write_bytes(logs.preamble())
    (tmp_path / "run.csv").write_text("time_s\n")
    names = ["7", "damaged.SPLOG", "run.csv", "absent", "."]
    assert [is_node_log(tmp_path / name) for name in names] == [True, True, False, False, False]


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "not a node's log"), (b"\xa5" * (4 << 20), "not a node's log"), (None, "over 64 MiB")],
    ids=["empty", "nothing but syncs", "too large"],
)
def test_what_is_no_log_is_refused_by_name(tmp_path, content, cause):
    with (path := tmp_path / "x.splog").open("wb") as file:
        file.truncate(MAX_LOG_BYTES + 1) if content is None else file.write(content)
    with pytest.raises(StridepodError, match=rf"x\.splog: .*{cause}"):
        read_log(path)


JSON = st.recursive(st.none() | st.integers() | st.floats() | st.text(), st.lists, max_leaves=3)
# Noise alone never passes a CRC, so most of these are sealed and reach the code behind it.
ENTRY = st.one_of(
    st.binary(max_size=60),
    st.sampled_from(logs.entries(3)),
    st.builds(logs.chunk, st.integers(0, 8), st.binary(max_size=40)),
    st.builds(logs.chunk, st.integers(2, 7), st.binary(min_size=20, max_size=20)),
    st.binary(min_size=41, max_size=41).map(lambda body: logs.sealed(b"\xa5" + body)),
    st.builds(logs.header, name=JSON, foot=JSON, log=JSON),
    st.binary(max_size=20).map(lambda text: logs.chunk(1, logs.header()[4:100] + text)),
)


@pytest.mark.filterwarnings("error")
@settings(max_examples=settings().max_examples * 5)
@given(st.booleans(), st.lists(ENTRY, max_size=12))
def test_fuzz_any_log_is_read_or_refused(with_header, entries):
    with contextlib.suppress(StridepodError):
        log = parse([logs.header() * with_header, *entries])
        assert log.table().to_csv().count("\n") - 1 == len(log.records) // 40
        assert log.lost_records >= 0
        assert log.anchor is None or np.isfinite(log.anchor.uncertainty_s)
