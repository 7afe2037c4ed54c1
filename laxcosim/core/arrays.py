"""Array types. Zones lie along the last axis; any axes before it are episodes stepped side by side."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Ints = NDArray[np.int64]
Values = Floats | float
