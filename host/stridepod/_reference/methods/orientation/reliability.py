"""The reliability check of integration instants: Utzeri 2023, 3.3.3 and Table 3.3.

Where the foot is far from still, orientation is not restarted but carried on from the stride
before. `reliability=fixed` has the thesis's limits for 14 km/h, `by-duration` those for sprints.

Its limit of 9 m/s² is less than gravity, so we apply it to the norm's distance from gravity. It
picks the table's row by the stride before; we use the stride that starts at the instant.
"""

import numpy as np

from stridepod._model.settings import STANDARD_GRAVITY, Method
from stridepod._reference.signals import Array, Signals
from stridepod._reference.stages import Footfall, Init
from stridepod._reference.zero_velocity import HALF_WINDOW_MS

FIXED_LIMITS = (9, 162)  # m/s², deg/s
# For strides longer than so many seconds. The thesis misprints the last row's bound.
LIMITS_BY_DURATION = {
    0.60: (23, 293),
    0.57: (31, 470),
    0.54: (40, 520),
    0.50: (44, 670),
    0: (46, 690),
}


def is_reliable(signals: Signals, start: int, end: int, check: str) -> bool:
    """Whether the foot is still enough at frame `start`, for a stride that lasts until `end`."""
    duration_s = (end - start) / signals.rate_hz
    row = next(limits for longer, limits in LIMITS_BY_DURATION.items() if duration_s > longer)
    acc_limit, gyr_limit = FIXED_LIMITS if check == "fixed" else row
    half = signals.frames(HALF_WINDOW_MS)
    around = slice(max(0, start - half), start + half + 1)
    acc, gyr = (np.linalg.norm(each[around], axis=1).mean() for each in (signals.acc, signals.gyr))
    return bool(abs(acc - STANDARD_GRAVITY) < acc_limit and gyr < gyr_limit)


def checked(init: Init) -> Init:
    """`init` at reliable instants, and at the first of a bout."""

    def start_orientation(
        signals: Signals, start: Footfall, end: Footfall, previous: Array | None, method: Method
    ) -> Array:
        if previous is None or is_reliable(signals, start.instant, end.instant, method.reliability):
            return init(signals, start, end, previous, method)
        return previous

    return start_orientation
