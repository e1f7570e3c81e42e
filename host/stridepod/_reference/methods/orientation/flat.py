"""The sole is taken to be level at the zero-velocity instant: Zrenner et al. 2020, equation 3.

That fails on slopes, and for a forefoot runner whose heel stays up.
"""

from stridepod._model.settings import Method
from stridepod._reference.orientation import valenti
from stridepod._reference.signals import Array, Signals
from stridepod._reference.stages import Footfall


def start_orientation(
    signals: Signals, start: Footfall, end: Footfall, previous: Array | None, method: Method
) -> Array:
    return valenti(start.shoe[2])
