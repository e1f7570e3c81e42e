import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from stridepod._reference.methods.events.cycle import Cycle, peaks
from stridepod._reference.methods.events.mid_swing import mid_swings
from stridepod._reference.methods.registry import RULES
from tests.reference.methods.made_up import RATE_HZ, at_rest, bump


def drawn_cycle():
    """Every rule's feature lies at a sample of its own."""
    acc, gyr = at_rest(140)
    acc[:, 0] += bump(18, -30) + bump(95, -6)
    acc[:, 2] += bump(32, 100) + bump(64, 25) + bump(77, 5) + bump(86, -8) + bump(104, 40)
    swings = bump(0, -600, 6) + bump(139, -600, 6)
    gyr[:, 1] = swings + bump(35, 400, 3) + bump(75, 600, 5) + bump(105, 300, 5)
    return Cycle(acc, gyr, RATE_HZ)


@pytest.mark.parametrize(
    ("name", "ic", "fc"),
    [
        ("m1", 18, 95),  # the two forward minima
        ("m2", 23, 77),  # the foot of the landing's flank; the vertical peak beside push-off
        ("m3", 32, 104),  # the impact; the major vertical peak
        ("m4", 32, 62),  # the impact; 9.8 + 25 exp(-1/2) is the first sample above 2 g
        ("m5", 35, 75),  # the two toe-down peaks
        ("m6", 32, 75),
        ("m7", 24, 91),  # between the braking and the impact; between the two later rate peaks
        ("m8", 30, 86),  # the first sample above half the impact; the vertical minimum
        ("zrenner", 35 - 2, 75 + 4.8),  # the toe-down peaks, less 10 ms and plus 24 ms
    ],
)
def test_each_rule_finds_its_own_features(name, ic, fc):
    assert RULES[name](drawn_cycle()) == pytest.approx((ic, fc))


@pytest.mark.parametrize("name", sorted(set(RULES) - {"m5"}))
def test_an_absent_feature_is_not_invented(name):
    assert RULES[name](Cycle(*at_rest(140), RATE_HZ)) == (None, None)


@given(arrays(np.int16, st.tuples(st.integers(8, 60), st.just(6)), fill=st.nothing()))
def test_contacts_lie_in_the_cycle_and_in_order_whatever_the_signal(samples):
    for rule in RULES.values():
        cycle = Cycle(samples[:, :3] / 100, samples[:, 3:] / 16, rate_hz=50)
        found = [sample for sample in rule(cycle) if sample is not None]
        assert found == sorted(found)
        assert all(0 <= sample < len(samples) for sample in found)


def test_a_clipped_peak_counts_once():
    assert peaks(np.array([0, 3, 3, 3, 1, 1, 2, 0.0]), slice(0, 8)).tolist() == [1, 6]


def test_mid_swings_ignore_a_taller_impact_and_are_not_delayed():
    rate = 400 * np.cos(2 * np.pi * np.arange(1400) / 140)
    rate[40::140], rate[41::140] = 1500, -1500
    inner = mid_swings(rate, RATE_HZ, stride_s=0.7)
    assert inner[(inner > 70) & (inner < 1330)] == pytest.approx(np.arange(140, 1400, 140), abs=1)
