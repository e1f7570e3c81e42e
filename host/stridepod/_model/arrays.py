"""The one name for an array of floats, in type annotations."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
