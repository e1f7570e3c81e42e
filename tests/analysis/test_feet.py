from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from stridepod._analysis.both_feet import pair_feet
from stridepod._analysis.session import session_of
from stridepod._model.errors import UsageError
from stridepod._model.result import Result
from stridepod._output.text import feet_text
from stridepod._simulator.course import steady
from stridepod._simulator.simulation import simulate
from tests.analysis.made_up import changed, strides, two_feet

NOON = 1_750_000_000.0


def from_node(result, began_s, scale, error_s=0.002):
    """As logged by a node that began at `began_s` and whose second lasts `scale`."""
    instants = ("start_s", "end_s", "ic_s", "fc_s")
    table = result.table.replace(**{key: (result.table[key] - began_s) / scale for key in instants})
    return replace(
        result, table=table, start_unix_s=NOON + began_s, clock_scale=scale, clock_error_s=error_s
    )


def test_running_has_flight_and_no_double_support():
    feet = pair_feet(*two_feet((50, 4.0)), same_clock=True)
    assert feet.measures["step_time_s"].means == pytest.approx((0.39, 0.36))
    assert feet.measures["flight_time_s"].means == pytest.approx((0.39 - 0.23, 0.36 - 0.25))
    assert feet.measures["double_support_s"].means == (0, 0)
    assert feet.measures["contact_time_s"].asymmetry == pytest.approx(0.02 / 0.24)
    assert "Double support" not in feet_text(feet)


def test_walking_has_double_support_and_no_flight():
    left, right = two_feet((50, 1.4), right_lands_s=0.52)
    feet = pair_feet(
        replace(left, source=Path("both.csv")), replace(right, source=Path("both.csv"))
    )
    assert feet.measures["double_support_s"].means == pytest.approx((0.14, 0.10))
    assert feet.measures["flight_time_s"].means == (0, 0)


def test_pauses_and_missed_strides_make_no_long_steps():
    left, right = two_feet((20, 4.0), 30, (20, 4.0))
    right = replace(right, table=right.table.select(np.arange(40) % 7 != 3))
    steps = pair_feet(left, right, same_clock=True).steps
    assert steps["left"].step_time_s == pytest.approx(0.39)
    assert steps["right"].step_time_s == pytest.approx(0.36)


def test_two_nodes_are_aligned_and_their_drift_is_corrected():
    left, right = two_feet((4800, 4.0))  # an hour, in which these clocks part by 4 s
    feet = pair_feet(from_node(left, -3.2, 1.0004), from_node(right, -11.7, 0.9993))
    assert feet.steps["right"].step_time_s == pytest.approx(np.full(4800, 0.36), abs=5e-4)
    assert "up to 8.0 ms" in feet_text(feet)


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ({"start_unix_s": None}, "right foot's clock is not tied"),
        ({"clock_error_s": None}, "nothing bounds the error"),
        ({"clock_error_s": 0.3}, "may differ by 302 ms"),
        ({"start_unix_s": NOON + 0.3}, "do not land in turn"),
        ({"start_unix_s": NOON + 86_400}, "no contacts at the same time"),
    ],
)
def test_a_doubtful_clock_gives_only_what_needs_none(fault, reason):
    left, right = (from_node(result, 0, 1) for result in two_feet((50, 4.0)))
    feet = pair_feet(left, replace(right, **fault))
    assert reason in feet.clock_note
    assert not feet.steps
    assert not {"step_time_s", "flight_time_s", "double_support_s"} & set(feet.measures)
    assert feet.measures["contact_time_s"].means == pytest.approx((0.25, 0.23))


def test_only_the_time_that_both_feet_recorded_is_compared():
    left, right = two_feet((50, 4.0), (50, 5.0))
    feet = pair_feet(left, replace(right, table=right.table.select(slice(49))), same_clock=True)
    assert feet.measures["length_m"].asymmetry == pytest.approx(0)


def test_a_half_stride_at_the_start_is_not_asymmetry():
    left, right = two_feet((10, 4.0))
    feet = pair_feet(replace(left, table=changed(left.table, 0, length_m=1.5)), right)
    assert feet.measures["length_m"].asymmetry == 0


def test_feet_that_may_not_belong_together_are_named():
    left, right = two_feet((50, 4.0))
    assert pair_feet(left, right).warnings == ()
    assert "two runs" in pair_feet(left, replace(right, table=strides())).warnings[0]
    assert (
        "different times"
        in pair_feet(from_node(left, 0, 1), replace(right, start_unix_s=9e8)).warnings[0]
    )
    methods = [replace(left, provenance={"method": {"beta": beta}}) for beta in (0, 1)]
    assert "different settings" in pair_feet(*methods).warnings[0]


def test_simulated_feet_alternate():
    left, right = (
        Result(table=simulate(steady(3.5, 30), rate_hz=100, foot=foot)[1])
        for foot in ("left", "right")
    )
    measures = pair_feet(left, right, same_clock=True).measures
    assert sum(measures["step_time_s"].means) == pytest.approx(
        np.nanmedian(left.table["stride_time_s"]), abs=0.02
    )
    assert min(measures["flight_time_s"].means) > 0.03


def test_feet_are_told_by_their_files_or_names_and_never_guessed():
    one, two = (Result(table=strides((9, 3.0)), name=name) for name in ("a_Right", "a_left"))
    assert [side.result.name for side in session_of([one, two]).sides] == ["a_left", "a_Right"]
    assert session_of([one, two]).name == "a"
    unnamed = replace(one, name="bright")
    assert session_of([unnamed, two], first_foot="right").sides[1].result.name == "bright"
    for pair in ([unnamed, two], [two, two]):
        with pytest.raises(UsageError, match="--first"):
            session_of(pair)
