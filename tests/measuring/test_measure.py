import struct
from dataclasses import replace

import numpy as np
import pytest

from stridepod._core.stream import CORE_VERSION, run_core
from stridepod._measuring.measure import (
    _why_handled,
    measure_file,
    measure_recording,
    why_impossible,
)
from stridepod._measuring.options import Options, make_options
from stridepod._model.errors import StridepodError
from stridepod._model.settings import Method
from stridepod._model.strides import Flag, StrideTable
from stridepod._model.warnings import Code, code_of
from stridepod._reading.counts import to_counts
from stridepod._simulator.course import Move, Pedal, Shake, Stand
from stridepod._simulator.imu import Imu
from stridepod._simulator.simulation import simulate
from tests.node import logs
from tests.reading.made_up import run
from tests.shared_data import SHARED, needs_data


@pytest.mark.parametrize("engine", ["core", "reference"])
def test_stride_times_follow_a_drifting_clock(engine):
    def own_clock(time_s):
        return 100 + time_s + 0.02 * np.sin(time_s / 4)

    steady = run(duration_s=30)
    drifting = replace(steady, time_s=own_clock(steady.time_s))
    expected, found = (
        measure_recording(r, Options(engine=engine)).table for r in (steady, drifting)
    )
    assert len(found) > 30
    assert found["fc_s"] == pytest.approx(own_clock(expected["fc_s"]), abs=0.001, nan_ok=True)


def test_heavy_clipping_is_named():
    clipped = replace(run(), acc=run().acc.clip(-39, 39))
    assert "heavy accelerometer clipping" in measure_recording(clipped, Options()).warnings[0]


@pytest.mark.parametrize(
    ("course", "warns"),
    [
        ([Shake(10), Stand(1), Move(5, 1.2), Stand(1), Shake(10)], True),
        ([Move(5, 1.2), Stand(1), Pedal(20)], True),
        ([Shake(10), Stand(1), Move(20, 1.2)], False),
        ([Stand(40), Move(5, 1.2), Stand(1), Shake(4)], False),
    ],
)
def test_a_few_strides_amid_other_movement_are_doubted(course, warns):
    imu = Imu(gyro_offset_dps=(20, 0, 0))  # which is no movement
    recording, truth = simulate([Stand(2), *course, Stand(2)], rate_hz=100, imu=imu)
    assert bool(_why_handled(truth, to_counts(recording))) == warns


def test_handling_is_named_in_the_result():
    course = [Stand(2), Move(5, 1.2), Stand(1), Shake(20), Stand(1)]
    (warning,) = (
        text
        for text in measure_recording(simulate(course)[0], Options()).warnings
        if "handled" in text
    )
    assert "some strides may be false" in warning


def test_only_strides_with_a_length_and_a_walkers_turn_count_as_gait():
    recording, truth = simulate([Stand(2), Move(20, 1.2), Stand(2)], rate_hz=100)
    after_a_gap = recording.time_s + 100 * (recording.time_s > 1)
    counts = to_counts(replace(recording, time_s=after_a_gap))
    truth = truth.replace(start_s=truth["start_s"] + 100, end_s=truth["end_s"] + 100)
    most = np.arange(len(truth)) > 2
    assert not _why_handled(truth.replace(turn_deg=np.where(most, 110, np.nan)), counts)
    assert _why_handled(truth.replace(turn_deg=np.where(most, -170, 0)), counts)
    assert _why_handled(truth.replace(length_m=np.where(most, np.nan, 1.2)), counts)


@needs_data
def test_a_phone_in_a_hand_gives_no_strides_or_a_warning():
    (result,) = measure_file(SHARED / "loggers" / "phone_in_hand", Options())
    assert any("handled" in text or "no strides" in text for text in result.warnings)


def test_a_methods_own_remarks_reach_the_result():
    options = make_options(None, None, {"alignment": "functional"}, engine="reference")
    assert "rocking" in measure_recording(run(), options).warnings[0]


def test_a_known_distance_rescales_and_is_recorded():
    measured = np.nansum(measure_recording(run(), Options()).table["length_m"])
    result = measure_recording(run(), Options(distance_m=1.1 * measured))
    assert np.nansum(result.table["length_m"]) == pytest.approx(1.1 * measured)
    assert "rescaled by 1.1000" in result.notes[-1]
    assert result.provenance["trial"]["distance_m"] == 1.1 * measured


@pytest.fixture
def log_of(tmp_path):
    counts = to_counts(run())
    records = run_core(counts, Method())
    strides = [records[i : i + 40] for i in range(0, len(records), 40)]

    def log_of(samples, core=CORE_VERSION):
        entries = [logs.preamble(), logs.header(counts.sensor, core=core)]
        entries += [logs.raw(i, samples[i : i + 100]) for i in range(0, len(samples), 100)]
        entries += [logs.sealed(bytes([0xA5, n]) + each) for n, each in enumerate(strides)]
        end = struct.pack("<IIB", len(counts.samples), len(strides), 1)
        (tmp_path / "a.splog").write_bytes(b"".join([*entries, logs.chunk(7, end)]))
        return tmp_path / "a.splog"

    return log_of, counts.samples, measure_recording(run(), Options()).table.to_csv()


def test_a_capture_gives_the_nodes_records_and_says_so(log_of):
    write, samples, expected = log_of
    (result,) = measure_file(write(samples), Options())
    assert result.table.to_csv() == expected
    assert "byte for byte" in result.notes[0]
    assert (result.foot, result.provenance["node"]["name"]) == ("left", "anna")


def test_a_capture_that_disagrees_leaves_the_nodes_records_standing(log_of):
    write, samples, expected = log_of
    (result,) = measure_file(write(samples // 2), Options())
    assert result.table.to_csv() == expected
    assert any("gives other strides" in warning for warning in result.warnings)


def test_a_named_method_analyses_a_capture_anew_but_cannot_change_a_bare_log(log_of):
    write, samples, expected = log_of
    options = make_options("utzeri-optimised", None, {})
    (anew,) = measure_file(write(samples), options)
    assert anew.table.to_csv() == measure_recording(run(), options).table.to_csv() != expected
    (bare,) = measure_file(write(samples[:0]), options)
    assert (bare.table.to_csv(), bare.provenance["preset"]) == (expected, "default")
    assert any("no raw capture" in warning for warning in bare.warnings)


def test_impossible_strides_are_a_refusal_if_a_unit_was_guessed_and_else_a_warning():
    sprint = run(8.0, duration_s=30)  # slowed by half, at the same accelerations
    giant = replace(sprint, time_s=1.5 * sprint.time_s, gyr=sprint.gyr / 1.5)
    assert any("m long" in text for text in measure_recording(giant, Options()).warnings)
    with pytest.raises(StridepodError, match=r"strides \d+ m long.*give --acc-unit"):
        measure_recording(replace(giant, guessed=("--acc-unit",)), Options())


@pytest.mark.parametrize(
    ("gait", "cadence", "reason"),
    [("walk", 200, "a walk at 200"), ("walk", 150, None), ("run", 290, None), ("run", 360, "360")],
)
def test_cadence_is_judged_by_gait(gait, cadence, reason):
    table = StrideTable({"start_s": range(5), "gait": [gait] * 5, "cadence_spm": [cadence] * 5})
    assert why_impossible(table) == (reason and f"{reason} steps a minute")


def warnings_of_table(tmp_path, rows):
    """Each row is its gait and its flags."""
    lines = [f"{n},{n + 1},1.4,{gait},{flags}\n" for n, (gait, flags) in enumerate(rows)]
    (tmp_path / "t.csv").write_text("".join(["start_s,end_s,length_m,gait,flags\n", *lines]))
    return measure_file(tmp_path / "t.csv", Options())[0].warnings


def test_a_tables_unknown_gaits_are_named_and_so_is_its_lack_of_rows(tmp_path):
    gaits = ["run", "Jogging", "stairs", "stairs", "rnu"]
    (warning,) = warnings_of_table(tmp_path, [(gait, "") for gait in gaits])
    assert "in 3 rows ('rnu', 'stairs')" in warning
    assert warnings_of_table(tmp_path, []) == ("the stride table has a header but no rows",)


@pytest.mark.parametrize(
    ("gait", "poor", "strides", "warns"),
    [("run", 3, 3, False), ("run", 8, 20, True), ("walk", 13, 20, False), ("walk", 18, 20, True)],
)
def test_poor_rests_are_blamed_on_the_mounting_only_with_enough(
    tmp_path, gait, poor, strides, warns
):
    rows = [(gait, "poor_rest" * (n < poor)) for n in range(strides)]
    assert [*map(code_of, warnings_of_table(tmp_path, rows))] == [Code.POOR_REST] * warns


def test_frozen_readings_get_one_warning_whatever_the_source(tmp_path):
    acc, gyr = run().acc.copy(), run().gyr.copy()
    acc[1200:1260], gyr[1200:1260] = acc[1200], gyr[1200]
    result = measure_recording(replace(run(), acc=acc, gyr=gyr), Options())
    assert (result.table["flags"] & Flag.FROZEN).any()
    assert [*map(code_of, result.warnings)] == [Code.FROZEN]
    (warning,) = warnings_of_table(tmp_path, [("run", ""), ("run", "gap|frozen"), ("run", "")])
    assert "frozen in 1 of 3 strides, first in the one from 1.00 s" in warning
