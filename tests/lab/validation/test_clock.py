import numpy as np
import pytest

from stridepod._lab.validation.clock import find_offset, matching_warnings, shifted
from stridepod._lab.validation.matching import match_strides
from stridepod._model.errors import StridepodError
from stridepod._model.strides import StrideTable
from tests.lab.validation.lab import gait


def measured_from(truth):
    noise = np.random.default_rng(9).standard_normal((3, len(truth)))
    return truth.replace(
        stride_time_s=truth["stride_time_s"] + 0.004 * noise[0],
        length_m=1.03 * truth["length_m"] + 0.02 * noise[1],
        contact_time_s=truth["contact_time_s"] + 0.01 * noise[2],
    )


@pytest.mark.parametrize("offset", [0, 0.72, -2.16, 0.36, 123.456, -1.7e9])
def test_the_offset_is_found_and_not_one_a_whole_stride_away(offset):
    truth = gait(40)
    _, found = find_offset(measured_from(truth), [shifted(truth, -offset)])
    assert found == pytest.approx(offset, abs=1e-3)


def test_a_short_reference_is_found_in_a_long_run_with_missed_strides():
    truth = gait(3000)
    measured = measured_from(truth).select(np.arange(3000) % 7 != 0)
    excerpt = shifted(truth.select(slice(2000, 2040)), -1400)
    assert find_offset(measured, [gait(40, seed=5), excerpt]) == (1, pytest.approx(1400))


@pytest.mark.parametrize("seed", range(1, 6))
def test_another_run_is_refused(seed):
    with pytest.raises(StridepodError, match="give --offset SECONDS"):
        find_offset(gait(60), [gait(60, seed=seed)])


@pytest.mark.parametrize(
    ("pattern", "reason"), [([0.7], "varying strides"), ([0.7, 0.72, 0.69], "about as well")]
)
def test_a_run_that_repeats_itself_is_refused(pattern, reason):
    times = np.resize(pattern, 60)
    ends = np.cumsum(times)
    run = StrideTable({"start_s": ends - times, "end_s": ends, "stride_time_s": times})
    with pytest.raises(StridepodError, match=reason):
        find_offset(run, [run])


def test_too_few_strides_are_refused():
    with pytest.raises(StridepodError, match="it takes 8"):
        find_offset(gait(5), [gait(5)])


def test_a_fast_clock_is_named():
    truth = gait(500)
    fast = truth.replace(ic_s=truth["ic_s"] * 1.0002)
    matching = match_strides(fast, truth)
    assert "200 ppm" in matching_warnings(fast, truth, matching)[0]
    assert matching_warnings(truth, truth, matching) == []
