"""Footfalls in order: where they are, their sides and step lengths, and each foot's strides."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from stridepod._lab.references.reference import Reference
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError
from stridepod._model.strides import StrideTable
from stridepod._model.text import MISSING, aligned, number, printable
from stridepod._reading.formats.table import Table

_LONGEST_STEP_S = 1.5  # after a longer pause, a new pass begins
_LONGEST_STEP_M = 3.0  # Mercuri 2023, 5.9.1
_USUAL_STEP = (0.5, 1.5)  # times the steps around it; outside this, a footfall is false or missing
_NEIGHBOURS = 4  # a running median takes this many steps on either side
_CLEAR_MAJORITY = 0.6  # of the frames, for the tracker's names to decide the sides
_FEWEST_FOR_PARALLAX = 8
_GREATEST_PARALLAX = 0.05  # the feet's distance apart, over their distance from the camera


# Footfalls as the places where some foot stays still: the mode rule of Mercuri 2023, 5.6.1.
#
# A pose model often confuses left and right, so the tracks are pooled. The thesis takes each
# contact's time from insoles or from a click. Here every frame is tried.

TOLERANCE_M = 0.02
_REACH_S = 20 / 240  # to either side: the thesis's 40 frames at 240 a second
# The thesis leaves these open.
_LEAST_STILL_S = 0.045  # a swinging foot passes through the tolerance in less
_FEWEST_FRAMES = 3
_SAME_PLACE_M = 0.15  # a foot's creep as it lands and leaves; every step is longer
_SAME_STANCE_S = 0.25  # the longest that a standing foot may be lost from view
_MOST_CANDIDATES = 500  # of a stance's samples, to try as its mode


def find_footfalls(
    time_s: Floats, position_m: Floats, rate_hz: float
) -> tuple[Floats, Floats, NDArray[np.intp]]:
    """Each footfall's time and position, and how many of its frames each track supplied.

    `position_m` is (frames, tracks), with NaN where a track is lost.
    """
    support = _support(time_s, position_m, rate_hz)
    frames, tracks = np.nonzero(support >= max(_FEWEST_FRAMES, _LEAST_STILL_S * rate_hz))
    found = []
    for samples in _stances(time_s[frames], position_m[frames, tracks]):
        places = position_m[frames[samples], tracks[samples]]
        mode = _mode(places)
        near = np.array(samples)[np.abs(places - mode) <= TOLERANCE_M]
        if len(near) >= _FEWEST_FRAMES:
            votes = np.bincount(tracks[near], minlength=position_m.shape[1])
            found.append([np.median(time_s[frames[near]]), mode, *votes])
    rows = np.reshape(sorted(found), (-1, 2 + position_m.shape[1]))
    return rows[:, 0], rows[:, 1], rows[:, 2:].astype(np.intp)


def _support(time_s: Floats, position_m: Floats, rate_hz: float) -> NDArray[np.intp]:
    """For each sample, the nearby frames in which any track is within the tolerance of it."""
    support = np.isfinite(position_m).astype(np.intp)
    for lag in range(1, round(_REACH_S * rate_hz) + 1):
        close = np.abs(position_m[lag:, :, None] - position_m[:-lag, None, :]) <= TOLERANCE_M
        close &= (time_s[lag:] - time_s[:-lag] <= _REACH_S + 1 / rate_hz)[:, None, None]
        support[lag:] += close.any(axis=2)
        support[:-lag] += close.any(axis=1)
    return support


def _stances(time_s: Floats, position_m: Floats) -> list[list[int]]:
    """The still samples, which are in order of time, grouped by place."""
    stances: list[list[int]] = []
    current: list[list[int]] = []  # two at once while a walker has both feet down
    for sample, (now, place) in enumerate(zip(time_s.tolist(), position_m.tolist(), strict=True)):
        current = [each for each in current if now - time_s[each[-1]] <= _SAME_STANCE_S]
        for stance in current:
            if abs(position_m[stance[-1]] - place) <= _SAME_PLACE_M:
                stance.append(sample)
                break
        else:
            stances.append([sample])
            current.append(stances[-1])
    return stances


def _mode(places: Floats) -> float:
    """The median of the greatest number of places that lie within the tolerance of one."""
    candidates = places[:: len(places) // _MOST_CANDIDATES + 1]
    near = np.abs(candidates[:, None] - places) <= TOLERANCE_M
    return float(np.median(places[near[near.sum(axis=1).argmax()]]))


@dataclass(frozen=True, kw_only=True)
class Footfalls:
    time_s: Floats  # about mid-stance, in order
    position_m: Floats  # along the running line
    leftness: Floats  # frames in which the tracker named it left, less those named right
    frames: Floats  # frames in which it was named at all
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def step_length_m(self) -> Floats:
        """From the footfall before; NaN for the first, and where one is missing or false."""
        lengths = np.diff(self.position_m, prepend=np.nan)
        durations = np.diff(self.time_s, prepend=np.nan)
        with np.errstate(invalid="ignore", divide="ignore"):
            sound = _is_usual(lengths / _around(lengths)) & _is_usual(
                durations / _around(durations)
            )
        # Steps that go to and fro are where a foot on a treadmill turns round.
        onward = np.append(lengths[:-1] * lengths[1:] > 0, False)
        sound &= onward | np.roll(onward, 1)
        sound &= (durations <= _LONGEST_STEP_S) & (np.abs(lengths) <= _LONGEST_STEP_M)
        return np.where(sound, np.abs(lengths), np.nan)

    @property
    def sides(self) -> NDArray[np.str_]:
        """The feet land in turn. The tracker's names only vote on which comes first."""
        sides = np.full(len(self.time_s), "", dtype="<U5")
        for rows, turn in self._passes():
            vote = float(self.leftness[rows] @ turn)
            if abs(vote) > (2 * _CLEAR_MAJORITY - 1) * self.frames[rows].sum():
                sides[rows] = np.where(turn * vote > 0, "left", "right")
        return sides

    def _passes(self) -> list[tuple[NDArray[np.intp], Floats]]:
        """The rows of each pass before the camera, and for each row 1 or -1 by its foot."""
        durations = np.diff(self.time_s, prepend=np.nan)
        steps = np.nan_to_num(np.rint(durations / np.fmax(_around(durations), 1e-9)))
        turn = (-1.0) ** np.cumsum(steps)
        passes = np.split(np.arange(len(turn)), np.flatnonzero(durations > _LONGEST_STEP_S))
        return [(rows, turn[rows]) for rows in passes]

    def without_parallax(self, opposite_m: float) -> "Footfalls":
        """The nearer foot's track is drawn larger than the other's, about the place `opposite_m`.

        That lengthens and shortens steps in turn, the more so the further off they are. A true
        asymmetry is the same everywhere, so the part that grows with distance can be taken out.
        """
        position_m, lengths = self.position_m.copy(), self.step_length_m
        for rows, turn in self._passes():
            away_m = position_m[rows] - opposite_m
            # How far each footfall lies ahead of the middle between its neighbours.
            ahead_m = -np.diff(away_m, 2) / 2
            known = np.isfinite(lengths[rows][1:-1] + lengths[rows][2:])
            if known.sum() < _FEWEST_FOR_PARALLAX - 2:
                continue
            design = np.column_stack([turn * away_m, turn, np.ones(len(rows))])[1:-1]
            parallax = np.linalg.lstsq(design[known], ahead_m[known], rcond=None)[0][0]
            if abs(parallax) <= _GREATEST_PARALLAX:
                position_m[rows] -= turn * away_m * parallax / 2
        return replace(self, position_m=position_m)

    def to_csv(self) -> str:
        rows = zip(self.time_s, self.position_m, self.sides, self.step_length_m, strict=True)
        lines = [
            f"{t:.4f},{m:.4f},{side},{step:.4f}".replace("nan", "") for t, m, side, step in rows
        ]
        label = "model-labelled" if MODEL_LABELLED in self.notes else "tracked"
        header = "time_s,position_m,side,step_length_m,origin\n"
        return header + "".join(f"{line},{label}\n" for line in lines)

    def references(self) -> list[Reference]:
        """One for each foot. The clock decides which wore the sensor, not the tracker's names."""
        lengths, sides = self.step_length_m, self.sides
        steps = np.column_stack([self.time_s[:-1], self.time_s[1:], lengths[1:]])
        strides = np.column_stack([self.time_s[:-2], self.time_s[2:], lengths[1:-1] + lengths[2:]])
        turns = np.concatenate([turn for _, turn in self._passes()])
        is_left = np.where(sides == "", turns > 0, sides == "left")[:-2]
        tables = [
            StrideTable(dict(zip(("start_s", "end_s", "length_m"), strides[own].T, strict=True)))
            for own in np.isfinite(strides[:, 2]) & [is_left, ~is_left]
        ]
        return [
            Reference(strides=table, steps=steps, notes=self.notes, warnings=self.warnings)
            for table in [each for each in tables if len(each)] or tables[:1]
        ]


MODEL_LABELLED = "the positions are model-labelled: a pose model gave them"


def is_footfall_table(table: Table) -> bool:
    return {"time_s", "position_m"} <= {name.lower() for name in table.names}


def read_footfalls(table: Table) -> Footfalls:
    """A table as `to_csv` writes it, perhaps corrected. Step lengths are worked out afresh."""
    column = {name.lower(): place for place, name in enumerate(table.names)}
    time_s, position_m = table.numbers([column["time_s"], column["position_m"]]).T
    if len(time_s) < 2 or not (np.abs(time_s) + np.abs(position_m) < 1e11).all():
        raise StridepodError("it needs two footfalls or more, each with its time_s and position_m")

    def texts(name: str) -> NDArray[np.str_]:
        cells = table.texts(column[name]) if name in column else [""] * len(time_s)
        return np.array([cell.strip().lower()[:20] for cell in cells])

    leftness = (texts("side") == "left").astype(float) - (texts("side") == "right")
    order = np.argsort(time_s)
    return Footfalls(
        time_s=time_s[order],
        position_m=position_m[order],
        leftness=leftness[order],
        frames=np.abs(leftness[order]),
        notes=("the reference is a table of footfalls",)
        + ((MODEL_LABELLED,) if "model-labelled" in texts("origin") else ()),
    )


def _around(values: Floats) -> Floats:
    """The median of each value's neighbourhood. The first value, which is NaN, is passed over."""
    if len(values) < 2:
        return values
    padded = np.pad(values, _NEIGHBOURS, constant_values=np.nan)
    return np.nanmedian(np.lib.stride_tricks.sliding_window_view(padded, 2 * _NEIGHBOURS + 1), 1)


def _is_usual(ratios: Floats) -> NDArray[np.bool_]:
    return (_USUAL_STEP[0] < ratios) & (ratios < _USUAL_STEP[1])


def footfalls_text(footfalls: Footfalls) -> str:
    columns = (footfalls.sides, footfalls.time_s, footfalls.position_m, footfalls.step_length_m)
    rows = [
        [str(row), side or MISSING, *(number(value, 3) for value in values)]
        for row, (side, *values) in enumerate(zip(*columns, strict=True), 1)
    ]
    table = aligned(["footfall", "side", "time s", "position m", "step m"], rows)
    return "\n".join(map(printable, [*(f"note: {note}" for note in footfalls.notes), "", *table]))
