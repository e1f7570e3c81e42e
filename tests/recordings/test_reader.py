import datetime
import mmap

import numpy as np
import pytest

from stridepod.errors import StridepodError
from stridepod.recordings import store
from stridepod.recordings.channels import find_channels
from stridepod.recordings.counts import to_counts
from stridepod.recordings.motion import Motion
from stridepod.recordings.options import ReadOptions
from stridepod.recordings.reader import read_recordings
from stridepod.recordings.remarks import Remarks
from stridepod.recordings.source import Frame
from stridepod.recordings.units import Scales, find_scales
from stridepod.settings.sensor import STANDARD_GRAVITY as G
from stridepod.simulator import Imu, Move, Pedal, Shake, Stand, Tap, simulate
from tests.recordings.made_up import HEADER, assert_is, columns, lines, run
from tests.shared_data import DATA, needs_data

BARE = ["t", "ax", "ay", "az", "gx", "gy", "gz"]
RADIAN = np.degrees(1)


def in_units(time=1.0, acc=1.0, gyr=1.0, recording=None):
    return columns(recording) / np.array([time, acc, acc, acc, gyr, gyr, gyr])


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


def test_units_come_from_the_header(read):
    header = ["Time [ms]", *(f"Acc {a} (mg)" for a in "XYZ"), *(f"Gyro {a} (rad/s)" for a in "XYZ")]
    recording = read(in_units(1e-3, G / 1000, RADIAN), header)
    assert_is(recording, columns())
    assert recording.notes == ()


@pytest.mark.parametrize("speed", [0.5, 3.0, 9.0])
@pytest.mark.parametrize(
    ("sizes", "units"),
    [((1, 1, 1), ("s", "deg/s", "m/s2")), ((1e-6, G, RADIAN), ("us", "rad/s", "g"))],
)
def test_units_come_from_physics_and_are_noted_even_without_standing(read, speed, sizes, units):
    moving = run(speed, 6, stand_s=0)
    recording = read(in_units(*sizes, recording=moving), BARE)
    assert_is(recording, columns(moving))
    assert [note.split(",")[0].split()[-1] for note in recording.notes] == list(units)
    assert recording.warnings == ()


@pytest.mark.parametrize("part", [Stand(6), Tap(6), Shake(6), Pedal(6)], ids=repr)
def test_other_movements_keep_their_units(read, part):
    rows = columns(simulate([part], rate_hz=200)[0])
    assert_is(read(rows), rows)


def test_a_clipped_sprint_without_standing_is_still_read(read):
    imu = Imu(acc_range_g=8, gyro_range_dps=500)
    rows = columns(simulate([Move(6, 10)], rate_hz=200, imu=imu)[0])
    assert_is(read(rows), rows)


def test_other_units_under_a_canonical_header_are_a_warning(read):
    recording = read(in_units(acc=G, gyr=RADIAN))
    assert_is(recording, columns())
    assert len(recording.warnings) == 2


def test_raw_counts_need_their_ranges_or_the_size_of_a_count(read):
    counts = in_units(1e-3, 32 * G / 32768, 2000 / 32768).round()
    with pytest.raises(StridepodError, match="raw counts; give --acc-range G and --gyro-range"):
        read(counts, BARE)
    with pytest.raises(StridepodError, match=r"gravity at 0\.5 g; check --acc-range"):
        read(counts, BARE, acc_range_g=16, gyro_range_dps=2000)
    assert_is(read(counts, BARE, acc_range_g=32, gyro_range_dps=2000), columns(), 0.04)
    assert_is(read(counts, BARE, acc_unit="0.97656mg", gyro_unit="61.035mdps"), columns(), 0.04)
    above = ["Accelerometer range: ±32 g", "Gyro range (dps): 2000", "Foot: Right"]
    assert read(counts, BARE, above).foot == "right"


@pytest.mark.parametrize(
    ("header", "option"),
    [
        (["t", "ax (g)", "ay (g)", "az (g)", "gx", "gy", "gz"], "--acc-unit"),
        (["t", "ax (g)", "ay (m/s2)", "az", "gx", "gy", "gz"], "--acc-unit"),
        (["t", "ax", "ay", "az", "gx (rad/s)", "gy (rad/s)", "gz (rad/s)"], "--gyro-unit"),
    ],
)
def test_a_header_that_physics_contradicts_names_the_option(read, header, option):
    with pytest.raises(StridepodError, match=option):
        read(columns(), header)
    assert_is(read(columns(), header, acc_unit="m/s2", gyro_unit="deg/s"), columns())


def without_gravity(rows):
    """As a fusion filter leaves it: gravity is turned with the gyroscope, and taken off."""
    up = rows[:100, 1:4].mean(axis=0)
    for row in rows:
        row[1:4] -= up
        turned = up - np.cross(np.radians(row[4:]) / 200, up)
        up = turned * G / np.linalg.norm(turned)
    return rows


@pytest.mark.parametrize("speed", [1.2, 3.0])
@pytest.mark.parametrize("part", [slice(None), slice(600, 1400)], ids=["standing", "moving"])
@pytest.mark.parametrize("how", ["fusion", "offset", "mean"])
def test_removed_gravity_is_named(read, speed, part, how):
    rows = columns(run(speed))
    if how == "fusion":
        rows = without_gravity(rows)
    else:
        rows[:, 1:4] -= (rows[:100] if how == "offset" else rows[part])[:, 1:4].mean(axis=0)
    with pytest.raises(StridepodError, match="gravity seems to have been removed"):
        read(rows[part])


@pytest.mark.parametrize(("turn_dps", "swing"), [(20, 4), (250, 6)], ids=["trunk", "wrist"])
def test_a_sensor_that_is_not_on_a_foot_is_named(read, turn_dps, swing):
    time_s = np.arange(2000) / 200
    wave, zero = np.sin(2 * np.pi * time_s), np.zeros(2000)
    rows = np.column_stack([time_s, zero, zero, G + swing * wave, zero, turn_dps * wave, zero])
    assert "not on a foot" in read(rows).warnings[0]


@pytest.mark.parametrize("factor", [-1, 0.5, 2])
def test_mirrored_axes_or_a_wrong_gyroscope_scale_are_a_warning(read, factor):
    assert "disagree" in read(in_units(gyr=factor)).warnings[0]


def test_without_times_the_rate_comes_from_an_option_or_the_preamble(read):
    rows = columns()[:, 1:]
    with pytest.raises(StridepodError, match="--rate"):
        read(rows, BARE[1:])
    assert_is(read(rows, BARE[1:], rate_hz=200), columns())
    assert_is(read(rows, BARE[1:], ["// Update Rate: 200.0Hz"]), columns())


@pytest.mark.parametrize(
    "above",
    [
        "Acquisition frequency: 200 Hz",
        "Sampling Rate (Hz),200",
        "# fs = 200",
        "% recorded at 200Hz",
        "Sample rate: 0.2 kHz",
        "Sampling interval: 5 ms",
        "Abtastrate;200,0",
        "Fréquence d'échantillonnage : 200",
        "200 samples/s",
        "--- Created by a logger at 200 Hz  Filter Normal ---",
        "Magnetometer sample rate: 25 Hz\nLow-pass filter: 50 Hz\nGyro ODR: 200\nGyro FS: 2000",
        "sensor,frequency,range\nAccelerometer,200,32\nBarometer,1,0",
        "serial,rate,version,build\n1001,200,593,621",
        "Samplerate [1/s]: 200",
        "Sampling Rate = 2.000000e+02",
        "Device: X1, battery 80 %, sampling rate 200",
        "Sample rate (acc, gyro, mag): 200 Hz",
        "DeltaT: 0.005",
        "Sampling time: 5 ms",
        "Devices\n200",
    ],
)
def test_a_rate_may_be_stated_in_any_usual_words(read, above):
    assert_is(read(columns()[:, 1:], BARE[1:], [above]), columns())


@pytest.mark.parametrize("above", ["Filter: 200 Hz", "Rate: 200\nRate: 100", "Baud rate: 9600"])
def test_other_frequencies_are_not_taken_for_the_rate(read, above):
    with pytest.raises(StridepodError, match="--rate"):
        read(columns()[:, 1:], BARE[1:], [above])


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


def arrival_times(rows):
    """A computer's stamps: it stalls now and then, and takes seconds to catch up."""
    delay = 0.04 * (1 - rows[:, 0] % 3 / 3) + np.random.default_rng(1).exponential(1e-3, len(rows))
    return np.maximum.accumulate(1.7e9 + rows[:, 0] + delay)


@pytest.mark.parametrize("lost", [[], [700, 701, 1500]])
def test_a_devices_counter_outranks_times_of_arrival(read, lost):
    rows = columns()
    rows = np.column_stack([np.arange(len(rows)) % 256, arrival_times(rows), rows[:, 1:]])
    rows = np.delete(rows, lost, 0)
    counts = to_counts(read(rows, ["PacketCounter", *HEADER]))
    assert counts.gaps == (((700, 2), (1498, 1)) if lost else ())
    assert counts.rate_hz == pytest.approx(200, rel=0.003)
    assert len(to_counts(read(rows[:, 1:])).gaps) > len(counts.gaps)


@pytest.mark.parametrize("name", ["PacketCounter", "index"])
def test_a_devices_clock_outranks_a_count_of_the_rows_that_arrived(read, name):
    rows = np.delete(columns(), [700, 701], 0)
    numbered = np.column_stack([np.arange(len(rows)), rows])
    assert to_counts(read(numbered, [name, *HEADER])).gaps == ((700, 2),)


def test_a_wrapping_counter_shows_lost_samples(read):
    rows = columns()
    rows[:, 0] = (65_000 + np.arange(len(rows))) % 65_536
    recording = read(np.delete(rows, [700, 701], 0), ["PacketCounter", *BARE[1:]], rate_hz=200)
    assert_is(recording, np.delete(columns(), [700, 701], 0))


def test_times_of_unknown_unit_need_an_option(read):
    with pytest.raises(StridepodError, match=r"rises by 1 a row.*--time-unit"):
        read(in_units(time=1 / 200), BARE)
    assert_is(read(in_units(time=1 / 32_768), BARE, rate_hz=200), columns())


def test_a_rate_that_contradicts_the_times_is_refused_unless_they_are_ignored(read):
    with pytest.raises(StridepodError, match="time column gives 200 Hz"):
        read(columns(), rate_hz=100)
    assert_is(read(in_units(time=3), rate_hz=200, columns={"time": "none"}), columns())


@pytest.mark.parametrize(
    ("name", "per_second", "first", "wrap"),
    [("t_us", 1e6, 2**32 - 3e6, 2**32), ("t", 1e3, 60_000, 2**16), ("ms", 1e3, 0, 1000)],
)
def test_a_clock_may_wrap_round(read, name, per_second, first, wrap):
    rows = columns()
    rows[:, 0] = (first + rows[:, 0] * per_second).round() % wrap
    recording = read(rows, [name, *BARE[1:]])
    assert recording.time_s == pytest.approx(first / per_second + run().time_s, abs=1e-6)


@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M:%S.%f%z", "%d.%m.%Y %H:%M:%S.%f", "%H:%M:%S.%f"])
def test_dates_count_from_the_first_stamp_across_midnight(read, form):
    start = datetime.datetime(2024, 3, 1, 23, 59, 55, tzinfo=datetime.UTC)
    rows = [
        [(start + datetime.timedelta(seconds=t)).strftime(form), *rest] for t, *rest in columns()
    ]
    recording = read(rows, BARE)
    assert_is(recording, columns())
    assert recording.start_unix_s == (start.timestamp() if "%z" in form else None)


def test_two_recordings_in_one_file_are_refused(read):
    with pytest.raises(StridepodError, match="time runs backwards"):
        read(np.vstack([columns()[:1500], columns()]))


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


def test_an_empty_time_column_gives_way_to_the_counter(read):
    rows = [[number, "", *row[1:]] for number, row in enumerate(columns())]
    assert_is(read(rows, ["PacketCounter", "SampleTimeFine", *BARE[1:]], rate_hz=200), columns())


@pytest.mark.parametrize("ticks_per_s", [1e4, 1e6], ids=["MTw", "DOT"])
def test_xsens_clocks_need_no_option(read, ticks_per_s):
    rows = columns() * [ticks_per_s, 1, 1, 1, 1, 1, 1]
    assert_is(read(rows, ["SampleTimeFine", *BARE[1:]]), columns())


def test_a_unit_of_time_may_be_any_tick(read):
    assert_is(read(columns() * [32768, 1, 1, 1, 1, 1, 1], BARE, time_unit="30.517578us"), columns())


def test_signed_counts_printed_as_unsigned_get_their_sign_back(read):
    rows = columns()
    rows[:, 1:] = np.rint(rows[:, 1:] / np.repeat([G / 1024, 2000 / 32768], 3)) % 65536
    assert_is(read(rows, BARE, acc_range_g=32, gyro_range_dps=2000), columns(), within=0.04)


def test_a_spreadsheets_serial_dates_and_row_of_totals_are_understood(read):
    rows = in_units(time=86_400) + np.array([45_355.5, *[0] * 6])
    recording = read([*rows, rows.sum(axis=0)], BARE)
    assert recording.time_s == pytest.approx(run().time_s, abs=1e-4)
    assert recording.start_unix_s is None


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


def test_scales_can_be_found_without_reading_a_recording():
    rows = in_units(acc=G, gyr=RADIAN)
    (channels,) = find_channels(Frame(dict(zip(BARE, rows.T, strict=True))), ReadOptions())
    motion = Motion(rows[:, 1:4], rows[:, 4:], 200)
    assert find_scales(motion, channels, ReadOptions(), False, Remarks()) == Scales(G, RADIAN)
