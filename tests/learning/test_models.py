from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from stridepod._learning import familiarity
from stridepod._learning.cutting import contact_cycles
from stridepod._learning.models import histograms, kernel, kinds, layers, linear, mercuri
from stridepod._learning.own_process import in_own_process
from stridepod._learning.windows import read_windows
from stridepod._reading.reader import read_recordings
from tests.learning.made_up import convolutions, leg_of, pulse_windows
from tests.shared_data import DATA, SHARED, needs_data
from tests.toolchain import skip_if_quick


def fitted(kind, windows, seed=0):
    skip_if_quick("it trains a model")
    return in_own_process(partial(kinds.fit, kind, windows, np.random.default_rng(seed)))


@pytest.mark.parametrize("library", ["numpy", "jax.numpy"])
def test_a_convolution_is_a_correlation_with_the_padding_of_keras(library):
    rng = np.random.default_rng(0)
    signal = rng.normal(size=21)
    cases = [
        (layers.initial_weights({"c": (taps, 1, 1)}, rng), stride)
        for taps, stride in [(8, 1), (5, 2)]
    ]
    found = in_own_process(partial(convolutions, library, signal, cases))
    for (weights, stride), each in zip(cases, found, strict=True):
        taps = weights["c"].ravel()
        padded = np.pad(signal, ((len(taps) - 1) // 2, len(taps) // 2))
        assert each == pytest.approx(np.correlate(padded, taps)[::stride], abs=1e-5)


def test_the_kernel_fit_ignores_wild_labels():
    learned, tested = pulse_windows(channels=1), pulse_windows(channels=1, seed=1)
    wild = np.where(np.arange(len(learned)) % 15, learned.y, 0.6)
    bins = histograms.describe(wild)
    weights = kernel.fit(learned.x, histograms.of_labels(bins, wild), np.random.default_rng(0))
    for each in kernel.predict(weights, tested.x):
        assert each.min() >= 0
        predicted = histograms.medians(bins, each)
        assert abs(np.median(predicted - tested.y)) < 0.01  # their mean is 0.028 too high
        assert np.corrcoef(predicted, tested.y)[0, 1] > 0.8


def test_predictions_move_to_the_commoner_levels_of_quantised_labels_only():
    predictions = np.array([0.1, 0.151, 0.1535, 0.158, 0.3])

    def moved(y):
        return histograms.on_levels(histograms.describe(y), predictions)

    levels = np.arange(100, 301, 5) / 1000
    assert moved(np.repeat(levels, 10)).tolist() == [0.1, 0.15, 0.155, 0.16, 0.3]
    mostly_even = np.repeat(levels, np.resize([30, 1], len(levels)))
    assert moved(mostly_even).tolist() == [0.1, 0.15, 0.15, 0.16, 0.3]
    assert moved(np.linspace(0.1, 0.3, 500)).tolist() == predictions.tolist()


def test_the_linear_fit_reaches_beyond_its_labels():
    windows = pulse_windows(channels=1)
    x = windows.y[:, None, None] * np.hanning(41)[:, None].astype("f") + windows.x / 1e6
    short = windows.y < 0.2
    weights = linear.fit(x[short], windows.y[short], np.random.default_rng(0))
    assert linear.predict(weights, x[~short]) == pytest.approx(windows.y[~short], abs=0.004)


def test_the_thesis_contact_network_has_its_layers_and_learns():
    learned, tested = pulse_windows(channels=1), pulse_windows(channels=1, seed=1)
    weights = fitted("mercuri-contact", learned)
    shapes = [weights[f"network.{name}"].shape for name in ("first", "second", "hidden")]
    assert shapes == [(8, 1, 32), (4, 32, 64), (21 * 64, 256)]
    assert np.abs(kinds.predict("mercuri-contact", weights, tested.x) - tested.y).mean() < 0.02


@pytest.mark.parametrize("kind", ["default", "mercuri-step"])
def test_a_step_model_finds_the_side_and_swaps_the_feet(kind):
    def steps(seed):
        windows = pulse_windows(400, samples=28, channels=2, seed=seed)
        side = np.arange(400) % 2
        return replace(windows, x=mercuri.landing_foot_first(windows.x, side), side=side)

    weights, tested = fitted(kind, steps(0)), steps(1)
    assert (kinds.predict("mercuri-side", weights, tested.x) == tested.side).all()
    assert np.abs(kinds.predict(kind, weights, tested.x) - tested.y).mean() < 0.02


@pytest.fixture(scope="module")
def ankle():
    windows = read_windows(SHARED / "data_hard" / "ankle_windows" / "contact_time.npz")
    return windows.select((windows.y >= 0.08) & (windows.y <= 0.3))


@needs_data
def test_the_default_keeps_its_accuracy_on_the_thesis_windows(ankle):
    """One fifth is good to about 1 ms, so this is held against the median on the same fifth."""
    tested = np.arange(len(ankle)) % 5 == 0
    y = ankle.y[tested]
    predicted = kinds.predict("default", fitted("default", ankle.select(~tested)), ankle.x[tested])
    assert np.abs(predicted - y).mean() < 0.62 * np.abs(y - np.median(y)).mean()


@needs_data
def test_wrong_units_axes_and_positions_are_unlike_the_training_data_and_new_athletes_are_not(
    ankle,
):
    usual, x = familiarity.describe(ankle.x[::2]), ankle.x[1::2]
    assert familiarity.warnings(usual, x) == []
    assert familiarity.warnings(familiarity.describe(ankle.x[:-300]), ankle.x[-300:]) == []
    leg = leg_of(read_recordings(DATA / "markers_run" / "runner01_45_right.csv")[0])
    on_a_shoe = leg.windows(contact_cycles(leg, ankle.cutting).mean(axis=1), ankle.cutting)
    in_g, in_radians = x / np.repeat([9.81, 1], 3), x / np.repeat([1, 57.3], 3)
    for wrong in (on_a_shoe, in_g, in_radians, -x, x[:, ::-1], x[:, :, [1, 2, 0, 4, 5, 3]]):
        assert "unlike the model's training data" in familiarity.warnings(usual, wrong)[0]
