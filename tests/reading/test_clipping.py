"""Plateaus that a logger's calibration has blurred, and level tops that are no plateaus."""

import numpy as np
import pytest

from stridepod._reading.units.ranges import block_peaks, find_plateau

PHASE = np.linspace(0, np.pi, 60)


def plateau_of(*peaks):
    peaks = [0 * PHASE, *peaks, 0 * PHASE]
    signal = np.zeros((len(peaks) * len(PHASE), 3))
    signal[:, 1] = np.concatenate(peaks)
    return find_plateau(signal, block_peaks(signal), 250, [])


def cut_at(level):
    return np.sign(level) * np.minimum(900 * np.sin(PHASE), abs(level) + np.cos(7 * PHASE))


def test_the_level_is_that_of_the_lowest_plateau():
    assert plateau_of(*map(cut_at, [507, -500, 505, -512, -499])) == pytest.approx(495, abs=2)


def test_one_overshoot_does_not_hide_the_plateaus_under_it():
    assert plateau_of(cut_at(500), 511 * np.sin(PHASE) ** 8, cut_at(500)) == pytest.approx(
        496, 0.01
    )


@pytest.mark.parametrize("third_harmonic", [0, 0.1, 0.125])
def test_a_smooth_top_is_no_plateau_however_level(third_harmonic):
    hump = 500 * (np.sin(PHASE) + third_harmonic * np.sin(3 * PHASE)) + 600
    assert plateau_of(*[hump] * 6) is None
