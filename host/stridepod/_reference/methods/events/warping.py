"""Dynamic time warping of one-dimensional signals: Rossanigo et al. 2025, equations 1 to 6.

`step_cost` is added for each step that advances in one signal only. The paper has none.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from stridepod._model.arrays import Floats

Signal = Floats  # one channel over time


def distances(signal: Signal, others: Sequence[Signal], step_cost: float = 0.0) -> Signal:
    """The cumulative distance from `signal` to each of `others`."""
    lengths = np.array([len(other) for other in others])
    # A cell depends on no later column, so padding on the right changes no distance.
    padded = np.array([np.pad(other, (0, lengths.max() - len(other))) for other in others])
    for row in _accumulated_rows(signal, padded, step_cost):
        last_row = row
    return np.asarray(last_row[np.arange(len(others)), lengths - 1])


def matching_sample(
    template: Signal, sample: float, signal: Signal, step_cost: float = 0.0
) -> float:
    """The place in `signal` that the optimal warping path pairs with `sample` of `template`.

    The path may pair it with a run of samples. The paper is silent on that; we take its middle.
    """
    accumulated = np.vstack(list(_accumulated_rows(template, signal[np.newaxis], step_cost)))
    wanted = round(sample)
    i, j = len(template) - 1, len(signal) - 1
    paired = []
    while i >= wanted:
        if i == wanted:
            paired.append(j)
        steps = {(i - 1, j - 1): 0.0, (i - 1, j): step_cost, (i, j - 1): step_cost}
        totals = {cell: accumulated[cell] + cost for cell, cost in steps.items() if min(cell) >= 0}
        if not totals:
            break
        i, j = min(totals, key=totals.__getitem__)
    return (paired[0] + paired[-1]) / 2


def _accumulated_rows(signal: Signal, others: Signal, step_cost: float) -> Iterator[Signal]:
    """Each row of the accumulated cost matrices, for all of `others` at once.

    The best path to column j enters the row at some column k <= j and then runs along it, so
    the recursion of equation 5 unrolls into a running minimum, which NumPy can vectorise.
    """
    row = np.cumsum(np.abs(others - signal[0]) + step_cost, axis=1) - step_cost
    yield row
    for value in signal[1:]:
        cost = np.abs(others - value)
        along = np.cumsum(cost + step_cost, axis=1)
        entry = row + step_cost
        np.minimum(entry[:, 1:], row[:, :-1], out=entry[:, 1:])
        row = along + np.minimum.accumulate(entry + cost - along, axis=1)
        yield row
