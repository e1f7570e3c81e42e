"""A pooled validation as one self-contained page, with Bland and Altman's plots."""

import numpy as np
from matplotlib.axes import Axes

from stridepod import __version__
from stridepod._lab.pooling.pool import Group, Pool, pooled_values
from stridepod._lab.pooling.text import KEY, agreement_table, facts_of, size_line
from stridepod._lab.validation.agreement import PARAMETERS
from stridepod._lab.validation.page import CROWD, draw_limits, headline
from stridepod._lab.validation.text import counts_line
from stridepod._output.reports.figures import LEFT, RIGHT, embed, new_figure, style
from stridepod._output.reports.page import Html, caption, facts, notes, page, section, table

_PANELS_IN_A_ROW = 4
_MOST_GROUPS_DRAWN = 11  # three rows of panels; the tables have every group
_PLOT_KEY = (
    "A blue point is a stride, and an orange diamond a subject's mean. The grey line is perfect "
    "agreement, the black one the bias, and the dashed ones the limits of agreement."
)


def to_html(pool: Pool, name: str) -> str:
    overall = pool.overall
    groups = pool.groups if len(pool.groups) > 1 else []
    drawn = groups if len(groups) <= _MOST_GROUPS_DRAWN else []
    with style():
        plots = [_figure([overall, *drawn], column) for column in overall.agreements]
    sections = [
        headline(overall.counts, overall.agreements),
        section("Agreement", table(*agreement_table(overall)), caption(KEY)),
        section("Bland\N{EN DASH}Altman plots", caption(_PLOT_KEY), *plots) if plots else Html(),
        *(
            section(
                group.label,
                f"{size_line(group)}. Strides: {counts_line(group.counts)}.",
                table(*agreement_table(group)),
            )
            for group in groups
        ),
        section("Warnings", notes(pool.warnings)) if pool.warnings else Html(),
        section(
            "How this was measured",
            facts((label.capitalize(), text) for label, text in facts_of(pool)),
        ),
    ]
    subtitle = f"Validation of {size_line(overall)}"
    return page(name, subtitle, sections, f"Report by stridepod {__version__}")


def _figure(groups: list[Group], column: str) -> Html:
    """A panel for each group that has this parameter, all on one scale of error."""
    parameter = PARAMETERS[column]
    groups = [group for group in groups if column in group.agreements]
    across = min(len(groups), _PANELS_IN_A_ROW)
    down = -(-len(groups) // across)
    figure = new_figure(0.4 + 2.1 * down)
    figure.suptitle(parameter.label, x=0.005, ha="left", fontsize=10, fontweight="bold")
    grid = figure.subplots(down, across, sharey=True, squeeze=False)
    for axes, group in zip(grid.flat, groups, strict=False):
        _panel(axes, group, column)
    for axes in grid.flat[len(groups) :]:
        axes.remove()
    for axes in grid[:, 0]:
        axes.set_ylabel(f"Error ({parameter.unit})")
    return embed(figure, f"{parameter.label}: agreement with the reference")


def _panel(axes: Axes, group: Group, column: str) -> None:
    parameter = PARAMETERS[column]
    ours, theirs, subjects = pooled_values(group.trials, column)
    errors = (ours - theirs) * parameter.per_column_unit
    if parameter.scale == "instant":
        # A time on a clock has no size to set its error against.
        sizes = np.repeat(
            [trial.speed_mps for trial in group.trials],
            [trial.counts["matched"] for trial in group.trials],
        )
        axes.set_xlabel("Trial's speed (m/s)")
    else:
        sizes = (ours + theirs) / 2 * parameter.per_column_unit
        axes.set_xlabel(f"Mean of the two ({parameter.unit})")
    known = np.isfinite(errors)
    points, subjects = np.column_stack([sizes, errors])[known], subjects[known]
    crowd = len(points) > CROWD
    axes.plot(*points.T, "o", color=LEFT, ms=2 if crowd else 3, mew=0, alpha=0.4, rasterized=crowd)
    means = np.array([points[subjects == each].mean(axis=0) for each in np.unique(subjects)])
    axes.plot(*means.T, "D", color=RIGHT, ms=4.5, mec="white", mew=0.5)
    draw_limits(axes, group.agreements[column], parameter.per_column_unit)
    axes.set_title(group.label, fontweight="normal")
    axes.locator_params(axis="x", nbins=4)
