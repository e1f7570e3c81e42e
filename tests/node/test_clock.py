import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stridepod._node.logs.clock import Contact, Mark, find_anchor

NOON = 1_750_000_000
RATE_HZ = 416


def anchor_of(contacts_s, crystal=30e-6, imu=1e-3, seconds=1800, bend_s=0.0, host_step_s=0.0):
    """A log that starts at NOON. Returns its anchor, and the worst true error of that."""
    log_s = np.arange(0, seconds + 1, 30.0)
    true_s = log_s * (1 + imu) + bend_s * np.sin(np.pi * log_s / seconds)
    late_s = np.random.default_rng(0).uniform(-0.5, 0.5, len(log_s)) / RATE_HZ
    uptime_s = 90_000 + (true_s + late_s) * (1 + crystal)
    contacts = [
        Contact(90_000 + s * (1 + crystal), NOON + s + host_step_s * (s > 0), 0.0005)
        for s in contacts_s
    ]
    anchor = find_anchor(list(map(Mark, log_s, uptime_s)), contacts, (0, seconds), RATE_HZ)
    return anchor, np.abs(anchor.start_unix_s - NOON + anchor.scale * log_s - true_s).max()


def test_a_contact_on_each_side_removes_the_drift_of_both_oscillators():
    anchor, error_s = anchor_of([-600, 2400])
    assert anchor.drift_corrected
    assert error_s < anchor.uncertainty_s < 0.006


def test_one_contact_gives_the_date_but_owns_up_to_the_drift():
    anchor, error_s = anchor_of([-3600])
    assert not anchor.drift_corrected
    assert 0.1 < error_s < anchor.uncertainty_s < 0.3


def test_an_imu_that_warms_up_widens_the_uncertainty():
    anchor, error_s = anchor_of([-600, 2400], bend_s=0.1)
    assert 0.04 < error_s < anchor.uncertainty_s


def test_a_host_clock_that_jumped_is_not_taken_for_drift():
    anchor, _ = anchor_of([-600, 2400], host_step_s=3.0)
    assert not anchor.drift_corrected
    assert anchor.uncertainty_s > 2.9
    assert anchor.scale == pytest.approx(1.001, abs=1e-4)


def test_without_a_contact_there_is_no_date():
    assert find_anchor([Mark(0, 5)], [], (0, 1), RATE_HZ) is None


@given(
    st.lists(st.integers(-80_000, 80_000), min_size=1, max_size=4),
    st.floats(-45e-6, 45e-6),
    st.floats(-2e-3, 2e-3),
    st.sampled_from([10, 30, 600, 7200]),
)
def test_the_uncertainty_always_covers_the_true_error(contacts_s, crystal, imu, seconds):
    anchor, error_s = anchor_of(contacts_s, crystal, imu, seconds)
    assert error_s <= anchor.uncertainty_s
