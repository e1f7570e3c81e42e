import numpy as np
import pytest

from stridepod._lab.references.force import force_references, plate_contacts
from stridepod._lab.references.reference import Signals
from stridepod._model.errors import StridepodError
from tests.lab.validation import lab

RUN = lab.gait(12)
TIME = lab.clock(RUN, 1000)
OWN = lab.contacts(RUN)


def contacts_of(force, threshold_n=50):
    return plate_contacts(Signals.from_samples(TIME, force[:, None]), threshold_n)


@pytest.mark.parametrize(("sign", "zero"), [(1, 0), (-1, 0), (1, 70)])
def test_contacts_whatever_the_sign_zero_and_vibration(sign, zero):
    force = sign * 1500 * lab.load(OWN, TIME) ** 2 + zero + 60 * np.sin(2 * np.pi * 170 * TIME)
    assert contacts_of(force) == pytest.approx(OWN, abs=0.004)


def test_the_threshold_is_where_contact_is_timed():
    third = np.diff(OWN) * np.array([1, -1]) / 6  # a sine passes half its height there
    assert contacts_of(800 * lab.load(OWN, TIME) ** 2, 400) == pytest.approx(OWN + third, abs=0.001)


def test_a_contact_cut_by_the_end_or_by_a_gap_is_left_out():
    force = 1500 * lab.load([(0.5, 0.9), *OWN], TIME) ** 2
    force[np.abs(TIME - OWN[4, 0]) < 0.05] = np.nan
    assert contacts_of(force) == pytest.approx(np.delete(OWN, 4, axis=0), abs=0.004)


def test_a_plate_that_is_never_unloaded_is_refused():
    with pytest.raises(StridepodError, match="never rests near zero"):
        contacts_of(600 + 200 * lab.load(OWN, TIME))


def test_both_feet_on_one_plate_give_a_reference_each():
    first, second = force_references(np.vstack([OWN, OWN + 0.36]), 0.72)
    assert first.strides["ic_s"] == pytest.approx(RUN["ic_s"])
    assert second.strides["ic_s"] == pytest.approx(RUN["ic_s"] + 0.36)


def test_a_lost_step_does_not_swap_the_feet():
    references = force_references(np.vstack([OWN, np.delete(OWN, 2, axis=0) + 0.36]), 0.72)
    assert references[0].strides["ic_s"] == pytest.approx(RUN["ic_s"][3:])
    assert "without a break" in references[0].warnings[0]


def test_contacts_far_apart_are_lone():
    (reference,) = force_references(OWN[[1, 3, 8, 9]], 0.72)
    assert reference.strides["ic_s"] == pytest.approx(RUN["ic_s"][[1, 3, 8]])
    assert np.isnan(reference.strides["end_s"]).tolist() == [True, True, False]
    assert reference.to_csv().count("\n") == 2
