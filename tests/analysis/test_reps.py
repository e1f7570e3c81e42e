import csv
import io
import json
import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from stridepod._analysis.both_feet import pair_feet
from stridepod._analysis.rescale import rescale_result
from stridepod._analysis.session import Details, session_of
from stridepod._analysis.summary import splits_of
from stridepod._model.marked_trial import MarkedTrial, PhotoFinishTrial, RepMark
from stridepod._model.result import Result
from stridepod._output.export.as_csv import Layout, csv_pieces
from stridepod._output.export.as_json import to_json
from stridepod._output.rep_tables import rep_table
from tests.analysis.made_up import NOON, changed, strides, with_sd, without_length
from tools.accuracy.sprints import simulated_sprint

STARTS = [("blocks", 9.0), ("stand", 8.0)]
JOG = (100, 2.8)
INTERVALS = with_sd(strides(JOG, (110, 4.8), (80, 2.6), (110, 4.8), JOG))  # 396 m from 75 s on


@cache
def sprint(start, speed_mps, seed=1, reps=1):
    return simulated_sprint(start, speed_mps, seed, reps=reps)


def only_rep(results, **options):
    (rep,) = session_of(results, **options).reps
    return rep


@pytest.mark.parametrize(("start", "speed_mps"), STARTS)
def test_either_foot_or_both_time_thirty_metres_from_the_first_movement(start, speed_mps):
    left, right = sprint(start, speed_mps).results
    reps = [only_rep(feet) for feet in ([left], [right], [left, right])]
    reps.append(only_rep([left, right], same_clock=True))
    moved_s, true_s = sprint(start, speed_mps).true_times(30)
    times = [rep.splits[2].time_s for rep in reps]
    assert times == pytest.approx([true_s] * 4, abs=0.05)
    assert np.ptp(times) < 0.03
    for rep in reps:
        assert (rep.start, rep.splits[2].distance_m) == ("stand", 30)
        assert rep.start_s == pytest.approx(moved_s, abs=0.05)
        assert 0.03 < rep.splits[2].time_sd_s < 0.15
        assert rep.top_speed_mps == pytest.approx(speed_mps, rel=0.02)
        assert 10 < rep.top_speed_at_m < 35
    assert [len(rep.passages) for rep in reps] == [1, 1, 2, 2]
    assert reps[0].time_s == pytest.approx(reps[1].time_s, abs=0.15)


def contacts_of(results, same_clock):
    return pair_feet(*results, same_clock).measures["contact_time_s"]


@pytest.mark.parametrize("same_clock", [True, False])
@pytest.mark.parametrize(("start", "speed_mps"), STARTS)
def test_a_symmetric_sprinter_is_symmetric_and_a_limp_shows(start, speed_mps, same_clock):
    left, right = sprint(start, speed_mps, reps=3).results
    limping = replace(
        left, table=left.table.replace(contact_time_s=1.06 * left.table["contact_time_s"])
    )
    for first, expected in ((left, 0), (limping, 0.058)):
        contacts = contacts_of([first, right], same_clock)
        assert contacts.asymmetry == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize("same_clock", [True, False])
def test_one_sprints_asymmetry_scatters_by_the_uncertainty_that_it_gives(same_clock):
    runs = [sprint(*each, seed=seed) for each in STARTS for seed in range(10)]
    contacts = [contacts_of(run.results, same_clock) for run in runs]
    asymmetry, sd = np.transpose([(each.asymmetry, each.asymmetry_sd) for each in contacts])
    assert np.mean(np.abs(asymmetry) < 0.015) >= 0.9
    assert ((sd > 0.003) & (sd < 0.02)).all()
    assert np.sqrt(np.mean(asymmetry**2)) == pytest.approx(np.median(sd), rel=0.4)


@pytest.mark.parametrize("same_clock", [True, False])
@pytest.mark.parametrize(("start", "speed_mps"), STARTS)
def test_the_change_to_a_walk_is_no_asymmetry_of_the_true_contacts(start, speed_mps, same_clock):
    feet = [Result(table=truth) for truth in sprint(start, speed_mps).truths]
    assert contacts_of(feet, same_clock).asymmetry == pytest.approx(0, abs=0.005)


def test_the_change_to_a_walk_gives_running_no_double_support():
    feet = pair_feet(*sprint("blocks", 9.0, reps=3).results, same_clock=True)
    assert feet.measures["double_support_s"].means == (0, 0)


def test_the_fit_finds_an_exponential_acceleration():
    times = 0.2 + 0.5 * np.arange(14)
    places = 9 * (times - 1.2 * (1 - np.exp(-times / 1.2)))
    table = strides((13, 5.0)).replace(
        start_s=times[:-1], end_s=times[1:], length_m=np.diff(places), speed_mps=2 * np.diff(places)
    )
    fit = only_rep([Result(table=table)]).acceleration
    assert (fit.max_speed_mps, fit.time_constant_s) == pytest.approx((9, 1.2), abs=0.01)
    assert fit.initial_mps2 == pytest.approx(7.5, abs=0.1)


def test_intervals_have_flying_starts_and_marks_every_hundred_metres():
    first, second = session_of([Result(table=INTERVALS)]).reps
    assert (first.name, first.start, second.number) == ("Interval 1", "flying", 2)
    assert (first.start_s, first.distance_m) == pytest.approx((75, 396), abs=0.1)
    assert [split.time_s for split in first.splits] == pytest.approx(np.arange(1, 4) * 100 / 4.8)
    assert first.splits[1][4:] == pytest.approx((4.8, 1.8, 2 / 0.75, 0.25, 0.125))
    assert first.acceleration is None


def test_the_table_gives_a_reps_whole_distance_beside_its_last_mark():
    table = rep_table(session_of([Result(table=INTERVALS)]))
    row = dict(zip(table.header, table.rows[0], strict=True))
    assert (row["Distance m"], row["Mark m"], row["Time s"][:6]) == ("396", "300", "1:02.5")


def test_a_known_distance_scales_its_rep_alone_and_narrows_its_times():
    plain = session_of([Result(table=INTERVALS)]).reps
    details = Details(rep_marks=(RepMark(75, 157.5, distance_m=400),))
    first, second = session_of([Result(table=INTERVALS)], details=details).reps
    assert (first.known_m, first.splits[-1].distance_m) == (400, 400)
    assert first.splits[-1].time_s == pytest.approx(82.5)
    assert first.top_speed_mps == pytest.approx(400 / 82.5)
    assert first.splits[2].time_sd_s < plain[0].splits[2].time_sd_s / 2
    assert (second.known_m, second.splits) == (None, plain[1].splits)


def test_a_distance_that_cannot_be_the_reps_is_not_applied():
    details = Details(rep_marks=(RepMark(75, 157.5, distance_m=40),))
    first, _ = session_of([Result(table=INTERVALS)], details=details).reps
    assert (first.known_m, round(first.distance_m)) == (None, 396)
    assert "not scaled to 40 m" in first.notes[0]


def test_the_phones_trial_gives_the_finish_and_the_strides_give_the_start():
    moved_s, true_s = sprint("blocks", 9.0).true_times(30)
    right = sprint("blocks", 9.0).results[1]
    short = right.table.replace(length_m=0.95 * right.table["length_m"])
    result = replace(right, table=short, start_unix_s=NOON)
    sds = []
    for camera in (False, True):
        kind = PhotoFinishTrial if camera else MarkedTrial
        trial = kind("30 m", NOON + moved_s - 2, NOON + moved_s + true_s, 30, ())
        rep = only_rep([result], details=Details(trials=(trial,)))
        assert (rep.known_m, rep.start) == (30, "stand")
        assert rep.splits[1].time_s == pytest.approx(
            sprint("blocks", 9.0).true_times(20)[1], abs=0.04
        )
        sds.append(rep.splits[-1].time_sd_s)
    assert sds[1] < 0.08
    assert sds[0] > 0.15


def test_a_distance_without_times_is_that_of_the_only_rep_and_not_of_the_walk():
    left = sprint("blocks", 9.0).results[0]
    known_m = round(0.97 * only_rep([left]).distance_m)
    scaled = rescale_result(left, known_m)
    assert scaled.table["length_m"][1] == left.table["length_m"][1]
    assert only_rep([scaled]).splits[-1].distance_m == known_m
    assert "--between" in scaled.warnings[-1]


def test_marks_add_and_remove_reps_and_efforts_alike():
    marks = (RepMark(60, 170, is_rep=False), RepMark(15, 45))
    session = session_of([Result(table=INTERVALS)], details=Details(rep_marks=marks))
    assert [round(rep.start_s) for rep in session.reps] == [15, 218]
    assert [round(effort.stats.start_s) for effort in session.lead.summary.efforts] == [15, 218]


def test_a_stride_without_a_length_is_filled_in_and_said_to_be():
    whole = session_of([Result(table=INTERVALS)]).reps[0]
    rep = session_of([Result(table=without_length(INTERVALS, slice(105, 108)))]).reps[0]
    assert rep.splits[0].time_s == pytest.approx(whole.splits[0].time_s)
    assert rep.splits[0].time_sd_s > 1.5 * whole.splits[0].time_sd_s
    assert "no length for 3 strides" in rep.notes[0]


def test_reps_are_exported_once_for_both_feet():
    session = session_of(sprint("blocks", 9.0).results, same_clock=True, split_m=20)
    rows = list(csv.DictReader(io.StringIO("".join(csv_pieces([session], "reps", Layout.FILES)))))
    assert [(row["rep"], row["foot"], row["distance_m"]) for row in rows[:2]] == [
        ("1", "both", "20.0"),
        ("1", "both", "40.0"),
    ]
    assert float(rows[1]["time_s"]) == pytest.approx(
        sprint("blocks", 9.0).true_times(40)[1], abs=0.05
    )
    assert json.loads(to_json(session))["reps"][0]["marks"][1]["time_s"] == float(rows[1]["time_s"])


def test_a_split_never_has_one_gaits_pace_beside_anothers_stride():
    splits = splits_of(strides((5, 1.3), (9, 6.0), (8, 1.3)), 10)
    assert [split.stats.gait for split in splits] == ["mixed", "run", "run", "run", "mixed", "walk"]
    for split in splits:
        assert split.stats.cadence_spm / 120 * split.stats.length_m == pytest.approx(
            split.speed_mps
        )
    assert math.isnan(splits[0].stats.contact_time_s)
    one_walked = changed(strides((400, 3.0)), 5, gait="walk")
    assert splits_of(one_walked)[0].stats.contact_time_s == pytest.approx(0.25)
