"""From footfalls to strides: which movements count, and how far to trust them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from stridepod._model.strides import Flag
from stridepod._reference.parameters import Row, path_values, stance_values, timing_values
from stridepod._reference.rolling import about_rest
from stridepod._reference.signals import Array, Signals, integrate, runs
from stridepod._reference.stages import Footfall
from stridepod._reference.stillness import MOTION_HALF_WINDOW_MS
from stridepod._reference.trajectory import Path, Tracker

SHORTEST_MS = 350
LONGEST_MS = 3200
HISTORY_FRAMES = 912  # what a node can look back on when a stance is over
DAMAGED_GAP_MS = 120
DAMAGED_SHARE = 2 / 3
SHORTEST_M = 0.2  # a tapping foot moves its sensor less
# Within a bout, a step round a sharp turn counts if it turns the foot this far; in a walk, also if
# it is this long.
TURNING_STEP_M, TURNING_STEP_DEG = 0.1, 25
# A slow swing can pause as a running stance does. The foot is then still travelling, at over this
# speed and half its mean speed so far; or all of that where the stride began without a quiet rest.
MID_SWING_MPS = 0.5
SLOW_SWING_MPS = 2.0  # only up to this pace
FIRM_REST_SHARE = 1 / 2  # of the stride's root mean square acceleration
MOST_DRIFT_SHARE = 0.3  # of that, times its duration
REST_ENERGY_SHARE = 1 / 3  # of the stride's mean angular-rate energy
STOPPED_DPS = 10  # or this little, in a hop that hardly turns the foot at all
FAST_M, FAST_MPS = 1.6, 2.5  # more than a pedal or a hand can feign
# A bout can start with a fast stride only if it is this quick, and its length this sure.
FAST_STRIDE_S, UNSURE_SHARE = 1.0, 1 / 3
JOGGING_MPS = 1.2  # the least with which a bout can start in motion
BEYOND_REACH_M = 1.0  # more than a hand or a pedal moves a sensor
KICK_BACK_DEG = 60  # toes-down, behind a fast runner
STEEPEST = 1 / 4  # nobody takes long strides on a steeper slope
POOR_DRIFT_MPS = 1.5


@dataclass(frozen=True)
class Stride:
    start: Footfall
    end: Footfall
    row: Row  # every column but start_s and end_s; ic_s and fc_s are in frames
    position: Array | None  # None where the stride is too damaged to measure


@dataclass(frozen=True, kw_only=True)
class _Arrival:
    """What a movement showed about the footfall at its end."""

    firm: bool  # the foot stopped accelerating there
    in_bout: bool = False  # a stride led there
    flags: int | None = None  # of the movement's row; None if it gets none
    timed: bool = False  # its contacts can be trusted
    path: Path | None = None  # if it was measured
    at_speed: bool = False  # the next stride may drift far although it ends in a true rest
    mid_swing: bool = False  # it is no footfall at all


def find_strides(signals: Signals, footfalls: list[Footfall], tracker: Tracker) -> Iterator[Stride]:
    """Each movement between two footfalls that is a stride, or too damaged to tell."""
    start, before, stance_row = None, _Arrival(firm=True), Row()
    after_run = False
    for end in footfalls:
        arrival = _Arrival(firm=end.stance.rest.quiet or start is None)
        if start is not None and end.stance.rest.arrives:
            arrival = _follow(signals, start, end, tracker, before)
            if arrival.mid_swing:
                continue
            if arrival.flags is not None:
                row, path = Row(flags=arrival.flags), arrival.path
                if arrival.timed:
                    row |= timing_values(signals, start, end, path, after_run)
                if path:
                    row |= path_values(path, row) | (stance_row if "ic_s" in row else {})
                yield Stride(start, end, row, path.position if path else None)
        if arrival.path is None:
            tracker.restart(signals, end)
        after_run = start is not None and start.stance.running
        if start is None:  # a recording that starts in a run has no stride to give its pace
            arrival = replace(arrival, at_speed=end.stance.running)
        start, before, stance_row = end, arrival, stance_values(signals, end, tracker.gravity)


def _follow(
    signals: Signals, start: Footfall, end: Footfall, tracker: Tracker, before: _Arrival
) -> _Arrival:
    if end.instant - start.instant < signals.frames(SHORTEST_MS):  # a foot settling, say
        return _Arrival(firm=end.stance.rest.quiet or end.stance.rest.calm, in_bout=before.in_bout)
    if not _within_reach(signals, start, end):
        lost = Flag.POOR_REST | Flag.DAMAGED if before.in_bout else None
        return _Arrival(firm=end.stance.rest.quiet, flags=lost)
    frames = slice(start.instant + 1, end.instant + 1)
    flags = _flags(signals, start, end)
    if _is_too_gappy(signals, signals.flags[frames] & Flag.GAP != 0):
        return _Arrival(firm=True, in_bout=True, flags=flags | Flag.DAMAGED)
    path = tracker.follow(signals, start, end)
    # A stride that starts from the accelerometer's tilt drifts too far for this test.
    if tracker.carries_gravity and _is_mid_swing(signals, start, end, path, before):
        return _Arrival(firm=False, mid_swing=True)

    # A foot on the ground stops accelerating; one on a pedal, or in a hand, does not.
    rms_acc = float(np.sqrt(max((signals.peak[frames] ** 2).mean() - path.gravity**2, 0)))
    firm = path.rest_acc < FIRM_REST_SHARE * rms_acc
    is_stride = _is_stride(signals, start, end, path, before, rms_acc)
    if np.linalg.norm(path.position[-1]) < SHORTEST_M and not (
        is_stride and before.in_bout and _is_turning_step(start, end, path)
    ):
        return _Arrival(firm=firm or end.stance.rest.quiet)
    if not is_stride:
        if not (before.in_bout and (end.stance.rest.quiet or end.stance.rest.leaves)):
            return _Arrival(firm=firm)
        # More likely a stride gone wrong than something else, unless the segment ended in it.
        flags |= Flag.POOR_REST | Flag.DAMAGED
        timed = bool(signals.flags[frames].any()) or _kicks_back(signals, start, end)
        return _Arrival(firm=firm, in_bout=timed, flags=flags, timed=timed)
    tracker.accept(signals, end)
    too_steep = path.length_m > FAST_M and abs(path.rise_m) > STEEPEST * path.length_m
    drifts = path.drift_mps > POOR_DRIFT_MPS and not path.explained
    if not (before.firm and firm) or drifts or too_steep:
        flags |= Flag.POOR_REST
    at_speed = end.stance.running and path.length_m > SLOW_SWING_MPS * _duration_s(
        signals, start, end
    )
    return _Arrival(firm=firm, in_bout=True, flags=flags, timed=True, path=path, at_speed=at_speed)


def is_cut_short(signals: Signals, last: Footfall) -> bool:
    """Whether a stride may have been under way when the segment ended."""
    return not last.stance.rest.stands and len(signals) - last.instant <= signals.frames(LONGEST_MS)


def _duration_s(signals: Signals, start: Footfall, end: Footfall) -> float:
    return (end.instant - start.instant) / signals.rate_hz


def _within_reach(signals: Signals, start: Footfall, end: Footfall) -> bool:
    return (
        end.instant - start.instant <= signals.frames(LONGEST_MS)
        and end.stance.rest.settled - start.instant <= HISTORY_FRAMES
    )


def _flags(signals: Signals, start: Footfall, end: Footfall) -> int:
    """What befell the frames that the row rests on: from its own landing to its end."""
    first = start.stance.begin if start.stance.ic is None else int(start.stance.ic)
    return int(np.bitwise_or.reduce(signals.flags[first : end.instant + 1]))


def _is_too_gappy(signals: Signals, lost: NDArray[np.bool_]) -> bool:
    longest = max((end - begin for begin, end in runs(lost)), default=0)
    return longest >= signals.frames(DAMAGED_GAP_MS) or bool(lost.mean() > DAMAGED_SHARE)


def _is_mid_swing(
    signals: Signals, start: Footfall, end: Footfall, path: Path, before: _Arrival
) -> bool:
    flagged = signals.flags[start.instant + 1 : end.instant + 1].any()
    if end.stance.rest.quiet or flagged or before.at_speed:
        return False
    speed_mps = path.length_m / _duration_s(signals, start, end)
    if start.stance.rest.quiet:
        return path.drift_mps > max(MID_SWING_MPS, speed_mps / 2)
    return before.in_bout and path.drift_mps > max(MID_SWING_MPS, speed_mps)


def _is_turning_step(start: Footfall, end: Footfall, path: Path) -> bool:
    swivels = path.swivel > np.sin(np.radians(TURNING_STEP_DEG / 2))
    quiet = start.stance.rest.quiet and end.stance.rest.quiet
    return bool(swivels or (quiet and path.length_m > TURNING_STEP_M))


def _is_stride(
    signals: Signals, start: Footfall, end: Footfall, path: Path, before: _Arrival, rms_acc: float
) -> bool:
    duration_s = _duration_s(signals, start, end)
    adds_up = path.drift_mps < MOST_DRIFT_SHARE * rms_acc * duration_s
    quiet = end.stance.rest.quiet
    rests = quiet or _stops_turning(signals, start, end)
    if not quiet and path.length_m <= abs(path.rise_m):
        return False
    is_fast = path.length_m > max(FAST_M, FAST_MPS * duration_s)
    if is_fast:
        # Stance is too short at this speed for the other tests.
        if before.in_bout and (adds_up or rests):
            return True
        is_sure = duration_s < FAST_STRIDE_S and path.length_sd_m < UNSURE_SHARE * path.length_m
        if not before.in_bout and is_sure and rests and _kicks_back(signals, start, end):
            return True
    jogs = not quiet and path.length_m > max(BEYOND_REACH_M, JOGGING_MPS * duration_s)
    if jogs and before.in_bout and adds_up:
        return True  # a stumble or a sharp turn may leave the foot no moment of rest
    firm = before.firm and path.rest_acc < FIRM_REST_SHARE * rms_acc
    if not (adds_up and rests and firm):
        return False
    if before.in_bout or start.stance.rest.quiet:
        return True
    # A bout that begins in motion must look level, or else be a fast run with its kick back: a
    # tilt taken from the accelerometer in a run can show a steep slope on level ground.
    is_level = abs(path.rise_m) < STEEPEST * path.length_m
    return jogs and (is_level or (is_fast and _kicks_back(signals, start, end)))


def _kicks_back(signals: Signals, start: Footfall, end: Footfall) -> bool:
    rate = signals.gyr[start.instant : end.instant + 1] @ end.stance.axis
    return bool(integrate(rate, signals.rate_hz).max() > KICK_BACK_DEG)


def _stops_turning(signals: Signals, start: Footfall, end: Footfall) -> bool:
    resting = signals.gyr[about_rest(signals, end.stance, end.interval)]
    moving = signals.gyr[start.instant : end.instant + 1 : signals.frames(MOTION_HALF_WINDOW_MS)]
    energy = (resting**2).sum(axis=1).mean()
    return bool(energy < max(REST_ENERGY_SHARE * (moving**2).sum(axis=1).mean(), STOPPED_DPS**2))
