"""A made-up lab: one foot's markers, force and insole, drawn from contacts that are known."""

import numpy as np

from stridepod._lab.references.reference import complete
from stridepod._model.strides import StrideTable

HEEL_M, TOE_M = 0.04, 0.03  # marker heights in stance


def gait(count=20, stride_s=0.72, contact_s=0.25, length_m=2.4, seed=0):
    """The true strides, which vary by a few per cent."""
    noise = 1 + 0.02 * np.random.default_rng(seed).standard_normal((3, count + 1))
    ic = 1 + np.cumsum(stride_s * noise[0]) - stride_s
    fc = ic + contact_s * noise[1]
    middle = (ic + fc) / 2
    columns = {
        "start_s": middle[:-1],
        "end_s": middle[1:],
        "ic_s": ic[:-1],
        "fc_s": fc[:-1],
        "stride_time_s": np.diff(ic),
        "length_m": length_m * noise[2, :-1],
    }
    return complete(StrideTable(columns))


def contacts(strides):
    last = strides["ic_s"][-1] + strides["stride_time_s"][-1]
    closing = [last, 2 * strides["end_s"][-1] - last]
    return np.vstack([np.column_stack([strides["ic_s"], strides["fc_s"]]), closing])


def clock(strides, rate_hz):
    return np.arange(0.8, contacts(strides)[-1, 1] + 0.2, 1 / rate_hz)


def markers(strides, time_s, belt_mps=0.0):
    """Heel and toe, x forward and z up. The foot rests flat from one contact to the other."""
    stances = contacts(strides)
    edges = np.concatenate([[stances[0, 0] - 0.47], stances.ravel(), [stances[-1, 1] + 0.47]])
    swings = np.interp(time_s, edges, np.repeat(np.arange(len(stances) + 2), 2)[1:-1])
    done, phase = np.divmod(swings, 1)
    lengths = np.array([2.4, *strides["length_m"], 2.4])
    places = np.concatenate([[0], np.cumsum(lengths)])
    eased = done + phase - np.sin(2 * np.pi * phase) / (2 * np.pi)
    x = np.interp(eased, np.arange(len(places)), places) - belt_mps * time_s
    lift = np.sin(np.pi * phase) ** 2
    return {
        "heel": np.column_stack([x, 0.1 + 0.02 * lift, HEEL_M + 0.3 * lift]),
        "toe": np.column_stack([x + 0.2 - 0.1 * lift, 0.1 + 0.02 * lift, TOE_M + 0.15 * lift]),
    }


def load(stances, time_s, first=0.0, last=1.0):
    """0 to 1 and back, between two shares of each stance."""
    total = np.zeros(len(time_s))
    for ic, fc in stances:
        phase = ((time_s - ic) / (fc - ic) - first) / (last - first)
        total += np.sin(np.pi * np.clip(phase, 0, 1)) ** 0.5 * ((phase > 0) & (phase < 1))
    return total


def insole(strides, time_s):
    """Twelve cells, most of which load at initial contact and unload at final contact."""
    shares = [(0, 0.6)] * 2 + [(0, 1)] * 2 + [(0.15, 0.8)] * 3 + [(0, 1)] * 3 + [(0.3, 1)] * 2
    cells = np.column_stack([load(contacts(strides), time_s, *share) for share in shares])
    noise = np.random.default_rng(1).normal(0, 0.1, cells.shape)
    return cells * np.linspace(10, 20, 12) + noise


def write_csv(path, columns):
    rows = np.column_stack(list(columns.values()))
    np.savetxt(path, rows, fmt="%.5f", delimiter=",", header=",".join(columns), comments="")
    return path


def marker_columns(points, name="{marker}_{axis}", per_metre=1):
    return {
        name.format(marker=marker, axis=axis): per_metre * values[:, n]
        for marker, values in points.items()
        for n, axis in enumerate("xyz")
    }
