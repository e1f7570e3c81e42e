import numpy as np
import pytest

from stridepod._lab.references.insole import (
    cell_edges,
    choose_by_mode,
    clean,
    insole_reference,
    merge_with_imu,
)
from stridepod._lab.references.reference import Signals
from stridepod._model.errors import StridepodError
from tests.lab.validation import lab

RULES = pytest.mark.parametrize("rule", ["cluster", "mode"])
WALK = lab.gait(10, stride_s=1.1, contact_s=0.68)
TIME = lab.clock(WALK, 100)


def assert_contacts(reference, truth, within_s=0.02):
    for column in ("ic_s", "fc_s"):
        assert reference.strides[column] == pytest.approx(truth[column], abs=within_s)


@RULES
@pytest.mark.parametrize(("truth", "rate_hz"), [(WALK, 100), (lab.gait(10, 0.5, 0.12), 200)])
def test_walking_and_sprinting(rule, truth, rate_hz):
    time_s = lab.clock(truth, rate_hz)
    reference = insole_reference(time_s, lab.insole(truth, time_s), rule)
    assert_contacts(reference, truth, 1.5 / rate_hz)
    assert reference.warnings == ()


@RULES
def test_dead_stuck_and_erratic_cells_are_named_and_left_out(rule):
    pressure = lab.insole(WALK, TIME)
    pressure[:, 0], pressure[:, 5], pressure[:, 6] = 0, np.nan, 255
    pressure[:, 11] = np.random.default_rng(0).uniform(0, 40, len(TIME))
    reference = insole_reference(TIME, pressure, rule)
    assert_contacts(reference, WALK)
    dead, erratic = reference.warnings
    assert "stuck" in dead
    assert dead.endswith(": 1, 6, 7")
    assert "erratic" in erratic
    assert erratic.endswith(": 12")


@RULES
@pytest.mark.parametrize("level", [0, 20])
def test_cells_that_die_or_stick_half_way(rule, level):
    pressure = lab.insole(WALK, TIME)
    pressure[len(TIME) // 2 :, [1, 10]] = level
    assert_contacts(insole_reference(TIME, pressure, rule), WALK)


@RULES
def test_cells_that_stay_active_in_swing(rule):
    stances = lab.contacts(WALK)
    swings = np.column_stack([stances[:-1, 1], stances[1:, 0]])
    pressure = lab.insole(WALK, TIME)
    pressure[:, [4, 5, 6]] += 6 * lab.load(swings, TIME)[:, None]
    reference = insole_reference(TIME, pressure, rule)
    assert_contacts(reference, WALK)
    assert reference.warnings == ("pressure cells active in swing, counting from 1: 5, 6, 7",)


def test_cleaning_takes_out_the_load_in_swing():
    stance = np.arange(400) % 100 < 60
    load = np.column_stack([stance] * 5 + [np.where(stance, 1, 0.4)] * 3)
    cleaned = clean(load)
    assert cleaned[~stance].max() < 0.05
    assert cleaned[stance].min() > 0.95


def test_a_cluster_takes_two_cells():
    pressure = lab.insole(WALK, TIME)
    pressure[:, 0] = np.roll(pressure[:, 0], -15)
    pressure[:, 11] = np.roll(pressure[:, 11], 15)
    assert_contacts(insole_reference(TIME, pressure, "cluster"), WALK)


def test_weak_and_slow_edges_do_not_count():
    time_s = np.arange(0, 8, 0.01)
    corners = {0: 0, 1: 0, 1.05: 1, 1.5: 1, 1.55: 0, 2: 0, 2.05: 0.6, 2.5: 0.6, 2.55: 0}
    corners |= {3: 0, 3.05: 1, 3.5: 1, 3.7: 0, 5: 0, 6: 1, 6.5: 1, 6.55: 0}
    cell = np.interp(time_s, [*corners], [*corners.values()])
    rises, falls = cell_edges(Signals.from_samples(time_s, cell[:, None]), cell)
    assert rises == pytest.approx([1, 3])
    assert falls == pytest.approx([1.55, 6.55])


def test_the_mode_is_where_edges_crowd():
    assert choose_by_mode(np.array([0.0, 0.2, 0.21, 0.205, 0.33, 0.4, 0.5]), 0.03) == 0.205
    assert np.isnan(choose_by_mode(np.array([0.2]), 0.03))


def test_merging_gives_each_system_half_and_keeps_what_the_imu_missed():
    imu = WALK.replace(ic_s=WALK["ic_s"] + 0.04, fc_s=WALK["fc_s"] - 0.02).select(slice(5))
    merged = merge_with_imu(WALK, imu)
    assert merged["ic_s"] - WALK["ic_s"] == pytest.approx([0.02] * 6 + [0] * 4)
    assert merged["contact_time_s"][:5] == pytest.approx(WALK["contact_time_s"][:5] - 0.03)


@RULES
def test_no_stride_is_made_across_a_gap(rule):
    kept = (WALK["fc_s"][3] + 0.1 > TIME) | (WALK["fc_s"][4] + 0.1 < TIME)
    strides = insole_reference(TIME[kept], lab.insole(WALK, TIME)[kept], rule).strides
    assert strides["ic_s"] == pytest.approx(np.delete(WALK["ic_s"], [3, 4]), abs=0.02)


def test_a_stand_has_no_contact_time():
    pressure = lab.insole(WALK, TIME)
    pause = np.searchsorted(TIME, WALK["start_s"][4])
    pressure = np.insert(pressure, [pause] * 500, pressure[pause], axis=0)
    reference = insole_reference(np.arange(len(pressure)) / 100, pressure, "cluster")
    assert np.flatnonzero(np.isnan(reference.strides["contact_time_s"])).tolist() == [4]
    assert len(reference.stands) == 1


@RULES
@pytest.mark.parametrize("noise", [0, 1])
def test_an_insole_that_shows_no_gait_is_refused(rule, noise):
    pressure = 5 + noise * np.random.default_rng(0).standard_normal((len(TIME), 8))
    with pytest.raises(StridepodError, match="pressure cells"):
        insole_reference(TIME, pressure, rule)


def test_rests_are_where_the_load_is_within_a_fifth_of_the_stances_greatest():
    run = lab.gait()
    stances, time_s = lab.contacts(run), lab.clock(run, 500)
    fading = np.linspace(1, 0.7, len(time_s))  # so that no one level serves every stance
    cells = np.outer(fading * lab.load(stances, time_s), [1, 2, 3])
    rests = insole_reference(time_s, cells, "cluster").rests
    # The load is the root of a half sine.
    edge = np.arcsin(0.8**2) / np.pi
    expected = stances[:, :1] + np.diff(stances) * [edge, 1 - edge]
    # Each cell's range ends at its 99th percentile, which flattens the first and highest stance.
    assert rests[1:] == pytest.approx(expected[1:], abs=0.004)
