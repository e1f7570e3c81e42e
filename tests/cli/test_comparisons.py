"""`compare`, `templates` and `positions`, on simulated runs."""

import json
import shutil

import pytest

from stridepod._cli.main import main
from stridepod._model.settings import choose_method
from stridepod._simulator.course import steady
from stridepod._simulator.simulation import simulate, write_simulation
from tests.shared_data import HARD_DATA, needs_data


def write_run(path, speed_mps=3.2, seed=0, late_ic_s=0.0, **options):
    recording, truth = simulate(steady(speed_mps, 6, stand_s=0), rate_hz=200, seed=seed, **options)
    write_simulation(path, recording, truth.replace(ic_s=truth["ic_s"] + late_ic_s))
    return path


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for seed, name in enumerate(["ann", "bo", "cy"]):
        write_run(folder / f"{name}_1.csv", seed=seed)
    return folder


@pytest.fixture
def command(capsys):
    def run(*words):
        code = main([str(word) for word in words])
        return code, *capsys.readouterr()

    return run


def test_the_best_of_a_sweep_is_written_for_analyze(command, folder, tmp_path):
    best = tmp_path / "best.toml"
    code, out, err = command("compare", folder, "--vary", "beta=1,0", "--out", best)
    assert (code, choose_method(settings_file=best).beta) == (0, 0)
    assert "3 recordings of 3 subjects" in out
    assert out.index(" 1 beta=0") < out.index(" 2 beta=1")
    assert "`config --settings`" in err
    assert command("analyze", folder / "bo_1.csv", "--settings", best)[0] == 0


def test_optimising_mends_a_bad_start_and_says_that_a_node_lacks_the_result(
    command, folder, tmp_path
):
    words = ["--optimise", "--set", "beta=1", "--set", "drift=mean", "--vary", "beta=0.001"]
    code, out, err = command("compare", folder, *words, "--json", "--out", tmp_path / "a.toml")
    found = json.loads(out)["optimisation"]
    assert (code, found["stages"][0]["adopted"]) == (0, "0.001")
    assert found["held_out"]["mae"] < found["start"]["mae"]
    assert "a node lacks this method" in err
    assert "best: utzeri-baseline, drift=mean, beta=0.001" in command("compare", folder, *words)[1]


def test_learned_templates_never_come_from_the_subject_that_they_score(command, tmp_path):
    # The same signals, but one subject's reference marks contact 20 ms later.
    write_run(tmp_path / "ann.csv")
    write_run(tmp_path / "bo.csv", late_ic_s=0.02)
    words = ["--vary", "events=dtw", "--learn-templates", "--parameter", "ic_s", "--json"]
    _, out, _ = command("compare", tmp_path, *words, "--out", tmp_path / "best.toml")
    (place,) = json.loads(out)["rankings"]["ic_s"]
    assert place["mae_by_subject"] == pytest.approx({"ann": 0.02, "bo": 0.02}, abs=0.006)
    templates = choose_method(settings_file=tmp_path / "best.toml").templates
    assert templates == str(tmp_path.resolve() / "best.templates.json")


def test_a_built_library_is_used_and_named_by_analyze(command, folder, tmp_path):
    library = tmp_path / "lab.json"
    assert command("templates", folder, "--out", library)[0] == 0
    words = ["--engine", "reference", "--set", "events=dtw", "--set", f"templates={library}"]
    code, out, _ = command("analyze", folder / "bo_1.csv", *words)
    assert code == 0
    assert "templates from annotated recordings of 3 subjects" in out


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        (["--subject", "("], 2, "not a regular expression"),
        (["--subject", "^zed"], 2, "does not match ann_1"),
        (["--set", "beta=0.1"], 2, "say what to vary"),
        (["--out", "ann_1.csv"], 2, "*.toml"),
        (["--vary", "detector=pressure"], 1, "ann_1.csv: detector=pressure needs"),
    ],
)
def test_a_wrong_question_gets_its_cause(command, folder, words, code, message):
    found, out, err = command("compare", folder, *words)
    assert (found, out) == (code, "")
    assert message in err


def test_files_without_truth_are_named_and_a_missing_column_is_refused(command, folder, tmp_path):
    shutil.copy(folder / "ann_1.csv", tmp_path / "a.csv")
    assert "no recording has a NAME.truth.csv" in command("compare", tmp_path)[2]
    shutil.copy(folder / "ann_1.csv", tmp_path / "b.csv")
    (tmp_path / "a.truth.csv").write_text("start_s,end_s,length_m\n101,102,2\n")
    code, _, err = command("compare", tmp_path, "--vary", "drift=dri")
    assert code == 1
    assert "left out 1 without" in err
    assert "on the recordings' clocks" in err
    assert (
        "no ic_s" in command("compare", tmp_path, "--vary", "drift=dri", "--parameter", "ic_s")[2]
    )
    assert "need ic_s and fc_s" in command("templates", tmp_path, "--out", tmp_path / "t.json")[2]


def test_positions_undo_a_rotation_and_find_rates_more_alike_than_accelerations(command, tmp_path):
    files = [
        write_run(tmp_path / "instep.csv"),
        write_run(tmp_path / "turned.csv", rotation_deg=(40, -70, 150)),
        write_run(tmp_path / "heel.csv", mounting="heel"),
    ]
    _, out, _ = command("positions", *files, "--json")
    median = {
        (each["pair"][1], each["phase"], each["sensor"]): each["percentiles"]["50"]
        for each in json.loads(out)["correlations"]
        if each["pair"][0] == "instep"
    }
    assert all(r > 0.98 for key, r in median.items() if key[0] == "turned")
    assert median["heel", "stride", "acc"] < median["heel", "stride", "gyr"]
    assert "instep and heel" in command("positions", files[0], files[2])[1]
    assert command("positions", files[0])[0] == 2


@needs_data
def test_positions_take_a_real_walk(command):
    files = sorted((HARD_DATA / "pressure_walk").glob("usual_left_*.csv"))
    _, out, _ = command("positions", *files, "--json")
    whole = {e["sensor"]: e for e in json.loads(out)["correlations"] if e["phase"] == "stride"}
    assert whole["gyr"]["strides"] > 60
    assert whole["acc"]["percentiles"]["50"] < 0.8 < whole["gyr"]["percentiles"]["50"]
