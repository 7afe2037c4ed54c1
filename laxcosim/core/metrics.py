"""The figures of a run, as docs/formats.md defines them."""

from typing import NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats, Values

# The share of the baseline's cost that one kelvin of ATD is worth, unless the user says otherwise.
COMFORT_WEIGHT = 0.3


class Comfort(NamedTuple):
    atd_k: float
    discomfort_kh: float
    worst_zone_kh: float


def deviation_k(temperature_c: Floats, lower_c: Values, upper_c: Values) -> Floats:
    """Distance from a range."""
    return np.maximum(np.maximum(lower_c - temperature_c, temperature_c - upper_c), 0.0)


def comfort(deviations_k: Floats, weights: Floats, band_k: float, step_h: float) -> Comfort:
    """From each zone's distance from its preferred range, steps × zones."""
    shares = weights / weights.sum()
    outside_kh = np.maximum(deviations_k - band_k, 0.0).sum(axis=0) * step_h
    return Comfort(
        float(deviations_k.mean(axis=0) @ shares), float(outside_kh @ shares), float(outside_kh.max())
    )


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
