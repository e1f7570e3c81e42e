"""The numbers at the top of a report."""

import math

import numpy as np

from stridepod._analysis.session import Session, Side
from stridepod._analysis.watch import Overlay
from stridepod._model.strides import Flag
from stridepod._model.text import (
    MISSING,
    clock,
    counted,
    distance,
    distance_sd,
    number,
    pace,
    per_long,
    percent,
    rough_distance,
    signed,
    with_unit,
)
from stridepod._output import tables
from stridepod._output.reports.page import Html, tiles

Tile = tuple[str, str, str, str]  # a label, a value, its unit, and a line of detail

_TENTHS_UNDER_S = 600  # a longer time is shown in whole seconds


def headline(side: Side, session: Session | None = None, *, terse: bool = False) -> Html:
    """Of one foot. Its session adds what the other foot knows of distance and flight time.

    A `terse` one leaves out what was not measured, or does not occur.
    """
    session = session or Session(sides=(side,), feet=None)
    items = [*_amounts(side, session), *_rhythm(side, session), *_landing(side)]
    nothing = ((MISSING,), ("None", ""), (percent(0), "%")) if terse else ()
    return _tiles([each for each in items if each[1:2] not in nothing and each[1:3] not in nothing])


def watch_headline(overlay: Overlay) -> Html:
    pod, source = overlay.pod, overlay.watch.source
    return _tiles(
        [
            (f"{source} distance", *distance(overlay.watch_distance_m), overlay.watch.name),
            ("Pod distance", *_distance(pod.distance_m, pod.distance_sd_m), "over the same time"),
            ("Difference", signed(100 * overlay.difference, 1), "%", "pod less watch"),
            ("Heart rate", number(overlay.heart_rate_bpm), "beats/min", "mean"),
        ]
    )


def _tiles(items: list[Tile]) -> Html:
    return tiles(
        (label, value, "", "not measured") if value == MISSING else (label, value, unit, detail)
        for label, value, unit, detail in items
    )


def _distance(metres: float, sd_m: float) -> tuple[str, str]:
    value, unit = distance(metres)
    return value, f"{distance_sd(metres, sd_m)} {unit}".strip()


def _amounts(side: Side, session: Session) -> list[Tile]:
    total = side.summary.total
    elapsed_s = total.end_s - total.start_s
    decimals = int(elapsed_s < _TENTHS_UNDER_S)
    return [
        (
            "Distance",
            *_distance(total.distance_m, total.distance_sd_m),
            _distance_detail(side, session.missing_m),
        ),
        ("Moving time", clock(total.time_s, decimals), "", f"{clock(elapsed_s, decimals)} elapsed"),
        ("Pace", pace(total.speed_mps), per_long(), with_unit(number(total.speed_mps, 2), "m/s")),
        ("Flagged strides", percent(total.flagged_share), "%", "clipped, gapped or doubtful"),
    ]


def _rhythm(side: Side, session: Session) -> list[Tile]:
    total, gait = side.summary.total, _of_gait(side)
    time_varies = _share("variability", total.stride_time_variability)
    length_varies = _share("variability", total.length_variability)
    duty = _share("duty factor", total.duty_factor)
    flight = number(1000 * session.flight_time_s), "ms"
    flight_basis = "mean of both feet" if session.feet else "if both feet are alike"
    return [
        (f"Cadence{gait}", number(total.cadence_spm), "steps/min", time_varies),
        (f"Stride length{gait}", number(total.length_m, 2), "m", length_varies),
        (f"Contact time{gait}", number(1000 * total.contact_time_s), "ms", duty),
        ("Flight time", "None", "", "walking has no flight")
        if total.gait == "walk"
        else ("Flight time", *flight, flight_basis),
    ]


def _landing(side: Side) -> list[Tile]:
    total, table, gait = side.summary.total, side.result.table, _of_gait(side)
    strike = total.foot_strike
    landings = f"{percent(total.strike_shares[strike])} % of landings" if strike else ""
    clipped = table["flags"][table["gait"] == total.gait] & int(Flag.ACC_CLIPPED) != 0
    impact = "at the shoe"
    if clipped.any():
        impact = f"or more: {percent(float(np.mean(clipped)))} % clipped"
    return [
        (f"Foot strike{gait}", strike.capitalize() or MISSING, "", landings),
        (f"Impact peak{gait}", number(total.peak_acc_g, 1), "g", impact),
        (f"Eversion{gait}", number(total.eversion_deg, 1), "deg", "range in stance"),
        (f"Clearance{gait}", number(100 * total.clearance_m), "cm", "the sensor's lift in swing"),
    ]


def _of_gait(side: Side) -> str:
    summary = side.summary
    return f", {tables.GAIT_NAMES[summary.total.gait]}" if summary.mixes_gaits else ""


def _share(label: str, share: float) -> str:
    return "" if math.isnan(share) else f"{label} {number(100 * share, 1)} %"


def _distance_detail(side: Side, missing_m: float) -> str:
    total = side.summary.total
    unmeasured = total.without_length + total.lost_strides
    if missing_m > total.missing_m:
        return f"plus about {rough_distance(missing_m)} unrecorded"
    if missing_m > 0:
        amount = rough_distance(missing_m)
        return f"plus {counted(unmeasured, 'unmeasured stride')}, about {amount}"
    if "trial" in side.result.provenance:
        return "rescaled to a known distance"
    return counted(total.strides, "stride")
