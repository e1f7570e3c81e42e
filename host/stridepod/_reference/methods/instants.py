"""Integration instants. The core's two are in `_reference.zero_velocity`."""

import numpy as np

from stridepod._model.settings import Method
from stridepod._reference.signals import Signals
from stridepod._reference.zero_velocity import Interval, local_mean

# The end of the zero-velocity interval: Utzeri 2023, 3.3.2, after Rossanigo et al. 2021.


def end_instant(signals: Signals, interval: Interval, method: Method) -> int:
    return interval[1]


# The least angular-rate energy, T of equation 3.7: Utzeri 2023, 3.3.2.
#
# Zrenner et al. 2020 (equation 2) take the least single sample. That can fall in the ringing after
# an impact, where the rate passes through zero, so `--preset zrenner` uses this windowed form too.


def min_energy_instant(signals: Signals, interval: Interval, method: Method) -> int:
    return interval[0] + int(np.argmin(local_mean(signals, interval, power=2)))
