"""Matplotlib figures in one style, and their way into a page.

Pyplot is never imported, so no window system is needed and a caller's figures are left alone.
"""

import base64
import contextlib
import io
from collections.abc import Iterator, Mapping

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from stridepod._output.reports.page import Html, part

# Blue against orange survives the common kinds of colour blindness.
LEFT = "#1769aa"
RIGHT = "#e58a1f"
ACCENT = "#12876f"
FLAGGED = "#c81e4a"
MUTED = "#9aa6b2"
INK = "#1c2733"
FOOT_COLOURS = {"left": LEFT, "right": RIGHT, None: LEFT}

_WIDTH_IN = 9.0
_LABELS = "#5b6875"
_STYLE = {
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,  # a dollar sign in a name is only that
    "axes.prop_cycle": f"cycler(color={[LEFT, RIGHT, ACCENT, FLAGGED, MUTED]})",
    "axes.edgecolor": MUTED,
    "axes.labelcolor": _LABELS,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6eaee",
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelcolor": _LABELS,
    "ytick.labelcolor": _LABELS,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "svg.hashsalt": "stridepod",  # the same input gives the same bytes
}


@contextlib.contextmanager
def style() -> Iterator[None]:
    """Draw and embed inside this. It sets aside the user's own matplotlibrc."""
    with matplotlib.style.context(["default", _STYLE]):
        yield


def new_figure(height_in: float) -> Figure:
    """A figure as wide as the page."""
    return Figure(figsize=(_WIDTH_IN, height_in), layout="constrained")


def say_not_measured(axes: Axes) -> None:
    axes.text(0.5, 0.5, "not measured", color=_LABELS, ha="center", transform=axes.transAxes)
    axes.set_yticks([])


def histogram(
    axes: Axes, feet: Mapping[str | None, NDArray[np.float64]], including: tuple[float, ...] = ()
) -> None:
    """Each foot's share of values, a second foot mirrored below. Outer bins take the strays."""
    measured = {foot: values[~np.isnan(values)] for foot, values in feet.items()}
    everything = np.concatenate(list(measured.values()))
    bounds = [*np.percentile(everything, [1, 99]), *including]
    margin = 0.1 * np.ptp(bounds) + 0.01 * np.abs(bounds).max()
    bins = 32 if including else int(np.clip(np.sqrt(len(everything)), 10, 30))
    edges = np.linspace(min(bounds) - margin, max(bounds) + margin, bins + 1)
    for index, (foot, values) in enumerate(measured.items()):
        counts, _ = np.histogram(np.clip(values, edges[0], edges[-1]), edges)
        shares = (-1) ** index * counts / max(len(values), 1)
        axes.stairs(shares, edges, fill=True, color=FOOT_COLOURS[foot], alpha=0.8, label=foot)
    axes.set(xlim=(edges[0], edges[-1]), yticks=[])
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.spines["left"].set_visible(False)
    axes.grid(False)


def embed(figure: Figure, alt_text: str, caption: str = "") -> Html:
    """The figure as SVG. Draw crowds of points with `rasterized=True`, to keep it small."""
    drawing = io.BytesIO()
    figure.savefig(drawing, format="svg", dpi=170, metadata={"Date": None})
    return part("figure", base64.b64encode(drawing.getvalue()).decode(), alt_text, caption)
