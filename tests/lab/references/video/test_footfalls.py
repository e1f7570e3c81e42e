import json
from dataclasses import replace

import numpy as np
import pytest

from stridepod._cli.main import main
from stridepod._lab.references.options import ReferenceOptions, VideoOptions
from stridepod._lab.references.read import read_survey
from stridepod._model.errors import StridepodError
from stridepod._model.strides import StrideTable
from tests.lab.validation import filming
from tests.shared_data import needs_data

RUN = filming.made_up_run()
SIZE = (filming.WIDTH, filming.HEIGHT)


def footfalls_in(path, rate_hz=None, treadmill_mps=None, **video):
    options = ReferenceOptions(
        rate_hz=rate_hz, treadmill_mps=treadmill_mps, video=VideoOptions(**video)
    )
    return read_survey(path, options).footfalls


def step_errors_m(found, run):
    """For each step that the run has a truth for; NaN where it was given no length."""
    rows = np.abs(found.time_s[:, None] - run.footfall_s).argmin(axis=1)
    known = np.abs(found.time_s - run.footfall_s[rows]) < 0.12
    errors = found.step_length_m[1:] - np.diff(run.footfall_m[rows])
    return np.abs(errors[known[1:] & known[:-1]])


@pytest.fixture
def marks(tmp_path):
    return filming.write_marks(tmp_path / "marks.csv")


@pytest.fixture
def tracks(tmp_path):
    return filming.write_trc(tmp_path / "run.trc", RUN.time_s, filming.tracked(RUN))


def filmed_errors_m(folder, run, away_m, half_view_m=20):
    """Of three passes, for the steps within `half_view_m` of the place that the camera faces."""
    marks, errors = filming.write_marks(folder / "marks.csv", away_m=away_m), []
    for start_m in (10, 35, 58):
        pixels = filming.tracked(run, start_m, seed=start_m, away_m=away_m)
        path = filming.write_trc(folder / "run.trc", run.time_s, pixels)
        found = footfalls_in(path, marks=marks, image_size=SIZE)
        seen = np.abs(found.position_m - 20) <= half_view_m
        found = replace(found, time_s=found.time_s[seen], position_m=found.position_m[seen])
        errors += step_errors_m(found, run).tolist()
    print(f"{len(errors)} steps: mean {np.mean(errors):.4f} m, worst {max(errors):.4f} m")
    assert "only within half the camera's distance of the 20." in " ".join(found.notes)
    return errors


@needs_data
@pytest.mark.parametrize(("away_m", "steps"), [(15, 30), (30, 65)])
def test_real_steps_within_half_the_cameras_distance_are_within_2_cm(tmp_path, away_m, steps):
    errors = filmed_errors_m(tmp_path, filming.real_run(), away_m, half_view_m=away_m / 2)
    assert len(errors) >= steps
    assert max(errors) < 0.02


@needs_data
@pytest.mark.parametrize(("away_m", "mean_m", "worst_m"), [(15, 0.012, 0.05), (30, 0.007, 0.03)])
def test_real_steps_further_out_are_a_little_worse(tmp_path, away_m, mean_m, worst_m):
    """There, each footfall's own place across the lane shows as a place along it."""
    errors = filmed_errors_m(tmp_path, filming.real_run(), away_m)
    assert len(errors) == 93
    assert np.mean(errors) < mean_m
    assert max(errors) < worst_m


@needs_data
def test_real_steps_moved_onto_the_line_are_within_2_cm_to_the_pictures_edge(tmp_path):
    """So the lens's correction and the mode rule are not what limits the edges."""
    run = filming.real_run()
    errors = filmed_errors_m(tmp_path, replace(run, toes=run.toes * [1, 0, 1]), away_m=15)
    assert len(errors) == 93
    assert max(errors) < 0.02


@pytest.mark.parametrize(
    ("write", "rate_hz", "by_model"),
    [
        (filming.write_trc, None, True),
        (filming.write_deeplabcut, 120, True),
        (filming.write_kinovea, None, False),
        (filming.write_mediapipe, None, True),
    ],
)
def test_each_tools_file_gives_the_steps_and_says_who_placed_them(
    tmp_path, marks, write, rate_hz, by_model
):
    pixels = filming.tracked(RUN)
    pixels[:250] = np.nan  # the runner is not yet in view
    found = footfalls_in(
        write(tmp_path / "run.csv", RUN.time_s, pixels), rate_hz, marks=marks, image_size=SIZE
    )
    errors = step_errors_m(found, RUN)
    assert len(errors) >= 25
    assert errors.max() < 0.02
    assert ("model-labelled" in " ".join(found.notes)) == by_model
    assert ("model-labelled" in found.to_csv()) == by_model
    assert found.warnings == ()


def test_sides_alternate_across_a_hidden_footfall_which_costs_only_its_own_steps(tmp_path, marks):
    pixels = filming.tracked(RUN)
    pixels[np.abs(RUN.time_s - RUN.footfall_s[10]) < 0.2] = np.nan
    found = footfalls_in(filming.write_trc(tmp_path / "a.trc", RUN.time_s, pixels), marks=marks)
    expected = np.delete(np.where(RUN.is_left, "left", "right"), 10)
    assert found.sides[: len(expected)].tolist() == expected.tolist()
    assert np.flatnonzero(np.isnan(found.step_length_m)).tolist() == [0, 10]
    assert np.nanmax(step_errors_m(found, RUN)) < 0.02
    assert "no length for 1 of" in " ".join(found.notes)


def test_one_foots_strides_do_not_pass_for_steps(tmp_path):
    toes = RUN.toes.copy()
    toes[np.abs(np.gradient(toes[:, 1, 0], RUN.time_s)) < 2, 1] = np.nan
    found = footfalls_in(filming.write_trc(tmp_path / "a.trc", RUN.time_s, toes))
    assert "a whole stride" in found.warnings[0]
    toes[:, 1] = np.nan
    with pytest.raises(StridepodError, match="RBigToe is lost"):
        footfalls_in(filming.write_trc(tmp_path / "a.trc", RUN.time_s, toes))


def test_a_run_from_right_to_left_in_slow_motion(tmp_path, marks):
    back = replace(RUN, toes=[38, 0, 0] + RUN.toes * [-1, -1, 1])
    path = filming.write_kinovea(tmp_path / "a.csv", 4 * RUN.time_s, filming.tracked(back))
    assert step_errors_m(footfalls_in(path, 120, marks=marks), RUN).max() < 0.02


def test_metres_in_three_dimensions_need_no_marks_whatever_the_direction(tmp_path):
    x, y, z = RUN.toes.T
    points = np.array([0.6 * x - 0.8 * y, z, 0.8 * x + 0.6 * y]).T
    found = footfalls_in(filming.write_trc(tmp_path / "a.trc", RUN.time_s, points))
    assert step_errors_m(found, RUN).max() < 0.005


@pytest.mark.parametrize("facing", [1, -1])
def test_on_a_treadmill_the_belts_travel_is_added(tmp_path, facing):
    centimetres = 100 * (RUN.toes[..., [0, 2]] - np.outer(RUN.time_s, [3.33, 0])[:, None])
    path = filming.write_kinovea(tmp_path / "a.csv", RUN.time_s, centimetres * [facing, 1])
    found = footfalls_in(path, treadmill_mps=3.33, track_unit="cm")
    assert step_errors_m(found, RUN).max() < 0.005
    with pytest.raises(StridepodError, match="--treadmill-speed"):
        footfalls_in(path, track_unit="cm")


@pytest.mark.parametrize(
    ("distances_m", "slip_m", "warning"),
    [
        ([0, 40], 0, "2 marks cannot measure"),
        ([10, 15, 20, 25, 30], 0, "beyond the outer marks"),
        (filming.MARKS_M, 0.2, "from where the others put it"),
    ],
)
def test_doubtful_marks_give_a_warning(tmp_path, tracks, distances_m, slip_m, warning):
    marks = filming.write_marks(tmp_path / "marks.csv", distances_m)
    marks.write_text(marks.read_text().replace(",15.00000", f",{15 + slip_m}"))
    assert warning in " ".join(footfalls_in(tracks, marks=marks).warnings)


@pytest.mark.parametrize(
    ("write", "with_marks", "message"),
    [
        (filming.write_trc, False, "Pixels need --marks"),
        (filming.write_kinovea, False, "no scale"),
        (filming.write_deeplabcut, True, "--reference-rate"),
        (filming.write_mediapipe, True, "--image-size"),
    ],
)
def test_what_a_file_does_not_say_is_asked_for(tmp_path, marks, write, with_marks, message):
    path = write(tmp_path / "a.csv", RUN.time_s, filming.tracked(RUN))
    with pytest.raises(StridepodError, match=message):
        footfalls_in(path, marks=marks if with_marks else None)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no tracks"),
        ("time,a_x,a_y\n0,1,2\n", "one track of each"),
        ("time,a_x,a_y,b_x,b_y\n", "fewer than two frames"),
        ("time,a_x,a_y,b_x,b_y\n0,1,2,3,4\n0.01,1,oops,3,4\n", "line 3, column 'a_y'"),
        ("time,a_x,a_y,b_x,b_y\n0,1,2,3,4\n0,01,1,2,3,4\n", "line 3 has 6 cells"),
        ("time,a_x,a_y,b_x,b_y\n0,1,2,3,4\n0,1,2,3,4\n", "times repeat"),
        ("time,a_x,a_y,b_x,b_y\n0,1,2,3,4\n8,1,2,3,4\n", "not in seconds"),
        ("time,a_x,a_y,b_x,b_y\n0,0,0,,\n0.01,,,,\n", "lost or doubtful"),
        ("time,a_x,a_y,b_x,b_y\n0,1,2,3,4\n0.01,1,2,3,4\n", "no steps"),
    ],
)
def test_a_wrong_file_of_tracks_is_refused(tmp_path, content, message):
    (tmp_path / "a.csv").write_text(content)
    with pytest.raises(StridepodError, match=message):
        footfalls_in(tmp_path / "a.csv", track_unit="m")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b,c\n1,2,3\n4,5,6\n", "needs the columns"),
        ("x_px,y_px,distance_m\n1,2,3\n", "2 to 200 rows"),
        ("x_px,y_px,distance_m\n0,5,0\n900,5,10\n500,5,20\n", "in order of distance"),
    ],
)
def test_wrong_marks_are_refused(tracks, marks, content, message):
    marks.write_text(content)
    with pytest.raises(StridepodError, match=message):
        footfalls_in(tracks, marks=marks)


@pytest.mark.parametrize("foot", [0, 1])
def test_validate_takes_the_tracks_or_their_footfalls_for_either_foot(
    tmp_path, tracks, marks, capsys, foot
):
    time_s, place_m = RUN.footfall_s[foot::2] + 50, RUN.footfall_m[foot::2]
    pod = {"start_s": time_s[:-1], "end_s": time_s[1:], "length_m": np.diff(place_m) + 0.05}
    (tmp_path / "pod.csv").write_text(StrideTable(pod).to_csv())
    table, picture = tmp_path / "footfalls.csv", tmp_path / "footfalls.png"
    words = ["footfalls", tracks, "--marks", marks, "--out", table, "--plot", picture]
    assert main([*map(str, words)]) == 0
    assert "model-labelled" in capsys.readouterr().out
    assert picture.read_bytes().startswith(b"\x89PNG")

    for reference in ([tracks, "--marks", marks], [table]):
        words = ["validate", tmp_path / "pod.csv", *reference, "--offset", 50, "--json"]
        assert main([*map(str, words)]) == 0
        document = json.loads(capsys.readouterr().out)
        assert document["counts"]["matched"] == len(time_s) - 1
        assert document["parameters"]["length_m"]["me"] == pytest.approx(0.05, abs=0.005)
        assert "model-labelled" in " ".join(document["notes"])
