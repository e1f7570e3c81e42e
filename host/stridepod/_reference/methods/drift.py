"""Ways to remove velocity drift. The core's two are in `_reference.drift`."""

import numpy as np

from stridepod._reference.drift import Flight
from stridepod._reference.signals import Array, integrate

# Linear de-drifting of velocity: Utzeri 2023, equation 2.4; Zrenner et al. 2020, equation 9.


def linear_velocity(flight: Flight) -> Array:
    direct = flight.direct()
    drift: Array = np.linspace(0, direct[-1] - flight.end_velocity, len(direct))
    return direct - drift


# Subtracting the mean acceleration before integrating: Utzeri 2023, 2.1.3 and 3.3.4.
#
# It differs from `drift=linear` only in the weight of the first and the last frame.


def mean_velocity(flight: Flight) -> Array:
    rate_hz = flight.signals.rate_hz
    # Zero in the thesis, where the sensor rests at both ends. With a lever, it does not.
    true_mean = (flight.end_velocity - flight.start_velocity) * rate_hz / (len(flight.acc) - 1)
    acc = flight.acc - flight.acc.mean(axis=0) + true_mean
    return flight.start_velocity + integrate(acc, rate_hz)
