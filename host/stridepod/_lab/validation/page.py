"""A validation as one self-contained page, with its figures."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from stridepod import __version__
from stridepod._lab.validation.agreement import PARAMETERS, Agreement, paired_values
from stridepod._lab.validation.outcome import Outcome
from stridepod._lab.validation.text import (
    clock_line,
    error_table,
    spread_table,
    zero_velocity_lines,
)
from stridepod._model.arrays import Floats
from stridepod._model.result import settings_of, version_of
from stridepod._model.text import number
from stridepod._output.reports.figures import (
    FLAGGED,
    INK,
    LEFT,
    MUTED,
    RIGHT,
    embed,
    new_figure,
    style,
)
from stridepod._output.reports.page import Html, caption, facts, notes, page, section, table, tiles

CROWD = 500  # more points than this are drawn small, and as pixels

_HEADLINES = ("length_m", "contact_time_s", "stride_time_s", "speed_mps", "ic_s", "fc_s")
_TABLE_KEY = (
    "An error is measured minus reference, and a percentage is of each stride's reference value. "
    "Limits are Bland and Altman's: the mean error and 1.96 standard deviations either side. "
    "ICC is low wherever strides hardly differ, however small the errors."
)
_PLOT_KEY = (
    "One point is one stride; red crosses are flagged strides. The grey line is perfect "
    "agreement, the black one the mean error, and the dashed ones its limits."
)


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
            times, [lane] * len(times), "|", color=colour, ms=11, rasterized=len(times) > CROWD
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
        draw_limits(by_size, figures, parameter.per_column_unit)
        by_size.set(xlabel=f"Mean of the two {unit}", ylabel=f"Error {unit}")
    _points(over_time, times, ours - theirs, flagged)
    draw_limits(over_time, figures, parameter.per_column_unit)
    over_time.set(xlabel="Time (s)", ylabel=f"Error {unit}")
    return embed(figure, f"{parameter.label}: agreement with the reference")


def _points(axes: Axes, x: Floats, y: Floats, flagged: np.ndarray) -> None:
    crowd = len(x) > CROWD
    for rows, colour, marker in ((~flagged, LEFT, "o"), (flagged, FLAGGED, "X")):
        size, alpha = (2, 0.3) if crowd else (4.5, 0.75)
        axes.plot(
            x[rows], y[rows], marker, color=colour, ms=size, mew=0, alpha=alpha, rasterized=crowd
        )


def draw_limits(axes: Axes, figures: Agreement, per_column_unit: float) -> None:
    axes.axhline(0, color=MUTED, linewidth=1)
    for value, line in (
        (figures.me, "-"),
        (figures.lower_limit, "--"),
        (figures.upper_limit, "--"),
    ):
        if np.isfinite(value):
            axes.axhline(value * per_column_unit, color=INK, linestyle=line, linewidth=0.9)


def to_html(outcome: Outcome) -> str:
    result = outcome.result
    with style():
        matching = matching_figure(outcome)
        plots = [parameter_figure(outcome, column) for column in outcome.agreements]
    tables = [table(*make(outcome)) for make in (error_table, spread_table)]
    sections = [
        headline(outcome.matching.counts(), outcome.agreements),
        notes([*result.warnings, *outcome.warnings, *outcome.notes]),
        section("Strides", matching),
        section("Agreement", *tables, caption(_TABLE_KEY)) if plots else Html(),
        section(
            "Zero velocity",
            *(f"{line[0].upper()}{line[1:]}." for line in zero_velocity_lines(outcome)),
        ),
        section("Stride by stride", caption(_PLOT_KEY), *plots) if plots else Html(),
        section("How this was measured", _provenance(outcome)),
    ]
    foot = f", {result.foot} foot" if result.foot else ""
    subtitle = f"Validation against {outcome.reference_name}{foot}"
    return page(result.name, subtitle, sections, f"Report by stridepod {__version__}")


def headline(counts: Mapping[str, int], agreements: Mapping[str, Agreement]) -> Html:
    count = (
        "Matched strides",
        str(counts["matched"]),
        f"of {counts['matched'] + counts['missed']}",
        f"{counts['missed']} missed, {counts['extra']} extra",
    )
    columns = [column for column in _HEADLINES if column in agreements]
    return tiles([count, *(_tile(column, agreements[column]) for column in columns[:3])])


def _tile(column: str, figures: Agreement) -> tuple[str, ...]:
    parameter = PARAMETERS[column]
    mae, me = (number(value * parameter.per_column_unit, 1) for value in (figures.mae, figures.me))
    return f"{parameter.label}, MAE", mae, parameter.unit, f"mean error {me} {parameter.unit}"


def _provenance(outcome: Outcome) -> Html:
    result = outcome.result
    return facts(
        [
            ("Version", version_of(result)),
            ("Settings", settings_of(result)),
            *(("Measurement", note) for note in result.notes),
            ("Reference", "; ".join(outcome.reference.notes)),
            ("Clock", clock_line(outcome)),
        ]
    )
