"""The values of a stride, by their columns in the stride table."""

import numpy as np

from stridepod._model.arrays import cross
from stridepod._model.settings import STANDARD_GRAVITY
from stridepod._reference.events import first_toe_off
from stridepod._reference.signals import Array, Signals, integrate
from stridepod._reference.stages import Footfall
from stridepod._reference.trajectory import Path

Row = dict[str, float | str]

# Contacts that break these limits cannot both be right, so their cells stay empty.
SHORTEST_SWING_MS = 100
LONGEST_CONTACT_M = 1.7  # that the body travels over one foot; a leg reaches no further
SHORTEST_STRIDE_MS = 360  # 333 steps a minute; the quickest sprinters take 310
MOST_RUNNING_DUTY = 0.55  # a slow jog's contacts take about half of a stride, and a walk's 0.6
WALK_MPS = 1.8  # few people walk faster
SLOWEST_RUN_MPS = 0.9  # a brief contact at a lower speed is a walker's quick step round a turn


def timing_values(
    signals: Signals,
    start: Footfall,
    end: Footfall,
    path: Path | None = None,
    after_run: bool | None = None,
) -> Row:
    """The contacts, their times and the gait. The two events are in frames.

    `after_run` says whether the row before this one is a run. By default it is as `start` is.
    """
    after_run = start.stance.running if after_run is None else after_run
    ic, fc, next_ic = possible_contacts(signals, start, end, path.length_m if path else 0)
    speed_mps = np.inf
    if path:  # from one landing to the next, or from toe-off where there was none
        since = int(fc) if fc is not None and start.stance.ic is None else start.stance.begin
        duration_s = max(end.stance.begin - since, 1) / signals.rate_hz
        speed_mps = np.linalg.norm(path.position[-1]) / duration_s
    # A lone running stance among walking ones more likely has a misplaced contact.
    lone = start.stance.running and not (after_run or end.stance.running or speed_mps > WALK_MPS)
    fc = None if lone else fc

    row: Row = {name: frame for name, frame in (("ic_s", ic), ("fc_s", fc)) if frame is not None}
    spans = {"contact": (ic, fc), "swing": (fc, next_ic), "stride": (ic, next_ic)}
    times = {
        name: (last - first) / signals.rate_hz
        for name, (first, last) in spans.items()
        if first is not None and last is not None
    }
    row |= {f"{name}_time_s": time_s for name, time_s in times.items()}
    if "stride" in times:
        row["cadence_spm"] = 120 / times["stride"]

    running = start.stance.running and not lone
    if start.stance.ic is None:  # a stand, say, shows no gait; its neighbours do
        running = after_run or end.stance.running
    if "stride" in times and "contact" in times:
        row["duty_factor"] = times["contact"] / times["stride"]
        running = running and times["contact"] < MOST_RUNNING_DUTY * times["stride"]
    return row | {"gait": "run" if running and speed_mps >= SLOWEST_RUN_MPS else "walk"}


def possible_contacts(
    signals: Signals, start: Footfall, end: Footfall, length_m: float = 0
) -> tuple[float | None, float | None, float | None]:
    """Initial, final and next initial contact, less any pair that no leg could produce."""
    ic, fc, next_ic = start.stance.ic, start.stance.fc, end.stance.ic
    if fc is not None and not start.stance.rest.arrives:
        fc = first_toe_off(signals, start.stance, start.instant, end.stance)
    if next_ic is None:
        return ic, fc, None
    if fc is not None and next_ic - fc < signals.frames(SHORTEST_SWING_MS):
        return ic, None, None
    if ic is not None and next_ic - ic < signals.frames(SHORTEST_STRIDE_MS):
        return ic, fc, None
    if (
        ic is not None
        and fc is not None
        and length_m * (fc - ic) > LONGEST_CONTACT_M * (next_ic - ic)
    ):
        return None, None, next_ic
    return ic, fc, next_ic


def path_values(path: Path, timing: Row) -> Row:
    row: Row = {
        "length_m": path.length_m,
        "length_sd_m": path.length_sd_m,
        "speed_mps": path.length_m / float(timing.get("stride_time_s", np.nan)),
        "turn_deg": path.turn_deg,
    }
    if path.rise_holds:
        row |= {"rise_m": path.rise_m, "clearance_m": path.position[:, 2].max()}
    return row


def stance_values(signals: Signals, at: Footfall, gravity: Array) -> Row:
    """Angles about the shoe's axes, as in Zrenner et al. 2020, 2.3.3, and the impact peak."""
    stance = at.stance
    if stance.ic is None:
        return {}
    before = int(stance.ic)
    gyr = signals.gyr[before : stance.end + 1]
    pitch = integrate(gyr @ stance.axis, signals.rate_hz)
    at_contact = np.interp(stance.ic - before, np.arange(len(pitch)), pitch)
    forward = cross(stance.axis, gravity)
    roll = integrate(gyr @ forward / (np.linalg.norm(forward) or 1), signals.rate_hz)
    return {
        "sole_angle_deg": at_contact - pitch[at.instant - before],
        "eversion_deg": np.ptp(roll),
        "peak_acc_g": signals.peak[before : at.instant + 1].max() / STANDARD_GRAVITY,
    }
