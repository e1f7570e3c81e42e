"""A reference system's channels at a steady rate, and the times at which they cross a level."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from stridepod.arrays import Floats
from stridepod.errors import StridepodError
from stridepod.extras import import_lab
from stridepod.validation.intervals import holder, runs, time_inside, union

LOWEST_RATE_HZ = 25  # a running stance then has five samples
_LONGEST_BRIDGE_S = 0.05  # a longer loss could hide a contact
_SHORTEST_STANCE_S = 0.05  # a briefer load is a knock; a sprinter's contact takes 0.08 s
_FEWEST_SAMPLES = 30  # about one stride at the lowest rate
_USUAL_STEP = 2.5  # times the median time step; a longer one is a gap, not jitter
_HIGHEST_CUTOFF = 0.4  # of the rate; a filter nearer to half the rate does nothing useful
_MOST_MISSING = 20  # times the samples present; bounds the memory that one wild time stamp takes


@dataclass(frozen=True, kw_only=True)
class Signals:
    time_s: Floats  # (n,), evenly spaced
    values: Floats  # (n, channels), interpolated where samples were lost
    blind: Floats  # the intervals lost for too long to trust that

    @classmethod
    def from_samples(cls, time_s: Floats, values: Floats) -> Self:
        """Take samples with jitter, repeated stamps, gaps and empty cells."""
        time_s, values = time_s[np.isfinite(time_s)], values[np.isfinite(time_s)]
        if (np.diff(time_s) < 0).any():
            raise StridepodError("its time runs backwards; sort the rows, or export one trial")
        time_s, rows = np.unique(time_s, return_index=True)
        known = np.isfinite(values[rows]).all(axis=1)
        if known.sum() < _FEWEST_SAMPLES:
            raise StridepodError(
                f"it has fewer than {_FEWEST_SAMPLES} complete samples; is a column empty?"
            )
        steps = np.diff(time_s)
        # The mean of the usual steps, since rounded stamps bias their median.
        step = steps[steps < _USUAL_STEP * np.median(steps)].mean()
        if step > 1.001 / LOWEST_RATE_HZ:
            raise StridepodError(
                f"its rate is {1 / step:.3g} Hz, and contacts need {LOWEST_RATE_HZ} Hz; "
                "if its time is not in seconds, name the unit in the header"
            )
        time_s, values = time_s[known], values[rows[known]]
        count = round((time_s[-1] - time_s[0]) / step) + 1
        if count > _MOST_MISSING * len(steps):
            raise StridepodError("its time column is nearly all gaps; look for a wild time stamp")
        grid = np.linspace(time_s[0], time_s[-1], count)
        lost = np.flatnonzero(np.diff(time_s) > max(_LONGEST_BRIDGE_S, 1.5 * step))
        return cls(
            time_s=grid,
            values=np.column_stack([np.interp(grid, time_s, channel) for channel in values.T]),
            blind=np.column_stack([time_s[lost], time_s[lost + 1]]),
        )

    @property
    def rate_hz(self) -> float:
        return float((len(self.time_s) - 1) / (self.time_s[-1] - self.time_s[0]))

    def low_pass(self, values: Floats, cutoff_hz: float) -> Floats:
        """A fourth-order Butterworth filter without delay, where the rate leaves room for it."""
        if cutoff_hz > _HIGHEST_CUTOFF * self.rate_hz:
            return values
        signal = import_lab("scipy.signal")
        sections = signal.butter(2, cutoff_hz, fs=self.rate_hz, output="sos")
        return np.asarray(signal.sosfiltfilt(sections, values, axis=0))

    def above(self, values: Floats, level: float, reaching: float | None = None) -> Floats:
        """The intervals above `level`, timed between samples; only those `reaching` so high."""
        bounds = runs(values > level)
        if reaching is not None:
            reached = np.concatenate([[0], np.cumsum(values >= reaching)])
            bounds = bounds[reached[bounds[:, 1]] > reached[bounds[:, 0]]]
        before, after = np.maximum(bounds - 1, 0), np.minimum(bounds, len(values) - 1)
        rise = values[after] - values[before]
        part = np.divide(level - values[before], rise, out=np.zeros(rise.shape), where=rise != 0)
        return np.asarray(self.time_s[before] + part / self.rate_hz)

    def sees(self, times: Floats) -> NDArray[np.bool_]:
        """Whether each time is clear of the blind intervals and of the recording's two ends."""
        inside = (times > self.time_s[0]) & (times < self.time_s[-1])
        return np.asarray(inside & (holder(self.blind, times) < 0))

    def contacts(self, spans: Floats, events: Floats) -> Floats:
        """The events at the ends of `spans`, and NaN for one that may have been hidden."""
        unbroken = time_inside(self.blind, spans) == 0
        return np.where(self.sees(spans) & self.sees(events) & unbroken[:, None], events, np.nan)


def stance_spans(loaded: Floats, bridge_s: float) -> Floats:
    """Intervals of load, joined across dips of up to `bridge_s`, that last as long as a step."""
    spans = union(loaded, bridge_s)
    return spans[np.diff(spans)[:, 0] >= _SHORTEST_STANCE_S]
