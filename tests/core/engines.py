"""The two engines behind one signature, and made-up runs to give them."""

from dataclasses import replace

import numpy as np

from stridepod._core.records import decode_records
from stridepod._core.stream import run_core
from stridepod._model.settings import PRESETS
from stridepod._reading.counts import to_counts
from stridepod._reference.pipeline import run_reference
from stridepod._simulator.simulation import simulate

CORE_PRESETS = ("default", "utzeri-baseline", "utzeri-optimised")


def core(counts, method=PRESETS["default"]):
    return decode_records(run_core(counts, method), counts.rate_hz, counts.start_s)


def reference(counts, method=PRESETS["default"]):
    return run_reference(counts, method)


def simulated(course, **options):
    """Counts, and their true strides."""
    recording, truth = simulate(course, **options)
    return to_counts(recording), truth


def with_gaps(counts, *spans):
    """The counts without the samples of some (from_s, to_s) spans, given in order."""
    keep, gaps = np.ones(len(counts.samples), dtype=bool), []
    for span in spans:
        begin, end = (round(time_s * counts.rate_hz) for time_s in span)
        gaps.append((int(keep[:begin].sum()), end - begin))
        keep[begin:end] = False
    return replace(counts, samples=counts.samples[keep], gaps=tuple(gaps))


def distance(table):
    return np.nansum(table["length_m"])
