import numpy as np
import pytest

from stridepod._model.errors import StridepodError
from stridepod._model.settings import Method
from stridepod._reference.methods.detectors import (
    detect_pressure,
    mag_statistic,
    mv_statistic,
    shoe_statistic,
)
from stridepod._reference.methods.registry import DETECTORS, INSTANTS
from tests.reference.methods.made_up import at_rest, signals_of, stance_of

STANCE = stance_of(10, 89)


def test_the_statistics_equal_their_equations():
    acc, gyr = at_rest(100)
    acc[:, 2] += 3 + np.tile([2, -2, 1, -1, 0], 20)  # in any window: mean 3, variance 2
    gyr[:] = [30, 40, 120]
    signals = signals_of(acc, gyr)
    assert mv_statistic(signals, STANCE) == pytest.approx(2)
    assert mag_statistic(signals, STANCE) == pytest.approx(3**2 + 2)
    assert shoe_statistic(signals, STANCE) == pytest.approx(11 / 6.5**2 + 130**2 / 65**2)


@pytest.mark.parametrize("name", ["shoe", "mv", "mag", "pressure"])
def test_the_interval_is_the_longest_stillness_less_half_a_window(name):
    acc, gyr = at_rest(100)
    moving = np.r_[0:15, 25:40, 71:100]
    acc[moving, 2] += 100 + 100 * (moving % 2)
    signals = signals_of(acc, gyr, pressure=np.ones((100, 2)))
    assert DETECTORS[name](signals, STANCE, Method()) == (42, 68)


def test_a_still_foot_counts_only_under_load():
    load = np.zeros((100, 2))
    load[30:60] = [300, 500]
    assert detect_pressure(signals_of(*at_rest(100), pressure=load), STANCE, Method()) == (31, 58)
    with pytest.raises(StridepodError, match="pressure columns"):
        detect_pressure(signals_of(*at_rest(100)), STANCE, Method())


def test_zrenner_searches_a_quarter_second_but_not_past_toe_off():
    signals = signals_of(*at_rest(100))
    assert DETECTORS["zrenner"](signals, STANCE, Method()) == (10, 60)
    assert DETECTORS["zrenner"](signals, stance_of(10, 40), Method()) == (10, 40)


def test_the_four_instants_differ_as_defined():
    acc, gyr = at_rest(100)
    gyr[:, 1] = 200
    gyr[23:28, 1] = 30  # the lower mean square
    gyr[58:63, 1] = [0, 0, 100, 0, 0]  # the lower mean
    found = {name: at(signals_of(acc, gyr), (20, 70), Method()) for name, at in INSTANTS.items()}
    assert found == {"middle": 45, "end": 70, "min-energy": 25, "min-rate": 60}
