"""What real loggers' formats say, and their quirks, each on a made-up file in that layout."""

import numpy as np
import pytest

from stridepod._model.errors import StridepodError
from stridepod._model.settings import STANDARD_GRAVITY as G
from stridepod._reading.counts import to_counts
from stridepod._reading.options import ReadOptions
from stridepod._reading.reader import read_recordings
from stridepod._reading.remedies import followed, remedies_in
from tests.reading.made_up import HEADER, assert_is, columns, lines, run, write
from tests.reading.test_joining import joined, zipped

TRUE = columns()
ACC, GYR = TRUE[:, 1:4], TRUE[:, 4:]


def sensor_logger(folder, files, metadata=None, time_s=TRUE[:, 0]):
    for name, values in files.items():
        rows = [
            [str(17 * 10**17 + round(t * 1e9)), t, *row[::-1]]
            for t, row in zip(time_s, values, strict=True)
        ]
        write(folder / f"{name}.csv", rows, ["time", "seconds_elapsed", "z", "y", "x"])
    if metadata:
        write(folder / "Metadata.csv", [["3", *metadata.values()]], ["version", *metadata])
    return [folder / f"{name}.csv" for name in files]


@pytest.mark.parametrize(
    ("metadata", "files"),
    [
        ({"platform": "ios"}, {"AccelerometerUncalibrated": -ACC / G}),
        ({"platform": "ios"}, {"Accelerometer": ACC[0] - ACC, "Gravity": 0 * ACC - ACC[0]}),
        ({"platform": "ios", "standardisation": "true"}, {"AccelerometerUncalibrated": ACC}),
        ({"platform": "android"}, {"TotalAcceleration": ACC}),
    ],
    ids=["ios uncalibrated", "ios", "ios standardised", "android"],
)
def test_sensor_loggers_platform_gives_the_sign_and_the_units(tmp_path, metadata, files):
    paths = sensor_logger(tmp_path / "log", files | {"Gyroscope": np.radians(GYR)}, metadata)
    for recording in (joined(*paths), joined(tmp_path / "log"), joined(zipped(tmp_path / "log"))):
        assert_is(recording, TRUE, within=0.02)
        assert recording.guessed == ()


def test_an_iphones_sign_is_mended_once_and_named_where_it_is_unknown(tmp_path):
    files = {"AccelerometerUncalibrated": -ACC / G, "Gyroscope": np.radians(GYR)}
    (note,) = [n for n in joined(*sensor_logger(tmp_path, files)).notes if "iPhone" in n]
    sensor_logger(tmp_path, {}, {"platform": "ios"})
    (recording,) = read_recordings(tmp_path, followed(ReadOptions(), remedies_in(note)[0]))
    assert_is(recording, TRUE, within=0.02)


def test_sensor_loggers_gyroscope_is_in_radians_even_at_rest(tmp_path):
    files = {"TotalAcceleration": ACC[:300], "Gyroscope": np.radians(GYR[:300])}
    assert_is(joined(*sensor_logger(tmp_path, files, time_s=TRUE[:300, 0])), TRUE[:300])


@pytest.mark.parametrize(("gyro_every", "periods"), [(1, False), (1, True), (2, False)])
def test_a_header_row_gives_each_sensors_rate(tmp_path, gyro_every, periods):
    """As in Trigno Discover, each column is filled from the top at its own rate."""
    signals = [np.zeros(len(TRUE) + 500), *(ACC / G).T, *GYR[::gyro_every].T]
    rows = [[s[row] if row < len(s) else "" for s in signals] for row in range(len(signals[0]))]
    rates = [1259.2593, *[200] * 3, *[200 / gyro_every] * 3]
    names = [f"{s} {a} ({u})" for s, u in (("ACC", "G"), ("GYRO", "deg/s")) for a in "XYZ"]
    header = [["EMG 1 (mV)", *names], [f"{rate:.4f} Hz" for rate in rates]]
    header += [[f"{1 / rate:.7f} s" for rate in rates]] * periods
    above = ["Collection Length (seconds):, 14.0", "Avanti Sensor 1 (88016)", "sensor mode: 55"]
    (tmp_path / "a.csv").write_text("\n".join([*above, *lines(header + rows, None, ", "), ""]))
    (recording,) = read_recordings(tmp_path / "a.csv")
    rows = len(recording.time_s)
    assert rows >= len(TRUE) - 1
    np.testing.assert_allclose(recording.time_s, TRUE[:rows, 0], atol=1e-6)
    np.testing.assert_allclose(recording.acc, ACC[:rows], atol=1e-3)
    np.testing.assert_allclose(recording.gyr[::gyro_every], GYR[:rows:gyro_every], atol=0.01)


@pytest.mark.parametrize("cells", [["57", "", "", "{}", "", ""], ["", "", "{}", "", "", ""]])
def test_a_label_anywhere_above_a_sensors_columns_names_them_all(read, cells):
    left, right = (columns(run(foot=foot)) for foot in ("left", "right"))
    sensors = {"Lumbar": left / 3, "Right Foot": right, "Left Ankle": left / 2, "Left Foot": left}
    above = [
        ["Format=7", *(cell.format(label) for label in sensors for cell in cells)],
        ["Time", *["Accelerometer", "", "", "Gyroscope", "", ""] * 4],
    ]
    rows = np.hstack([left[:, :1], *(each[:, 1:] for each in sensors.values())])
    feet = read(rows, ["", *"XYZ" * 8], map(",".join, above))
    assert [each.foot for each in feet] == ["left", "right"]
    assert_is(feet[0], left)
    assert_is(feet[1], right)


@pytest.mark.parametrize("timed", [False, True])
def test_two_files_without_headers_are_joined_by_their_names_or_their_order(tmp_path, timed):
    def files(*names):
        return [
            write(tmp_path / name, np.hstack([TRUE[:, :timed], values]), None)
            for name, values in zip(names, (ACC, GYR), strict=True)
        ]

    assert_is(joined(*files("Accelerometro.csv", "Giroscopio.csv")[::-1], rate_hz=200), TRUE)
    paths = files("b.csv", "a.csv")
    with pytest.raises(StridepodError, match="first the accelerometer's") as refusal:
        read_recordings(paths[0])
    options = followed(ReadOptions(), remedies_in(str(refusal.value))[0])
    assert_is(joined(*paths, rate_hz=200, columns=options.columns), TRUE)


@pytest.mark.parametrize(
    ("rate_hz", "tick_s"),
    [(70, 0.01), (90, 0.01), (95, 0.01), (99, 0.01), (104, 0.01), (60, 1 / 64), (190, 0.005)],
)
def test_rounded_stamps_are_no_gaps_and_hide_no_real_one(read, rate_hz, tick_s):
    rows = columns(run(1.4, rate_hz=float(rate_hz)))
    rows[:, 0] = np.floor(rows[:, 0] / tick_s + 0.3) * tick_s
    counts = to_counts(read(rows))
    assert (counts.rate_hz, counts.gaps) == (pytest.approx(rate_hz, rel=0.002), ())
    assert len(counts.samples) == len(rows)
    ((row, size),) = to_counts(read(np.delete(rows, range(500, 540), axis=0))).gaps
    assert (row, size) == (500, pytest.approx(40, abs=1))


def test_every_twentieth_sample_lost_is_not_taken_for_rounding(read):
    rows = columns(run(1.4, rate_hz=100.0))
    counts = to_counts(read(np.delete(rows, range(10, len(rows) - 10, 20), axis=0)))
    assert (counts.rate_hz, len(counts.gaps)) == (100, len(range(10, len(rows) - 10, 20)))


def held(sensor, rate_hz):
    rows = TRUE.copy()
    latest = np.ceil(np.floor(TRUE[:, 0] * rate_hz + 1e-6) * 200 / rate_hz - 1e-6).astype(int)
    rows[:, sensor] = TRUE[latest, sensor]
    return rows


def test_a_sensor_slower_than_the_rows_is_named_with_its_rate(read):
    with pytest.raises(StridepodError, match="gyroscope updates at only 15 Hz"):
        read(held(slice(4, 7), 15))
    with pytest.raises(StridepodError, match="gyroscope updates at only 15 Hz"):
        read(held(slice(4, 7), 15)[:, 1:], HEADER[1:], rate_hz=200)
    assert "accelerometer updates at only 100 Hz" in read(held(slice(1, 4), 100)).warnings[0]


def test_a_still_or_coarse_sensor_is_not_taken_for_a_slow_one(read):
    rows = columns(run(0.6, stand_s=5))
    rows[:, 4:] = np.rint(rows[:, 4:] / 2) * 2
    assert read(rows).warnings == ()
