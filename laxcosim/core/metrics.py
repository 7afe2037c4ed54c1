"""The figures of a run, as docs/formats.md defines them."""

import numpy as np

from laxcosim.core.arrays import Floats, Values

# The share of the baseline's cost that one kelvin of ATD is worth, unless the user says otherwise.
COMFORT_WEIGHT = 0.3


def deviation_k(temperature_c: Floats, lower_c: Values, upper_c: Values) -> Floats:
    """Distance from a range."""
    return np.maximum(np.maximum(lower_c - temperature_c, temperature_c - upper_c), 0.0)


def lower_front(points: Floats) -> Floats:
    """Of (ATD, cost) points, those that no other point or mix of two beats, by rising ATD."""
    front: list[Floats] = []
    for point in points[np.lexsort(points.T[::-1])]:
        if front and point[1] >= front[-1][1]:
            continue
        while len(front) > 1 and np.linalg.det([front[-1] - front[-2], point - front[-2]]) <= 0:
            front.pop()
        front.append(point)
    return np.array(front)
