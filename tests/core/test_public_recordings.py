"""The default preset on recordings of real people."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from stridepod._model.strides import Flag
from stridepod._reading.counts import to_counts
from stridepod._reading.reader import read_recordings
from tests.core.engines import core, distance
from tests.shared_data import DATA, HARD_DATA, SHARED, needs_data, recordings
from tools.accuracy import robustness
from tools.accuracy.robustness import measure, read

pytestmark = needs_data


def score(*words):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = [sys.executable, SHARED / "score.py", *words]
    return subprocess.run(command, env={**os.environ, "PATH": path}, capture_output=True, text=True)


def test_the_default_meets_every_accuracy_bar():
    run = score("--check")
    assert run.returncode == 0, run.stdout + run.stderr


def test_the_default_meets_the_targets_that_the_bars_do_not_cover():
    hard = [path.name for path in HARD_DATA.glob("*/") if recordings(path.name, HARD_DATA)]
    run = score("--targets", "--check", "--only", *hard, "vicon_run", "vicon_walk", "lateral_walk")
    assert run.returncode == 0, run.stdout + run.stderr


@pytest.mark.parametrize("preset", ["utzeri-baseline", "utzeri-optimised"])
def test_the_thesis_presets_measure_real_runs(preset):
    run = score("--only", "vicon_run", "markers_run", "hallway_mixed", "--", "--preset", preset)
    rows = [line.split() for line in run.stdout.splitlines()[:-1]]
    missed = [float(row[4]) for row in rows if row[1] == "missed_pct"]
    lengths = [float(row[4]) for row in rows if row[1] == "length_pct"]
    assert len(missed) == len(lengths) == 2
    assert max(missed) <= 3
    assert max(lengths) < 3.6
    assert [float(row[4]) < 4 for row in rows if row[1] == "distance_pct"] == [True]


def test_rotating_an_unclipped_recording_keeps_its_distance():
    unclipped = [each for each in map(read, recordings()) if not robustness.is_clipped(each)]
    assert len(unclipped) > 80
    assert max(robustness.rotation_change(each, turns=1) for each in unclipped) < 0.005


@pytest.mark.parametrize(
    "name",
    ["turning_walk/s10_1_left", "exports/slow_walk_esp32", "exports/two_feet_two_clocks"],
)
def test_walking_is_not_called_running(name):
    folder = DATA if name.startswith("exports") else HARD_DATA
    for foot in read_recordings(folder / f"{name}.csv"):
        assert set(measure(foot)["gait"]) == {"walk"}


def test_slow_walking_with_a_steep_heel_strike_keeps_its_lengths():
    table = measure(read(HARD_DATA / "course_mixed" / "s2_03.csv"))
    slow = table.select((table["start_s"] > 21) & (table["start_s"] < 28))
    assert slow["length_m"] == pytest.approx([1.35] * 4, abs=0.15)


@pytest.mark.parametrize("path", recordings("course_mixed", HARD_DATA), ids=lambda path: path.stem)
def test_a_clipped_course_stays_level_and_has_no_impossible_contact(path):
    table = measure(read(path))
    assert np.nanmax(np.abs(table["rise_m"])) < 0.25
    assert np.nanmin(table["contact_time_s"]) > 0.08
    assert np.nanmin(table["swing_time_s"]) > 0.1


@pytest.mark.parametrize("path", recordings("ruler_fast", HARD_DATA), ids=lambda path: path.stem)
def test_clipping_that_goes_undetected_loses_no_stride(path):
    counts = to_counts(read(path))
    blind = replace(counts, sensor=replace(counts.sensor, gyro_clip=32768))
    assert len(core(blind)) == len(core(counts))
    assert core(blind)["length_m"].sum() == pytest.approx(distance(core(counts)), rel=0.025)


@pytest.mark.parametrize("path", recordings("hallway_run"), ids=lambda path: path.stem)
def test_a_real_run_cut_at_8_g_and_500_deg_per_second_keeps_its_distance(path):
    assert robustness.clipping_change(read(path), acc_range_g=8, gyro_range_dps=500) < 0.02


@pytest.mark.parametrize("rate_hz", robustness.RATES_HZ)
def test_resampling_a_run_keeps_its_distance(rate_hz):
    paths = recordings("markers_run")[::3]
    assert max(robustness.resampling_change(read(path), rate_hz) for path in paths) < 0.015


@pytest.mark.parametrize(("name", "sign"), [("up_left", 1), ("down_left", -1)])
def test_stairs_rise_the_right_way(name, sign):
    rise = sign * measure(read(DATA / "stairs" / f"{name}.csv"))["rise_m"]
    assert (rise > 0.2).sum() >= 12
    assert rise.min() > -0.05


def test_a_loop_closes():
    assert robustness.closure(measure(read(DATA / "closed_loop_walk" / "short_walk.csv"))) < 0.02


@pytest.mark.parametrize(("name", "at_least"), [("sprint1", 8), ("sprint3", 6), ("sprint5", 4)])
def test_damaged_sprints_are_found_and_flagged(name, at_least):
    table = measure(read(DATA / "sprint_damaged" / f"{name}.csv"))
    sprinting = np.abs(table["end_s"] - table["start_s"] - 0.53) < 0.08
    assert sprinting.sum() >= at_least
    assert (table["flags"][sprinting] & (Flag.ACC_CLIPPED | Flag.GAP)).all()
