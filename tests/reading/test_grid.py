import numpy as np
import pytest

from stridepod._model.errors import StridepodError
from stridepod._reading.clock.grid import fit_grid

SLOTS = np.arange(12_000)


def losing(share, seed=0):
    keep = np.random.default_rng(seed).random(len(SLOTS)) >= share
    keep[:5] = keep[-5:] = True
    return SLOTS[keep]


def without(*spans):
    return np.delete(SLOTS, np.concatenate([np.arange(*span) for span in spans]))


def noise(size, count):
    return np.random.default_rng(1).uniform(-size, size, count)


def check(stamps, slots, true_s, within):
    grid = fit_grid(np.maximum.accumulate(stamps))
    rows = np.arange(len(stamps))
    assert not grid.uneven
    assert np.array_equal(grid.slots(rows), slots)
    assert np.abs(grid.times(rows) - true_s).max() * grid.rate_hz < within
    return grid


@pytest.mark.parametrize("rate_hz", [52, 104, 204.8, 416, 415.871, 833])
@pytest.mark.parametrize("decimals", [5, 6])
def test_a_steady_clock_gives_back_its_rate_and_start_exactly(rate_hz, decimals):
    grid = fit_grid((7.5 + SLOTS / rate_hz).round(decimals))
    assert (grid.start_s, grid.rate_hz) == (7.5, rate_hz)
    assert grid.gap_rows.size == grid.drift.size == 0


@pytest.mark.parametrize("rate_hz", [60, 104, 256, 416, 480, 512, 700, 833, 1000, 1666])
def test_stamps_in_whole_milliseconds_hide_neither_the_rate_nor_a_gap(rate_hz):
    slots = without((3000, 3040), (9000, 9003))
    grid = check((slots / rate_hz).round(3), slots, slots / rate_hz, within=0.3)
    assert grid.rate_hz == pytest.approx(rate_hz, rel=1e-4)


@pytest.mark.parametrize("share", [0.001, 0.02, 0.1, 0.3])
@pytest.mark.parametrize(("rate_hz", "decimals"), [(100, 2), (416, 6), (1000, 3)])
def test_every_lost_sample_is_counted(share, rate_hz, decimals):
    slots = losing(share)
    check((slots / rate_hz).round(decimals), slots, slots / rate_hz, within=0.01)


def test_every_tenth_sample_lost_is_not_a_lower_rate():
    slots = SLOTS[SLOTS % 10 != 5]
    check(slots / 100, slots, slots / 100, within=0.01)


@pytest.mark.parametrize("jitter", [0.1, 0.3, 0.45, 0.9, 2])
def test_jitter_makes_no_gaps(jitter):
    check((SLOTS + noise(jitter, len(SLOTS))) / 200, SLOTS, SLOTS / 200, within=0.1 + jitter / 4)


@pytest.mark.parametrize("jitter", [0.1, 0.2])
def test_single_losses_are_found_under_jitter(jitter):
    slots = losing(0.01)
    check((slots + noise(jitter, len(slots))) / 200, slots, slots / 200, within=0.1)


def test_samples_that_waited_in_a_buffer_were_not_lost():
    stamps = SLOTS.astype(float)
    for row, stall in [(1000, 2), (3000, 30), (7000, 250)]:
        late = row + stall + 0.2 * np.arange(2 * stall)
        stamps[row : row + 2 * stall] = np.maximum(stamps[row : row + 2 * stall], late)
    check(stamps / 500, SLOTS, SLOTS / 500, within=0.1)


@pytest.mark.parametrize("packet", [2, 4, 10, 25])
@pytest.mark.parametrize("jitter", [0, 0.3])
def test_packets_share_a_stamp_and_a_lost_one_is_a_gap(packet, jitter):
    slots = without((6000, 6100))
    arrival = slots // packet * packet + (packet * noise(jitter, len(SLOTS)))[slots // packet]
    grid = fit_grid(arrival / 200)
    assert grid.rate_hz == pytest.approx(200, rel=1e-3)
    assert grid.gap_rows.tolist() == [6000]
    assert grid.gap_sizes[0] == pytest.approx(100, abs=1 + jitter * packet)


def test_stamps_in_whole_seconds_give_the_rate():
    grid = fit_grid(np.floor(0.3 + SLOTS / 204.8))
    assert grid.rate_hz == pytest.approx(204.8, rel=1e-3)
    assert grid.gap_rows.size == 0


def test_a_second_with_one_row_fewer_is_no_gap():
    assert fit_grid(np.repeat(np.arange(5.0), [52, 100, 99, 100, 50])).gap_rows.size == 0


def test_a_clock_that_drifts_with_temperature_is_followed():
    slots = np.arange(400_000)
    true_s = slots / 416 + 0.05 * np.sin(slots / 60_000)
    assert check(true_s.round(6), slots, true_s, within=0.1).drift.size


def test_a_pause_far_longer_than_the_recording_is_counted_to_the_sample():
    slots = np.concatenate([SLOTS[:6000], SLOTS[6000:] + 1_500_000])
    check((slots / 416).round(6), slots, slots / 416, within=0.05)


@pytest.mark.parametrize(
    "steps",
    [
        np.random.default_rng(2).uniform(0.006, 0.014, 6000),
        np.repeat([0.010, 0.009], 3000),
        0.005 * (1 + 0.1 * np.sin(np.arange(6000) / 30)),
    ],
    ids=["polled", "rate changes", "wavers"],
)
def test_a_really_uneven_clock_is_told_apart(steps):
    grid = fit_grid(np.cumsum(steps))
    assert grid.uneven
    assert grid.gap_rows.size == 0
    assert grid.rate_hz == pytest.approx(1 / steps.mean(), rel=0.01)


def test_a_span_that_the_core_cannot_number_is_refused():
    with pytest.raises(StridepodError, match="over the limit"):
        fit_grid(np.append(SLOTS / 416, 1.7e9))
