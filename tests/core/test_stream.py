"""The core's promises as a stream: blocks, gaps, ends, settings and long runs."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from stridepod._core._native import ffi, lib

from stridepod._core.method_bytes import method_from_bytes, method_to_bytes
from stridepod._core.records import RECORD, decode_records
from stridepod._core.stream import Core, run_core
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.settings import PRESETS, Method, Sensor
from stridepod._model.strides import Flag
from stridepod._simulator.course import Move, Stand, steady
from tests.core.engines import CORE_PRESETS, core, distance, simulated, with_gaps

DEFAULT = PRESETS["default"]


@pytest.fixture(scope="module")
def run():
    return simulated([Stand(2), Move(4, 1.4), Move(7, 4), Stand(3)])[0]


@given(sizes=st.lists(st.integers(0, 700), min_size=1, max_size=6).filter(any))
def test_block_size_never_changes_a_record(run, sizes):
    gappy = with_gaps(run, (5, 5.01), (7, 7.3), (9, 10))
    stream, records, blocks = Core(gappy.sensor, DEFAULT), b"", itertools.cycle(sizes)
    for missing, samples in gappy.stretches():
        stream.gap(missing // 2)
        stream.gap(missing - missing // 2)
        while len(samples):
            block, samples = np.split(samples, [next(blocks)])
            records += stream.feed(block)
    assert records + stream.finish() == run_core(gappy, DEFAULT) != b""


@given(seconds=st.floats(4, 16))
def test_later_samples_never_change_a_record_given_out(run, seconds):
    early = Core(run.sensor, DEFAULT).feed(run.samples[: round(seconds * run.rate_hz)])
    assert run_core(run, DEFAULT).startswith(early)


def test_a_stride_comes_out_within_two_seconds_of_its_end(run):
    stream, delays = Core(run.sensor, DEFAULT), []
    for row in range(0, len(run.samples), 8):
        table = decode_records(stream.feed(run.samples[row : row + 8]), run.rate_hz)
        delays += list(row / run.rate_hz - table["end_s"])
    assert len(delays) == len(core(run))
    assert 0 < min(delays) <= max(delays) < 2


def test_finishing_releases_the_stride_that_was_held_back(run):
    last_end = core(run)["end_s"][-1]
    stream = Core(run.sensor, DEFAULT)
    before = stream.feed(run.samples[: round((last_end + 0.3) * run.rate_hz)])
    assert len(stream.finish()) == RECORD.itemsize
    assert len(before) + RECORD.itemsize == len(run_core(run, DEFAULT))
    assert stream.finish() == b""


def test_a_finished_stream_goes_on_with_the_same_clock(run):
    stream = Core(run.sensor, DEFAULT)
    first = decode_records(stream.feed(run.samples) + stream.finish(), run.rate_hz)
    stream.gap(1000)
    second = decode_records(stream.feed(run.samples) + stream.finish(), run.rate_hz)
    shift = (len(run.samples) + 1000) / run.rate_hz
    assert second["fc_s"] == pytest.approx(first["fc_s"] + shift, abs=0.001)
    assert not second["flags"].any()


def test_a_long_gap_while_standing_makes_no_row(run):
    assert not core(with_gaps(run, (14.9, 15.8)))["flags"].any()


@pytest.mark.parametrize("count", [0, 1, 2, 13, 100])
def test_a_stream_too_short_for_a_stride_gives_nothing(run, count):
    assert run_core(replace(run, samples=run.samples[3000 : 3000 + count]), DEFAULT) == b""


def test_a_day_of_running_ends_as_it_began():
    minutes, _ = simulated(steady(4, 120), rate_hz=1000)
    stream = Core(minutes.sensor, DEFAULT)
    tables = [decode_records(stream.feed(minutes.samples), 1000) for _ in range(720)]
    early, late = tables[1], tables[-1]
    assert len(late) == len(early) > 150
    assert late["start_s"] == pytest.approx(early["start_s"] + 718 * 120, abs=0.01)
    assert distance(late) == pytest.approx(distance(early), rel=0.002)
    assert not late["flags"].any()


SENSORS = st.builds(
    Sensor,
    rate_mhz=st.integers(45_000, 1_100_000),
    acc_ng_per_count=st.integers(30_000, 1_000_000),
    gyro_udps_per_count=st.integers(3000, 140_000),
    acc_clip=st.integers(1, 32768),
    acc_gain_ppm=st.tuples(*[st.integers(800_000, 1_200_000)] * 3),
    gyro_offset_mdps=st.tuples(*[st.integers(-50_000, 50_000)] * 3),
)


@settings(max_examples=100)
@given(sensor=SENSORS, gain=st.integers(1, 40), preset=st.sampled_from(CORE_PRESETS))
def test_any_settings_give_rows_in_order_with_sane_cells(run, sensor, gain, preset):
    samples = (run.samples.astype(int) * gain).clip(-32768, 32767).astype(np.int16)
    table = core(replace(run, samples=samples, sensor=sensor), PRESETS[preset])
    assert (table["start_s"] < table["end_s"]).all()
    assert (table["end_s"][:-1] <= table["start_s"][1:]).all()
    for name in "length_m", "speed_mps", "clearance_m", "contact_time_s", "eversion_deg":
        assert not (table[name] < 0).any()
    assert not (np.abs(table["turn_deg"]) > 180.01).any()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rate_mhz": 44_999}, "sample rate"),
        ({"rate_mhz": 1_100_001}, "sample rate"),
        ({"acc_ng_per_count": 1_000_001}, "ranges"),
        ({"gyro_udps_per_count": 0}, "ranges"),
        ({"acc_clip": 0}, "clipping"),
        ({"gyro_clip": 32_769}, "clipping"),
        ({"acc_gain_ppm": (1_000_000, 0, 1_000_000)}, "calibration"),
        ({"acc_offset_ug": (0, 0, -500_001)}, "calibration"),
        ({"gyro_offset_mdps": (50_001, 0, 0)}, "calibration"),
    ],
)
def test_a_sensor_out_of_range_is_refused_by_name(change, message):
    with pytest.raises(UsageError, match=message):
        Core(replace(Sensor(rate_mhz=416_000), **change), DEFAULT)


@pytest.mark.parametrize("word", range(10))
@pytest.mark.parametrize("value", [-1, 1_000_001])
def test_a_method_out_of_range_is_refused(word, value):
    words = np.frombuffer(
        Sensor(rate_mhz=416_000).to_bytes() + method_to_bytes(DEFAULT), "<i4"
    ).copy()
    words[14 + word] = value
    status = lib.sp_init(ffi.new("sp_state *"), ffi.from_buffer("sp_settings *", words))
    assert status == lib.SP_ERR_METHOD


@pytest.mark.parametrize("samples", [np.zeros((5, 6)), np.zeros((5, 3), np.int16)])
def test_samples_of_another_type_or_shape_are_refused(samples):
    with pytest.raises(UsageError, match="int16"):
        Core(Sensor(rate_mhz=416_000), DEFAULT).feed(samples)


@pytest.mark.parametrize(("number", "name"), list(enumerate(CORE_PRESETS)))
def test_the_cores_presets_are_the_hosts(number, name):
    method = ffi.new("sp_method *")
    assert lib.sp_method_preset(method, number) == lib.SP_OK
    assert method_from_bytes(ffi.buffer(method)[:]) == PRESETS[name]
    assert lib.sp_method_preset(method, len(CORE_PRESETS)) == lib.SP_ERR_METHOD


def test_layouts_match_the_header():
    assert RECORD.itemsize == lib.SP_RECORD_BYTES
    assert {flag: getattr(lib, f"SP_FLAG_{flag.name}") for flag in Flag} == {f: f for f in Flag}
    sensor = Sensor(rate_mhz=1, acc_clip=2, acc_gain_ppm=(3, 4, 5), gyro_offset_mdps=(6, 7, 8))
    fields = ffi.from_buffer("sp_sensor *", sensor.to_bytes())
    assert (fields.acc_clip, fields.acc_gain_ppm[1], fields.gyro_offset_mdps[2]) == (2, 4, 8)
    assert Sensor.from_bytes(sensor.to_bytes()) == sensor


def test_a_method_that_the_core_lacks_names_the_engine_that_has_it():
    with pytest.raises(UsageError, match="no detector=shoe; use --engine reference"):
        method_to_bytes(Method(detector="shoe"))


def test_a_method_from_a_later_release_asks_for_an_update():
    with pytest.raises(StridepodError, match="update stridepod"):
        method_from_bytes(b"\x09" + method_to_bytes(DEFAULT)[1:])
