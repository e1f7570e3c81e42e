"""`stridepod analyze` as a whole process, on an hour, on ten hours, and on many files."""

import compileall
import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import stridepod
from bench import inputs
from bench.job import STRIDEPOD, Figures, Job
from bench.stopwatch import Cost, cost
from stridepod._simulator.simulation import write_simulation

_TRIES = 5
_READ_CSV = "import pandas, sys; pandas.read_csv(sys.argv[1])"


def measure(job: Job) -> Figures:
    hour, ten_hours = _write_recordings(job.scratch)

    def analyze(*files: Path) -> Cost:
        return cost(*STRIDEPOD, "analyze", *files, "--out", job.scratch / "out")

    # pip compiled pandas on installing it, which it does not do for an editable install.
    compileall.compile_dir(Path(stridepod.__file__).parent, quiet=1)
    # In turns, so that a busy period of the machine falls on both.
    turns = [(analyze(hour), cost(sys.executable, "-c", _READ_CSV, hour)) for _ in range(_TRIES)]
    one, whole = (min(costs) for costs in zip(*turns, strict=True))
    ten = min(analyze(ten_hours) for _ in range(2))
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    copies = [job.scratch / f"copy{number}.csv" for number in range(4 * cores)]
    for copy in copies:
        copy.hardlink_to(hour)
    many = analyze(*copies)
    return {
        "analyze_hour_s": round(one.wall_s, 3),
        "analyze_hour_cpu_s": round(one.cpu_s, 3),
        "read_csv_process_s": round(whole.wall_s, 3),
        "analyze_ten_hours_s": round(ten.wall_s, 2),
        "analyze_ten_hours_bytes": ten.peak_bytes,
        "analyze_core_share": round(many.cpu_s / many.wall_s / cores, 3),
        "cores": cores,
    }


def _write_recordings(folder: Path) -> tuple[Path, Path]:
    """An hour, and that hour ten times over on one clock."""
    recording, truth = inputs.running(inputs.HOUR_S)
    hour, later, ten_hours = (folder / f"{name}.csv" for name in ("hour", "later", "ten_hours"))
    write_simulation(hour, recording, truth)
    shutil.copy(hour, ten_hours)
    for number in range(1, 10):
        time_s = recording.time_s + number * inputs.HOUR_S
        write_simulation(later, replace(recording, time_s=time_s), truth)
        with later.open("rb") as rows, ten_hours.open("ab") as whole:
            rows.readline()
            shutil.copyfileobj(rows, whole)
    return hour, ten_hours
