"""Which rows and columns of a file the reader takes."""

import mmap

import numpy as np
import pytest

from stridepod._model.errors import StridepodError
from stridepod._model.settings import STANDARD_GRAVITY as G
from stridepod._reading import store
from stridepod._reading.counts import to_counts
from stridepod._reading.options import ReadOptions
from stridepod._reading.reader import read_recordings
from tests.reading.made_up import BARE, HEADER, assert_is, columns, in_units, lines, run
from tests.shared_data import DATA, needs_data


def test_a_canonical_file_needs_no_remark(read):
    recording = read(columns())
    assert_is(recording, columns())
    assert recording.notes == recording.warnings == ()


def test_order_case_and_extra_columns_do_not_matter(read):
    header = [
        "Label",
        *(name.upper() for name in HEADER[::-1]),
        "FreeAcc_X",
        "FreeAcc_Y",
        "FreeAcc_Z",
    ]
    assert_is(read([["a run", *row[::-1], 0, 0, 0] for row in columns()], header), columns())


def test_a_table_of_settings_may_be_as_wide_as_the_samples(read):
    above = ["channel,gain,offset,a,b,c,d", *(f"{number},1.5,0,0,0,0,0" for number in range(6))]
    recording = read(columns(), HEADER, above)
    assert_is(recording, columns())
    assert recording.warnings == ()


def test_markers_under_the_devices_of_a_nexus_export_are_not_samples(read):
    above = ["Devices", "200", ",,Foot - accel,,,Foot - gyro,,", "Frame,Sub Frame,x,y,z,x,y,z"]
    devices = [[n // 2 + 1, n % 2, *row[1:]] for n, row in enumerate(columns())]
    markers = [[], ["Trajectories"], [100], *([n, 0, *[900.5] * 6] for n in range(500))]
    recording = read(devices + markers, ["", "", *["m/s²"] * 3, *["deg/s"] * 3], above)
    assert_is(recording, columns())
    assert recording.warnings == ()


def test_merged_groups_may_carry_rates_and_follow_a_table_of_settings(read):
    above = [
        "serial,hardware,firmware,software",
        "1001,1,593,621",
        *(f"channel {number},200,8,1" for number in range(8)),
        "Time [200 hz],Accel [200 hz],,,Gyro [200 hz]",
        "Time,X,Y,Z,X,Y,Z",
    ]
    header = ["[s]", *["[g]"] * 3, *["[deg/s]"] * 3]
    recording = read(in_units(acc=G), header, above)
    assert_is(recording, columns())
    assert recording.notes == recording.warnings == ()


def test_names_with_spaces_may_head_columns_that_spaces_align(tmp_path):
    header = "   ".join(["Host time [s]", *(f"{s} {a}" for s in ("Acc", "Gyr") for a in "XYZ")])
    (path := tmp_path / "a.txt").write_text("\n".join([header, *lines(columns(), None, " ")]))
    assert_is(read_recordings(path)[0], columns())


@pytest.mark.parametrize(
    "header",
    [["t", "a", "b", "c"], ["gx (rad/s)", "t (ms)", "mx", "my", "mz", "left ax (g)", "ay (mg)"]],
    ids=["too short", "shifted"],
)
def test_numbered_columns_get_past_a_header_that_does_not_fit(read, header):
    with pytest.raises(StridepodError, match="--columns"):
        read(columns(), header)
    numbers = {role: str(i + 1) for i, role in enumerate(["time", *HEADER[1:]])}
    recording = read(columns(), header, columns=numbers)
    assert_is(recording, columns())
    assert recording.foot is recording.mag is None


def test_repeated_rows_stray_stamps_and_bad_lines_are_left_out_and_reported(read):
    rows = [list(row) for row in columns()]
    rows[300][0], rows[400][0], rows[500][2], rows[600][5] = 999, 0, "", "#VALUE!"
    rows[700] = rows[700][:4]
    rows[800][1:] = [0] * 6
    rows.insert(900, rows[900])
    recording = read(rows)
    assert_is(recording, np.delete(columns(), range(300, 900, 100), 0))
    assert recording.notes == ("left out 1 repeated row",)
    assert recording.warnings == (
        "left out 1 row with an empty cell",
        "left out 2 unreadable lines: line 602, column 'gyr_y': '#VALUE!' is not a plain number",
        "left out 2 rows with a stray time stamp",
    )


def test_a_column_of_bad_cells_is_refused(read):
    with pytest.raises(StridepodError, match=r"line 2, column 'gyr_z': '\(1\)'"):
        read([[*row[:6], "(1)"] for row in columns()])


def test_both_feet_come_with_their_own_rows_pressure_and_magnetometer(read):
    left, right = columns(), columns(run(foot="right"))
    extra = np.tile([1.0, 2, 3, 30, 10, 20], (len(left), 1))
    extra[1::2, :3] = np.nan
    rows = np.hstack([left, extra, right[:, 1:]])
    rows[:50, -6:] = np.nan
    header = [*BARE, "mx", "my", "mz", "p3", "p1", "p2", *BARE[1:]]
    above = [",Left" + "," * 12 + "Right" + "," * 5]
    first, second = read(rows, header, above)
    assert (first.foot, second.foot) == ("left", "right")
    assert_is(first, left)
    assert_is(second, right[50:])
    assert (first.mag == [1, 2, 3]).all()
    assert (first.pressure == [10, 20, 30]).all()
    assert second.mag is second.pressure is None
    assert read(rows, header, above, foot="right").foot == "right"


@pytest.mark.parametrize("interleaved", [True, False])
def test_both_feet_may_share_columns_and_be_told_apart_by_a_label(read, interleaved):
    left, right = columns(), columns(run(foot="right"))
    rows = [["L", *row] for row in left] + [["R", *row] for row in right]
    first, second = read(sorted(rows, key=lambda row: row[interleaved]), ["Foot", *HEADER])
    assert (first.foot, second.foot) == ("left", "right")
    assert_is(first, left)
    assert_is(second, right)


def test_mixed_sensors_without_such_labels_are_refused(read):
    pairs = zip(columns(), columns(run(foot="right")), strict=True)
    rows = [[*row, number] for pair in pairs for number, row in enumerate(pair)]
    with pytest.raises(StridepodError, match="'device_id' mixes the rows"):
        read(rows, [*HEADER, "device_id"])
    with pytest.raises(StridepodError, match="alternate between two sensors"):
        read(rows, [*HEADER, "other"])


def test_of_several_sensors_the_one_on_the_foot_is_taken_or_an_option_chooses(read):
    rows = np.hstack([columns(run(1.2)), columns()[:, 1:]])

    def header(*sensors):
        return ["t", *(f"{sensor}_{name}" for sensor in sensors for name in HEADER[1:])]

    assert_is(read(rows, header("shank", "foot")), columns())
    with pytest.raises(StridepodError, match=r"could each be the accelerometer.*--columns"):
        read(rows, header("imu1", "imu2"))
    chosen = {role: f"IMU2_{role}" for role in HEADER[1:]}
    assert_is(read(rows, header("imu1", "imu2"), columns=chosen), columns())


def test_columns_without_names_are_given_by_number(read):
    with pytest.raises(StridepodError, match=r"no names.*--columns"):
        read(columns(), None)
    numbers = {role: str(i + 1) for i, role in enumerate(["time", *HEADER[1:]])}
    assert_is(read(columns(), None, columns=numbers), columns())


def test_a_long_recording_is_kept_on_disk_and_reads_the_same(tmp_path, monkeypatch):
    text = lines(in_units(acc=G), BARE)
    (path := tmp_path / "long.csv").write_text("\n".join(text[:900] + text[899:]))
    in_memory = to_counts(read_recordings(path)[0])
    monkeypatch.setattr(store, "_MEMORY_BYTES", 1000)
    (recording,) = read_recordings(path)
    assert isinstance(recording.acc.base.base, mmap.mmap)
    assert np.array_equal(to_counts(recording).samples, in_memory.samples)


@needs_data
@pytest.mark.parametrize(
    ("name", "options", "feet", "rate_hz"),
    [
        ("moticon_opengo.txt", {}, 2, 100),
        ("no_time_column_100hz.csv", {"rate_hz": 100}, 1, 100),
        ("raw_counts_8g_1000dps.csv", {"acc_range_g": 8, "gyro_range_dps": 1000}, 1, 500),
        ("two_feet_two_header_rows_204.8hz.csv", {}, 2, 204.8),
        ("ximu_magnetometer_256hz.csv", {"rate_hz": 256}, 1, 256),
        ("xio_ngimu.csv", {}, 1, 398.3),
        ("xsens_dot_plain.csv", {}, 1, 60),
        ("xsens_dot_preamble.csv", {}, 1, 60),
    ],
)
def test_real_loggers_files_are_read_as_they_are(name, options, feet, rate_hz):
    recordings = read_recordings(DATA / "exports" / name, ReadOptions(**options))
    assert len(recordings) == feet
    for recording in recordings:
        # The sensor without times does read gravity 8 % high, in every trial.
        expected = ["the accelerometer reads gravity as 1.08 g"] * name.startswith("no_time")
        assert [warning.split(",")[0] for warning in recording.warnings] == expected
        assert to_counts(recording).rate_hz == pytest.approx(rate_hz, rel=0.005)
        assert np.percentile(np.linalg.norm(recording.acc, axis=1), 10) == pytest.approx(G, rel=0.3)
        assert 250 < np.abs(recording.gyr).max() < 2000
