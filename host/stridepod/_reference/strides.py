"""From footfalls to rows: which movements are strides, and that no gait is left without a row.

A movement that does not close is held until the next footfall is known. The rest that ended it may
have been a pause in mid-swing, so the reading that passes over that rest is tried too, and the one
that closes better wins. Either way the next movement starts afresh from a footfall.

The rows of a bout join end to start. What cannot be measured keeps a row without a length: at once
if gait leads up to it, or else as soon as a stride follows it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from stridepod._model.strides import Flag
from stridepod._reference.movement import (
    LONGEST_STRIDE_MS,
    Kind,
    Movement,
    Rhythm,
    follow,
    last_in_reach,
)
from stridepod._reference.parameters import (
    Row,
    path_values,
    possible_contacts,
    stance_values,
    timing_values,
)
from stridepod._reference.segmentation import SURE_STANCE_MS, has_stood, starts_quiet
from stridepod._reference.signals import Array, Signals
from stridepod._reference.stages import Footfall
from stridepod._reference.trajectory import Path, Tracker

# A stride is expected after one that closed, and for as long as the foot keeps that one's rhythm.
# Its misfit may then be this large, in place of 1.
EXPECTED_MISFIT = 2
# Two movements have one rhythm if their durations and their rates of turn are within these ratios.
# A pedal can share a walk's period, but turns the foot half as fast.
LIKE_DURATION, LIKE_RATE = 4 / 3, 5 / 3
# A rest is passed over only if that closes this many times better. Two true strides taken as one
# close about as badly as the worse of them.
BETTER_BY = 1.5
# A foot that pauses in mid-swing still travels faster than this. One that has gone somewhere and is
# slower has landed, however restless it is, so its rest is never passed over.
SWINGING_MPS = 0.3
SHORTEST_M = 0.2  # a tapping foot moves its sensor less
# After a stride, a step round a sharp turn counts if it is this long, or swivels the foot this far.
TURNING_STEP_M, TURNING_STEP_DEG = 0.1, 25
# A stride is flagged beyond this drift, unless clipping or a gap explains it, or this unrest.
POOR_DRIFT_MPS = 1.5
POOR_UNREST = 0.5


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A row of the stride table, with its times as sample numbers."""

    row: Row
    footfalls: tuple[Footfall, Footfall] | None = None  # if it is one movement
    position: Array | None = None  # if it was measured


class Bout:
    """What the movements so far say about the next. It lasts from one segment to the next."""

    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker
        self._stride = Rhythm()  # of the last stride that closed
        self._movement = Rhythm()  # of the last movement of any kind
        self._unlisted_from = 0  # the sample at which the next row begins
        self._unlisted_flags = 0  # of what went unmeasured since then; 0 if the foot stayed put
        self._has_rows = False  # this bout has had a row
        self._goes_on = False  # the next movement is taken for gait, whether it closes or not
        self._expects_stride = False  # the last row, or this movement with the next, closed
        self._after_run = False  # the last row with contacts is a run
        self._stance_row = Row()  # what was measured in the latest footfall's stance

    def entries(self, signals: Signals, footfalls: list[Footfall]) -> Iterator[Entry]:
        """The rows of a segment, and of the long gap that ends it, if one does."""
        ahead, start = footfalls[::-1], None
        while ahead:
            end = ahead.pop()
            if start is None or not end.stance.rest.arrives:
                yield from self._begin_at(signals, end)
            else:
                movement = follow(signals, start, end, self._tracker)
                if ahead and self._is_in_doubt(signals, movement, start, end):
                    if passing := self._passing_over(signals, start, ahead[-1], movement):
                        movement, end = passing, ahead.pop()
                    else:  # the tracker accepts only what it followed last
                        movement = follow(signals, start, end, self._tracker)
                entries, landed = self._decide(signals, start, end, movement)
                yield from entries
                end = end if landed else replace(end, stance=replace(end.stance, ic=None))
            start, self._stance_row = end, stance_values(signals, end, self._tracker.gravity)
        if signals.break_flags:
            yield from self._break_off(signals, start)

    def _is_in_step(self, movement: Movement) -> bool:
        return self._goes_on and _repeats(movement.rhythm, self._stride)

    def _is_stride(self, movement: Movement) -> bool:
        if movement.path is None:
            return False
        if _distance_m(movement.path) < SHORTEST_M:
            swivels = movement.path.swivel > np.sin(np.radians(TURNING_STEP_DEG / 2))
            turns = swivels or movement.path.length_m > TURNING_STEP_M
            return self._expects_stride and movement.closes and bool(turns)
        expected = self._expects_stride or self._is_in_step(movement)
        return movement.misfit < (EXPECTED_MISFIT if expected else 1)

    def _is_in_doubt(
        self, signals: Signals, movement: Movement, start: Footfall, end: Footfall
    ) -> bool:
        """Whether to hold a movement. No reading closes that does not start from a true rest."""
        if movement.closes or (self._is_in_step(movement) and self._is_stride(movement)):
            return False
        from_rest = self._goes_on or start.stance.rest.quiet
        rest = end.stance.rest
        may_be_pause = rest.leaves and rest.last - rest.first < signals.frames(SURE_STANCE_MS)
        return from_rest and may_be_pause and rest.settled < last_in_reach(start)

    def _passing_over(
        self, signals: Signals, start: Footfall, end: Footfall, held: Movement
    ) -> Movement | None:
        """The reading in which the held footfall was none, if it wins by `held`'s allowances.

        If it closes and yet loses, it is two strides.
        """
        if not end.stance.rest.arrives:
            return None
        passing = follow(signals, start, end, self._tracker)
        if not self._is_stride(passing):
            return None
        path = held.path
        has_arrived = path and _distance_m(path) >= SHORTEST_M and path.drift_mps < SWINGING_MPS
        if not has_arrived and BETTER_BY * passing.misfit_by(held.allowed) < held.misfit:
            return passing
        self._expects_stride |= passing.closes
        return None

    def _decide(
        self, signals: Signals, start: Footfall, end: Footfall, movement: Movement
    ) -> tuple[list[Entry], bool]:
        """Takes the movement for what it is, and moves the tracker on to its end.

        Returns the rows that this decides, and whether the end's initial contact still holds.
        """
        # What leads up to a bout is taken for gait as far back as it keeps one rhythm, and beyond
        # that for as long as one stride can take.
        longest = signals.frames(LONGEST_STRIDE_MS) * signals.samples_per_frame
        if not (self._goes_on or _repeats(movement.rhythm, self._movement)):
            self._unlisted_from = max(self._unlisted_from, _sample(signals, start) - longest)
        self._movement = movement.rhythm

        flags = _stance_flags(signals, start) | movement.flags
        if movement.path and self._is_stride(movement):
            entries = list(self._list_stride(signals, (start, end), movement, movement.path, flags))
            self._tracker.accept(signals, end)
            return entries, possible_contacts(signals, start, end)[2] is not None
        self._tracker.restart(signals, end)
        too_gappy, rest = movement.kind is Kind.TOO_GAPPY, end.stance.rest
        flags |= Flag.DAMAGED if too_gappy else Flag.DAMAGED | Flag.POOR_REST
        if _stays_in_place(movement):  # the same stance goes on, and in a bout joins the next row
            joins = self._has_rows and _sample(signals, end) - self._unlisted_from <= longest
            if not (self._unlisted_flags or joins):
                self._end_bout(_sample(signals, end))
            return [], False
        if too_gappy or (self._goes_on and (rest.quiet or rest.leaves)):
            is_timed = self._is_in_step(movement)
            entries = list(self._list_unmeasured(signals, (start, end), movement, flags))
            return entries, not is_timed or possible_contacts(signals, start, end)[2] is not None
        if movement.rhythm.frames > signals.frames(LONGEST_STRIDE_MS) and not self._goes_on:
            self._end_bout(_sample(signals, end))  # gait would have rested meanwhile
        else:  # perhaps no gait, or a swing in which the segment ends
            self._unlisted_flags |= flags
        return [], True

    def _list_stride(
        self,
        signals: Signals,
        ends: tuple[Footfall, Footfall],
        movement: Movement,
        path: Path,
        flags: int,
    ) -> Iterator[Entry]:
        drifts = path.drift_mps > POOR_DRIFT_MPS and not path.explained
        if drifts or movement.unrest > POOR_UNREST or not movement.closes:
            flags |= Flag.POOR_REST
        row = self._timing(signals, ends, path)
        row |= path_values(path, row) | (self._stance_row if "ic_s" in row else {})
        yield from self._list_unlisted(signals, ends[0])
        row |= self._list_until(_sample(signals, ends[1]), flags)
        yield Entry(row=row, footfalls=ends, position=path.position)
        self._goes_on, self._expects_stride = True, movement.closes
        self._stride = movement.rhythm if movement.closes else self._stride

    def _list_unmeasured(
        self, signals: Signals, ends: tuple[Footfall, Footfall], movement: Movement, flags: int
    ) -> Iterator[Entry]:
        """Only the path of a movement that is in step has failed, so its contacts hold.

        The bout also goes on where clipping or a gap may be to blame.
        """
        in_step = self._is_in_step(movement)
        row = self._timing(signals, ends, None) if in_step else Row()
        yield from self._list_unlisted(signals, ends[0])
        yield Entry(row=row | self._list_until(_sample(signals, ends[1]), flags), footfalls=ends)
        self._goes_on, self._expects_stride = in_step or bool(movement.flags), False

    def _timing(self, signals: Signals, ends: tuple[Footfall, Footfall], path: Path | None) -> Row:
        row = timing_values(signals, *ends, path, self._after_run)
        self._after_run = row["gait"] == "run"
        return row | {name: signals.sample(row[name]) for name in row.keys() & {"ic_s", "fc_s"}}

    def _begin_at(self, signals: Signals, at: Footfall) -> Iterator[Entry]:
        """A stand is left, or this is the first footfall of the recording or after a long gap."""
        rest = at.stance.rest
        if not self._unlisted_flags or (not rest.arrives and has_stood(signals, rest)):
            self._end_bout(_sample(signals, at))
        elif self._goes_on:
            yield from self._list_unlisted(signals, at)
        self._tracker.restart(signals, at)

    def _break_off(self, signals: Signals, last: Footfall | None) -> Iterator[Entry]:
        """A long gap gets a row if gait comes before it, or after it."""
        under_way = last and len(signals) - last.instant <= signals.frames(LONGEST_STRIDE_MS)
        standing = last.stance.rest.stands if last else starts_quiet(signals)
        if standing or not (self._goes_on or under_way):
            self._end_bout(int(signals.sample(len(signals))))
        self._unlisted_flags = signals.break_flags | Flag.DAMAGED
        if self._goes_on:
            yield Entry(row=self._list_until(signals.resumes_at, self._unlisted_flags))

    def _list_unlisted(self, signals: Signals, at: Footfall) -> Iterator[Entry]:
        """The row of the unmeasured movements that led up to a footfall, if there were any."""
        if self._unlisted_flags:
            yield Entry(row=self._list_until(_sample(signals, at), self._unlisted_flags))
            self._unlisted_flags = 0

    def _list_until(self, sample: int, flags: int) -> Row:
        """The cells of a row for all that has none yet, up to a sample."""
        row = Row(start_s=self._unlisted_from, end_s=sample, flags=flags)
        self._unlisted_from, self._has_rows = sample, True
        return row

    def _end_bout(self, sample: int) -> None:
        """Forgets the movements before a sample: they were no gait, or they have their rows."""
        self._has_rows = self._goes_on = self._expects_stride = self._after_run = False
        self._unlisted_from, self._unlisted_flags = sample, 0


def _repeats(rhythm: Rhythm, other: Rhythm) -> bool:
    return all(
        max(one, two) < ratio * min(one, two)
        for one, two, ratio in zip(rhythm, other, (LIKE_DURATION, LIKE_RATE), strict=True)
    )


def _distance_m(path: Path) -> float:
    return float(np.linalg.norm(path.position[-1]))


def _stays_in_place(movement: Movement) -> bool:
    if movement.path is None:
        return movement.kind is Kind.TOO_BRIEF
    return _distance_m(movement.path) < SHORTEST_M and movement.path.drift_mps < POOR_DRIFT_MPS


def _sample(signals: Signals, at: Footfall) -> int:
    return int(signals.sample(at.instant))


def _stance_flags(signals: Signals, at: Footfall) -> int:
    """What befell the frames from the landing to the instant, on which the next row rests too."""
    first = at.stance.begin if at.stance.ic is None else int(at.stance.ic)
    return int(np.bitwise_or.reduce(signals.flags[first : at.instant + 1]))
