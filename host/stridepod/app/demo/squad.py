"""Four simulated athletes, and the weeks of training that their nodes would have logged."""

import itertools
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stridepod.app.demo.made_up_logs import (
    made_up_records,
    stride_entries,
    stride_times_s,
    whole_log,
)
from stridepod.arrays import Floats
from stridepod.node.progress import Progress, no_progress
from stridepod.sessions.folder import read_folder
from stridepod.sessions.notebook import editing_notebook

WEEKS = 8
_NOTE = "Simulated: nobody ran this."
_RECOVERY_S = 150  # standing; long enough for a node to end its log
_PACE_CHANGE_STRIDES = 7
_LEAD_IN_S = 5.0
# How much each field has grown after an hour of running.
_FATIGUE_PER_HOUR = {"contact_time_s": 0.02, "peak_acc_g": 0.04, "eversion_deg": 0.03}


class Athlete(NamedTuple):
    name: str
    easy_mps: float
    strike: str
    right_contact: float  # contact time of the right foot over the left's
    shoes: str


class Workout(NamedTuple):
    title: str
    # Bouts with a standing recovery between them; each is (minutes, speed over easy speed) parts.
    bouts: list[list[tuple[float, float]]]


_SQUAD = (
    Athlete("Athlete A", 3.5, "midfoot", 1.025, "Road racers"),
    Athlete("Athlete B", 3.1, "heel", 0.99, "Cushioned trainers"),
    Athlete("Athlete C", 3.7, "forefoot", 1.0, "Light trainers"),
    Athlete("Athlete D", 2.9, "heel", 1.04, "Stability trainers"),
)
_EASY = Workout("Easy run", [[(25, 1.0)]])
_TEMPO = Workout("Tempo run", [[(8, 1.0), (15, 1.25), (6, 0.95)]])
_INTERVALS = Workout(
    "6 \N{MULTIPLICATION SIGN} 2 min", [[(10, 1.0)], [(2, 1.45), (1.5, 0.85)] * 6 + [(5, 0.95)]]
)
_MARATHON = Workout("Marathon", [[(115, 1.17), (35, 1.12), (25.5, 1.06)]])
_WEEK = {6: _TEMPO, 4: _EASY, 1: _INTERVALS}  # by days before the week's end


def write_squad(
    folder: Path, today: date, progress: Progress = no_progress, weeks: int = WEEKS
) -> None:
    """Fill an empty folder. The last session is yesterday's."""
    rng = np.random.default_rng(0)
    plan = list(_plan(today, weeks))
    log_numbers = {athlete: itertools.count(1) for athlete in _SQUAD}
    for done, (athlete, workout, start) in enumerate(plan, 1):
        effort, stretch = rng.normal(1, 0.02), rng.uniform(0.85, 1.25)
        unix_s, run_s = start.timestamp(), 0.0
        for bout in workout.bouts:
            parts = [(60 * minutes, share * athlete.easy_mps) for minutes, share in bout]
            if workout is not _MARATHON:
                longer = 1 if workout is _INTERVALS else stretch
                parts = [(seconds * longer, speed * effort) for seconds, speed in parts]
            number = next(log_numbers[athlete])
            bout_s = _write_bout(folder, athlete, parts, number, unix_s, run_s, rng)
            unix_s, run_s = unix_s + bout_s + _RECOVERY_S, run_s + bout_s
        progress("simulating a squad", done, len(plan))
    sessions = read_folder(folder, progress).sessions
    with editing_notebook(folder) as notebook:
        for session, (athlete, workout, _) in zip(sessions, plan, strict=True):
            first_log = session.logs[0].facts.id
            notebook.enter(first_log, title=workout.title, shoes=athlete.shoes, notes=_NOTE)


def _plan(today: date, weeks: int) -> Iterator[tuple[Athlete, Workout, datetime]]:
    """In order of time."""
    for week, (days, workout) in itertools.product(reversed(range(weeks)), _WEEK.items()):
        morning = datetime.combine(today - timedelta(weeks=week, days=days), time(9))
        for place, athlete in enumerate(_SQUAD):
            races = week == weeks // 2 and workout is _TEMPO and place == 0
            yield athlete, _MARATHON if races else workout, morning + timedelta(minutes=4 * place)


def _write_bout(
    folder: Path,
    athlete: Athlete,
    parts: list[tuple[float, float]],
    number: int,
    unix_s: float,
    already_run_s: float,
    rng: np.random.Generator,
) -> float:
    """A log for each foot, of parts given in seconds and m/s. Returns how long they last."""
    speeds = _speeds(parts, athlete.strike, rng)
    rhythm_today = rng.normal(1, 0.004)
    stride_s = stride_times_s(speeds, athlete.strike) * rng.normal(rhythm_today, 0.008, len(speeds))
    left_s = _LEAD_IN_S + np.append(0, stride_s.cumsum())
    right_s = left_s + np.gradient(left_s) / 2
    hours = (already_run_s + left_s[1:]) / 3600
    form_today = rng.normal(1, 0.008)
    for foot, landings_s in (("left", left_s), ("right", right_s)):
        factors = {field: 1 + growth * hours for field, growth in _FATIGUE_PER_HOUR.items()}
        asymmetry = athlete.right_contact * rng.normal(1, 0.005) if foot == "right" else 1
        factors["contact_time_s"] *= form_today * asymmetry
        records = made_up_records(landings_s, speeds, athlete.strike, factors, rng)
        node = f"00000000{athlete.name[-1].lower() * 7}{int(foot == 'right')}"
        facts = {"node": node, "name": athlete.name, "foot": foot, "log": number}
        log = whole_log(stride_entries(records), unix_s, landings_s[-1], **facts)
        when = f"{datetime.fromtimestamp(unix_s):%Y-%m-%d_%H%M}"
        name = f"{athlete.name.replace(' ', '-')}_{foot}_{when}_{node[-8:]}-{number:04}.splog"
        (folder / name).write_bytes(log)
    return float(right_s[-1])


def _speeds(parts: list[tuple[float, float]], strike: str, rng: np.random.Generator) -> Floats:
    """Of each stride: the planned speed, eased at each change, with a slow wander about it."""
    planned = np.array([speed for _, speed in parts])
    counts = np.array([seconds for seconds, _ in parts]) / stride_times_s(planned, strike)
    speeds = _smoothed(np.repeat(planned, counts.astype(int)), _PACE_CHANGE_STRIDES)
    wander = _smoothed(rng.normal(0, 0.12, len(speeds)), 60)
    return np.asarray(speeds * (1 + wander + rng.normal(0, 0.006, len(speeds))))


def _smoothed(values: Floats, width: int) -> Floats:
    padded = np.pad(values, (width // 2, (width - 1) // 2), mode="reflect")
    return np.convolve(padded, np.ones(width) / width, "valid")
