from dataclasses import replace

import numpy as np
import pytest

from stridepod._model.strides import Flag
from stridepod._simulator.course import Move, Stand, steady
from stridepod._simulator.imu import IDEAL, Imu
from stridepod._simulator.simulation import simulate


def test_a_seed_repeats_and_another_differs():
    first, again, other = (simulate([Move(3, 3.0)], seed=seed)[0] for seed in (1, 1, 2))
    assert np.array_equal(first.acc, again.acc)
    assert not np.array_equal(first.acc, other.acc)


def test_standing_reads_gravity_plus_the_faults_asked_for():
    def standing(imu):
        return simulate([Stand(5)], mounting="midsole", imu=imu)[0]

    assert np.allclose(standing(IDEAL).acc, [0, 0, 9.80665])
    assert standing(Imu(bias=0)).gyr.std(axis=0) == pytest.approx(0.006 * 208**0.5, rel=0.1)
    biased = standing(Imu(noise=0)).gyr
    assert np.ptp(biased, axis=0).max() == 0
    assert 0.05 < np.linalg.norm(biased[0]) < 2


def test_a_gyroscope_offset_is_added_and_changes_nothing_else():
    plain, _ = simulate([Move(3, 3.0)])
    offset, _ = simulate([Move(3, 3.0)], imu=Imu(gyro_offset_dps=(20, -12, 0)))
    assert np.allclose(offset.gyr - plain.gyr, [20, -12, 0])
    assert np.array_equal(offset.acc, plain.acc)


def test_ringing_raises_the_impact_peak():
    quiet, ringing = (simulate([Move(8, 3.0)], imu=Imu(ringing=r))[1] for r in (0, 1))
    assert ringing["peak_acc_g"].mean() > quiet["peak_acc_g"].mean() + 1


def test_a_small_range_clips_and_flags_but_leaves_the_true_peak():
    recording, truth = simulate([Move(4, 9.0)], imu=Imu(acc_range_g=8, gyro_range_dps=500))
    assert np.abs(recording.acc).max() == pytest.approx(8 * 9.80665)
    assert np.abs(recording.gyr).max() == 500
    assert set(truth["flags"]) == {Flag.ACC_CLIPPED | Flag.GYRO_CLIPPED}
    assert truth["peak_acc_g"].min() > 16
    assert set(simulate([Move(4, 3.0)])[1]["flags"]) == {0}


def test_rotating_the_sensor_turns_its_axes_and_nothing_else():
    plain, _ = simulate([Move(3, 3.0)], imu=IDEAL)
    yawed, _ = simulate([Move(3, 3.0)], imu=IDEAL, rotation_deg=(0, 0, 90))
    assert np.allclose(yawed.acc, plain.acc[:, [1, 0, 2]] * [1, -1, 1])
    assert np.allclose(yawed.gyr, plain.gyr[:, [1, 0, 2]] * [1, -1, 1])


@pytest.mark.parametrize("rate", [50, 100, 200])
def test_a_lower_rate_samples_the_same_motion_without_delay(rate):
    fast, _ = simulate([Move(25, 1.2)], rate_hz=400, imu=IDEAL)
    slow, _ = simulate([Move(25, 1.2)], rate_hz=rate, imu=IDEAL)

    def misfit(shift):
        return np.abs(np.roll(fast.gyr, shift, axis=0)[:: 400 // rate] - slow.gyr).mean()

    assert misfit(0) < 0.5 * min(misfit(-1), misfit(1))


def test_the_right_shoe_rings_as_the_left_ones_mirror_image():
    def first_swing_of_the_ring(foot):
        rung, truth = simulate(steady(5, 6), foot=foot, rate_hz=1000, imu=replace(IDEAL, ringing=1))
        plain, _ = simulate(steady(5, 6), foot=foot, rate_hz=1000, imu=IDEAL)
        after_landing = np.searchsorted(rung.time_s, truth["ic_s"][1:] + 0.002)
        return np.sign((rung.gyr - plain.gyr)[after_landing].mean(axis=0))

    mirrored = first_swing_of_the_ring("left") * [-1, 1, -1]
    assert first_swing_of_the_ring("right").tolist() == mirrored.tolist()
