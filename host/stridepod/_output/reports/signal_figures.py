"""Raw signals with the strides found in them: an excerpt for a report, or all for `inspect`."""

import io
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import NDArray

from stridepod._analysis.excerpt import Excerpt, excerpt_of
from stridepod._model.arrays import Floats
from stridepod._model.errors import StridepodError, UsageError
from stridepod._model.files import write_atomically
from stridepod._model.recording import Counts
from stridepod._model.result import Result
from stridepod._model.settings import STANDARD_GRAVITY
from stridepod._model.strides import StrideTable, flag_names
from stridepod._model.text import printable
from stridepod._output.reports.figures import (
    ACCENT,
    FLAGGED,
    INK,
    LEFT,
    MUTED,
    RIGHT,
    embed,
    new_figure,
    style,
)
from stridepod._output.reports.page import Html

_AXIS_COLOURS = {"x": LEFT, "y": RIGHT, "z": ACCENT}

FORMATS = ("png", "svg", "pdf")
_CLOSE_UP_S = 5.0
_MOST_BINS = 1500  # about one to a pixel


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


def picture_format(path: Path) -> str:
    if path.suffix[1:].lower() not in FORMATS:
        raise UsageError(f"--plot must end in .png, .svg or .pdf, not {path.name!r}")
    return path.suffix[1:].lower()


def write_inspection_figure(result: Result, path: Path, at_s: float | None = None) -> None:
    """The close-up is around `at_s`, or else the middle stride."""
    if result.counts is None:
        raise StridepodError(f"{result.name} holds only strides, so there are no signals to draw")
    counts, table = result.counts, result.table
    time_s = counts.times()
    if at_s is not None and not time_s[0] <= at_s <= time_s[-1]:
        raise UsageError(f"--at must be {time_s[0]:.1f} to {time_s[-1]:.1f} s, not {at_s:g}")
    if at_s is None:
        at_s = table["start_s"][len(table) // 2] if len(table) else time_s[len(time_s) // 2]
    span_s = max(at_s - _CLOSE_UP_S / 2, time_s[0]), min(at_s + _CLOSE_UP_S / 2, time_s[-1])
    with style():
        figure = new_figure(8.0)
        whole_turn, whole_force, close_turn, close_force = figure.subplots(4)
        for whole, close, title, columns, size, limit in (
            (whole_turn, close_turn, "Angular rate (deg/s)", *_gyroscope(counts)),
            (whole_force, close_force, "Acceleration (g)", *_accelerometer(counts)),
        ):
            rows = slice(*np.searchsorted(time_s, span_s))
            _draw(whole, time_s, counts.samples[:, columns], size, limit)
            _draw(close, time_s[rows], counts.samples[rows, columns], size, limit)
            whole.set(title=title, xlim=(time_s[0], time_s[-1]))
            close.set(title=f"{title}, from {span_s[0]:.1f} to {span_s[1]:.1f} s", xlim=span_s)
            for axes in (whole, close):
                _mark_strides(axes, table)
            near = (table["end_s"] >= span_s[0]) & (table["start_s"] <= span_s[1])
            for instant in np.union1d(table["start_s"][near], table["end_s"][near]):
                close.axvline(instant, color=INK, linestyle=":", linewidth=1)
        close_force.set_xlabel("Time on the recording's clock (s)")
        figure.suptitle(printable(result.name), x=0.01, ha="left", weight="bold")
        figure.legend(handles=_legend(), loc="outside lower center", ncols=7)
        picture = io.BytesIO()
        figure.savefig(picture, format=picture_format(path), dpi=130)
    write_atomically(path, picture.getvalue())


def _gyroscope(counts: Counts) -> tuple[slice, float, int]:
    return slice(3, 6), counts.sensor.gyro_dps_per_count, counts.sensor.gyro_clip


def _accelerometer(counts: Counts) -> tuple[slice, float, int]:
    return slice(3), counts.sensor.acc_mps2_per_count / STANDARD_GRAVITY, counts.sensor.acc_clip


def _draw(axes: Axes, time_s: Floats, samples: NDArray[np.int16], size: float, limit: int) -> None:
    """A long signal is drawn as its least and greatest value in each bin, so no peak is lost."""
    if len(samples) < 2:
        return
    bin_rows = max(len(samples) // _MOST_BINS, 1)
    starts = np.arange(0, len(samples), bin_rows)
    extremes = [each.reduceat(samples, starts) for each in (np.minimum, np.maximum)]
    values = np.stack(extremes, axis=1).reshape(-1, 3) * size
    times = np.repeat(time_s[starts], 2)
    # The line breaks where samples were lost.
    breaks = np.flatnonzero(np.diff(times) > 1.5 * np.median(np.diff(times[::2]))) + 1
    times, values = np.insert(times, breaks, np.nan), np.insert(values, breaks, np.nan, axis=0)
    for colour, axis in zip(_AXIS_COLOURS.values(), values.T, strict=True):
        axes.plot(times, axis, color=colour, linewidth=0.7)
    for sign in (1, -1):
        if np.nanmax(sign * values) >= limit * size:
            axes.axhline(sign * limit * size, color=FLAGGED, linestyle="--", linewidth=0.8)
    axes.grid(False, axis="x")


def _mark_strides(axes: Axes, table: StrideTable) -> None:
    for flagged, colour in ((False, MUTED), (True, FLAGGED)):
        rows = (table["flags"] != 0) == flagged
        spans = list(
            zip(table["start_s"][rows], (table["end_s"] - table["start_s"])[rows], strict=True)
        )
        where = axes.get_xaxis_transform()
        axes.broken_barh(spans, (0, 1), transform=where, color=colour, alpha=0.16, linewidth=0)


def _legend() -> list[Line2D | Patch]:
    return [
        *(Line2D([], [], color=colour, label=name) for name, colour in _AXIS_COLOURS.items()),
        Patch(color=MUTED, alpha=0.3, linewidth=0, label="stride"),
        Patch(color=FLAGGED, alpha=0.3, linewidth=0, label="flagged stride"),
        Line2D([], [], color=INK, linestyle=":", linewidth=1, label="zero-velocity instant"),
        Line2D([], [], color=FLAGGED, linestyle="--", linewidth=0.8, label="clipping level"),
    ]
