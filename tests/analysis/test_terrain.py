import numpy as np
import pytest

from stridepod._analysis import course
from stridepod._analysis.course import height_of
from stridepod._analysis.summary import summary_of
from stridepod._measuring.measure import measure_file, measure_recording
from stridepod._measuring.options import Options
from stridepod._model.strides import Flag
from stridepod._output.tables import height_text
from stridepod._output.text import summary_text
from stridepod._simulator.course import Move, Stand
from stridepod._simulator.imu import Imu
from stridepod._simulator.simulation import simulate
from tests.analysis.made_up import changed, from_node, strides
from tests.shared_data import DATA, needs_data


def over(slopes, calibrated=False):
    """A stride of 3 m on each slope, its rise measured to 4 cm."""
    noise = np.random.default_rng(0).normal(0, 0.04, len(slopes))
    table = strides((len(slopes), 4.0)).replace(rise_m=3 * np.asarray(slopes) + noise)
    return from_node(table, calibrated=calibrated)


@pytest.mark.parametrize(("slope", "calibrated"), [(0.011, False), (-0.045, False), (0.015, True)])
def test_a_sensors_false_slope_is_no_climb_even_over_a_marathon(slope, calibrated):
    summary = summary_of(over(np.full(14_000, slope), calibrated))
    assert (summary.height.ascent_m, summary.height.descent_m) == (0, 0)
    assert "climb" not in summary_text(summary)


def test_a_hill_is_found_in_a_level_run_and_its_error_covers_the_truth():
    ground = np.repeat([0, 0.1, 0, -0.1, 0], [2000, 200, 100, 200, 2000])  # 60 m high
    height = height_of(over(ground + 0.01))
    assert (height.ascent_m, height.descent_m) == pytest.approx((66, 54), abs=2)
    assert height.error_m == pytest.approx(30, abs=1)


def test_calibration_shows_gentler_hills():
    ground = np.repeat([0, 0.04, 0], 500)
    assert height_of(over(ground)).ascent_m == 0
    assert height_of(over(ground, calibrated=True)).ascent_m == pytest.approx(60, abs=3)


def test_stray_and_clipped_strides_make_no_hill():
    level = over(np.zeros(100)).table
    assert not height_of(from_node(changed(level, 50, rise_m=1.6))).slopes
    clipped = changed(level, slice(20, 30), rise_m=0.9, flags=Flag.ACC_CLIPPED)
    assert not height_of(from_node(clipped)).slopes
    assert height_of(from_node(changed(level, slice(None), flags=Flag.ACC_CLIPPED))) is None


@pytest.mark.parametrize("grade", [0.12, -0.12])
def test_a_hill_shows_without_a_bound_on_a_sensor_that_clips_at_every_landing(grade):
    course = [Stand(2), Move(15, 5.0), Move(20, 5.0, grade=grade), Move(15, 5.0), Stand(2)]
    recording, _ = simulate(course, imu=Imu(acc_range_g=16))
    height = height_of(measure_recording(recording, Options()))
    assert (height.ascent_m > 0, height.descent_m > 0) == (grade > 0, grade < 0)
    assert "clipping can hide" in height_text(height)
    assert "to within" not in height_text(height)


def test_the_clearance_of_a_stride_that_drifted_is_left_out():
    table = strides((10, 4.0)).replace(clearance_m=np.full(10, 0.3))
    drifted = changed(table, 5, clearance_m=2.0, flags=Flag.POOR_REST)
    assert summary_of(from_node(drifted)).total.clearance_m == pytest.approx(0.3)


@needs_data
def test_real_stairs_show_and_a_real_hallway_does_not():
    def height(name):
        return height_of(measure_file(DATA / name, Options())[0])

    up, down = height("stairs/up_left.csv"), height("stairs/down_left.csv")
    assert up.ascent_m > 3
    assert down.descent_m > 3
    assert up.descent_m == down.ascent_m == 0
    walks = sorted((DATA / "hallway_walk").glob("*[0-9].csv"))
    assert {height(walk).slopes for walk in walks} == {()}


@pytest.mark.parametrize(
    ("seconds", "calibrated", "holds"),
    [(120, False, True), (300, False, False), (300, True, True), (10_000, True, False)],
)
def test_a_path_holds_for_a_few_minutes(seconds, calibrated, holds):
    run = from_node(strides((int(seconds / 0.75), 4.0)), calibrated=calibrated)
    assert course.holds(run) == holds
