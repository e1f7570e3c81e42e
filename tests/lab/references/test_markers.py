import numpy as np
import pytest

from stridepod._lab.references.options import ReferenceOptions
from stridepod._lab.references.read import from_capture
from stridepod._lab.references.reference import Capture
from stridepod._model.errors import StridepodError, UsageError
from tests.lab.validation import lab

RUN = lab.gait(12)
TIME = lab.clock(RUN, 200)
BELT = 2.4 / 0.72


def reference_of(points, forces=None, foot=None, **options):
    capture = Capture(time_s=TIME, force_time_s=TIME, markers=points, forces=forces or {})
    (reference,) = from_capture(capture, ReferenceOptions(**options), foot, 0.72)
    return reference


@pytest.mark.parametrize(("belt", "stated"), [(0, None), (BELT, None), (BELT, BELT)])
@pytest.mark.parametrize(("up", "axes"), [("z", [0, 1, 2]), ("y", [1, 2, 0]), ("-z", [0, 1, 2])])
def test_lengths_over_ground_and_on_a_belt(belt, stated, up, axes):
    sign = -1 if up[0] == "-" else 1
    points = {name: sign * xyz[:, axes] for name, xyz in lab.markers(RUN, TIME, belt).items()}
    reference = reference_of(points, treadmill_mps=stated)
    assert reference.strides["length_m"] == pytest.approx(RUN["length_m"], abs=0.002)
    assert f"{up} is up" in reference.notes[-1]
    assert reference.warnings == ()


def test_rise_on_a_ramp():
    points = lab.markers(RUN, TIME)
    climb = 0.1 * points["heel"][:, :1] * np.array([0, 0, 1])
    strides = reference_of({name: xyz + climb for name, xyz in points.items()}).strides
    assert strides["rise_m"] == pytest.approx(0.1 * RUN["length_m"], abs=0.002)
    assert strides["length_m"] == pytest.approx(RUN["length_m"], abs=0.002)


def test_a_stated_belt_speed_sets_the_lengths():
    strides = reference_of(lab.markers(RUN, TIME, BELT), treadmill_mps=BELT + 0.05).strides
    added = 0.05 * (strides["end_s"] - strides["start_s"])
    assert strides["length_m"] == pytest.approx(RUN["length_m"] + added, abs=0.002)


@pytest.mark.parametrize(("belt", "stated"), [(BELT, 3.6 * BELT), (BELT, 0), (0, BELT)])
def test_a_belt_speed_that_the_markers_contradict_is_refused(belt, stated):
    with pytest.raises(StridepodError, match="contradicts"):
        reference_of(lab.markers(RUN, TIME, belt), treadmill_mps=stated)


def test_a_runner_who_drifts_along_a_long_belt_is_still_on_it():
    strides = lab.gait(60)
    time_s = lab.clock(strides, 100)
    capture = Capture(time_s=time_s, force_time_s=time_s, markers=lab.markers(strides, time_s, 3.2))
    (reference,) = from_capture(capture, ReferenceOptions(), None, 0.72)
    assert reference.strides["length_m"] == pytest.approx(strides["length_m"], abs=0.002)


def test_a_belt_that_changes_speed_is_named():
    points = lab.markers(RUN, TIME, BELT - 0.15 + 0.017 * TIME)
    assert "assume one speed" in reference_of(points).warnings[0]


@pytest.mark.parametrize(("floor", "toe_lift"), [(0, lab.TOE_M), (0.3, 0.04)])
def test_contacts_are_where_heel_and_toe_pass_their_levels(floor, toe_lift):
    points = {name: xyz + np.array([0, 0, floor]) for name, xyz in lab.markers(RUN, TIME).items()}
    strides = reference_of(points).strides
    heel = np.interp(strides["ic_s"], TIME, points["heel"][:, 2]) - floor
    toe = np.interp(strides["fc_s"], TIME, points["toe"][:, 2]) - floor
    assert heel == pytest.approx([lab.HEEL_M + 0.03] * 12)
    assert toe == pytest.approx([lab.TOE_M + toe_lift] * 12)
    assert strides["ic_s"] == pytest.approx(RUN["ic_s"], abs=0.06)
    assert strides["fc_s"] == pytest.approx(RUN["fc_s"], abs=0.1)


def test_a_toe_that_dips_before_it_lifts_does_not_end_the_contact_early():
    points = lab.markers(RUN, TIME)
    points["toe"][:, 2] -= 0.5 * lab.TOE_M * lab.load(lab.contacts(RUN), TIME, 0.7, 1.1)
    points["toe"][:, 2] += np.random.default_rng(0).normal(0, 0.0005, len(TIME))
    assert reference_of(points).strides["fc_s"] == pytest.approx(RUN["fc_s"], abs=0.04)


def test_rests_are_the_stances_on_a_belt_too():
    assert reference_of(lab.markers(RUN, TIME, BELT)).rests == pytest.approx(
        lab.contacts(RUN), abs=0.02
    )


@pytest.mark.parametrize("lost", [np.nan, 0])
def test_a_lost_marker_costs_only_its_strides(lost):
    points = lab.markers(RUN, TIME)
    points["toe"][np.abs(TIME - RUN["start_s"][5]) < 0.2] = lost
    points["heel"][np.abs(TIME - RUN["start_s"][9]) < 0.01] = lost
    lengths = reference_of(points).strides["length_m"]
    assert lengths == pytest.approx(np.delete(RUN["length_m"], [4, 5]), abs=0.002)


def test_force_gives_the_contacts_of_this_foot_only_where_it_has_them():
    own = lab.contacts(RUN)
    forces = {
        "a": 1500 * lab.load([own[3], own[3] + 0.36], TIME),
        "b": -900 * lab.load(own[6:7], TIME),
    }
    strides = reference_of(lab.markers(RUN, TIME), forces).strides
    timed = np.flatnonzero(np.isfinite(strides["contact_time_s"]))
    assert timed.tolist() == [3, 6]
    assert strides["ic_s"][timed] == pytest.approx(RUN["ic_s"][timed], abs=0.008)


def test_a_foot_across_two_plates_has_one_contact_and_half_on_one_has_none():
    own = lab.contacts(RUN)
    forces = {
        "a": 900 * lab.load(own[[3, 6]], TIME, 0, 0.6),
        "b": 900 * lab.load(own[3:4], TIME, 0.4),
    }
    contact = reference_of(lab.markers(RUN, TIME), forces).strides["contact_time_s"]
    assert np.flatnonzero(np.isfinite(contact)).tolist() == [3]
    assert contact[3] == pytest.approx(RUN["contact_time_s"][3], abs=0.015)


@pytest.mark.parametrize(
    "names",
    [
        ("LHEE", "LTOE", "RHEE", "RTOE"),
        ("Ann:LHEE", "Ann:LTOE", "Ann:RHEE", "Ann:RTOE"),
        ("L_FCC", "L_FM2", "R_FCC", "R_FM2"),
        ("heel_left", "toe_left", "heel_right", "toe_right"),
        ("LeftHeel", "LeftToe", "RightHeel", "RightToe"),
    ],
)
def test_marker_names_and_the_choice_of_foot(names):
    right = lab.markers(RUN, TIME).values()
    points = dict(zip(names, [*(0 * xyz for xyz in right), *right], strict=True))
    assert len(reference_of(points, foot="right").strides) == 12
    with pytest.raises(UsageError, match="--foot"):
        reference_of(points)


def test_markers_of_other_names_are_named_outright():
    heel, toe = lab.markers(RUN, TIME).values()
    points = {"back": heel, "front": toe, "pod": toe * 1.01}
    strides = reference_of(points, heel="BACK", toe="front", sensor_marker="pod").strides
    assert strides["length_m"] == pytest.approx(1.01 * RUN["length_m"], abs=0.002)
    with pytest.raises(UsageError, match="it has 'back', 'front', 'pod'"):
        reference_of(points, heel="heel")
