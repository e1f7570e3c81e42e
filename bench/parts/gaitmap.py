"""The speed of gaitmap's StrideLevelTrajectory on the hour that the host core is timed on."""

import json

import numpy as np

from bench import inputs
from bench.job import ROOT, Figures, Job, run
from bench.peers import GAITMAP_VERSION, gaitmap_python
from stridepod._model.errors import StridepodError


def measure(job: Job) -> Figures:
    recording, truth = inputs.running(inputs.HOUR_S)
    arrays = job.scratch / "hour.npz"
    # It is handed the true strides, whereas the core's time includes finding them.
    strides = np.searchsorted(recording.time_s, np.column_stack([truth["start_s"], truth["end_s"]]))
    signals = np.hstack([recording.acc, recording.gyr])
    np.savez(arrays, signals=signals, strides=strides, rate_hz=inputs.RATE_HZ)
    driver = ROOT / "bench" / "gaitmap_driver.py"
    cpu_s, distance_m = json.loads(run(gaitmap_python(), driver, arrays))
    if not 0.8 < distance_m / truth["length_m"].sum() < 1.2:
        raise StridepodError(f"gaitmap measured {distance_m:.0f} m, so it was not driven properly")
    return {
        "gaitmap_version": GAITMAP_VERSION,
        "gaitmap_samples_per_s": round(len(signals) / cpu_s),
    }
