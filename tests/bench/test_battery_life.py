"""The estimate against sums done by hand."""

import pytest

from bench.battery_life import Usage, estimate_hours


def test_a_current_is_the_mean_over_the_states_with_the_imu_and_the_leds():
    usage = Usage({"busy 64": 1, "gated 64": 3}, gyro_on_s=4)
    assert usage.mean_ma() == pytest.approx((14.5 + 3 * 7.4) / 4 * 1.22 + 1.5)
    assert usage.mean_ma(at_mhz=125) == pytest.approx((21.2 + 3 * 8.7) / 4 * 1.22 + 1.5)
    assert Usage({"nap 12": 9}, gyro_on_s=0).mean_ma() == pytest.approx(1.3 + 1.0)


def test_the_idle_life_pays_for_settling_first():
    awake, napping = Usage({"asleep 125": 3600}, 3600), Usage({"nap 12": 1}, 0)
    awake_ma = 18.8 * 1.22 + 1.5
    hours = estimate_hours(awake, awake, napping)
    assert hours["feather"] == pytest.approx([320 / awake_ma, 1 + (320 - awake_ma) / 2.3])
    assert hours["thing_plus"] < hours["radio"] < hours["feather"]
