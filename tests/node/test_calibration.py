import numpy as np
import pytest

from stridepod._model.errors import StridepodError
from stridepod._model.settings import Sensor
from stridepod._node.calibration import FACES, Pose, PoseError, fit, gravity_error_g
from stridepod._node.replies import Measurement
from tests.node.poses import GAIN, GYRO_OFFSET_DPS, OFFSET_G, UP, still

SENSOR = Sensor(rate_mhz=416_000)


def pose(up, **changes):
    counts = still(up, 800, **changes)
    measured = Measurement(SENSOR, 800, 0, 800 / 416, counts.mean(axis=0), np.ptp(counts, axis=0))
    return Pose.from_measurement(measured)


@pytest.mark.parametrize("lean", [0.0, 0.2])
def test_the_fit_recovers_a_known_error_even_from_leaning_faces(lean):
    faces = [pose(up + lean * np.roll(up, 1)) for up in UP]
    fitted = fit(faces, pose(UP[0]), SENSOR)
    assert [face.face() for face in faces] == list(FACES)
    assert np.array(fitted.acc_offset_ug) / 1e6 == pytest.approx(OFFSET_G, abs=5e-4)
    assert np.array(fitted.acc_gain_ppm) / 1e6 == pytest.approx(GAIN, abs=5e-4)
    assert np.array(fitted.gyro_offset_mdps) / 1e3 == pytest.approx(GYRO_OFFSET_DPS, abs=0.02)
    unseen = pose(np.array([1.0, -1.0, 1.0]))
    assert abs(gravity_error_g(unseen, fitted)) < 1e-3 < abs(gravity_error_g(unseen, SENSOR))


def test_a_node_in_the_hand_is_refused():
    with pytest.raises(PoseError, match="moved"):
        pose(UP[0], gyro_noise_dps=3.0)


def test_a_node_on_its_edge_is_refused():
    with pytest.raises(PoseError, match="leans by 4"):
        pose(np.array([1.0, 1.0, 0.0])).face()


def test_a_steady_turn_is_not_taken_for_bias():
    turning = pose(UP[4], gyro_offset_dps=GYRO_OFFSET_DPS + np.array([0, 0, 5]))
    with pytest.raises(PoseError, match="turning"):
        fit([pose(up) for up in UP], turning, SENSOR)


def test_the_wrong_part_shows_as_twice_gravity():
    with pytest.raises(StridepodError, match=r"gravity reads 2\.0"):
        pose(UP[4], gain=0.5).face()


def test_a_faulty_imu_gets_no_calibration():
    faces = [pose(up, gain=1.3) for up in UP]
    with pytest.raises(StridepodError, match="probably faulty"):
        fit(faces, faces[0], SENSOR)
