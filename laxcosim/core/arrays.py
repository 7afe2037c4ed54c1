"""Array types. Zones lie along the last axis; any axes before it are episodes stepped side by side."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Ints = NDArray[np.int64]
Values = Floats | float

# A dozen arrays of this length fit in a core's cache, where NumPy is several times as fast.
_BLOCK = 12_288


def blocks(length: int) -> list[slice]:
    """The pieces in which to take a long array through many operations."""
    return [slice(start, start + _BLOCK) for start in range(0, length, _BLOCK)]
