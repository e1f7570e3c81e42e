import json

import numpy as np
import pytest

from stridepod._cli.main import main
from stridepod._lab.references.distance import distance_references, passing_times
from stridepod._model.errors import StridepodError
from tests.lab.validation import filming, lab
from tests.shared_data import DATA, needs_data

RUN = filming.made_up_run()


def readings_mm(run, out_of_range=0.0, rate_hz=100):
    """A sensor on the left shoe, which sees the right shoe beside it at any height."""
    time_s = np.arange(run.time_s[0], run.time_s[-1], 1 / rate_hz)
    apart = ((run.toes + run.heels) / 2)[:, :, :2]
    ahead, aside = (np.interp(time_s, run.time_s, each) for each in (apart[:, 1] - apart[:, 0]).T)
    echo_mm = 1000 * np.abs(aside) + np.random.default_rng(0).normal(0, 3, len(time_s))
    return time_s, np.where(np.abs(ahead) < 0.14, echo_mm, out_of_range)


@pytest.mark.parametrize("out_of_range", [0, 255, 8190, np.nan])
def test_each_pass_is_a_step_however_the_sensor_says_out_of_range(out_of_range):
    passes, _ = passing_times(*readings_mm(RUN, out_of_range))
    assert passes[passes > 1.3] == pytest.approx(RUN.footfall_s[1:], abs=0.04)


@needs_data
@pytest.mark.parametrize("rate_hz", [50, 100])
def test_on_real_marker_paths_there_is_one_pass_in_each_stance_on_the_plate(rate_hz):
    run = filming.real_run()
    passes, _ = passing_times(*readings_mm(run, rate_hz=rate_hz))
    passes = passes[(passes > run.footfall_s[0] - 0.15) & (passes < run.footfall_s[-1] + 0.15)]
    assert len(passes) == len(run.footfall_s) == 74
    assert np.abs(passes - run.footfall_s).max() < 0.08


@needs_data
@pytest.mark.parametrize("foot", ["left", "right"])
def test_validate_pairs_every_real_stride(tmp_path, capsys, foot):
    time_s, distance_mm = readings_mm(filming.real_run())
    sensor = lab.write_csv(tmp_path / "d.csv", {"Time (s)": time_s, "Distance (mm)": distance_mm})
    truth = DATA / "markers_run" / f"runner01_35_{foot}.truth.csv"
    assert main(["validate", str(truth), str(sensor), "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    print(document["parameters"]["stride_time_s"]["mae"])
    assert document["counts"]["matched"] == 37
    assert document["parameters"]["stride_time_s"]["mae"] < 0.006


def test_standing_and_a_second_echo_are_not_steps():
    time_s = np.arange(0, 8, 0.01)
    beside = (time_s < 2) | np.isin(np.arange(800) % 50, [25, 26, 27, 31, 32])
    passes, _ = passing_times(time_s, np.where(beside, 60.0, 0))
    assert passes == pytest.approx(np.arange(2.285, 8, 0.5), abs=0.01)


def test_a_sensor_that_sees_every_other_pass_gives_strides_and_a_warning():
    time_s = np.arange(0, 8, 0.01)
    (reference,) = distance_references(time_s, np.where(np.arange(800) % 70 // 4 == 5, 60, 0), 0.7)
    assert reference.strides["stride_time_s"] == pytest.approx([0.7] * 11)
    assert "half the steps" in reference.warnings[0]


def test_no_stride_is_made_across_a_lost_pass():
    time_s, distance_mm = readings_mm(RUN)
    distance_mm[np.abs(time_s - RUN.footfall_s[5]) < 0.15] = 0
    for reference in distance_references(time_s, distance_mm, 0.72):
        assert reference.strides["stride_time_s"] == pytest.approx(0.72, abs=0.06)
        assert "follow without a break" in reference.warnings[0]


@pytest.mark.parametrize(
    ("distance", "message"),
    [
        (np.zeros(500), "never sees"),
        (np.random.default_rng(0).normal(200, 2, 500), "never dips"),
        (np.arange(500.0), "pace of the steps"),
    ],
)
def test_a_signal_without_passes_is_refused(distance, message):
    with pytest.raises(StridepodError, match=message):
        distance_references(np.arange(500) / 100, distance, 0.7)
