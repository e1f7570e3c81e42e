import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stridepod._model.errors import UsageError
from stridepod._simulator.course import Move, Pedal, Stairs, Stand, steady
from stridepod._simulator.geometry import _ALONG, _UP, rolled, rotation, turned
from stridepod._simulator.imu import IDEAL
from stridepod._simulator.simulation import simulate
from stridepod._simulator.stepping import Stepping, pitch_curve
from stridepod._simulator.steps import footfalls, plan_bouts
from tests.shared_data import needs_data, recordings

STRIKES = ["heel", "midfoot", "forefoot"]
SOLE = np.array([_ALONG, np.zeros_like(_ALONG), _UP])[:, ::20]


def stepping(speed, strike=None, side=1, **manner):
    rng = np.random.default_rng(0)
    course = [Stand(1), Move(9, speed, strike=strike, **manner), Stand(1)]
    falls = footfalls(plan_bouts(course, rng), side)
    return falls, Stepping(falls, 0, rng)


def sole_points(shoe, t):
    """(3, points, times)."""
    pose = shoe.pose(t)
    return pose.position[:, None] + turned(rotation(*pose.angles)[:, :, None], SOLE[:, :, None])


@pytest.mark.parametrize("strike", STRIKES)
@pytest.mark.parametrize("speed", [0.3, 1.4, 3.0, 10.0])
def test_the_sole_clears_the_ground_in_swing_and_rolls_on_it_in_stance(speed, strike):
    falls, shoe = stepping(speed, strike)
    swing = np.linspace(falls.lift_off_s, falls.landing_s, 20)[2:-1].ravel()
    assert sole_points(shoe, swing)[2].min() > 0

    stance = np.linspace(falls.landing_s[:-1] + 0.036, falls.lift_off_s[1:] - 0.001, 12).ravel()
    before, after = sole_points(shoe, stance), sole_points(shoe, stance + 1e-5)
    lowest = before[2].argmin(axis=0), np.arange(len(stance))
    assert before[2][lowest] == pytest.approx(0, abs=0.001)
    # The middle of the sole moves at up to 1.5 m/s meanwhile.
    assert np.linalg.norm(after - before, axis=0)[lowest].max() / 1e-5 < 0.15


@pytest.mark.parametrize(
    ("speed", "gait", "cadence", "contact"),
    [
        (0.5, "walk", (60, 90), (0.9, 1.3)),
        (1.4, "walk", (105, 120), (0.6, 0.72)),
        (3.0, "run", (155, 175), (0.23, 0.29)),
        (10.0, "run", (250, 290), (0.08, 0.11)),
    ],
)
def test_timing_is_human_and_the_speed_is_as_asked(speed, gait, cadence, contact):
    _, truth = simulate([Move(30, speed)], rate_hz=400)
    assert set(truth["gait"]) == {gait}
    assert truth["speed_mps"].mean() == pytest.approx(speed, rel=0.01)
    assert cadence[0] < truth["cadence_spm"].mean() < cadence[1]
    assert contact[0] < truth["contact_time_s"].mean() < contact[1]


@pytest.mark.parametrize("foot", ["left", "right"])
@pytest.mark.parametrize(
    ("move", "gait"),
    [
        (Move(8, 1.2), "walk"),
        (Move(8, 1.2, start="flat"), "walk"),
        (Move(8, 2.0, gait="jog"), "run"),
        (Move(8, 3.0), "run"),
        (Move(8, 9.0, start="blocks"), "run"),
    ],
)
def test_every_start_has_its_gait_and_final_contact(move, gait, foot):
    recording, truth = simulate([Stand(1), move, Stand(2), move, Stand(1)], foot=foot, imu=IDEAL)
    starts = truth.select(np.isnan(truth["ic_s"]))
    assert list(starts["gait"]) == [gait, gait]
    assert np.all(starts["start_s"] > [1, 11])
    assert np.all((starts["start_s"] < starts["fc_s"]) & (starts["fc_s"] < starts["end_s"]))
    assert not recording.gyr[recording.time_s < starts["start_s"][0] - 0.01].any()


@pytest.mark.parametrize(("foot", "slope_deg", "length_m"), [("left", 60, 1.3), ("right", 45, 2.1)])
def test_a_sprinter_stands_toes_down_in_the_blocks_and_drives_out(foot, slope_deg, length_m):
    course = [Stand(1), Move(9, 9.0, start="blocks"), Stand(1)]
    recording, truth = simulate(course, foot=foot, mounting="midsole", imu=IDEAL)
    forward, _, up = recording.acc[0]
    assert np.degrees(np.arctan2(-forward, up)) == pytest.approx(slope_deg)
    assert truth["length_m"][0] == pytest.approx(length_m, abs=0.15)
    assert np.all(np.diff(truth["length_m"][:4]) > 0)
    assert truth["cadence_spm"][1:5] == pytest.approx(250, rel=0.05)
    assert 0.13 < truth["contact_time_s"][1] < 0.2
    assert np.nanmax(truth["speed_mps"][truth["end_s"] < 5]) > 8.5


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("speed", "manner"),
    [(9.0, {"start": "blocks"}), (1.0, {"start": "flat"}), (2.0, {"gait": "jog"})],
)
def test_the_sole_clears_the_ground_after_any_start(speed, manner, side):
    falls, shoe = stepping(speed, side=side, **manner)
    swing = np.linspace(falls.lift_off_s, falls.landing_s, 20)[2:-1].ravel()
    assert sole_points(shoe, swing)[2].min() > 0


@pytest.mark.parametrize("speed", [0.5, 1.0, 1.4])
def test_a_flat_first_step_hardly_turns_until_it_is_under_way(speed):
    course = [Stand(1), Move(9, speed, start="flat"), Stand(1)]
    recording, truth = simulate(course, imu=IDEAL)
    turning_s = recording.time_s[np.argmax(np.linalg.norm(recording.gyr, axis=1) > 45)]
    early = (recording.time_s > truth["fc_s"][0]) & (recording.time_s < turning_s)
    gained_mps = (recording.acc[early] - recording.acc[0]).sum(axis=0) / 416
    assert early.sum() / 416 > 0.1
    assert np.linalg.norm(gained_mps) > 0.5


def test_a_slow_jog_is_a_run_whose_foot_lies_still():
    recording, truth = simulate([Move(20, 2.0, gait="jog")], imu=IDEAL)
    assert set(truth["gait"]) == {"run"}
    assert truth["contact_time_s"] == pytest.approx(0.385, abs=0.035)
    still_share = np.mean(np.linalg.norm(recording.gyr, axis=1) < 30)
    assert still_share * truth["stride_time_s"].mean() > 0.15


def test_the_strike_decides_the_sole_angle():
    heel, midfoot, forefoot = (
        simulate([Move(5, 3.5, strike=strike)])[1]["sole_angle_deg"] for strike in STRIKES
    )
    assert heel.max() < -10 < midfoot.min()
    assert midfoot.max() < 0 < 3 < forefoot.min()


def test_slopes_stairs_and_turns_go_the_way_they_are_asked():
    truth = simulate([Move(20, 3.0, grade=-0.1, turn_dps=15)])[1]
    assert truth["rise_m"] == pytest.approx(-0.1 * truth["length_m"], abs=0.005)
    assert truth["turn_deg"].sum() / truth["stride_time_s"].sum() == pytest.approx(15, rel=0.02)
    assert simulate([Stairs(6, riser_m=0.2)])[1]["rise_m"] == pytest.approx(0.4)


def test_both_feet_alternate_on_one_clock_and_arrive_together():
    left, right = (simulate(steady(3.0, 15), seed=4, foot=foot)[1] for foot in ("left", "right"))
    contacts = sorted((t, side) for side, f in enumerate([left, right]) for t in f["ic_s"][1:])
    times, sides = np.array(contacts).T
    assert np.all(np.diff(sides) != 0)
    assert np.diff(times) == pytest.approx(0.38, abs=0.04)
    assert left["length_m"].sum() == pytest.approx(right["length_m"].sum(), abs=0.001)


seconds = st.floats(0, 5)
parts = st.one_of(
    st.builds(Stand, seconds),
    st.builds(Pedal, seconds),
    st.builds(Stairs, seconds, st.floats(-0.25, 0.25)),
    st.builds(
        Move,
        seconds,
        st.floats(0.3, 6),
        strike=st.sampled_from(STRIKES),
        grade=st.floats(-0.3, 0.3),
        turn_dps=st.floats(-90, 90),
    ),
)


@given(st.lists(parts, min_size=1, max_size=5), st.sampled_from(["left", "right"]))
def test_any_course_gives_ordered_events_and_motion_without_jumps(course, foot):
    recording, truth = simulate([*course, Move(1, 1.4)], foot=foot, imu=IDEAL)
    landing = truth["fc_s"] + truth["swing_time_s"]
    events = np.column_stack([truth["start_s"], truth["fc_s"], landing, truth["end_s"]])
    assert np.all(np.diff(events.ravel()) >= 0)
    # At these speeds only a jump, of 2 mm or more between two samples, would clip.
    assert np.abs(recording.acc).max() < 31 * 9.8
    assert np.abs(recording.gyr).max() < 1900


def test_the_sole_still_rolls_in_the_steepest_push_off():
    course = [Stand(2), Move(6.5, 9.9, start="blocks"), Move(5, 1.3), Stand(2)]
    steepest = 0
    for seed in range(100):
        rng = np.random.default_rng(seed)
        falls = footfalls(plan_bouts(course, rng), 1)
        steepest = max(steepest, pitch_curve(falls, rng)(falls.lift_off_s).max())
    before, after = rolled(steepest + np.radians([0, 1]))[0]
    assert np.degrees(steepest) > 80
    assert after > before


@pytest.mark.parametrize(
    "make",
    [
        lambda: Move(5, 11),
        lambda: Move(5, float("nan")),
        lambda: Move(5, 4, gait="walk"),
        lambda: Move(5, 3, strike="toe"),
        lambda: Move(5, 3, gait="jog"),
        lambda: Move(5, 3, start="crouch"),
        lambda: Move(5, 1.4, start="blocks"),
        lambda: Stand(-1),
        lambda: steady(3, 4, stand_s=3),
        lambda: simulate([]),
        lambda: simulate([Stand(80_000)]),
        lambda: simulate([Stand(1)], mounting="ankle"),
    ],
)
def test_what_has_no_model_is_refused(make):
    with pytest.raises(UsageError, match="must"):
        make()


@needs_data
@pytest.mark.parametrize("speed", [2.5, 3.5, 4.5])
def test_running_signals_are_of_the_size_of_real_runners(speed):
    def sizes(acc, gyr):
        pitch_rate = np.percentile(gyr[:, 1], [5, 50, 95])
        return [*pitch_rate, np.linalg.norm(acc, axis=1).mean()]

    files = [path for path in recordings("markers_run") if f"_{speed * 10:.0f}_" in path.name]
    tables = [np.loadtxt(path, delimiter=",", skiprows=1) for path in files]
    real = np.array([sizes(table[:, 1:4], table[:, 4:7]) for table in tables])
    recording, _ = simulate([Move(20, speed)], rotation_deg=(0, -25, 0), imu=IDEAL)
    distance = (sizes(recording.acc, recording.gyr) - real.mean(axis=0)) / real.std(axis=0)
    assert np.abs(distance).max() < 3
