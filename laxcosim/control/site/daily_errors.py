"""What a site's models miss at the same time each day, such as dampers that open on a schedule."""

from typing import NamedTuple

import numpy as np

from laxcosim.control.site.zone_models import NODES
from laxcosim.core.arrays import Floats, Ints
from laxcosim.core.compiled import compiled_in_place

# The share of a day's error that is expected again the next day.
_LEARNED = 0.6


class DailyErrors(NamedTuple):
    """The last two axes are setback or use, and the step of the day, counted from a run's start.

    After the day's last step comes one more value: what had been expected of the step just taken.
    """

    # Zones × nodes: what is added to the model in a step.
    zones_k: Floats
    # The meter's excess over its map, beyond the lasting part.
    meter_kw: Floats


def no_errors(zones: int, steps: int) -> DailyErrors:
    return DailyErrors(np.zeros((zones, NODES, 2, steps + 1)), np.zeros((2, steps + 1)))


@compiled_in_place
def learn_errors(
    daily: DailyErrors, zones: Ints, busy: int, step: int, error_k: Floats, meter_kw: float
) -> None:
    """Take the errors of these zones and of the meter in the step just taken."""
    at = step % (daily.meter_kw.shape[1] - 1)
    _learn(daily.meter_kw, busy, at, meter_kw)
    for row in range(len(zones)):
        for node in range(NODES):
            _learn(daily.zones_k[row, node], busy, at, error_k[zones[row], node])


@compiled_in_place
def _learn(known: Floats, busy: int, at: int, error: float) -> None:
    known[0, -1] = known[busy, at]
    known[busy, at] += _LEARNED * (error - known[busy, at])


@compiled_in_place
def add_expected(known: Floats, use: Floats, step: int, kept: float, fading: float, series: Floats) -> None:
    """Add one table's errors to the day that starts with `step`.

    The present error is counted anyway, so the part of it that the table had foreseen is taken off. `kept`
    of that is left as the day starts, and `fading` after each step.
    """
    steps = len(series)
    at, left = step % steps, kept * known[0, -1]
    for ahead in range(steps):
        series[ahead] += known[int(use[ahead] > 0.5), at] - left
        left, at = left * fading, at + 1 if at + 1 < steps else 0
