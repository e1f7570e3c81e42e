"""The figures of a validation's page."""

import numpy as np
from matplotlib.axes import Axes

from stridepod.arrays import Floats
from stridepod.reports.figures import FLAGGED, INK, LEFT, MUTED, RIGHT, embed, new_figure
from stridepod.reports.page import Html
from stridepod.validation.agreement import Agreement
from stridepod.validation.outcome import Outcome
from stridepod.validation.parameters import PARAMETERS, paired_values

_CROWD = 500  # more points than this are drawn small, and as pixels


def matching_figure(outcome: Outcome) -> Html:
    """When each stride was, by what became of it."""
    ours, theirs = outcome.result.table["start_s"], outcome.reference.strides["start_s"]
    matching = outcome.matching
    lanes = {
        "outside": (ours[matching.unjudged], MUTED),
        "extra": (ours[matching.extra], RIGHT),
        "missed": (theirs[matching.missed], FLAGGED),
        "matched": (ours[matching.measured], LEFT),
    }
    figure = new_figure(1.5)
    axes = figure.subplots()
    for lane, (times, colour) in enumerate(lanes.values()):
        axes.plot(
            times, [lane] * len(times), "|", color=colour, ms=11, rasterized=len(times) > _CROWD
        )
    axes.set_yticks(range(len(lanes)), [f"{name} ({len(t)})" for name, (t, _) in lanes.items()])
    axes.set(xlabel="Time (s)", ylim=(-0.6, len(lanes) - 0.4))
    axes.grid(axis="y", visible=False)
    return embed(figure, "Matched, missed and extra strides over time")


def parameter_figure(outcome: Outcome, column: str) -> Html:
    """Measured against reference, Bland and Altman's plot, and the error over time."""
    parameter, figures = PARAMETERS[column], outcome.agreements[column]
    measured, matching = outcome.result.table, outcome.matching
    paired = paired_values(measured, outcome.reference.strides, matching, column)
    ours, theirs = (values * parameter.per_column_unit for values in paired)
    times = measured["start_s"][matching.measured]
    flagged = measured["flags"][matching.measured] != 0
    unit = f"({parameter.unit})"

    figure = new_figure(2.4)
    figure.suptitle(parameter.label, x=0.005, ha="left", fontsize=10, fontweight="bold")
    if parameter.scale == "instant":
        # A time on a clock has no size to set its error against.
        spread, over_time = figure.subplots(1, 2, width_ratios=[1, 2.15])
        errors = (ours - theirs)[np.isfinite(ours - theirs)]
        spread.hist(errors, bins=int(np.clip(np.sqrt(len(errors)), 5, 40)), color=LEFT, rwidth=0.9)
        spread.set(xlabel=f"Error {unit}", ylabel="Strides")
    else:
        against, by_size, over_time = figure.subplots(1, 3)
        _points(against, theirs, ours, flagged)
        centre = figures.reference_mean * parameter.per_column_unit
        against.axline((centre, centre), slope=1, color=MUTED, linewidth=1)
        against.set(xlabel=f"Reference {unit}", ylabel=f"Measured {unit}")
        _points(by_size, (ours + theirs) / 2, ours - theirs, flagged)
        _limits(by_size, figures, parameter.per_column_unit)
        by_size.set(xlabel=f"Mean of the two {unit}", ylabel=f"Error {unit}")
    _points(over_time, times, ours - theirs, flagged)
    _limits(over_time, figures, parameter.per_column_unit)
    over_time.set(xlabel="Time (s)", ylabel=f"Error {unit}")
    return embed(figure, f"{parameter.label}: agreement with the reference")


def _points(axes: Axes, x: Floats, y: Floats, flagged: np.ndarray) -> None:
    crowd = len(x) > _CROWD
    for rows, colour, marker in ((~flagged, LEFT, "o"), (flagged, FLAGGED, "X")):
        size, alpha = (2, 0.3) if crowd else (4.5, 0.75)
        axes.plot(
            x[rows], y[rows], marker, color=colour, ms=size, mew=0, alpha=alpha, rasterized=crowd
        )


def _limits(axes: Axes, figures: Agreement, per_column_unit: float) -> None:
    axes.axhline(0, color=MUTED, linewidth=1)
    for value, line in (
        (figures.me, "-"),
        (figures.lower_limit, "--"),
        (figures.upper_limit, "--"),
    ):
        if np.isfinite(value):
            axes.axhline(value * per_column_unit, color=INK, linestyle=line, linewidth=0.9)
