"""Simulated runs as an IMU's counts, and what the host's core makes of counts."""

import functools

import numpy as np

from stridepod._core.records import RECORD
from stridepod._core.stream import run_core
from stridepod._model.recording import Counts
from stridepod._model.settings import STANDARD_GRAVITY
from stridepod._simulator.course import steady
from stridepod._simulator.simulation import simulate

RATE_HZ = 6667 / 16


@functools.cache
def run(seconds=12, speed=3.0, imu="LSM6DSO32", rate_hz=RATE_HZ, stand_s=2):
    """Counts at the IMU's widest ranges."""
    recording, _ = simulate(steady(speed, seconds, stand_s=stand_s), rate_hz=rate_hz)
    acc_per_count = (0.976e-3 if imu == "LSM6DSO32" else 0.488e-3) * STANDARD_GRAVITY
    counts = np.column_stack([recording.acc / acc_per_count, recording.gyr / 0.07])
    return counts.round().clip(-32768, 32767).astype(np.int16)


def host_records(log, samples):
    """The records of these samples under the log's own settings."""
    counts = Counts(samples=samples, sensor=log.sensor, rate_hz=log.sensor.rate_hz)
    return run_core(counts, log.method)


def count(records):
    return len(records) // RECORD.itemsize


def from_sample_zero(log, samples):
    """The samples from the one at which the log's stream began, as its capture or records show."""
    if log.counts:
        return samples[samples.tobytes().index(log.counts.samples.tobytes()) // samples[0].nbytes :]
    if not log.records:
        return samples
    # The first stride's end: its start lies anywhere in the stand, as the learned bias has it.
    host, node = (np.frombuffer(r, RECORD)[0] for r in (host_records(log, samples), log.records))
    roughly = int(host["start_s"]) + int(host["end_s"]) - int(node["start_s"]) - int(node["end_s"])
    candidates = [samples[at:] for at in (0, *range(max(0, roughly - 4), roughly + 5))]
    return next((c for c in candidates if host_records(log, c).startswith(log.records)), samples)


def still(seconds, gravity=1025):
    return np.tile(np.array([0, 0, gravity, 0, 0, 0], np.int16), (int(seconds * RATE_HZ), 1))
