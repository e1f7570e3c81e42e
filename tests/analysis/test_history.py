"""Comparisons at matched speed: within a run, and over an athlete's weeks."""

import json
from dataclasses import replace

import numpy as np
import pytest

from stridepod._analysis.history import Digest, digest_of, history_of
from stridepod._analysis.session import Details, session_of
from stridepod._analysis.summary import summarize, summary_of
from tests.analysis.made_up import changed, from_node, strides

DAY_S = 86_400
WEDNESDAY_S = 3 * DAY_S


def running(*parts, longer_s=0.0, **options):
    """A runner whose contact is 250 ms at 3 m/s, and 40 ms shorter for each m/s faster."""
    table = strides(*parts, **options)
    return table.replace(contact_time_s=0.25 - 0.04 * (table["speed_mps"] - 3) + longer_s)


def test_slowing_down_is_not_taken_for_fatigue():
    table = running((200, 4.0), (100, 3.0), (300, 3.5), (100, 4.0), (200, 3.0), noise=0.01)
    early, late = summarize(table).fatigue.means["contact_time_s"]
    assert late - early == pytest.approx(0, abs=0.001)
    tired = table.replace(contact_time_s=table["contact_time_s"] + 0.01 * (table["stride"] > 450))
    early, late = summarize(tired).fatigue.means["contact_time_s"]
    assert late - early == pytest.approx(0.01, abs=0.001)


@pytest.mark.parametrize("parts", [[(300, 4.0), (300, 3.0)], [(60, 3.0)], [(600, 1.4)], []])
def test_without_shared_running_speeds_there_is_no_comparison(parts):
    assert summarize(running(*parts)).fatigue is None


def test_a_late_hill_is_not_taken_for_fatigue():
    level = running((900, 3.0)).replace(rise_m=np.zeros(900))
    hilly = changed(level, slice(700, 850), rise_m=0.3, contact_time_s=0.3)
    assert summary_of(from_node(hilly)).fatigue.means["contact_time_s"] == pytest.approx(
        (0.25,) * 2
    )


def digest(day, *parts, right_longer_s=0.0, right_scale=1.0):
    at = WEDNESDAY_S + day * DAY_S
    right = running(*parts, longer_s=right_longer_s)
    right = right.replace(**{name: right_scale * right[name] for name in ("speed_mps", "length_m")})
    feet = [from_node(running(*parts), at=at), from_node(right, foot="right", at=at)]
    return digest_of(session_of(feet, details=Details(id=f"day {day}")))


def test_weeks_add_up_and_an_idle_week_is_zero():
    undated = replace(digest(0, (100, 4.0)), start_unix_s=None)
    history = history_of([undated, *(digest(day, (100, 4.0)) for day in (14, 1, 0))])
    assert [(week.sessions, week.distance_m) for week in history.weeks] == [
        (2, 600),
        (0, 0),
        (1, 300),
    ]
    assert (str(history.weeks[0].monday), history.undated) == ("2025-06-16", 1)


def test_a_change_of_pace_is_no_change_of_form():
    speeds = [3.0, 3.2, 3.4, 3.1, 3.3, 3.0, 3.4, 5.0]
    history = history_of(digest(day, (100, speed)) for day, speed in enumerate(speeds))
    points = history.trends["contact_time_s"]
    assert history.speed_mps == pytest.approx(3.2)
    assert [point.value for point in points] == pytest.approx([0.242] * 7)  # none at 5 m/s
    assert not any(point.usual.verdict(point.value) for point in points)


def test_a_lasting_change_stays_outside_the_usual_range():
    limps = [0] * 10 + [-0.02] * 4
    digests = [digest(day, (100, 3.0), right_longer_s=limp) for day, limp in enumerate(limps)]
    points = history_of(digests).trends["contact_asymmetry"]
    assert [point.usual.verdict(point.value) for point in points] == [""] * 10 + ["above"] * 4
    assert points[-1].value == pytest.approx(0.02 / 0.24)
    assert np.isnan([point.usual.low for point in points[:5]]).all()


def test_a_sensor_that_reads_long_makes_no_asymmetry():
    history = history_of([digest(0, (100, 3.0), (100, 3.1), (100, 3.2), right_scale=1.035)])
    assert history.trends["contact_asymmetry"][0].value == pytest.approx(0, abs=1e-6)


def test_a_digest_survives_json():
    before = digest(0, (100, 3.0))
    after = Digest.from_dict(json.loads(json.dumps(before.to_dict(), allow_nan=False)))
    assert repr(after) == repr(before)  # by its text, since NaN equals nothing
