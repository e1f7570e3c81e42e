import math
from dataclasses import replace

import numpy as np
import pytest

from stridepod._analysis.rescale import rescale, rescale_result
from stridepod._analysis.session import session_of
from stridepod._analysis.summary import summarize, summary_of
from stridepod._analysis.uncertainty import STRIDE_ERROR_CORRELATION
from stridepod._model.errors import StridepodError
from stridepod._model.result import Result
from stridepod._model.strides import Flag
from stridepod._output.text import summary_text
from tests.analysis.made_up import changed, from_node, strides, two_feet, with_sd, without_length

RUN = with_sd(strides((60, 3.0), (40, 5.0)))  # 285 m


def measured_many_times(table, times=20_000):
    """Lengths with random errors, of which strides share a part."""
    random = np.random.default_rng(0)
    shared = math.sqrt(STRIDE_ERROR_CORRELATION) * random.standard_normal((times, 1))
    own = math.sqrt(1 - STRIDE_ERROR_CORRELATION) * random.standard_normal((times, len(table)))
    return table["length_m"] + table["length_sd_m"] * (shared + own)


def test_the_uncertainty_is_the_scatter_of_the_sum():
    summary = summarize(RUN)
    scatter = measured_many_times(RUN).sum(axis=1).std()
    assert summary.total.distance_sd_m == pytest.approx(scatter, rel=0.02)
    assert f"285.0 ± {summary.total.distance_sd_m:.1f} m" in summary_text(summary)


@pytest.mark.parametrize("rows", [slice(None), 5], ids=["core 1", "partly"])
def test_lengths_without_an_uncertainty_give_a_distance_without_one(rows):
    summary = summarize(changed(RUN, rows, length_sd_m=np.nan))
    assert math.isnan(summary.total.distance_sd_m)
    assert "distance     285.0 m\n" in summary_text(summary)


def test_a_known_distance_has_no_error_and_its_parts_keep_only_their_own():
    summary = summary_of(rescale_result(Result(table=RUN), 285), split_m=135)
    lengths = measured_many_times(RUN)
    first_part = 285 * lengths[:, :60].sum(axis=1) / lengths.sum(axis=1)
    assert summary.splits[0].stats.distance_sd_m == pytest.approx(first_part.std(), rel=0.02)
    assert summary.total.distance_sd_m == pytest.approx(0, abs=1e-9)
    assert "distance     285.0 m\n" in summary_text(summary)


def test_what_lies_outside_a_trial_keeps_its_error():
    result = rescale_result(Result(table=RUN), 148.5, (0.0, 45.0))
    outside = summarize(RUN.select(slice(60, None))).total
    assert summary_of(result).total.distance_sd_m == pytest.approx(outside.distance_sd_m)
    assert result.table["length_sd_m"][[0, -1]] == pytest.approx([0.02 * 2.475, 0.02 * 3.75])


def test_a_second_foot_adds_neither_distance_nor_error():
    left, right = (replace(foot, table=with_sd(foot.table)) for foot in two_feet((100, 4.0)))
    total, alone = session_of([left, right]).lead.summary.total, summary_of(left).total
    assert (total.distance_m, total.distance_sd_m) == (alone.distance_m, alone.distance_sd_m)


def test_rows_without_a_length_say_how_much_may_be_missing():
    summary = summarize(without_length(RUN, [10, 11, 80]))
    assert summary.total.missing_m == pytest.approx(2 * 2.25 + 3.75)
    assert summary.total.distance_sd_m > 0
    assert "about 8 m may be missing" in summary_text(summary)
    assert "an unknown distance" in summary_text(summarize(without_length(RUN, slice(None))))


@pytest.mark.parametrize(
    ("blank", "missing_m"),
    [
        ([0, 1, 2], 3 * 1.2),
        ([8, 9], 2 * 1.2),
        ([10, 11, 12], 3 * 3.0),  # at the run's speed, and not at that of the walk before the pause
        ([18, 19], 2 * 3.0),
        (slice(20, None), 10 * 3.0),
    ],
)
def test_rows_without_a_length_count_at_either_end_of_a_bout(blank, missing_m):
    table = strides((10, 1.2), 60, (10, 4.0), 60, (10, 4.0))
    summary = summarize(without_length(table, blank))
    assert summary.total.missing_m == pytest.approx(missing_m)
    assert sum(bout.missing_m for bout in summary.bouts) == pytest.approx(missing_m)


def test_an_impossible_stride_time_enters_no_mean():
    wild = {"stride_time_s": 0.25, "cadence_spm": 480, "duty_factor": 1.0, "speed_mps": 24.0}
    summary = summarize(changed(strides((10, 8.0)), [7, 8], **wild))
    (sprint,) = summary.efforts
    for stats in (summary.total, sprint.stats):
        assert (stats.cadence_spm, stats.duty_factor) == pytest.approx((160, 1 / 3))
        assert (stats.flight_time_s, stats.distance_m) == pytest.approx((0.125, 60))
    assert sprint.top_speed_mps == pytest.approx(8)


def test_lost_records_count_at_the_start_in_the_middle_and_at_the_end():
    kept = RUN.select(np.r_[2:20, 25:97])
    total = summary_of(from_node(kept, lost_strides=10)).total
    assert (total.lost_strides, total.distance_m + total.missing_m) == (10, pytest.approx(285))
    assert summarize(kept).total.lost_strides == 5  # any table may begin with any number
    with pytest.raises(StridepodError, match="5 of the trial's strides are missing"):
        rescale(kept, 285)


def test_neither_a_pause_nor_another_gait_nor_odd_numbering_is_a_loss():
    table = strides((20, 4.0), (10, 1.2), 60, (20, 4.0))
    assert [stats.missing_m for stats in summarize(table).gaits] == [0, 0]
    assert summarize(RUN.replace(stride=2 * RUN["stride"])).total.lost_strides == 0


def test_the_times_of_a_damaged_row_enter_no_mean():
    wild = {"contact_time_s": 3.0, "cadence_spm": 20.0, "duty_factor": 0.9, "swing_time_s": 2.0}
    left, right = two_feet((20, 4.0))
    left = replace(left, table=changed(left.table, 9, flags=Flag.DAMAGED, **wild))
    session = session_of([left, right])
    total = session.lead.summary.total
    assert (total.contact_time_s, total.cadence_spm) == pytest.approx((0.25, 160))
    assert session.feet.measures["contact_time_s"].means == pytest.approx((0.25, 0.23))
    assert session.flight_time_s == pytest.approx((0.75 - 0.25 - 0.23) / 2)


def test_a_row_with_a_length_and_no_contacts_counts_in_full():
    contacts = ("ic_s", "fc_s", "stride_time_s", "contact_time_s", "cadence_spm", "speed_mps")
    left, right = two_feet((200, 4.0))
    table = changed(left.table, slice(0, None, 4), **dict.fromkeys(contacts, np.nan))
    session = session_of([replace(left, table=table), right], same_clock=True)
    total = session.lead.summary.total
    assert (total.distance_m, total.missing_m, total.speed_mps) == pytest.approx((600, 0, 4))
    assert session.feet.measures["step_time_s"].means == pytest.approx((0.39, 0.36))
    assert session.lead.summary.fatigue.means["contact_time_s"] == pytest.approx((0.25, 0.25))
