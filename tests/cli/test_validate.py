import json
import re

import numpy as np
import pytest

from stridepod._cli.main import main
from stridepod._lab.validation.clock import shifted
from stridepod._reading.stride_table import read_stride_table
from tests.lab.validation import lab
from tests.shared_data import DATA, needs_data, recordings

RUN = lab.gait(40)
TIME = lab.clock(RUN, 200)
C3D = DATA / "references" / "runner01_35.c3d"


@pytest.fixture
def validate(capsys):
    def run(*words, code=0):
        assert main(["validate", *map(str, words)]) == code
        out, err = capsys.readouterr()
        return (json.loads(out) if "--json" in words else out), err

    return run


@pytest.fixture
def pod(tmp_path):
    """Strides that read 5 cm long, and of which the eleventh was missed."""
    strides = RUN.replace(length_m=RUN["length_m"] + 0.05).select(np.arange(40) != 10)
    (tmp_path / "pod.strides.csv").write_text(strides.to_csv())
    return tmp_path / "pod.strides.csv"


def write_truth(folder, strides=RUN, name="lab.csv"):
    (folder / name).write_text(strides.to_csv())
    return folder / name


def test_terminal_json_and_page_tell_the_same(validate, pod, tmp_path):
    truth = write_truth(tmp_path, name="<lab>\x1b.csv")
    text, err = validate(pod, truth, "--html", tmp_path / "page.html")
    assert "39 matched, 1 missed, 0 extra" in text
    assert re.search(r"Stride length, cm +39 +[\d.]+ +5\.0 +5\.0 +5\.0", text)
    assert "\x1b" not in text
    assert err == ""

    document, _ = validate(pod, truth, "--json")
    assert document["strides"]["missed_reference"] == [11]
    assert document["parameters"]["length_m"]["me"] == pytest.approx(0.05)
    assert document["parameters"]["ic_s"]["icc"] is None
    assert " ".join(document["parameters"]["length_m"]) == (
        "n reference_mean me mae rmse me_pct mae_pct rmse_pct median_error iqr sd "
        "lower_limit upper_limit icc icc_low icc_high"
    )

    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert page.count("<img") == 1 + len(document["parameters"])
    assert "1 missed, 0 extra" in page
    assert "<lab>" not in page


def test_clocks_whole_strides_apart_are_noticed_and_mended(validate, pod, tmp_path):
    truth = write_truth(tmp_path, shifted(RUN, 1.44))
    assert "--offset -1.440" in validate(pod, truth)[1]
    for offset in ("auto", "-1.44"):
        document, err = validate(pod, truth, "--json", "--offset", offset)
        assert document["offset_s"] == pytest.approx(-1.44, abs=1e-3)
        assert document["parameters"]["length_m"]["sd"] < 1e-3
        assert any("hides" in note for note in document["notes"]) == (offset == "auto")
        assert err == ""


def test_no_pair_at_all_is_a_failure(validate, pod, tmp_path):
    truth = write_truth(tmp_path, shifted(RUN.select(slice(4)), 500))
    assert "--offset auto" in validate(pod, truth, "--html", tmp_path / "p.html", code=1)[1]


@pytest.mark.parametrize(("late_s", "offset"), [(0, "0"), (7, "auto")])
def test_the_foot_is_picked_out_of_a_treadmills_force(validate, pod, tmp_path, late_s, offset):
    own = lab.contacts(RUN)
    other = own - 0.36 + np.random.default_rng(3).normal(0, 0.01, own.shape)
    time_s = np.arange(0, TIME[-1], 0.002)
    force = {"time": time_s + late_s, "Fz": 1500 * lab.load([*own, *other], time_s) ** 2}
    path = lab.write_csv(tmp_path / "force.csv", force)
    document, _ = validate(pod, path, "--json", "--offset", offset)
    assert document["counts"]["matched"] == 39
    assert document["parameters"]["contact_time_s"]["mae"] < 0.006


def test_markers_are_saved_as_a_stride_table(validate, pod, tmp_path):
    columns = {"time": TIME, **lab.marker_columns(lab.markers(RUN, TIME, 3.3))}
    path, saved = lab.write_csv(tmp_path / "m.csv", columns), tmp_path / "m.truth.csv"
    document, _ = validate(pod, path, "--json", "--treadmill-speed", 3.3, "--save-reference", saved)
    assert document["zero_velocity"] == {"instants_at_rest_pct": 100, "overlap": None}
    assert read_stride_table(saved)["length_m"] == pytest.approx(RUN["length_m"], abs=0.003)


def test_a_simulated_run_against_its_truth(validate, tmp_path, capsys):
    assert main(["simulate", str(tmp_path / "run.csv"), "--duration", "12"]) == 0
    capsys.readouterr()
    document, _ = validate(tmp_path / "run.csv", tmp_path / "run.truth.csv", "--json")
    assert document["counts"]["matched"] >= 8
    assert document["parameters"]["length_m"]["mae_pct"] < 5
    assert "no pressure columns" in validate(tmp_path / "run.csv", code=2)[1]
    late = write_truth(tmp_path, shifted(RUN, 100))
    assert "none is within" in validate(tmp_path / "run.csv", late, code=1)[1]


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        (["gone.c3d"], 1, "gone.c3d: no such file"),
        (["lab.csv", "--html", "lab.csv"], 2, "would overwrite"),
        (["lab.csv", "--html", "x", "--save-reference", "x"], 2, "would overwrite"),
        (["lab.csv", "--treadmill-speed", "nan"], 2, "0 to 15 m/s"),
        (["lab.csv", "--source", "force"], 2, "does not apply"),
    ],
)
def test_mistakes_get_one_line(validate, pod, tmp_path, monkeypatch, words, code, message):
    monkeypatch.chdir(write_truth(tmp_path).parent)
    out, err = validate(pod, *words, code=code)
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


@needs_data
@pytest.mark.parametrize("foot", ["left", "right"])
@pytest.mark.parametrize(
    ("source", "bars"),
    [
        ("markers+force", {"ic_s": 0.002, "fc_s": 0.002, "length_m": 0.03}),
        ("force", {"ic_s": 0.002, "fc_s": 0.002}),
        ("markers", {"ic_s": 0.05, "fc_s": 0.05, "length_m": 0.03}),
    ],
)
def test_the_public_c3d_agrees_with_its_published_strides(validate, foot, source, bars):
    truth = DATA / "markers_run" / f"runner01_35_{foot}.truth.csv"
    document, _ = validate(truth, C3D, "--json", "--foot", foot, "--source", source)
    assert document["counts"]["matched"] == len(read_stride_table(truth))
    for column, bar in bars.items():
        assert document["parameters"][column]["mae"] < bar


@needs_data
def test_detected_rests_lie_in_those_of_the_public_c3d(validate):
    recording = DATA / "markers_run" / "runner01_35_left.csv"
    document, _ = validate(recording, C3D, "--json", "--foot", "left", "--offset", "auto")
    assert abs(document["offset_s"]) < 0.03
    assert document["zero_velocity"]["overlap"]["of_measured_pct"] > 70


@needs_data
@pytest.mark.parametrize("path", recordings("insole_walk"), ids=lambda path: path.stem)
def test_the_public_insoles(validate, path):
    document, _ = validate(path.with_suffix(".truth.csv"), path, "--json")
    assert document["counts"]["matched"] == len(read_stride_table(path.with_suffix(".truth.csv")))
    assert document["parameters"]["ic_s"]["mae"] < 0.04
    alone, merged = (
        validate(path, "--json", "--source", source)[0]["parameters"]["fc_s"]["mae"]
        for source in ("insole-mode", "insole-merged")
    )
    assert merged < 0.9 * alone
