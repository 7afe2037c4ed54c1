"""The figures of a run, as docs/formats.md defines them."""

from typing import NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats, Values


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
