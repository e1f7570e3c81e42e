from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from stridepod._lab.validation.matching import match_strides
from stridepod._model.errors import StridepodError
from stridepod._model.settings import CHOICES, PRESETS, Method
from stridepod._reading.counts import to_counts
from stridepod._reading.options import ReadOptions
from stridepod._reading.reader import read_recordings
from stridepod._reference.methods.registry import RULES, remarks_on
from stridepod._reference.pipeline import run_reference
from stridepod._simulator.course import Move, Stand
from stridepod._simulator.simulation import simulate
from tests.shared_data import DATA, needs_data

BASE = PRESETS["utzeri-optimised"]
NEEDS_MORE = [("detector", "pressure"), ("magnetometer", "on")]
IMU_ONLY = [
    (key, value)
    for key, values in CHOICES.items()
    for value in values
    if (key, value) not in NEEDS_MORE and value != getattr(BASE, key)
]


@cache
def a_run():
    recording, truth = simulate([Stand(1), Move(8, 3.3)], rate_hz=200, seed=5, foot="right")
    return to_counts(recording), truth


@pytest.mark.parametrize(("key", "value"), IMU_ONLY)
def test_every_choice_measures_a_run(key, value):
    counts, truth = a_run()
    table = run_reference(counts, BASE.with_settings({key: value}))
    assert len(match_strides(table, truth).reference) >= len(truth) - 2
    for column, share in [("stride_time_s", 0.02), ("length_m", 0.3)]:
        assert np.nanmedian(table[column]) == pytest.approx(np.nanmedian(truth[column]), rel=share)


def test_the_built_in_templates_fit_another_simulated_run_and_say_what_they_are():
    counts, truth = a_run()
    table = run_reference(counts, Method(events="dtw"))
    pairs = match_strides(table, truth)
    for column in ("ic_s", "fc_s"):
        errors = table[column][pairs.measured] - truth[column][pairs.reference]
        assert np.nanmean(np.abs(errors)) < 0.02
    assert "simulator" in remarks_on(Method(events="dtw"), counts).notes[0]


def test_a_rule_that_takes_toe_off_for_the_landing_costs_no_distance(monkeypatch):
    monkeypatch.setitem(RULES, "m5", lambda cycle: (len(cycle.acc) * 0.55, len(cycle.acc) * 0.6))
    wrong, plain = (run_reference(a_run()[0], Method(events=e)) for e in ("m5", "pitch-rate"))
    assert np.isnan(wrong["ic_s"]).all()
    assert wrong["length_m"] == pytest.approx(plain["length_m"], abs=0.01)


@pytest.mark.parametrize("rows", [0, 3, 150])
def test_too_short_a_recording_has_no_strides(rows):
    counts = replace(a_run()[0], samples=a_run()[0].samples[:rows])
    assert len(run_reference(counts, PRESETS["zrenner"])) == 0


@pytest.mark.parametrize(("key", "value"), NEEDS_MORE)
def test_a_missing_sensor_is_named(key, value):
    with pytest.raises(StridepodError, match=f"{key}={value} needs a recording with"):
        run_reference(a_run()[0], BASE.with_settings({key: value}))


@pytest.mark.parametrize("method", [Method(reliability="fixed"), Method(magnetometer="on")])
def test_a_setting_without_effect_is_pointed_out(method):
    assert "no effect" in remarks_on(method, a_run()[0]).warnings[0]


@needs_data
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("insole_walk/normal_left.csv", {"detector": "pressure"}),
        ("exports/ximu_magnetometer_256hz.csv", {"magnetometer": "on"}),
    ],
)
def test_real_pressure_and_magnetometer_data_change_the_distance_a_little(name, settings):
    rate = ReadOptions(rate_hz=256 if "ximu" in name else None)
    (recording,) = read_recordings(DATA / name, rate)
    plain, aided = (
        np.nansum(run_reference(to_counts(recording), method, recording)["length_m"])
        for method in (BASE, BASE.with_settings(settings))
    )
    assert 0 < abs(aided / plain - 1) < 0.05


@needs_data
@pytest.mark.parametrize("name", ["runner12_45_right", "runner22_35_left", "runner22_45_right"])
def test_a_run_is_found_although_its_accelerometer_shows_a_steep_slope(name):
    """The recordings begin in mid-run, and the preset takes each tilt from the accelerometer."""
    (recording,) = read_recordings(DATA / "markers_run" / f"{name}.csv")
    counts = to_counts(recording)
    by_default = len(run_reference(counts, PRESETS["default"]))
    assert len(run_reference(counts, PRESETS["zrenner"])) >= by_default - 1 > 20
