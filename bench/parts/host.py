"""The host core's speed through cffi, in one thread, on an hour of running."""

import time
import timeit

from bench import inputs
from bench.job import Figures, Job
from stridepod._core.stream import run_core
from stridepod._model.settings import PRESETS


def measure(_job: Job) -> Figures:
    counts = inputs.node_counts(inputs.running(inputs.HOUR_S)[0])
    timer = timeit.Timer(lambda: run_core(counts, PRESETS["default"]), timer=time.process_time)
    return {"host_samples_per_s": round(len(counts.samples) / min(timer.repeat(5, 1)))}
