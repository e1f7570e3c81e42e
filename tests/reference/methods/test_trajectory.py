import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from stridepod._model.settings import STANDARD_GRAVITY, Method
from stridepod._reference.drift import Flight
from stridepod._reference.methods.orientation import flat, magnetometer, reliability, suzuki
from stridepod._reference.methods.registry import DRIFTS
from stridepod._reference.orientation import to_world
from tests.reference.methods.made_up import RATE_HZ, at_rest, footfall_at, signals_of

TILT = Rotation.from_euler("xyz", [20, -35, 70], degrees=True)  # sensor to world
FIELD = np.array([5.0, 20, -40])
PHASE = np.linspace(0, 2 * np.pi, 141)


def quaternion(rotation):
    return np.roll(rotation.as_quat(), 1)


def degrees_apart(q, rotation):
    return np.degrees((Rotation.from_quat(np.roll(q, -1)) * rotation.inv()).magnitude())


@pytest.mark.parametrize("name", ["linear", "mean"])
def test_a_constant_bias_is_removed_at_every_frame(name):
    start, gain = np.array([0.2, 0, 0]), np.array([0.1, 0.3, 0])
    flight = Flight(
        signals=signals_of(*at_rest(141)),
        start=0,
        end=140,
        acc=np.outer(30 * np.sin(PHASE), [1, 0, 0]) + gain / 0.7 + [1.5, -2, 0.7],
        start_velocity=start,
        end_velocity=start + gain,
        steady_share=1,
    )
    swing = np.outer(30 * 0.7 / (2 * np.pi) * (1 - np.cos(PHASE)), [1, 0, 0])
    expected = start + swing + np.outer(PHASE / (2 * np.pi), gain)
    assert DRIFTS[name](flight) == pytest.approx(expected, abs=0.002)


def test_suzuki_recovers_the_tilt_from_a_level_stride_and_a_wrong_first_tilt():
    force, gyr = at_rest(141)
    force[:, 0] = 30 * np.sin(PHASE)
    force[0, 0] = 3  # 17 degrees off
    first = suzuki.levelled(TILT.inv().apply(force), gyr, RATE_HZ)
    assert to_world(first, TILT.inv().apply([0, 0, 1])) == pytest.approx([0, 0, 1], abs=0.001)


def test_flat_puts_the_shoes_up_upright_whatever_the_accelerometer_says():
    start = footfall_at(0, shoe=TILT.as_matrix())
    first = flat.start_orientation(signals_of(*at_rest(9)), start, footfall_at(8), None, Method())
    assert to_world(first, TILT.inv().apply([0, 0, 1])) == pytest.approx([0, 0, 1])


@pytest.mark.parametrize(
    ("check", "stride_s", "extra_acc", "rate", "restarts"),
    [
        ("fixed", 0.7, 8, 160, True),
        ("fixed", 0.7, 10, 0, False),
        ("fixed", 0.4, 0, 165, False),
        ("by-duration", 0.7, 22, 290, True),
        ("by-duration", 0.7, 0, 300, False),
        ("by-duration", 0.58, 30, 460, True),
        ("by-duration", 0.55, 41, 0, False),
        ("by-duration", 0.52, 0, 680, False),
        ("by-duration", 0.48, 45, 680, True),
    ],
)
def test_orientation_restarts_only_at_a_reliable_instant(
    check, stride_s, extra_acc, rate, restarts
):
    acc, gyr = at_rest(200)
    signals = signals_of(acc + np.array([0, 0, extra_acc]), gyr + np.array([rate, 0, 0]))
    init = reliability.checked(lambda *_: "restarted")
    stride = signals, footfall_at(5), footfall_at(5 + round(stride_s * RATE_HZ))
    method = Method(reliability=check)
    assert init(*stride, "carried", method) == ("restarted" if restarts else "carried")
    assert init(*stride, None, method) == "restarted"


def lying_still(field, beta):
    """The error after 4 s with a gyro that is 5 deg/s off about the vertical."""
    acc, gyr, mag = (
        TILT.inv().apply(np.tile(vector, (400, 1)))
        for vector in ([0, 0, STANDARD_GRAVITY], [0, 0, 5.0], FIELD)
    )
    track = magnetometer.marg(quaternion(TILT), gyr, acc, mag * field, 0.01, beta)
    return degrees_apart(track[-1], TILT)


def test_the_magnetometer_holds_the_heading_that_gravity_cannot():
    assert lying_still(field=1, beta=0.2) < 1
    assert lying_still(field=1, beta=0) == pytest.approx(20, abs=0.1)
    assert lying_still(field=np.nan, beta=0.2) == pytest.approx(20, abs=1)


def test_the_filter_follows_a_real_turn():
    turning = TILT * Rotation.from_rotvec(np.outer(np.arange(100) / 100, [1, 2, -3]))
    acc, mag = turning.inv().apply([0, 0, STANDARD_GRAVITY]), turning.inv().apply(FIELD)
    gyr = np.tile(np.degrees([1, 2, -3]), (100, 1))
    track = magnetometer.marg(quaternion(TILT), gyr, acc, mag, 0.01, beta=0.1)
    assert degrees_apart(track[-1], turning[-1]) < 0.2
