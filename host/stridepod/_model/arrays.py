"""The one name for an array of floats, and the cross product of such arrays."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def cross(a: Floats, b: Floats, axis: int = -1) -> Floats:
    """`np.cross` without its checks, which on short arrays take nearly all of its time."""
    following, preceding = [1, 2, 0], [2, 0, 1]
    product: Floats = a.take(following, axis) * b.take(preceding, axis)
    return product - a.take(preceding, axis) * b.take(following, axis)
