import math

import numpy as np
import pytest

from stridepod._analysis.rescale import rescale, rescale_feet
from stridepod._model.errors import StridepodError, UsageError
from tests.analysis.made_up import from_node, strides, without_length

TRIAL = strides((30, 4.0))  # 90 m


def test_lengths_sum_to_the_known_distance_and_the_note_says_so():
    table, note = rescale(TRIAL, 99)
    assert table["length_m"].sum() == pytest.approx(99)
    assert table["speed_mps"] == pytest.approx(np.full(30, 4.4))
    assert np.array_equal(table["stride_time_s"], TRIAL["stride_time_s"])
    assert "rescaled by 1.1000 to a known distance of 99 m (measured: 90.00 m)" in note


def test_strides_across_the_lines_count_by_their_share():
    table, _ = rescale(without_length(TRIAL, 29), 44, between_s=(1.0, 11.0))
    assert table["length_m"][:16] == pytest.approx([3, *[3.3] * 14, 3])


def test_a_trial_is_the_same_seconds_for_a_foot_whose_log_began_earlier():
    left = from_node(strides((20, 4.0), (20, 3.0)))
    right = from_node(strides((20, 4.0), (20, 3.0), start_s=9), foot="right", at=-9)
    for foot in rescale_feet([left, right], 66, (0.0, 15.0)):
        assert foot.table["length_m"] == pytest.approx([3.3] * 20 + [2.25] * 20)


@pytest.mark.parametrize(
    ("table", "distance_m", "cause"),
    [
        (strides(), 100, "no strides"),
        (without_length(TRIAL, 3), 100, "1 of the trial's 30 strides have no length"),
        (TRIAL, 0.1, "measure 90.0 m"),
        (TRIAL, 400, "measure 90.0 m"),
    ],
)
def test_a_rescaling_that_would_mislead_is_refused(table, distance_m, cause):
    with pytest.raises(StridepodError, match=cause):
        rescale(table, distance_m)


@pytest.mark.parametrize("arguments", [(0,), (-5,), (math.nan,), (math.inf,), (90, (5, 1))])
def test_senseless_arguments_are_wrong_usage(arguments):
    with pytest.raises(UsageError):
        rescale(TRIAL, *arguments)
