import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from stridepod._model.errors import StridepodError
from stridepod._reading.counts import to_counts
from stridepod._reading.reader import read_recordings
from stridepod._reading.stride_table import read_stride_table
from stridepod._reference.methods.events import dtw
from stridepod._reference.methods.events.cycle import Cycle
from stridepod._reference.methods.events.dtw import Library, cut_templates, distance_matrix, medoid
from stridepod._reference.methods.events.libraries import (
    STIFFNESS,
    annotated_cycles,
    read_library,
    simulated_library,
    write_library,
)
from stridepod._reference.methods.events.warping import distances, matching_sample
from tests.reference.methods.made_up import RATE_HZ, at_rest, bump
from tests.shared_data import DATA, needs_data, recordings

signals = st.lists(st.integers(-9, 9), min_size=1, max_size=8).map(lambda x: np.array(x, float))


def by_the_equations(x, y, step_cost):
    total = np.full((len(x) + 1, len(y) + 1), np.inf)
    total[0, 0] = 0
    for i, j in np.ndindex(len(x), len(y)):
        warped = step_cost + min(total[i, j + 1], total[i + 1, j])
        total[i + 1, j + 1] = abs(x[i] - y[j]) + min(total[i, j], warped)
    return total[-1, -1]


def cycle_with(ic, fc, height=1.0, frames=140, rate_hz=RATE_HZ):
    acc, gyr = at_rest(frames)
    acc[:, 2] += bump(ic, 80 * height, rate_hz / 100, frames)
    gyr[:, 1] = bump(fc, 600 * height, rate_hz / 50, frames)
    return Cycle(acc, gyr, rate_hz)


LIBRARY = Library("a test", tuple(cut_templates(cycle_with(30, 80), 30, 80, 3.0)))


@given(signals, st.lists(signals, min_size=1, max_size=3), st.sampled_from([0, 3]))
def test_the_vectorised_distance_equals_the_recursion(x, others, step_cost):
    expected = [by_the_equations(x, y, step_cost) for y in others]
    assert distances(x, others, step_cost).tolist() == expected


@pytest.mark.parametrize(("sample", "expected"), [(0, 0.5), (1, 3), (2, 5)])
def test_a_stretched_sample_maps_to_the_middle_of_its_run(sample, expected):
    assert (
        matching_sample(np.array([0.0, 5, 1]), sample, np.array([0.0, 0, 5, 5, 5, 1])) == expected
    )


def test_contacts_follow_their_features_at_another_rate():
    cycle = cycle_with(111, 230, frames=400, rate_hz=500)
    assert dtw.contacts(cycle, LIBRARY) == pytest.approx((111, 230), abs=0.5)


def test_the_most_alike_template_decides():
    late_marks = cut_templates(cycle_with(30, 80, height=2), 32, 84, 6.0)
    library = Library("", (*LIBRARY.templates, *late_marks))
    assert dtw.contacts(cycle_with(40, 70, height=1), library) == (40, 70)
    assert dtw.contacts(cycle_with(40, 70, height=2), library) == (42, 74)


def test_stiffness_keeps_an_impact_from_being_paired_with_hard_braking():
    def landing(braking, impact):
        acc, gyr = at_rest(140)
        acc[:, 2] += bump(22, braking, 6, 140) + bump(36, impact, 2, 140)
        return Cycle(acc, gyr, RATE_HZ)

    free = Library("", tuple(cut_templates(landing(40, 100), 31, 80, 3.0)))
    runner = landing(100, 40)
    assert dtw.contacts(runner, free)[0] < 22
    assert dtw.contacts(runner, replace(free, stiffness=STIFFNESS))[0] == pytest.approx(31, abs=1)


@needs_data
def test_the_built_in_templates_find_real_runners_initial_contacts():
    errors_s = []
    for path in recordings("markers_run")[::9]:
        counts = to_counts(read_recordings(path)[0])
        truth = read_stride_table(path.with_suffix(".truth.csv"))
        landings = [each for each in annotated_cycles(counts, truth, 0) if each.event == "ic"]
        for landing in landings[:4]:
            acc = np.outer(landing.signal, [0, 0, 1])
            ic, _ = dtw.contacts(Cycle(acc, 0 * acc, landing.rate_hz), simulated_library())
            errors_s.append((ic - landing.sample) / landing.rate_hz)
    assert len(errors_s) == 20
    assert np.mean(np.abs(errors_s)) < 0.02


def test_the_medoid_is_the_central_cycle():
    heights = [3.0, 1.0, 1.2, 0.5, 1.4]
    candidates = [cut_templates(cycle_with(30, 80, each), 30, 80, 3)[0] for each in heights]
    assert heights[medoid(distance_matrix(candidates))] == 1.2


def test_a_library_survives_its_file(tmp_path):
    write_library(tmp_path / "a.json", replace(LIBRARY, origin="lab\x1b[2J"))
    read = read_library(tmp_path / "a.json")
    assert read.origin == "lab[2J"
    assert dtw.contacts(cycle_with(44, 66), read) == (44, 66)


def test_the_authors_layout_is_converted_to_our_axes_units_and_counting(tmp_path):
    cycle = cycle_with(30, 80)
    entry = {"Acc": cycle.acc, "Gyr": -np.radians(cycle.gyr), "IC": 31, "FC": 81, "fs": RATE_HZ}
    savemat(tmp_path / "a.mat", {"template_library": {"t": entry | {"speed": {"value": 10.8}}}})
    for read, ours in zip(
        read_library(tmp_path / "a.mat").templates, LIBRARY.templates, strict=True
    ):
        assert read.signal == pytest.approx(ours.signal)
        assert (read.event, read.sample, read.speed_mps) == (ours.event, ours.sample, 3.0)


@needs_data
def test_the_authors_cycles_start_in_a_toe_up_swing():
    templates = read_library(DATA / "references" / "template_library.mat").templates
    assert [round(each.speed_mps * 3.6) for each in templates] == [10, 10, 14, 14, 26, 26]
    assert all(500 < each.signal[0] < 1500 for each in templates if each.event == "fc")


@pytest.mark.parametrize(
    "change",
    [{"sample": 999}, {"rate_hz": 0}, {"signal": [None] * 140}, {"signal": 3}, {"event": []}],
    ids=str,
)
def test_a_wrong_template_is_refused(tmp_path, change):
    path = tmp_path / "a.json"
    write_library(path, LIBRARY)
    document = json.loads(path.read_text())
    document["templates"][0] |= change
    path.write_text(json.dumps(document))
    with pytest.raises(StridepodError, match="is not a template library"):
        read_library(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not a template library"),
        (b'{"format": 1}', "lacks 'templates'"),
        (b'{"format": 2}', "format 1 only"),
        (b"MATLAB 5.0" + bytes(200), "no readable structure"),
        (b" " * 2**21, "over"),
    ],
    ids=range(5),
)
def test_a_wrong_file_is_refused(tmp_path, content, message):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(StridepodError, match=message):
        read_library(tmp_path / "a")
