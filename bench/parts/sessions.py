"""How long `stridepod sessions` takes on years of a squad's logs: at first, and from then on."""

import itertools
import json
from pathlib import Path

import numpy as np

from bench.job import STRIDEPOD, Figures, Job, run
from bench.stopwatch import cost
from stridepod._app.demo import made_up_records, stride_entries, stride_times_s, whole_log
from stridepod._model.errors import StridepodError

_ATHLETES = 10
_DAYS = 250  # with two feet, 5,000 logs and 1.2 GB
_HOUR_S = 3600
_SPEED_MPS = 3.3
_FIRST_DAY_UNIX_S = 1_700_000_000


def write_logs(folder: Path, days: int = _DAYS) -> None:
    """Every log has the same hour of strides, and a table beside it as after `download`."""
    rng = np.random.default_rng(0)
    stride_s = stride_times_s(np.full(2 * _HOUR_S, _SPEED_MPS), "heel")
    landings_s = stride_s.cumsum()[stride_s.cumsum() < _HOUR_S]
    speeds = np.full(len(landings_s) - 1, _SPEED_MPS)
    records = made_up_records(landings_s, speeds, "heel", {}, rng)
    entries = stride_entries(records)
    for day, athlete, side in itertools.product(range(days), range(_ATHLETES), range(2)):
        facts = {"node": f"{2 * athlete + side:016x}", "name": f"Athlete {athlete}", "log": day + 1}
        unix_s = _FIRST_DAY_UNIX_S + 24 * _HOUR_S * day
        log = whole_log(entries, unix_s, _HOUR_S, foot=("left", "right")[side], **facts)
        path = folder / f"{facts['node']}-{day + 1:04}.splog"
        path.write_bytes(log)
        for suffix in (".strides.csv", ".strides.json"):  # never opened, so they can be empty
            path.with_suffix(suffix).touch()


def measure(job: Job) -> Figures:
    write_logs(job.scratch)
    command = (*STRIDEPOD, "sessions", job.scratch)
    first = cost(*command)
    later_s = min(cost(*command).wall_s for _ in range(3))
    found = len(json.loads(run(*command, "--json")))
    if found != _ATHLETES * _DAYS:
        raise StridepodError(f"{found} sessions were listed, and there are {_ATHLETES * _DAYS}")
    return {
        "sessions_index_s": round(first.wall_s, 1),
        "sessions_index_cpu_s": round(first.cpu_s, 1),
        "sessions_listing_s": round(later_s, 3),
    }
