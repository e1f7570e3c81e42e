"""The tracks with their footfalls, drawn for checking as in Mercuri 2023, figure 5.26."""

import io

import numpy as np

from stridepod._lab.references.options import side
from stridepod._lab.references.video.footfalls import MeasuredTracks
from stridepod._lab.references.video.steps import MODEL_LABELLED
from stridepod._model.text import printable
from stridepod._output.reports import figures

_HEIGHT_IN, _DOTS_PER_IN = 8.0, 150
_MOST_NUMBERED = 40
_COLOURS = {"left": figures.LEFT, "right": figures.RIGHT}


def footfall_picture(survey: MeasuredTracks, file_format: str) -> bytes:
    """A footfall belongs on each level stretch of the tracks, and nowhere else."""
    footfalls = survey.footfalls
    with figures.style():
        figure = figures.new_figure(_HEIGHT_IN)
        tracks, steps = figure.subplots(2, sharex=True, height_ratios=[3, 1])
        for name, position_m in zip(survey.names, survey.position_m.T, strict=True):
            colour = _COLOURS.get(side(name) or "", figures.MUTED)
            dots = {"color": colour, "markersize": 2, "rasterized": True}
            tracks.plot(survey.time_s, position_m, ".", label=printable(name), **dots)
        rings = {"color": figures.INK, "fillstyle": "none", "markersize": 9}
        tracks.plot(footfalls.time_s, footfalls.position_m, "o", label="footfall", **rings)
        every = len(footfalls.time_s) // _MOST_NUMBERED + 1
        for row in range(0, len(footfalls.time_s), every):
            place = footfalls.time_s[row], footfalls.position_m[row]
            tracks.annotate(str(row + 1), place, (-8, 7), textcoords="offset points", ha="right")
        origin = ", model-labelled" if MODEL_LABELLED in footfalls.notes else ""
        tracks.set(title=f"Foot tracks{origin}", ylabel="Position, m")
        tracks.legend()

        lengths, sides = footfalls.step_length_m, footfalls.sides
        for foot in np.unique(sides):
            rows, colour = sides == foot, _COLOURS.get(foot, figures.MUTED)
            steps.plot(
                footfalls.time_s[rows], lengths[rows], "o", color=colour, label=foot or "either"
            )
        for time_s in footfalls.time_s[1:][np.isnan(lengths[1:])]:
            steps.axvline(time_s, color=figures.FLAGGED, linewidth=0.8)
        steps.set(
            title="Steps, by the foot that lands; a red line is a step without a length",
            xlabel="Time, s",
            ylabel="Length, m",
        )
        steps.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=3)
        picture = io.BytesIO()
        figure.savefig(picture, format=file_format, dpi=_DOTS_PER_IN)
    return picture.getvalue()
