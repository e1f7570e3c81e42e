"""From recordings to windows, to a model, to contact times."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from stridepod._cli.main import main
from stridepod._lab.validation.matching import match_strides
from stridepod._learning.contact_time import with_learned_contacts
from stridepod._learning.windows import read_windows
from stridepod._model.settings import Method
from stridepod._reading.counts import to_counts
from stridepod._reading.stride_table import read_stride_table
from stridepod._simulator import Move, Stand
from stridepod._simulator.simulation import write_simulation
from tests.lab.validation import lab
from tests.learning.made_up import a_run
from tests.learning.shank import shank_run
from tests.toolchain import skip_if_quick

FEET = ("left", "right")


def stridepod(*words):
    return main([str(word) for word in words])


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for name, speed_mps in zip("ABCD", (4.0, 5.0, 6.0, 7.0), strict=True):
        for foot in FEET:
            write_simulation(folder / f"Athlete{name}_{foot}.csv", *a_run(speed_mps, foot))
    return folder


@pytest.fixture(scope="module")
def model(study, tmp_path_factory):
    skip_if_quick("it trains a model")
    folder = tmp_path_factory.mktemp("model")
    assert stridepod("windows", study, "--out", folder / "w.npz") == 0
    assert stridepod("train", folder / "w.npz", "--out", folder / "m", "--folds", 1) == 0
    return folder / "m"


def test_train_gives_both_errors_beside_the_median_and_says_which_to_quote(study, tmp_path, capsys):
    skip_if_quick("it trains a model")
    assert stridepod("windows", study, "--target", "step-length", "--out", tmp_path / "w.npz") == 0
    windows = read_windows(tmp_path / "w.npz")
    assert windows.x.shape[1:] == (50, 12)
    half_stride_m = np.median(a_run(5.0)[1]["length_m"]) / 2
    assert windows.y[windows.subject == "AthleteB"] == pytest.approx(half_stride_m, rel=0.08)

    words = ["--model", "mercuri-side", "--out", tmp_path / "m"]
    assert stridepod("train", tmp_path / "w.npz", *words) == 0
    text = capsys.readouterr().out
    assert "of 4 athletes" in text
    assert "the median\nrandom fifths left out" in text
    assert "Quote 0 % wrong with whole athletes left out" in text


def ankle_sprint(folder, name, speed_mps, seed):
    """Both legs' files and true strides."""
    course = [Stand(2), Move(9, speed_mps, start="blocks"), Stand(2)]
    paths, truths = [folder / f"{name}_{foot}.csv" for foot in FEET], []
    folder.mkdir(exist_ok=True)
    for path, foot in zip(paths, FEET, strict=True):
        recording, truth = shank_run(course, foot, seed)
        write_simulation(path, recording, truth)
        truths.append(truth)
    return paths, truths


def test_a_model_trained_on_ankles_gives_a_new_sprints_steps(tmp_path, capsys):
    skip_if_quick("it trains a model")
    for seed, speed_mps in enumerate((7.0, 8.0, 9.0, 10.0)):
        ankle_sprint(tmp_path / "study", f"Athlete{seed}", speed_mps, seed)
    windows, model = tmp_path / "w.npz", tmp_path / "m"
    assert stridepod("windows", tmp_path / "study", "--target=step-length", "--out", windows) == 0
    assert stridepod("train", windows, "--out", model, "--folds", 1) == 0
    paths, (left, _) = ankle_sprint(tmp_path, "new", 8.5, seed=9)
    landings_m = left["length_m"].cumsum() - 0.3  # the left foot starts from the rear block
    export = ["export", *paths, "--same-clock", "--step-model", model]
    assert stridepod(*export) == 2

    def left_steps(*options):
        capsys.readouterr()
        assert stridepod(*export, "--table", "steps", *options) == 0
        return pd.read_csv(io.StringIO(capsys.readouterr().out)).query("foot == 'left' & rep == 1")

    steps = left_steps()
    assert set(steps["length_from"]) == {"model"}
    assert steps["distance_m"][:9].tolist() == pytest.approx(landings_m[:9], abs=0.5)
    # A distance that is given too long shows that the steps follow it.
    known = ["--distance", 1.1 * landings_m[8], "--between", 2, left["end_s"][8]]
    assert left_steps(*known)["distance_m"][:8].tolist() == pytest.approx(
        1.1 * landings_m[:8], abs=0.5
    )


def test_predict_writes_one_row_for_each_window_and_warns_of_wrong_units(model, tmp_path, capsys):
    windows = read_windows(model.with_name("w.npz"))
    np.savez(tmp_path / "x.npz", x=windows.x)
    assert stridepod("predict", model, tmp_path / "x.npz", "--out", tmp_path / "p.csv") == 0
    predicted = np.genfromtxt(tmp_path / "p.csv", names=True)["prediction"]
    assert np.abs(predicted - windows.y).mean() < 0.004
    assert "unlike" not in capsys.readouterr().err

    for arrays, code, message in [
        ({"x": windows.x / 9.81}, 0, "unlike the model's training data"),
        ({"x": windows.x[:, 1:]}, 1, "takes windows of 41 samples"),
        ({"x": windows.x, "rate_hz": 200}, 1, "these are at 200 Hz"),
    ]:
        np.savez(tmp_path / "x.npz", **arrays)
        assert stridepod("predict", model, tmp_path / "x.npz") == code
        assert message in capsys.readouterr().err


def analyzed(recording, truth, model, folder):
    write_simulation(folder / "run.csv", recording, truth)
    words = ["--engine", "reference", "--set", f"contact_model={model}", "--out", folder]
    assert stridepod("analyze", folder / "run.csv", *words) == 0
    return read_stride_table(folder / "run.strides.csv")


def test_analyze_takes_contact_time_from_the_model_at_any_rate_and_mounting(
    model, tmp_path, capsys
):
    recording, truth = a_run(5.0, "left", seed=5, rate_hz=416, rotation_deg=(90, 0, 30))
    table = analyzed(recording, truth, model, tmp_path)
    out, err = capsys.readouterr()
    assert "contact times from the model m," in out
    assert "unlike" not in err
    pairs = match_strides(table, truth)
    errors = table["contact_time_s"][pairs.measured] - truth["contact_time_s"][pairs.reference]
    assert np.isfinite(errors).sum() >= len(truth) - 2
    assert np.nanmean(np.abs(errors)) < 0.008
    assert np.nanmax(np.abs(table["fc_s"] - table["ic_s"] - table["contact_time_s"])) < 2e-4


@pytest.mark.parametrize(
    ("speed_mps", "warning"), [(10.0, "unlike the model's training"), (0.8, "no contact times")]
)
def test_analyze_warns_of_a_gait_that_the_model_has_not_seen(
    model, tmp_path, capsys, speed_mps, warning
):
    table = analyzed(*a_run(speed_mps), model, tmp_path)
    assert warning in capsys.readouterr().err
    assert np.isnan(table["contact_time_s"]).all() == (speed_mps < 1)


@pytest.mark.parametrize("measured", [slice(0), slice(None, None, 3)])
def test_where_integration_finds_no_stride_the_windows_give_rows_of_times(model, measured):
    recording, truth = a_run(6.0)
    method = Method(contact_model=str(model))
    table = with_learned_contacts(truth.select(measured), to_counts(recording), method, recording)
    assert len(truth) - 1 <= len(table) <= len(truth) + 1
    assert (table["start_s"][1:] >= table["end_s"][:-1]).all()
    assert np.isfinite(table["length_m"]).sum() == len(truth.select(measured))
    for column in ("contact_time_s", "stride_time_s"):
        assert np.nanmedian(table[column]) == pytest.approx(np.nanmedian(truth[column]), abs=0.005)


def test_labels_come_straight_from_a_force_plate_on_another_clock(study, tmp_path):
    _, truth = a_run(5.0)
    time_s, contacts = np.arange(0, 8, 0.001), np.column_stack([truth["ic_s"], truth["fc_s"]])
    force = {"time": time_s + 20, "Fz": 1500 * lab.load(contacts, time_s)}
    words = ["--reference", lab.write_csv(tmp_path / "plate.csv", force), "--offset=-20"]
    assert (
        stridepod("windows", study / "AthleteB_right.csv", *words, "--out", tmp_path / "w.npz") == 0
    )
    y = read_windows(tmp_path / "w.npz").y
    assert len(y) >= len(truth) - 2
    assert y.mean() == pytest.approx(truth["contact_time_s"].mean(), abs=0.008)


def test_step_labels_come_from_footfalls_and_keep_each_side_apart(study, tmp_path):
    rights, lefts = (a_run(5.0, foot)[1]["start_s"] for foot in ("right", "left"))
    time_s = np.sort([*rights, *lefts])
    steps_m = np.where(np.isin(time_s, lefts), 1.7, 1.5)
    table = lab.write_csv(tmp_path / "f.csv", {"time_s": time_s, "position_m": np.cumsum(steps_m)})
    words = ["--target", "step-length", "--reference", table, "--out", tmp_path / "w.npz"]
    assert stridepod("windows", *study.glob("AthleteB_*t.csv"), *words) == 0
    windows = read_windows(tmp_path / "w.npz")
    assert len(windows) > 18
    assert windows.y == pytest.approx(np.where(windows.side == 0, 1.7, 1.5))


def test_the_other_foots_truth_labels_nothing(tmp_path, capsys):
    recording = replace(a_run(6.0)[0], foot=None)
    write_simulation(tmp_path / "run.csv", recording, a_run(6.0, "left")[1])
    assert stridepod("windows", tmp_path, "--out", tmp_path / "w.npz") == 1
    assert "for the same foot" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        (["--least-swing", 1900], 1, "lower --least-swing"),
        (["--width", "nan"], 2, "--width must be"),
        (["--target", "step-length"], 1, "both feet"),
        (["--source", "force"], 2, "need --reference"),
    ],
)
def test_windows_names_what_is_wrong(study, tmp_path, capsys, words, code, message):
    out = tmp_path / "w.npz"
    assert stridepod("windows", study / "AthleteA_left.csv", "--out", out, *words) == code
    assert message in capsys.readouterr().err
    assert not out.exists()


def test_no_command_writes_over_its_input(model, capsys):
    windows = model.with_name("w.npz")
    assert stridepod("train", windows, "--out", windows) == 2
    assert stridepod("predict", model, windows, "--out", model) == 2
    assert capsys.readouterr().err.count("would overwrite") == 2


def test_train_refuses_an_unwritable_model_before_it_trains(model, capsys):
    assert stridepod("train", model.parent / "w.npz", "--out", model / "m") == 1
    message = capsys.readouterr().err
    assert "cannot write" in message
    assert "training" not in message


def test_predict_refuses_windows_that_were_cut_for_another_target(model, tmp_path, capsys):
    arrays = dict(np.load(model.parent / "w.npz")) | {"target": "step_length_m"}
    np.savez(tmp_path / "steps.npz", **arrays)
    assert stridepod("predict", model, tmp_path / "steps.npz") == 1
    assert "were cut for step_length_m" in capsys.readouterr().err
