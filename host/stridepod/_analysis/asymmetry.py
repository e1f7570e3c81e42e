"""The difference between the feet in one measure, at matched speed.

Nearly every measure changes with speed. In a sprint the feet's strides fall on different parts
of the acceleration, so their plain means differ by several percent even for a symmetric runner.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stridepod._analysis.stats import mean, ratio
from stridepod._model.arrays import Floats

_FEWEST = 3  # strides of each foot, for a difference with an uncertainty
_NEIGHBOURS = 1.9  # times the usual stride time: strides further apart have one missing between


class Difference(NamedTuple):
    """Left less right, and its standard uncertainty from the scatter between strides."""

    value: float
    sd: float


@dataclass(frozen=True, kw_only=True)
class Sides:
    """One measure, on each stride or step of each foot."""

    left: Floats
    right: Floats
    signed: bool = False  # its zero is a convention, so a ratio would mean nothing
    matched: Difference | None = None  # None with too few strides, and then plain means serve

    @property
    def means(self) -> tuple[float, float]:
        """Of the left and of the right foot, at the same speeds."""
        left, right = mean(self.left), mean(self.right)
        if self.matched is None:
            return left, right
        both = (left + right) / 2
        return both + self.matched.value / 2, both - self.matched.value / 2

    @property
    def asymmetry(self) -> float:
        """Left less right, as a share of their mean: Robinson's symmetry index."""
        left, right = self.means
        return math.nan if self.signed else ratio(left - right, (left + right) / 2)

    @property
    def asymmetry_sd(self) -> float:
        if self.signed or self.matched is None:
            return math.nan
        return ratio(self.matched.sd, sum(self.means) / 2)


def between_neighbours(
    values: tuple[Floats, Floats], times_s: tuple[Floats, Floats]
) -> Difference | None:
    """On a common clock: each stride against the other foot's strides just before and after it.

    Those were run at the same speed, whatever either sensor makes of it.
    """
    left, right = (
        (at[~np.isnan(each)], each[~np.isnan(each)])
        for at, each in zip(times_s, values, strict=True)
    )
    if min(len(left[0]), len(right[0])) < _FEWEST:
        return None
    differences = np.append(_excess(*left, *right), -_excess(*right, *left))
    if len(differences) < 2 * _FEWEST:
        return None
    # Each pair of strides is there twice, once from either foot.
    sd = differences.std(ddof=1) / math.sqrt(len(differences) / 2)
    return Difference(float(differences.mean()), float(sd))


def _excess(times_s: Floats, values: Floats, other_s: Floats, others: Floats) -> Floats:
    """Each value less the other foot's, interpolated, where that foot has one on either side."""
    gaps_s = np.diff(other_s)
    gap_s = np.concatenate([[math.inf], gaps_s, [math.inf]])[np.searchsorted(other_s, times_s)]
    excess = values - np.interp(times_s, other_s, others)
    return np.asarray(excess[gap_s < _NEIGHBOURS * np.median(gaps_s)])


def at_equal_speed(
    values: tuple[Floats, Floats], speeds: tuple[Floats, Floats]
) -> Difference | None:
    """Without a common clock: the offset between the feet on one curve of value against speed.

    `speeds` has a row for each stride: its own speed, and that of the stride before it, since a
    stance lies between the two.
    """
    feet = []
    for each, speed in zip(values, speeds, strict=True):
        usable = ~np.isnan(each) & (speed > 0).all(axis=1)
        logs = np.log(speed[usable])
        feet.append(np.column_stack([each[usable], logs, logs[:, 0] ** 2]))
    if min(map(len, feet)) < 2 * _FEWEST:
        return None
    # The curve's shape comes from changes within each foot, so that it cannot absorb the offset.
    within = np.vstack([foot - foot.mean(axis=0) for foot in feet])
    changes, terms = within[:, 0], within[:, 1:]
    inverse = np.linalg.pinv(terms.T @ terms + 1e-9 * np.eye(terms.shape[1]))
    slopes = inverse @ terms.T @ changes
    variance = np.sum((changes - terms @ slopes) ** 2) / (len(within) - len(slopes) - 2)
    apart = feet[0].mean(axis=0) - feet[1].mean(axis=0)
    spread = 1 / len(feet[0]) + 1 / len(feet[1]) + apart[1:] @ inverse @ apart[1:]
    return Difference(float(apart[0] - apart[1:] @ slopes), math.sqrt(variance * spread))
