"""What a site's models miss at the same time each day, such as dampers that open on a schedule."""

from typing import NamedTuple

import numpy as np

from laxcosim.control.site.zone_models import NODES
from laxcosim.core.arrays import Floats, Ints
from laxcosim.core.compiled import compiled_in_place

# The share of a day's error that is expected again the next day.
_LEARNED = 0.6


class DailyErrors(NamedTuple):
    """The last two axes are setback or use, and the step of the day, counted from a run's start."""

    # Zones × nodes: what is added to the model in a step.
    zones_k: Floats
    # The meter's excess over its map, beyond the lasting part.
    meter_kw: Floats


def no_errors(zones: int, steps: int) -> DailyErrors:
    return DailyErrors(np.zeros((zones, NODES, 2, steps)), np.zeros((2, steps)))


@compiled_in_place
def learn_errors(
    daily: DailyErrors, zones: Ints, busy: int, step: int, error_k: Floats, meter_kw: float
) -> None:
    """Take the errors of these zones and of the meter in the step just taken."""
    at = step % daily.meter_kw.shape[1]
    daily.meter_kw[busy, at] += _LEARNED * (meter_kw - daily.meter_kw[busy, at])
    for row in range(len(zones)):
        for node in range(NODES):
            known_k = daily.zones_k[row, node, busy, at]
            daily.zones_k[row, node, busy, at] += _LEARNED * (error_k[zones[row], node] - known_k)


@compiled_in_place
def add_expected(known: Floats, use: Floats, step: int, kept: float, fading: float, series: Floats) -> None:
    """Add one table's errors to the day that starts with `step`.

    The present error is expected anyway. `kept` of it is left as the day starts, and `fading` after each
    step, so the table takes over as that goes.
    """
    steps = len(series)
    at = step % steps
    left = kept * known[int(use[0] > 0.5), (at - 1) % steps]
    for ahead in range(steps):
        series[ahead] += known[int(use[ahead] > 0.5), at] - left
        left, at = left * fading, at + 1 if at + 1 < steps else 0
