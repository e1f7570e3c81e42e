"""Sensors that were logged apart: in files, folders, zips, sheets, rows or columns."""

import zipfile

import numpy as np
import openpyxl
import pytest

from stridepod._model.errors import StridepodError
from stridepod._model.settings import STANDARD_GRAVITY as G
from stridepod._reading.columns.sensors import group_paths
from stridepod._reading.counts import to_counts
from stridepod._reading.formats import inputs
from stridepod._reading.formats.inputs import open_parts
from stridepod._reading.options import ReadOptions
from stridepod._reading.reader import read_recordings, recordings_in
from tests.reading.made_up import HEADER, assert_is, columns, run, write

EPOCH_S = 1_700_000_000
ACC, GYR = [0, 1, 2, 3], [0, 4, 5, 6]
BARE = ["time", "x", "y", "z"]


def joined(*paths, **options):
    reading = ReadOptions(**options)
    (group,) = group_paths(paths, reading)
    with open_parts(group, reading) as tables:
        (recording,) = recordings_in(tables, reading)
    return recording


def assert_follows(recording, true=None, within=0.02):
    """At the recording's own times, the signals differ by at most this share of their size."""
    true = columns() if true is None else true
    assert recording.warnings == ()
    assert len(recording.time_s) > 0.98 * len(true)
    expected = np.column_stack([np.interp(recording.time_s, true[:, 0], a) for a in true[:, 1:].T])
    for found, wanted in ((recording.acc, expected[:, :3]), (recording.gyr, expected[:, 3:])):
        assert np.linalg.norm(found - wanted) <= within * np.linalg.norm(wanted)


def metamotion(folder, sensor, rows, unit, device="C5DC"):
    header = ["epoc (ms)", "elapsed (s)", *(f"{axis}-axis ({unit})" for axis in "xyz")]
    times = [1000 * (EPOCH_S + rows[:, 0]), rows[:, 0] - rows[0, 0]]
    name = f"Walk_2024-01-05T10.00.00.000_{device}_{sensor}_{1 / np.diff(rows[:2, 0])[0]:.3f}Hz.csv"
    return write(folder / name, np.column_stack([*times, rows[:, 1:]]), header)


def metamotion_pair(folder, device="C5DC"):
    return [
        metamotion(folder, "Accelerometer", columns()[:, ACC] / [1, G, G, G], "g", device),
        metamotion(folder, "Gyroscope", columns()[5:, GYR], "deg/s", device),
    ]


def zipped(folder):
    with zipfile.ZipFile(folder.with_suffix(".zip"), "w", zipfile.ZIP_DEFLATED) as archive:
        for path in folder.rglob("*.csv"):
            archive.write(path, path.relative_to(folder))
            archive.writestr(f"__MACOSX/._{path.name}", b"\0\5\x16\7")
    return folder.with_suffix(".zip")


def test_files_are_joined_on_the_clock_they_share_and_not_on_elapsed_time(tmp_path):
    recording = joined(*metamotion_pair(tmp_path)[::-1])
    assert_is(recording, columns()[5:] - [0.025, 0, 0, 0, 0, 0, 0], within=0.05)
    assert recording.start_unix_s == pytest.approx(EPOCH_S + 0.025, abs=1e-5)


@pytest.mark.parametrize("packed", [False, True], ids=["folder", "zip"])
@pytest.mark.parametrize("slower", ["Accelerometer", "Gyroscope"])
def test_phyphox_sensors_may_differ_in_rate(tmp_path, packed, slower):
    folder, true = tmp_path / "Run 2024", columns(run(1.4, rate_hz=400.0))
    for name, label, rows in (
        ("Accelerometer", "Acceleration {} (m/s^2)", true[:, ACC]),
        ("Linear Acceleration", "Linear Acceleration {} (m/s^2)", true[:, ACC] * [1, 0, 0, 0]),
        ("Gyroscope", "Gyroscope {} (rad/s)", true[:, GYR] * [1, *np.radians([1] * 3)]),
    ):
        header = ["Time (s)", *map(label.format, "xyz")]
        write(folder / f"{name}.csv", rows[1::2] if name == slower else rows, header)
    write(folder / "meta" / "device.csv", [["version", "1.1"]], ["property", "value"])
    assert_follows(read_recordings(zipped(folder) if packed else folder)[0], true, 0.05)


@pytest.mark.parametrize("total", [True, False], ids=["android", "ios"])
def test_sensor_loggers_accelerometer_lacks_gravity(tmp_path, total):
    true = columns()
    gravity = np.tile(true[:100, 1:4].mean(axis=0), (len(true), 1))
    files = {"Accelerometer": true[:, 1:4] - gravity, "Gyroscope": np.radians(true[:, 4:])}
    files |= {"TotalAcceleration": true[:, 1:4]} if total else {"Gravity": gravity}
    files |= {"GyroscopeUncalibrated": files["Gyroscope"] + 0.2, "Magnetometer": gravity}
    for name, values in files.items():
        rows = [
            [str(EPOCH_S * 10**9 + round(t * 1e9)), t, *row[::-1]]
            for t, row in zip(true[:, 0], values, strict=True)
        ]
        write(tmp_path / "log" / f"{name}.csv", rows, ["time", "seconds_elapsed", "z", "y", "x"])
    assert_follows(read_recordings(zipped(tmp_path / "log"))[0], within=0.001)
    assert_follows(joined(*sorted((tmp_path / "log").iterdir())), within=0.001)


@pytest.mark.parametrize("total", [True, False])
def test_sensor_loggers_combined_table_gives_acceleration_with_gravity(read, total):
    rows = columns()
    gravity = np.tile(rows[:100, 1:4].mean(axis=0), (len(rows), 1))
    extra = rows[:, 1:4].copy() if total else gravity
    rows[:, 1:4] -= gravity
    sensors = ("Accelerometer", "Gyroscope", "TotalAcceleration" if total else "Gravity")
    names = [f"{sensor}_{axis}" for sensor in sensors for axis in "xyz"]
    assert_is(read(np.hstack([rows, extra]), ["seconds_elapsed", *names]), columns())


def test_files_may_be_named_with_and_without_g(tmp_path):
    write(tmp_path / "Acceleration with g.csv", columns()[:, ACC], BARE)
    write(tmp_path / "Acceleration without g.csv", columns()[:, ACC] - [0, 0, 0, G], BARE)
    write(tmp_path / "Gyroscope rotation rate.csv", columns()[:, GYR], BARE)
    assert_is(read_recordings(tmp_path)[0], columns())


def test_each_sensor_may_be_a_numpy_file(tmp_path):
    np.save(tmp_path / "walk_acc.npy", columns()[:, ACC])
    np.save(tmp_path / "walk_gyro.npy", columns()[:, GYR])
    assert_is(read_recordings(tmp_path)[0], columns())


def blue_trident(folder, high_g_axes=(1, 1, 1)):
    true = columns(run(rate_hz=800.0))
    header = ["unix_timestamp_microsec", "time_s", *(f"a{axis}_m/s/s" for axis in "xyz")]
    rows = np.column_stack([(EPOCH_S + true[:, 0]) * 1e6, true])
    low = rows[::2].copy()
    low[:, 2:5] = low[:, 2:5].clip(-8 * G, 8 * G)
    assert (low != rows[::2]).any()
    return true[::2], [
        write(folder / "TS-01_lowg.csv", low, [*header, *(f"g{axis}_deg/s" for axis in "xyz")]),
        write(folder / "TS-01_highg.csv", rows[:, :5] * [1, 1, *high_g_axes], header),
    ]


def test_a_high_g_file_stands_in_where_the_low_g_one_clips(tmp_path):
    true, paths = blue_trident(tmp_path)
    recording = joined(*paths)
    assert_is(recording, true, within=0.2)
    assert any("stands in for" in note for note in recording.notes)


def test_a_high_g_file_on_other_axes_is_not_used(tmp_path):
    recording = joined(*blue_trident(tmp_path, (1, -1, 1))[1])
    assert "high-g accelerometer is not used" in recording.warnings[0]
    assert np.abs(recording.acc).max() == pytest.approx(8 * G)


@pytest.mark.parametrize("in_turn", [True, False])
def test_sensors_may_have_rows_of_their_own(read, in_turn):
    def ordered(acc, gyr):
        return (
            [row for pair in zip(acc, gyr, strict=True) for row in pair] if in_turn else acc + gyr
        )

    true = columns().tolist()
    sparse = ordered(
        [[*r[:4], "", "", ""] for r in true], [[r[0], "", "", "", *r[4:]] for r in true]
    )
    assert_is(read(sparse), columns())
    labelled = ordered([["ACC", *r[:4]] for r in true], [["GYRO", r[0], *r[4:]] for r in true])
    assert_is(read(labelled, ["sensor", *BARE]), columns())


def test_a_slower_gyroscope_may_leave_cells_empty(read):
    rows = [[*row[:4], *(row[4:] if i % 2 else [""] * 3)] for i, row in enumerate(columns())]
    assert_follows(read(rows), within=0.05)


def test_sensors_side_by_side_may_each_have_a_clock(read):
    rows = np.hstack([columns()[:-7, ACC], columns()[7:, GYR]])
    header = ["acc time", *HEADER[1:4], "gyro time", *HEADER[4:]]
    assert_is(read(rows, header), columns()[7:-7])


def test_gravity_in_columns_of_its_own_is_added_back(read):
    rows = columns()
    gravity = np.tile(rows[:100, 1:4].mean(axis=0), (len(rows), 1))
    rows[:, 1:4] -= gravity
    names = [f"{s}.{a}" for s in ("userAcceleration", "rotationRate", "gravity") for a in "xyz"]
    assert_is(read(np.hstack([rows, gravity]), ["time", *names]), columns())


def test_sensors_may_be_the_sheets_of_a_workbook(tmp_path):
    book = openpyxl.Workbook(write_only=True)
    for title, rows in (
        ("Accelerometer", columns()[:1200, ACC]),
        ("Gyroscope", columns()[:1200, GYR]),
    ):
        sheet = book.create_sheet(title)
        for row in [BARE, *rows.tolist()]:
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert_is(read_recordings(tmp_path / "a.xlsx")[0], columns()[:1200])


def test_a_gap_in_either_sensor_is_a_gap(tmp_path):
    acc = write(tmp_path / "acc.csv", np.delete(columns()[:, ACC], [600], 0), BARE)
    gyr = write(tmp_path / "gyro.csv", np.delete(columns()[:, GYR], range(900, 910), 0), BARE)
    assert to_counts(joined(acc, gyr)).gaps == ((600, 1), (899, 10))


def test_files_without_names_or_times_are_joined_row_by_row(tmp_path):
    acc = write(tmp_path / "acc.csv", columns()[:, 1:4], None)
    gyr = write(tmp_path / "gyro.csv", columns()[:, 4:], None)
    options = {"rate_hz": 200, "columns": dict(zip(HEADER[1:], "123123", strict=True))}
    assert_is(joined(acc, gyr, **options), columns())
    write(gyr, columns()[100:, 4:], None)
    with pytest.raises(StridepodError, match="without times they cannot be joined"):
        joined(acc, gyr, **options)


def test_what_is_not_one_recording_is_refused_or_warned_of(tmp_path):
    acc = write(tmp_path / "acc.csv", columns()[:, ACC], BARE)
    with pytest.raises(StridepodError, match="give the gyroscope's file as well"):
        read_recordings(acc)
    gyr = write(tmp_path / "gyro.csv", columns()[:, GYR] + [60, 0, 0, 0], BARE)
    with pytest.raises(StridepodError, match="hardly overlap"):
        joined(acc, gyr)
    write(gyr, columns()[:1500, GYR], BARE)
    assert "overlap for only 7.5 s" in joined(acc, gyr).warnings[0]


def test_whole_recordings_stay_apart_and_pairs_find_each_other(tmp_path):
    first, second = metamotion_pair(tmp_path), metamotion_pair(tmp_path, "F00D")
    wholes = [write(tmp_path / f"{name}.csv", columns()) for name in ("run_acc", "run_gyro")]
    assert group_paths(wholes, ReadOptions()) == [(wholes[0],), (wholes[1],)]
    assert len(group_paths([wholes[0], first[1]], ReadOptions())) == 2
    paths = [first[0], second[0], *wholes, second[1], first[1]]
    assert group_paths(paths, ReadOptions()) == [(*first,), (*second,), (wholes[0],), (wholes[1],)]


def test_a_folder_holds_one_recording_or_both_feet_or_needs_a_choice(tmp_path):
    for device in ("left", "right"):
        metamotion_pair(tmp_path / "feet", device)
    assert [each.foot for each in read_recordings(tmp_path / "feet")] == ["left", "right"]
    for device in ("C5DC", "F00D"):
        metamotion_pair(tmp_path / "two", device)
    with pytest.raises(StridepodError, match=r"2 recordings.*C5DC.*F00D.*--array"):
        read_recordings(tmp_path / "two")
    (chosen,) = read_recordings(tmp_path / "two", ReadOptions(array="f00d"))
    assert "F00D" in chosen.facts["gyroscope"]


def test_a_zips_names_are_never_paths(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(
            f"{tmp_path}/out/run.csv", write(tmp_path / "r.txt", columns()).read_text()
        )
    assert_is(read_recordings(tmp_path / "a.zip")[0], columns())
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("limit", ["MAX_FILES", "MAX_UNPACKED_BYTES"])
def test_a_zip_past_a_limit_is_refused(tmp_path, monkeypatch, limit):
    metamotion_pair(tmp_path / "log")
    monkeypatch.setattr(inputs, limit, 1)
    with pytest.raises(StridepodError, match="over the limit"):
        read_recordings(zipped(tmp_path / "log"))


def test_a_damaged_zip_or_an_empty_folder_is_named(tmp_path):
    with pytest.raises(StridepodError, match="no file of samples"):
        read_recordings(tmp_path)
    metamotion_pair(tmp_path / "log")
    path = zipped(tmp_path / "log")
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(StridepodError, match="cannot unpack the zip"):
        read_recordings(path)
