"""What all references share: a lab's channels, their crossings, and the strides they give."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import NDArray

from stridepod._lab.validation.matching import holder, runs, time_inside, union
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError, import_lab
from stridepod._model.strides import StrideTable

METRES_PER_UNIT = {"m": 1.0, "cm": 0.01, "mm": 0.001}

LOWEST_RATE_HZ = 25  # a running stance then has five samples
_LONGEST_BRIDGE_S = 0.05  # a longer loss could hide a contact
_SHORTEST_STANCE_S = 0.05  # a briefer load is a knock; a sprinter's contact takes 0.08 s
_FEWEST_SAMPLES = 30  # about one stride at the lowest rate
_USUAL_STEP = 2.5  # times the median time step; a longer one is a gap, not jitter
_HIGHEST_CUTOFF = 0.4  # of the rate; a filter nearer to half the rate does nothing useful
_MOST_MISSING = 20  # times the samples present; bounds the memory that one wild time stamp takes

STAND_S = 2.0  # a longer stance is a stand, which ends one bout and begins the next
LONGEST_STRIDE_S = 3.0  # after longer, the system missed a stance
SETTLING_S = 0.4  # from the edge of a stand to the instant at which its stride ends or starts


@dataclass(frozen=True, kw_only=True)
class Capture:
    time_s: Floats  # of all but the forces
    force_time_s: Floats
    markers: dict[str, Floats] = field(default_factory=dict)  # (n, 3), NaN while lost
    marker_unit: str = ""  # as the file states it
    forces: dict[str, Floats] = field(default_factory=dict)  # newtons, normal to each plate
    pressure: Floats | None = None  # (n, cells)
    distance: Floats | None = None  # (n,), from one foot towards the other, in any unit
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Reference:
    strides: StrideTable  # a row without `end_s` is a lone contact
    stands: Floats = field(default_factory=lambda: np.empty((0, 2)))  # seen to take no stride
    rests: Floats | None = None  # zero-velocity intervals, where the system can tell them
    # (n, 3): the times of one footfall and the other foot's next, and the step's length in metres
    steps: Floats | None = None
    notes: tuple[str, ...] = ()  # how it was made, and what was assumed
    warnings: tuple[str, ...] = ()

    def to_csv(self) -> str:
        """The whole strides as a stride table, which has no place for a lone contact."""
        return self.strides.select(np.isfinite(self.strides["end_s"])).to_csv()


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


@dataclass(frozen=True, kw_only=True)
class Stances:
    """One row for each time the foot was on the ground, in order."""

    spans: Floats  # (n, 2): the time it was seen there
    contacts: Floats  # (n, 2): initial and final contact, NaN where not seen
    instants: Floats  # (n, 2): where the stride before ends, and where the stride after starts

    @classmethod
    def from_contacts(cls, spans: Floats, contacts: Floats) -> Self:
        """For systems that cannot see the foot move: mid-stance stands in for zero velocity."""
        instants = np.where(
            _standing(spans)[:, None],
            spans + np.array([SETTLING_S, -SETTLING_S]),
            spans.mean(axis=1, keepdims=True),
        )
        return cls(spans=spans, contacts=contacts, instants=instants)

    @property
    def stands(self) -> Floats:
        return self.spans[_standing(self.spans)]


def _standing(spans: Floats) -> NDArray[np.bool_]:
    return spans[:, 1] - spans[:, 0] > STAND_S


def to_strides(stances: Stances, blind: Floats) -> StrideTable:
    """A stride from each stance to the next, unless the system was `blind` in between."""
    ic = np.where(_standing(stances.spans), np.nan, stances.contacts[:, 0])
    strides = np.column_stack([stances.instants[:-1, 1], stances.instants[1:, 0]])
    seen = (np.diff(strides)[:, 0] < LONGEST_STRIDE_S) & (time_inside(blind, strides) == 0)
    columns = {
        "start_s": strides[:, 0],
        "end_s": strides[:, 1],
        "ic_s": ic[:-1],
        "fc_s": stances.contacts[:-1, 1],
        "stride_time_s": stances.contacts[1:, 0] - ic[:-1],
    }
    return complete(StrideTable({name: column[seen] for name, column in columns.items()}))


def complete(strides: StrideTable) -> StrideTable:
    """Fill the empty cells that follow from a row's other cells."""

    def filled(name: str, implied: Floats) -> Floats:
        return np.where(np.isnan(strides[name]), implied, strides[name])

    stride_time = np.where(strides["stride_time_s"] > 0, strides["stride_time_s"], np.nan)
    contact_time = filled("contact_time_s", strides["fc_s"] - strides["ic_s"])
    return strides.replace(
        contact_time_s=contact_time,
        swing_time_s=filled("swing_time_s", stride_time - contact_time),
        duty_factor=filled("duty_factor", contact_time / stride_time),
        cadence_spm=filled("cadence_spm", 120 / stride_time),
        speed_mps=filled("speed_mps", strides["length_m"] / stride_time),
    )
