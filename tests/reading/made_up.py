"""Simulated recordings, and the files that loggers would write of them."""

from dataclasses import replace
from functools import cache

import numpy as np

from stridepod._simulator.course import steady
from stridepod._simulator.simulation import simulate

HEADER = ["time_s", "acc_x", "acc_y", "acc_z", "gyr_x", "gyr_y", "gyr_z"]
BARE = ["t", "ax", "ay", "az", "gx", "gy", "gz"]


@cache
def run(speed=3.0, duration_s=10, rate_hz=200.0, foot="left", stand_s=2):
    course = steady(speed, duration_s, stand_s=stand_s)
    recording, _ = simulate(course, rate_hz=rate_hz, foot=foot)
    return replace(recording, acc_range_g=None, gyro_range_dps=None)


def columns(recording=None):
    """Time, acceleration and angular rate side by side, with the decimals that a file has."""
    recording = recording or run()
    return np.column_stack([recording.time_s, recording.acc, recording.gyr]).round(6)


def lines(rows, header=HEADER, delimiter=","):
    cells = [header] if header else []
    cells += [[cell if isinstance(cell, str) else f"{cell:.15g}" for cell in row] for row in rows]
    return [delimiter.join(row) for row in cells]


def write(path, rows, header=HEADER, above=()):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join([*above, *lines(rows, header)]) + "\n", encoding="utf-8")
    return path


def assert_is(recording, expected, within=1e-3):
    np.testing.assert_allclose(recording.time_s, expected[:, 0], rtol=0, atol=1e-6)
    np.testing.assert_allclose(columns(recording)[:, 1:], expected[:, 1:], rtol=0, atol=within)


def in_units(time=1.0, acc=1.0, gyr=1.0, recording=None):
    return columns(recording) / np.array([time, acc, acc, acc, gyr, gyr, gyr])
