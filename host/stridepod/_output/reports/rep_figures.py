"""A session's reps laid over each other, against distance."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from stridepod._analysis.reps import Rep
from stridepod._output.rep_tables import AGAINST_DISTANCE
from stridepod._output.reports.figures import embed, new_figure, say_not_measured
from stridepod._output.reports.page import Html

_MOST_REPS = 10  # in one figure, as more colours cannot be told apart
_MOST_FIGURES = 4  # of each kind, to keep the page small
_FEW_STRIDES = 80  # up to so many, each gets a marker


def rep_figures(reps: Sequence[Rep]) -> list[Html]:
    """A figure for each kind of rep, or several if there are many."""
    figures = []
    for kind in ("sprint", "interval"):
        alike = [rep for rep in reps if rep.kind == kind]
        firsts = range(0, len(alike), _MOST_REPS)[:_MOST_FIGURES]
        figures += [_figure(alike[first : first + _MOST_REPS]) for first in firsts]
    return figures


def _figure(reps: Sequence[Rep]) -> Html:
    figure = new_figure(4.8)
    *panels, last = figure.subplots(2, 3).flat
    colours = colormaps["tab10"](range(len(reps)))
    for axes, (name, (title, scale)) in zip(panels, AGAINST_DISTANCE.items(), strict=True):
        for rep, colour in zip(reps, colours, strict=True):
            values = scale * getattr(rep.profile, name)
            marker = "o" if len(values) <= _FEW_STRIDES else ""
            axes.plot(rep.profile.distance_m, values, color=colour, marker=marker, ms=2, lw=1)
        if all(np.isnan(getattr(rep.profile, name)).all() for rep in reps):
            say_not_measured(axes)
        axes.set(title=title, xlabel="Distance (m)", xlim=(0, max(r.distance_m for r in reps)))
    figure.legend(panels[0].lines, [rep.name for rep in reps], loc="outside upper right", ncols=5)
    words = "Each point is a stride of either foot."
    if any(rep.acceleration for rep in reps):
        for rep, colour in zip(reps, colours, strict=True):
            _draw_fit(last, rep, tuple(colour))
        last.set(title="Speed and its fit (m/s)", xlabel="Time (s)")
        last.set_ylim(bottom=0)
    else:
        last.set_visible(False)
    return embed(figure, f"Speed, steps, contact and flight in each {reps[0].kind}", words)


def _draw_fit(axes: Axes, rep: Rep, colour: tuple[float, ...]) -> None:
    if fit := rep.acceleration:
        times = np.linspace(max(fit.delay_s, 0), rep.time_s, 60)
        axes.plot(times, fit.speed_at(times), color=colour, lw=1)
        axes.plot(rep.profile.time_s, rep.profile.speed_mps, "o", color=colour, ms=2)
