"""How a step looks at each speed.

The figures are round values of the size seen in healthy adults. They are fitted to nothing.
"""

from typing import NamedTuple

import numpy as np


class Style(NamedTuple):
    speed_mps: float
    stride_s: float
    duty: float
    push_dps: float  # the peak pitch rate, at push-off
    slap_dps: float  # the peak pitch rate after a heel strike
    creep_dps: float  # the pitch rate at the stillest instant: a loaded shoe never quite stops
    lift_m: float  # how far the swing is raised above the smoothest path
    landing_mps: float  # how fast the sole meets the ground
    braking_g: float  # how hard the foot is being slowed as it lands
    inversion_deg: float  # at landing
    flat_footed: float = 0.0  # 1 for a runner whose heel stays down for as long as a walker's


_TABLES = {
    "walk": np.array(
        [
            Style(0.3, 1.80, 0.70, 150, 80, 1, 0.025, 0.10, 0.3, 4),
            Style(0.8, 1.35, 0.66, 330, 210, 2, 0.025, 0.20, 1.0, 6),
            Style(1.4, 1.06, 0.62, 500, 330, 3, 0.025, 0.30, 2.2, 8),
            Style(2.5, 0.82, 0.56, 640, 480, 6, 0.030, 0.50, 4.0, 9),
        ]
    ),
    "jog": np.array(
        [
            Style(1.5, 0.86, 0.48, 400, 300, 2, 0.05, 0.40, 2.5, 9, flat_footed=1),
            Style(2.5, 0.78, 0.46, 520, 440, 4, 0.09, 0.60, 4.0, 11, flat_footed=1),
        ]
    ),
    "run": np.array(
        [
            Style(1.5, 0.80, 0.42, 380, 380, 10, 0.08, 0.55, 2.5, 10),
            Style(2.5, 0.76, 0.37, 510, 520, 15, 0.16, 0.75, 4.5, 13),
            Style(4.5, 0.67, 0.30, 720, 750, 25, 0.33, 1.10, 9.0, 15),
            Style(7.0, 0.55, 0.25, 1000, 950, 35, 0.45, 1.50, 13.0, 13),
            Style(10.0, 0.44, 0.22, 1300, 1150, 45, 0.50, 1.90, 17.0, 11),
        ]
    ),
}


def style_at(speed_mps: float, gait: str) -> Style:
    table = _TABLES[gait]
    place = float(np.interp(speed_mps, table[:, 0], range(len(table))))
    row = min(int(place), len(table) - 2)
    between = table[row] + (place - row) * (table[row + 1] - table[row])
    return Style(speed_mps, *between[1:].tolist())


def stairs_style(speed_mps: float, riser_m: float) -> Style:
    lift_m = 0.03 + abs(riser_m) * (0.6 if riser_m > 0 else 0.4)
    return Style(speed_mps, 1.16, 0.63, 200, 260, 3, lift_m, 0.3, 0.5, 5)
