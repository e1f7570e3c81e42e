"""Footfalls in order: their sides, their step lengths, and each foot's reference strides."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from stridepod.arrays import Floats
from stridepod.errors import StridepodError
from stridepod.recordings.tables.table import Table
from stridepod.strides import StrideTable
from stridepod.validation.references.reference import Reference

_LONGEST_STEP_S = 1.5  # after a longer pause, a new pass begins
_LONGEST_STEP_M = 3.0  # Mercuri 2023, 5.9.1
_USUAL_STEP = (0.5, 1.5)  # times the steps around it; outside this, a footfall is false or missing
_NEIGHBOURS = 4  # a running median takes this many steps on either side
_CLEAR_MAJORITY = 0.6  # of the frames, for the tracker's names to decide the sides
_FEWEST_FOR_PARALLAX = 8
_GREATEST_PARALLAX = 0.05  # the feet's distance apart, over their distance from the camera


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
