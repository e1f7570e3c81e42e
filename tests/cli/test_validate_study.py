"""`stridepod validate DIR`, on stride tables whose errors are known."""

import json
import re

import pytest

from stridepod._cli.main import main
from stridepod._model.strides import StrideTable
from stridepod._simulator.course import steady
from stridepod._simulator.simulation import simulate, write_simulation
from tests.lab.validation import lab

BIASES_M = {"ann": 0.02, "bo": 0.04, "<cy>": 0.09}
LENGTHS_M = {"grass": 1.8, "track": 2.5}  # 2.5 and 3.5 m/s


@pytest.fixture
def study(tmp_path):
    for seed, (subject, bias_m) in enumerate(BIASES_M.items()):
        for surface, length_m in LENGTHS_M.items():
            gait = lab.gait(10, length_m=length_m, seed=seed)
            truth = StrideTable({k: gait[k] for k in ("start_s", "end_s", "ic_s", "length_m")})
            measured = truth.replace(length_m=truth["length_m"] + bias_m).select(slice(1, None))
            (tmp_path / f"{subject}_{surface}.csv").write_text(measured.to_csv())
            (tmp_path / f"{subject}_{surface}.truth.csv").write_text(truth.to_csv())
    return tmp_path


@pytest.fixture
def validate(capsys):
    def run(*words, code=0):
        assert main(["validate", *map(str, words)]) == code
        out, err = capsys.readouterr()
        return (json.loads(out) if "--json" in words else out), err

    return run


def test_terminal_json_and_page_pool_the_subjects(validate, study):
    text, err = validate(study, "--html", study / "page.html")
    assert "6 trials of 3 subjects" in text
    assert "54 matched, 6 missed" in text
    assert re.search(r"Stride length, cm +54 +5\.0 +-4\.0 to 14\.0 +5\.0 .* -2\.1 to 12\.1", text)
    assert err == ""

    document, _ = validate(study, "--json")
    length = document["parameters"]["length_m"]
    assert (length["me"], length["sd_between"]) == pytest.approx((0.05, 0.036), abs=1e-4)
    assert [group["label"] for group in document["groups"]] == ["2 to 3 m/s", "3 to 4 m/s"]
    assert [group["parameters"]["length_m"]["n"] for group in document["groups"]] == [27, 27]

    page = (study / "page.html").read_text("utf-8")
    assert "-2.1 to 12.1" in page
    assert "Stride length: agreement with the reference" in page
    assert "&lt;cy&gt;" in page
    assert "<cy>" not in page


def test_a_condition_groups_by_part_of_the_name(validate, study):
    document, _ = validate(study, "--condition", "grass|track", "--json")
    means = {g["label"]: g["parameters"]["length_m"]["reference_mean"] for g in document["groups"]}
    assert means == pytest.approx(LENGTHS_M, rel=0.02)
    assert "--condition grass does not match" in validate(study, "--condition", "grass", code=2)[1]


def test_recordings_are_measured_by_the_chosen_method(validate, tmp_path):
    write_simulation(tmp_path / "ann.csv", *simulate(steady(3.2, 6, stand_s=0), rate_hz=200))
    (tmp_path / "notes.txt").write_text("windy")
    document, err = validate(tmp_path, "--preset", "utzeri-baseline", "--json")
    assert "preset=utzeri-baseline" in document["methods"][0]
    assert document["parameters"]["length_m"]["mae_pct"] < 10
    assert document["parameters"]["length_m"]["icc_low"] is None
    assert "only 1 subject" in err
    assert "left out 1" in document["warnings"][0]


def test_an_unreadable_trial_stops_the_study(validate, study):
    (study / "bo_track.truth.csv").write_text("no,strides\n1,2\n")
    out, err = validate(study, code=1)
    assert out == ""
    assert "bo_track.truth.csv" in err


@pytest.mark.parametrize(
    "words", [["--offset", "auto"], ["--source", "force"], ["--distance", "9"], ["--subject", "("]]
)
def test_options_that_cannot_apply_are_refused(validate, study, words):
    validate(study, *words, code=2)


def test_the_page_does_not_overwrite_a_trial(validate, study):
    assert "would overwrite" in validate(study, "--html", study / "bo_track.csv", code=2)[1]


def test_a_folder_without_truth_says_how_to_make_it(validate, tmp_path):
    assert "--save-reference" in validate(tmp_path, code=1)[1]
