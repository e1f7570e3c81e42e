"""The spread of each measure, left against right."""

import numpy as np

from stridepod.analysis.feet import Feet
from stridepod.analysis.tables import MEASURES
from stridepod.reports.figures import INK, embed, histogram, new_figure
from stridepod.reports.page import Html

# In order of preference: without a common clock, the later ones move up.
_SHOWN = ("contact_time_s", "step_time_s", "flight_time_s", "double_support_s", "swing_time_s")
_SPARES = ("peak_acc_g", "clearance_m", "length_m")
_PANELS = 4
_LEAST_SHARE = 0.3  # of the strides that have a measure: running has no double support to draw


def feet_figure(feet: Feet) -> Html:
    keys = [
        key
        for key in (*_SHOWN, *_SPARES)
        if key in feet.measures
        and np.mean(np.append(feet.measures[key].left, 0) > 0) >= _LEAST_SHARE
    ][:_PANELS]
    if not keys:
        return Html()
    figure = new_figure(2.1)
    for index, key in enumerate(keys):
        name, unit, scale, _ = MEASURES[key]
        sides = feet.measures[key]
        axes = figure.add_subplot(1, len(keys), index + 1)
        histogram(axes, {"left": scale * sides.left, "right": scale * sides.right})
        reach = 1.05 * max(np.abs(axes.get_ylim()))
        axes.vlines(scale * np.array(sides.means), 0, [reach, -reach], INK, "dashed", linewidth=1)
        axes.set_ylim(-reach, reach)
        axes.set_title(f"{name} ({unit})")
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper right", ncols=2)
    words = "How often each value occurred. The dashed lines are the means."
    return embed(figure, "Histograms of the left and the right foot", words)
