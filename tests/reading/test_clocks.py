"""How the reader finds the rate of a file, and the time of each sample."""

import datetime

import numpy as np
import pytest

from stridepod._model.errors import StridepodError
from stridepod._reading.counts import to_counts
from tests.reading.made_up import BARE, HEADER, assert_is, columns, in_units, run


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


def test_an_empty_time_column_gives_way_to_the_counter(read):
    rows = [[number, "", *row[1:]] for number, row in enumerate(columns())]
    assert_is(read(rows, ["PacketCounter", "SampleTimeFine", *BARE[1:]], rate_hz=200), columns())


@pytest.mark.parametrize("ticks_per_s", [1e4, 1e6], ids=["MTw", "DOT"])
def test_xsens_clocks_need_no_option(read, ticks_per_s):
    rows = in_units(time=1 / ticks_per_s)
    assert_is(read(rows, ["SampleTimeFine", *BARE[1:]]), columns())


def test_a_unit_of_time_may_be_any_tick(read):
    assert_is(read(in_units(time=1 / 32_768), BARE, time_unit="30.517578us"), columns())


def test_a_spreadsheets_serial_dates_and_row_of_totals_are_understood(read):
    rows = in_units(time=86_400) + np.array([45_355.5, *[0] * 6])
    recording = read([*rows, rows.sum(axis=0)], BARE)
    assert recording.time_s == pytest.approx(run().time_s, abs=1e-4)
    assert recording.start_unix_s is None
