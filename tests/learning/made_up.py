"""Windows whose label can be read from them, and simulated athletes."""

import importlib
import os
from functools import cache

import numpy as np

from stridepod._learning.cutting import Cutting, Leg
from stridepod._learning.models import layers
from stridepod._learning.windows import CONTACT_TIME, Windows
from stridepod._model.errors import UsageError
from stridepod._reading.counts import to_counts
from stridepod._simulator.course import steady
from stridepod._simulator.simulation import simulate


def pulse_windows(count=150, samples=41, channels=6, seed=0):
    """The label is the width of a pulse in the first channel, at 100 Hz."""
    rng = np.random.default_rng(seed)
    y = rng.uniform(0.1, 0.26, count)
    from_centre_s = np.abs(np.arange(samples) - samples // 2) / 100
    x = rng.normal(0, 3, (count, samples, channels))
    x[:, :, 0] += 150 * np.clip((y[:, None] / 2 - from_centre_s) * 100, 0, 1)
    return Windows(x=x.astype("f"), y=y, target=CONTACT_TIME, cutting=Cutting(samples=samples))


@cache
def a_run(speed_mps=6.0, foot="right", **options):
    return simulate(steady(speed_mps, 8, stand_s=0), foot=foot, **{"rate_hz": 200, **options})


def leg_of(recording):
    counts = to_counts(recording)
    leg = Leg.of_right_foot(counts, counts.times())
    return leg.mirrored() if recording.foot == "left" else leg


def convolutions(library, signal, cases, _progress):
    """The signal through each layer and stride, with that array library."""
    xp = importlib.import_module(library)
    return [
        np.ravel(layers.convolution(xp, weights, "c", signal[None, :, None], stride))
        for weights, stride in cases
    ]


def scripted_job(ending, progress):
    print("a library's chatter")
    progress(0.5)
    if ending == "raises":
        raise UsageError("a wrong option")
    if ending == "dies":
        os._exit(9)
    return os.getpid()
