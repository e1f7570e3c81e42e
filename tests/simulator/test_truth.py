"""The truth table against the signals, by dead reckoning that owes nothing to the simulator."""

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

from stridepod._simulator.course import Move, Pedal, Shake, Stairs, Stand, Tap
from stridepod._simulator.imu import IDEAL, Imu
from stridepod._simulator.simulation import simulate

RATE = 1000
GRAVITY = 9.80665
RINGING = Imu(noise=0, bias=0)


def dead_reckon(recording):
    """Attitude and position from a standing start, with no correction of any kind."""
    steps = Rotation.from_rotvec((recording.gyr[1:] + recording.gyr[:-1]) / 2 / RATE, degrees=True)
    matrices = [Rotation.align_vectors([[0, 0, 1]], recording.acc[:1])[0].as_matrix()]
    for step in steps.as_matrix():
        matrices.append(matrices[-1] @ step)
    attitude = Rotation.from_matrix(matrices)
    acceleration = attitude.apply(recording.acc) - [0, 0, GRAVITY]
    velocity = cumulative_trapezoid(acceleration, dx=1 / RATE, axis=0, initial=0)
    return attitude, cumulative_trapezoid(velocity, dx=1 / RATE, axis=0, initial=0)


def rows(times):
    return np.round(times * RATE).astype(int)


@pytest.mark.parametrize(
    ("part", "mounting", "foot"),
    [
        (Move(5, 0.6), "instep", "left"),
        (Move(4, 1.4, turn_dps=40), "heel", "right"),
        (Move(4, 3.0, grade=0.15), "side", "left"),
        (Move(4, 4.0, strike="midfoot", grade=-0.1, turn_dps=-20), "midsole", "right"),
        (Move(9, 10.0), "instep", "left"),
        (Move(7, 9.0, start="blocks"), "instep", "left"),
        (Move(7, 9.0, start="blocks"), "instep", "right"),
        (Move(4, 1.0, start="flat"), "instep", "left"),
        (Move(4, 2.0, gait="jog"), "instep", "right"),
        (Stairs(4), "side", "right"),
        (Stairs(4, riser_m=-0.17), "instep", "left"),
    ],
)
def test_integrating_the_signals_gives_the_true_displacements(part, mounting, foot):
    recording, truth = simulate(
        [Stand(0.1), part, Stand(0.1)],
        rate_hz=RATE,
        foot=foot,
        mounting=mounting,
        rotation_deg=(20, -50, 130),
        imu=RINGING,
    )
    _, position = dead_reckon(recording)
    start, end = rows(truth["start_s"]), rows(truth["end_s"])
    moved = position[end] - position[start]
    top = [position[a:b, 2].max() - position[a, 2] for a, b in zip(start, end, strict=True)]
    assert len(truth) >= 2
    assert np.hypot(*moved.T[:2]) == pytest.approx(truth["length_m"], abs=0.01)
    assert moved[:, 2] == pytest.approx(truth["rise_m"], abs=0.005)
    assert top == pytest.approx(truth["clearance_m"], abs=0.005)


@pytest.mark.parametrize("strike", ["heel", "midfoot", "forefoot"])
def test_integrating_the_gyro_gives_the_true_angles(strike):
    course = [Stand(0.1), Move(5, 3.0, strike=strike, turn_dps=25), Stand(0.1)]
    recording, truth = simulate(course, rate_hz=RATE, mounting="midsole", imu=IDEAL)
    yaw, pitch, roll = dead_reckon(recording)[0].as_euler("ZYX", degrees=True).T
    truth = truth.select(slice(1, None))
    start, end, ic, fc = (rows(truth[name]) for name in ("start_s", "end_s", "ic_s", "fc_s"))
    assert yaw[end] - yaw[start] == pytest.approx(truth["turn_deg"], abs=0.1)
    assert pitch[ic] == pytest.approx(truth["sole_angle_deg"], abs=0.3)
    eversion = [np.ptp(roll[a : b + 1]) for a, b in zip(ic, fc, strict=True)]
    assert eversion == pytest.approx(truth["eversion_deg"], abs=0.3)


@pytest.mark.parametrize("fidget", [Tap(3), Shake(3), Pedal(3)])
def test_a_fidget_moves_the_sensor_but_goes_nowhere(fidget):
    recording, truth = simulate([Stand(0.1), fidget, Stand(0.1)], rate_hz=RATE, imu=IDEAL)
    assert len(truth) == 0
    assert np.abs(recording.gyr).max() > 100
    assert np.linalg.norm(dead_reckon(recording)[1][-1]) < 0.005


def test_a_stride_from_standing_has_no_contact_and_the_rest_have_every_column():
    _, truth = simulate([Stand(1), Move(5, 3.0), Stand(1), Move(5, 1.3), Stand(1)])
    from_standing = np.isnan(truth["ic_s"])
    assert from_standing[0]
    assert from_standing.sum() == 2
    others = truth.select(~from_standing).to_dict()
    del others["gait"], others["length_sd_m"]  # the truth has no uncertainty
    assert all(np.isfinite(column).all() for column in others.values())
    assert list(dict.fromkeys(truth["gait"])) == ["run", "walk"]
