import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stridepod._analysis.course import path_of
from stridepod._analysis.summary import summarize
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.strides import Flag, StrideTable
from stridepod._model.text import clock, pace, percent
from stridepod._output.tables import gait_table
from stridepod._output.text import summary_text
from tests.analysis.made_up import changed, strides, without_length


def test_totals_of_a_steady_run():
    total = summarize(changed(strides((400, 4.0)), slice(10), flags=Flag.ACC_CLIPPED)).total
    assert (total.distance_m, total.time_s, total.speed_mps) == pytest.approx((1200, 300, 4))
    assert (total.cadence_spm, total.contact_time_s, total.length_m) == pytest.approx(
        (160, 0.25, 3)
    )
    assert (total.foot_strike, total.flagged_share) == ("heel", 10 / 400)


def test_a_pause_ends_a_bout_and_is_not_moving_time():
    summary = summarize(strides((40, 4.0), 2, (40, 4.0), 100, (20, 4.0)))
    assert [bout.strides for bout in summary.bouts] == [80, 20]
    assert (summary.total.time_s, summary.total.end_s) == pytest.approx((75, 177))
    assert summary.total.speed_mps == pytest.approx(4)


def test_walking_does_not_dilute_the_figures_of_running():
    summary = summarize(strides((30, 1.4), (100, 4.0)))
    assert (summary.total.gait, summary.total.contact_time_s) == ("run", pytest.approx(0.25))
    assert [stats.cadence_spm for stats in summary.gaits] == pytest.approx([160, 120])
    assert summary.total.distance_m == pytest.approx(342)
    assert "250 ms (running)" in summary_text(summary)


def test_the_first_and_last_step_of_a_run_are_not_shown_as_a_walk():
    summary = summarize(strides((1, 1.0), (400, 4.0), (1, 1.0)))
    assert "running" not in summary_text(summary)
    assert not gait_table(summary).rows
    assert [stats.strides for stats in summary.gaits] == [400, 2]


def test_strides_without_a_length_do_not_slow_the_pace():
    summary = summarize(without_length(strides((400, 4.0)), slice(100, 200)))
    assert (summary.total.distance_m, summary.total.speed_mps) == pytest.approx((900, 4))
    assert [split.speed_mps for split in summary.splits] == pytest.approx([4] * 9)
    assert "no length for 100 strides of 400" in summary_text(summary)


def test_what_was_not_measured_is_not_zero():
    summary = summarize(StrideTable({"start_s": [0, 1], "end_s": [1, 2]}))
    assert np.isnan([summary.total.distance_m, summary.total.cadence_spm]).all()
    assert "distance     -\n" in summary_text(summary)
    assert summary_text(summarize(strides())) == "  no strides"


def test_foot_strike_follows_the_sole_angle():
    table = strides((5, 3.0)).replace(sole_angle_deg=[-9, -7, 2, 10, np.nan])
    total = summarize(table).total
    assert total.strike_shares == {"heel": 0.25, "midfoot": 0.25, "forefoot": 0.5}
    assert total.foot_strike == "forefoot"


def test_variability_is_the_scatter_of_strides_and_not_the_change_of_pace():
    table = strides(*[(50, 3.0), (50, 4.5)] * 30, noise=0.02)
    table = changed(table, 700, length_m=9.0, flags=Flag.GAP)
    assert summarize(table).total.length_variability == pytest.approx(0.02, rel=0.1)
    assert math.isnan(summarize(strides((4, 3.0))).total.length_variability)


def test_splits_are_timed_at_their_marks():
    splits = summarize(strides((500, 4.0), 60, (500, 2.0))).splits
    assert [split.end_m for split in splits] == pytest.approx([1000, 2000, 2250])
    assert [split.time_s for split in splits] == pytest.approx([250, 375, 125])


def test_an_exact_distance_leaves_no_sliver_of_a_split():
    table = strides((100, 4.0))
    assert len(summarize(table.replace(length_m=table["length_m"] + 1e-4), 100).splits) == 3


@pytest.mark.parametrize("split_m", [0, -1, 1, math.nan, math.inf, 5])
def test_senseless_splits_are_refused(split_m):
    with pytest.raises(UsageError, match="split"):
        summarize(strides((2000, 4.0)), split_m)


@pytest.mark.parametrize("start_s", [np.nan, 0.0, 100.0])
def test_rows_out_of_order_are_refused(start_s):
    with pytest.raises(StridepodError, match="stride 6 is out of order"):
        summarize(changed(strides((10, 3.0)), 5, start_s=start_s))


@pytest.mark.parametrize("length_m", [-2.0, 2250.0, np.inf])
def test_impossible_lengths_are_refused(length_m):
    with pytest.raises(StridepodError, match="stride 6 has a length_m outside"):
        summarize(changed(strides((10, 3.0)), 5, length_m=length_m))


parts = st.lists(st.tuples(st.integers(1, 40), st.floats(0, 11)) | st.floats(0, 100), max_size=12)


@given(parts, st.integers(1, 9))
def test_the_parts_of_any_session_add_up(parts, every):
    table = without_length(strides(*parts, noise=0.03), slice(1, None, every))
    summary = summarize(table, 25)
    distance = np.nansum(table["length_m"])
    assert np.nansum([bout.distance_m for bout in summary.bouts]) == pytest.approx(distance)
    assert sum(split.distance_m for split in summary.splits) == pytest.approx(distance, abs=0.5)
    assert all(effort.recovery_s >= -1e-9 for effort in summary.efforts[:-1])
    assert "nan" not in summary_text(summary)


def test_four_left_turns_close_a_square():
    points = path_of(strides((4, 4.0)).replace(turn_deg=[np.nan, 90, 90, 90]))
    assert points == pytest.approx(np.array([[0, 0], [3, 0], [3, 3], [0, 3], [0, 0]]), abs=1e-9)


def test_rounding_carries_and_never_hides_a_flag():
    assert [clock(59.96, 1), clock(3599.6)] == ["1:00.0", "1:00:00"]
    assert [pace(1000 / 299.7), pace(0)] == ["5:00", "-"]
    assert [percent(share) for share in (0, 1e-5, 0.99999)] == ["0.0", "0.1", "99.9"]
