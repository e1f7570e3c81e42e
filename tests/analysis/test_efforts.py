import numpy as np
import pytest

from stridepod._analysis.efforts import efforts_of
from stridepod._simulator.course import Move, Stand
from stridepod._simulator.simulation import simulate
from tests.analysis.made_up import changed, strides

JOG = (300, 2.8)
SPRINT = [(1, 3.0), (1, 5.5), (1, 7.0), (1, 8.0), (5, 9.0), (1, 6.0), (1, 4.0), (1, 2.5)]
SESSIONS = {
    "jogged recoveries": ([JOG, *[(110, 4.8), (100, 2.6)] * 4, JOG], "iiii"),
    "standing recoveries": ([(110, 4.8), 60] * 3, "iii"),
    "walked recoveries": ([(80, 2.5), (90, 1.4)] * 3, "iii"),
    "standing recoveries after a warm-up": ([JOG, 120, *[(110, 4.8), 60] * 3, JOG], "iii"),
    "one sprint": (SPRINT, "s"),
    "sprints and walks back": ([*SPRINT, (50, 1.3), 60] * 3, "sss"),
    "both": ([JOG, *SPRINT, 90, *SPRINT, 90, *[(200, 4.4), (100, 2.8)] * 2], "ssii"),
    "a steady run": ([(20, 1.4), (4000, 3.3), (20, 1.4)], ""),
    "a short steady run": ([(40, 3.3)], ""),
    "stops at crossings": ([(400, 3.3), 20] * 5, ""),
    "a marathon that fades": ([(700, speed) for speed in np.linspace(3.9, 2.7, 20)], ""),
    "a finishing kick": ([(2000, 3.3), (40, 5.0)], ""),
    "walking": ([(100, 1.0), 30, (100, 1.8), 30, (100, 1.0)], ""),
    "nothing": ([], ""),
}


@pytest.mark.parametrize(("parts", "kinds"), SESSIONS.values(), ids=SESSIONS)
def test_sessions_are_told_apart(parts, kinds):
    assert "".join(effort.kind[0] for effort in efforts_of(strides(*parts, noise=0.025))) == kinds


def test_an_interval_has_its_distance_curve_and_recovery():
    first, _ = efforts_of(strides(JOG, (100, 4.8), (80, 2.6), (100, 4.8), JOG))
    assert (first.stats.distance_m, first.recovery_s) == pytest.approx((360, 60))
    assert first.curve_speed_mps == pytest.approx([4.8] * 100)
    assert first.curve_time_s[-1] == pytest.approx(75 - 0.375)


def test_a_sprint_holds_its_acceleration_but_not_its_run_down():
    (sprint,) = efforts_of(strides(JOG, 60, *SPRINT, (30, 1.3)))
    assert sprint.curve_speed_mps == (3, 5.5, 7, 8, 9, 9, 9, 9, 9)


def test_one_stray_stride_is_neither_a_sprint_nor_a_top_speed():
    assert efforts_of(changed(strides(JOG), 100, speed_mps=12)) == ()
    assert efforts_of(changed(strides(*SPRINT), 6, speed_mps=14))[0].top_speed_mps == 9


def test_cadence_gives_away_a_sprint_whose_strides_read_short():
    clipped = changed(strides((12, 5.0)), slice(3, 9), cadence_spm=240)
    assert [effort.kind for effort in efforts_of(clipped)] == ["sprint"]
    assert efforts_of(changed(strides((36, 4.5)), slice(None), cadence_spm=218)) == ()


def test_a_simulated_session():
    course = [Move(30, 2.8), *[Move(20, 4.6), Move(20, 2.6)] * 2, Stand(12), Move(12, 9), Stand(4)]
    efforts = efforts_of(simulate(course, rate_hz=100)[1])
    assert [effort.kind for effort in efforts] == ["interval", "interval", "sprint"]
    assert [effort.stats.time_s for effort in efforts[:2]] == pytest.approx([20, 20], abs=2)
    assert efforts[-1].top_speed_mps == pytest.approx(9, rel=0.05)
