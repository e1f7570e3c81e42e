"""The pitch that ends the stride at its starting height: Utzeri 2023, 3.22 to 3.27.

After Suzuki et al. 2022. It assumes level ground, and so measures no rise. Their gradient descent
has a closed form: pitching the start turns the twice integrated specific force as a whole, and
its vertical part must equal gravity's. Their yaw changes no column of the table, and is left out.
"""

import numpy as np

from stridepod._model.settings import STANDARD_GRAVITY, Method
from stridepod._reference.orientation import madgwick, multiply, to_world, valenti
from stridepod._reference.signals import Array, Signals, integrate
from stridepod._reference.stages import Footfall


def start_orientation(
    signals: Signals, start: Footfall, end: Footfall, previous: Array | None, method: Method
) -> Array:
    frames = slice(start.instant, end.instant + 1)
    return levelled(signals.acc[frames], signals.gyr[frames], signals.rate_hz)


def levelled(acc: Array, gyr: Array, rate_hz: float) -> Array:
    first = valenti(acc[0])
    force = to_world(madgwick(first, gyr, acc, 1 / rate_hz, beta=0), acc)
    x, y, z = integrate(integrate(force, rate_hz), rate_hz)[-1]
    ahead = np.hypot(x, y)
    if not ahead:
        return first
    fall = STANDARD_GRAVITY * ((len(acc) - 1) / rate_hz) ** 2 / 2
    pitch = np.arccos(min(1, fall / np.hypot(ahead, z))) - np.arctan2(ahead, z)
    turn = [np.cos(pitch / 2), *(np.sin(pitch / 2) * np.array([-y, x, 0]) / ahead)]
    return np.array(multiply(turn, first.tolist()))
