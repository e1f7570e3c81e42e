"""A few strides of raw signal with the events found in them, and the foot's trajectory."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from stridepod.analysis.excerpt import Excerpt, excerpt_of
from stridepod.analysis.timeline import Floats
from stridepod.reports.figures import ACCENT, FLAGGED, INK, LEFT, MUTED, RIGHT, embed, new_figure
from stridepod.reports.page import Html
from stridepod.result import Result
from stridepod.settings.sensor import STANDARD_GRAVITY
from stridepod.strides import StrideTable, flag_names

_AXIS_COLOURS = {"x": LEFT, "y": RIGHT, "z": ACCENT}


def signal_figures(result: Result, at_s: float | None) -> list[Html]:
    """Nothing for a result without raw data."""
    excerpt = excerpt_of(result, at_s)
    if excerpt is None:
        return []
    return [_signals(excerpt), _trajectory(excerpt.paths)]


def _signals(excerpt: Excerpt) -> Html:
    figure = new_figure(3.9)
    gyro_axes, acc_axes = figure.subplots(2, sharex=True)
    for axes, title, signal in (
        (gyro_axes, "Angular rate (deg/s)", excerpt.gyr),
        (acc_axes, "Acceleration (g)", excerpt.acc / STANDARD_GRAVITY),
    ):
        for (name, colour), values in zip(_AXIS_COLOURS.items(), signal.T, strict=True):
            axes.plot(excerpt.time_s, values, color=colour, linewidth=1, label=name)
        axes.set_title(title)
        axes.grid(False, axis="x")
        axes.margins(y=0.12)
        _mark_events(axes, excerpt.strides)
    acc_axes.set(xlim=excerpt.span_s, xlabel="Time on the recording's clock (s)")
    handles: list[Artist] = [*gyro_axes.get_legend_handles_labels()[0]]
    if len(excerpt.strides):
        handles += [
            Patch(label="initial to final contact", color=MUTED, alpha=0.3, linewidth=0),
            Line2D([], [], color=INK, linestyle=":", linewidth=1, label="zero-velocity instant"),
        ]
    figure.legend(handles=handles, loc="outside upper right", ncols=5)
    _name_strides(gyro_axes, excerpt)
    words = "The sensor's own axes. To see another moment, give its time with --at."
    if flags := int(np.bitwise_or.reduce(excerpt.strides["flags"])):
        words += f" Strides named in red are flagged: {flag_names(flags).replace('|', ', ')}."
    return embed(figure, "Angular rate and acceleration with the detected events", words)


def _mark_events(axes: Axes, strides: StrideTable) -> None:
    for ic_s, fc_s in zip(strides["ic_s"], strides["fc_s"], strict=True):
        if not np.isnan(ic_s + fc_s):
            axes.axvspan(ic_s, fc_s, color=MUTED, alpha=0.22, linewidth=0)
    for instant in np.union1d(strides["start_s"], strides["end_s"]):
        axes.axvline(instant, color=INK, linestyle=":", linewidth=1)


def _name_strides(axes: Axes, excerpt: Excerpt) -> None:
    strides, (first_s, last_s) = excerpt.strides, excerpt.span_s
    middles = (strides["start_s"] + strides["end_s"]) / 2
    for number, middle, flags in zip(strides["stride"], middles, strides["flags"], strict=True):
        if first_s < middle < last_s:
            label = axes.text(middle, 1, f"stride {number}", ha="center", va="top", fontsize=8)
            label.set(transform=axes.get_xaxis_transform(), in_layout=False)
            label.set_color(FLAGGED if flags else INK)


def _trajectory(paths: list[Floats]) -> Html:
    if not paths:
        return Html()
    figure = new_figure(3.1)
    side_axes, top_axes = figure.subplots(2, sharex=True, height_ratios=(1.5, 1))
    for path in paths:
        side_axes.plot(path[:, 0], path[:, 2], color=LEFT, alpha=0.7)
        top_axes.plot(path[:, 0], path[:, 1], color=LEFT, alpha=0.7)
    side_axes.set(title="The foot's trajectory from the side", ylabel="Up (m)")
    top_axes.set(title="From above", ylabel="Left (m)", xlabel="Forward (m)")
    reach = max(0.1, 1.2 * max(np.abs(path[:, 1]).max() for path in paths))
    top_axes.set_ylim(-reach, reach)
    words = (
        "The sensor's path in each of the strides above, integrated anew by the default method "
        "and never rescaled. The axes are not to one scale."
    )
    return embed(figure, "The trajectory of the foot from the side and from above", words)
