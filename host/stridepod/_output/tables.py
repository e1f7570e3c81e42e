"""A summary as rows of text, for the terminal and the report alike."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from stridepod._analysis.asymmetry import Sides
from stridepod._analysis.both_feet import Feet
from stridepod._analysis.course import Height
from stridepod._analysis.session import Session, trial_results
from stridepod._analysis.stats import Stats
from stridepod._analysis.summary import Summary
from stridepod._model.columns import EARLY_AGAINST_LATE, shown_as
from stridepod._model.text import (
    MISSING,
    clock,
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
from stridepod._model.units import DEFAULT_UNITS, chosen_units, long_unit

GAIT_NAMES = {"run": "running", "walk": "walking", "": ""}


class TextTable(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


_CELLS: dict[str, Callable[[Stats], str]] = {
    "Distance m": lambda stats: _distance_cell(stats),
    "Time": lambda stats: clock(stats.time_s, 1),
    "Pace /km": lambda stats: pace(stats.speed_mps),
    "Gait": lambda stats: stats.gait or MISSING,
    "Cadence spm": lambda stats: number(stats.cadence_spm),
    "Stride m": lambda stats: number(stats.length_m, 2),
    "Contact ms": lambda stats: number(1000 * stats.contact_time_s),
    "Strike": lambda stats: stats.foot_strike or MISSING,
    "Variability %": lambda stats: number(100 * stats.stride_time_variability, 1),
    "Flagged %": lambda stats: percent(stats.flagged_share),
}
_AMOUNT = ("Distance m", "Time", "Pace /km")
_FORM = ("Cadence spm", "Stride m", "Contact ms")
_DETAIL = ("Strike", "Variability %", "Flagged %")


def distance_text(stats: Stats, missing_m: float = 0.0) -> str:
    """Such as `5.02 ± 0.07 km`, with one standard uncertainty where the strides have theirs."""
    value, unit = distance(stats.distance_m)
    sd = distance_sd(stats.distance_m, stats.distance_sd_m)
    text = with_unit(f"{value} {sd}".rstrip(), unit)
    if missing_m > 0:
        text += f", and about {rough_distance(missing_m)} may be missing"
    return text


def _distance_cell(stats: Stats) -> str:
    """In metres, and what may be missing after it."""
    words = [number(stats.distance_m, 1), distance_sd(0, stats.distance_sd_m)]
    if stats.missing_m > 0:
        words.append(f"(+{max(stats.missing_m, 1):.0f} missing)")
    return " ".join(filter(None, words))


def height_text(height: Height) -> str:
    """The climb, with what limits it."""
    decimals = int(max(height.ascent_m, height.descent_m) < 10)
    up, down = (number(value, decimals) for value in (height.ascent_m, height.descent_m))
    limit = "though clipping can hide most of a short hill"
    if not math.isnan(height.error_m):
        limit = (
            f"to within {math.ceil(height.error_m * 10**decimals) / 10**decimals:.{decimals}f} m"
        )
    return (
        f"{up} m up and {down} m down, {limit}, counting only slopes over "
        f"{100 * height.false_slope:.0f} %"
    )


def cells(stats: Stats, names: Sequence[str]) -> list[str]:
    return [_CELLS[name](stats) for name in names]


def _amounts_table(
    header: Sequence[str], rows: list[list[str]], stats: Sequence[Stats] = ()
) -> TextTable:
    """A table with the columns of `_AMOUNT`, in the chosen units.

    Given each row's `stats`, its distances are in miles if miles are chosen and one is that long.
    """
    symbol, size_m = long_unit()
    renamed = {"Pace /km": f"Pace {per_long()}"}
    if chosen_units() != DEFAULT_UNITS and any(each.distance_m >= size_m for each in stats):
        renamed["Distance m"] = f"Distance {symbol}"
        for row, each in zip(rows, stats, strict=True):
            words = [number(each.distance_m / size_m, 2), distance_sd(size_m, each.distance_sd_m)]
            if each.missing_m > 0:
                words.append(f"(+{rough_distance(each.missing_m)} missing)")
            row[header.index("Distance m")] = " ".join(filter(None, words))
    return TextTable([renamed.get(name, name) for name in header], rows)


def gait_table(summary: Summary) -> TextTable:
    """A row for each gait. Empty unless there is both running and walking."""
    names = ("Gait", *_AMOUNT, *_FORM, *_DETAIL)
    gaits = summary.gaits if summary.mixes_gaits else ()
    return _amounts_table(names, [cells(stats, names) for stats in gaits], gaits)


def bout_table(summary: Summary) -> TextTable:
    """A row for each bout. Empty unless there are several bouts."""
    names = (*_AMOUNT, "Gait", *_FORM, *_DETAIL)
    bouts = summary.bouts if len(summary.bouts) > 1 else ()
    rows = [
        [str(count), clock(bout.start_s - summary.total.start_s), *cells(bout, names)]
        for count, bout in enumerate(bouts, 1)
    ]
    return _amounts_table(("Bout", "Start", *names), rows, bouts)


def split_table(summary: Summary) -> TextTable:
    names = ("Gait", *_FORM, *_DETAIL)
    symbol, size_m = long_unit()
    in_miles = chosen_units() != DEFAULT_UNITS and any(s.end_m == size_m for s in summary.splits)
    rows = [
        [
            number(split.end_m / size_m, 2) if in_miles else number(split.end_m),
            clock(split.time_s, 1),
            pace(split.speed_mps),
            *cells(split.stats, names),
        ]
        for split in summary.splits
    ]
    return TextTable(
        (f"Split {symbol if in_miles else 'm'}", "Time", f"Pace {per_long()}", *names), rows
    )


def effort_names(summary: Summary) -> list[str]:
    """Sprints and intervals are each counted from 1."""
    seen: Counter[str] = Counter()
    names = []
    for effort in summary.efforts:
        seen[effort.kind] += 1
        names.append(f"{effort.kind.capitalize()} {seen[effort.kind]}")
    return names


def effort_table(summary: Summary) -> TextTable:
    names = (*_FORM, "Flagged %")
    rows = [
        [
            name,
            clock(effort.stats.start_s - summary.total.start_s),
            *cells(effort.stats, _AMOUNT),
            number(effort.top_speed_mps, 2),
            *cells(effort.stats, names),
            clock(effort.recovery_s),
        ]
        for name, effort in zip(effort_names(summary), summary.efforts, strict=True)
    ]
    return _amounts_table(("Effort", "Start", *_AMOUNT, "Top m/s", *names, "Recovery"), rows)


def feet_table(feet: Feet) -> TextTable:
    """Left against right. It leaves out what neither foot has, such as flight in walking."""
    rows = []
    for key, sides in feet.measures.items():
        name, unit, scale, decimals = shown_as(key)
        left, right = (scale * value for value in sides.means)
        if any(abs(value) >= 0.5 * 10**-decimals for value in (left, right)):
            values = (number(value, decimals) for value in (left, right, left - right))
            rows.append([f"{name}, {unit}", *values, _asymmetry_cell(sides)])
    heading = GAIT_NAMES[feet.gait].capitalize() or "Measure"
    return TextTable((heading, "Left", "Right", "Difference", "Asymmetry %"), rows)


def _asymmetry_cell(sides: Sides) -> str:
    value = number(100 * sides.asymmetry, 1)
    return value if math.isnan(sides.asymmetry_sd) else f"{value} ± {100 * sides.asymmetry_sd:.1f}"


def fatigue_table(summaries: dict[str | None, Summary]) -> TextTable:
    """Early against late for each foot, by its name. Leaves out what no foot has."""
    compared = {foot: each.fatigue for foot, each in summaries.items() if each.fatigue}
    header = ["Measure"]
    for foot in compared:
        whose = f" {foot}" if len(summaries) > 1 else ""
        header += [f"Early{whose}", f"Late{whose}", f"Change{whose}"]
    rows = []
    for key in EARLY_AGAINST_LATE:
        name, unit, scale, decimals = shown_as(key)
        compared_cells = []
        for each in compared.values():
            early, late = (round(scale * value, decimals) for value in each.means[key])
            compared_cells += [
                number(early, decimals),
                number(late, decimals),
                signed(late - early, decimals),
            ]
        if set(compared_cells) - {MISSING}:
            rows.append([f"{name}, {unit}", *compared_cells])
    return TextTable(header, rows)


def clock_error_notes(feet: Feet) -> list[str]:
    """How much of a difference between the feet's steps the clocks alone could make."""
    if not feet.alignment or not feet.alignment.error_s:
        return []
    doubt = number(2000 * feet.alignment.error_s, 1)
    return [
        f"up to {doubt} ms of a difference in step, flight or double support may be clock error"
    ]


def trial_table(session: Session) -> TextTable:
    """A row for each trial and foot."""
    form = ("Cadence spm", "Stride m", "Contact ms")
    by_side = [trial_results(session, side) for side in session.sides]
    rows = [
        [
            trial.label,
            side.result.foot or MISSING,
            clock(trial.time_s, 1),
            number(trial.distance_m or math.nan, 1),
            *cells(stats, ["Distance m"]),
            str(stats.strides),
            number(stats.speed_mps, 2),
            *cells(stats, form),
        ]
        for of_trial in zip(*by_side, strict=True)
        for side, (trial, stats) in zip(session.sides, of_trial, strict=True)
    ]
    header = ("Trial", "Foot", "Time", "Known m", "Measured m", "Strides", "Speed m/s", *form)
    return TextTable(header, rows)
