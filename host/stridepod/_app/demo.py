"""A simulated squad, to try the app on without a node."""

import functools
import itertools
import json
import struct
import zlib
from collections.abc import Iterator, Mapping
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stridepod._core.method_bytes import method_to_bytes
from stridepod._core.records import NOT_MEASURED, RECORD
from stridepod._core.stream import CORE_VERSION, run_core
from stridepod._model.arrays import Floats
from stridepod._model.progress import Progress, no_progress
from stridepod._model.settings import Method, Sensor
from stridepod._node import layout
from stridepod._reading.counts import to_counts
from stridepod._sessions.folder import read_folder
from stridepod._sessions.notebook import editing_notebook
from stridepod._simulator.course import Move, Stand
from stridepod._simulator.simulation import simulate

WEEKS = 8
_NOTE = "Simulated: nobody ran this."
_RECOVERY_S = 150  # standing; long enough for a node to end its log
_PACE_CHANGE_STRIDES = 7
_LEAD_IN_S = 5.0
# How much each field has grown after an hour of running.
_FATIGUE_PER_HOUR = {"contact_time_s": 0.02, "peak_acc_g": 0.04, "eversion_deg": 0.03}


# Logs of runs that nobody ran, cheap enough to make by the thousand.
#
# Simulating every sample of an hour takes seconds. So the core measures a few simulated seconds at
# each of several speeds, and a long run's strides are interpolated between those.

RATE_HZ = 416
_SENSOR = Sensor(rate_mhz=1000 * RATE_HZ)
_SPEEDS_MPS = (2.2, 3.0, 4.0, 5.0, 6.0)
_SAMPLED_S = 10
_STEPS_PER_S = 10_000  # a record's unit of time
_EVENT_STEPS_PER_SAMPLE = 8
_MARK_EVERY_S = 30
_CLOCK_ERROR_US = 400
_CONTACT_MARGIN_S = 600  # a host set the node's clock this long before and after
_RUN = 2  # a record's code for the gait
# The fields that are interpolated, each with its standard deviation from stride to stride as a
# share of its value. Round figures of the size seen in runners.
_SCATTER = {
    "contact_time_s": 0.02,
    "clearance_m": 0.04,
    "sole_angle_deg": 0.07,
    "eversion_deg": 0.07,
    "peak_acc_g": 0.07,
}

Records = NDArray[np.void]


@functools.cache
def _typical_records(strike: str) -> Records:
    """One steady stride at each of the speeds."""
    rows = []
    for speed_mps in _SPEEDS_MPS:
        course = [Stand(1), Move(_SAMPLED_S, speed_mps, strike=strike), Stand(1)]
        counts = to_counts(simulate(course, rate_hz=RATE_HZ)[0], _SENSOR)
        records = np.frombuffer(run_core(counts, Method()), RECORD)
        measured = [records[name] != NOT_MEASURED for name in ("stride_time_s", *_SCATTER)]
        whole = records[np.all(measured, axis=0)]
        rows.append(whole[len(whole) // 2])
    return np.array(rows, RECORD)


def _at_speed(field: str, speeds_mps: Floats, strike: str) -> Floats:
    """A record's field, in its own unit."""
    return np.asarray(np.interp(speeds_mps, _SPEEDS_MPS, _typical_records(strike)[field]))


def stride_times_s(speeds_mps: Floats, strike: str) -> Floats:
    return _at_speed("stride_time_s", speeds_mps, strike) / _STEPS_PER_S


def made_up_records(
    landings_s: Floats,
    speeds_mps: Floats,
    strike: str,
    factors: Mapping[str, float | Floats],
    rng: np.random.Generator,
) -> Records:
    """A stride between each two landings of a foot. `factors` scale fields of the record."""
    count = len(speeds_mps)
    nearest = np.abs(speeds_mps[:, None] - np.array(_SPEEDS_MPS)).argmin(axis=1)
    records: Records = _typical_records(strike)[nearest]
    for field, scatter in _SCATTER.items():
        typical = _at_speed(field, speeds_mps, strike) * factors.get(field, 1.0)
        records[field] = typical * rng.normal(1, scatter, count)
    stride_s, contact_s = np.diff(landings_s), records["contact_time_s"] / _STEPS_PER_S
    rests = np.round((landings_s + np.append(contact_s, contact_s[-1]) / 3) * RATE_HZ)
    records["start_s"], records["end_s"] = rests[:-1], np.diff(rests)
    records["ic_s"] = (landings_s[:-1] * RATE_HZ - rests[:-1]) * _EVENT_STEPS_PER_SAMPLE
    records["fc_s"] = records["ic_s"] + contact_s * RATE_HZ * _EVENT_STEPS_PER_SAMPLE
    records["stride_time_s"] = stride_s * _STEPS_PER_S
    records["swing_time_s"] = records["stride_time_s"] - records["contact_time_s"]
    records["duty_factor"] = 10_000 * contact_s / stride_s
    records["cadence_spm"] = 10 * 120 / stride_s
    records["length_m"] = 1000 * speeds_mps * stride_s
    records["speed_mps"] = 1000 * speeds_mps
    records["rise_m"] = records["turn_deg"] = records["flags"] = 0
    records["gait"] = _RUN
    return records


def stride_entries(records: Records) -> bytes:
    """The body of a log whose sample 0 is at an uptime of `_CONTACT_MARGIN_S`."""
    entries, next_mark = [], 0
    for count, (record, sample) in enumerate(
        zip(records, records["start_s"].tolist(), strict=True)
    ):
        if sample >= next_mark or count == len(records) - 1:
            uptime_us = round(1e6 * (_CONTACT_MARGIN_S + (sample - 0.5) / RATE_HZ))
            entries.append(_chunk(layout.CHUNK_MARK, layout.MARK, uptime_us, sample, count))
            next_mark = sample + _MARK_EVERY_S * RATE_HZ
        head = struct.pack(layout.STRIDE_HEAD, layout.STRIDE_SYNC, count % 256)
        entries.append(_sealed(head + record.tobytes()))
    samples = int(records["start_s"][-1]) + int(records["end_s"][-1])
    end = _chunk(layout.CHUNK_END, layout.END, samples, len(records), layout.END_REST)
    return b"".join([*entries, end])


def whole_log(entries: bytes, unix_s: float, duration_s: float, **facts: Any) -> bytes:
    """With sample 0 at `unix_s`. `facts` are the header's: node, name, foot and log."""

    def contact(uptime_s: float) -> bytes:
        times_us = round(1e6 * uptime_s), round(1e6 * (unix_s + uptime_s - _CONTACT_MARGIN_S))
        return _chunk(layout.CHUNK_CLOCK, layout.CLOCK, *times_us, _CLOCK_ERROR_US)

    settings = struct.pack(layout.HEADER, _SENSOR.to_bytes(), method_to_bytes(Method()))
    made_by = {"core": CORE_VERSION, "board": "simulated", "imu": "simulated"}
    header = settings + json.dumps(made_by | facts).encode()
    return b"".join(
        [
            _sealed(struct.pack(layout.PREAMBLE, layout.LOG_MAGIC, layout.LOG_VERSION)),
            _chunk(layout.CHUNK_HEADER, f"{len(header)}s", header),
            contact(0),
            entries,
            contact(duration_s + 2 * _CONTACT_MARGIN_S),
        ]
    )


def _chunk(kind: int, form: str, *fields: object) -> bytes:
    payload = struct.pack(form, *fields)
    return _sealed(struct.pack(layout.CHUNK_HEAD, layout.CHUNK_SYNC, kind, len(payload)) + payload)


def _sealed(data: bytes) -> bytes:
    return data + struct.pack(layout.CRC, zlib.crc32(data))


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
