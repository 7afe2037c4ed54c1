"""All that crosses between a site, the aggregator and the controller. No temperature is among it.

Laxity is in hours. Power is as the meter sees it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats, Values


class Status(NamedTuple):
    """Site to aggregator, before each decision. Every field is an amount, so a fleet's is the sum."""

    zones: int
    laxity_sum_h: Values
    # The draw in the coming step that keeps all zones in their preferred ranges.
    request_kw: Values
    # The draw with no request served, the least that keeps zones in their bands, and the most they can store.
    base_kw: Values = 0.0
    firm_kw: Values = 0.0
    most_kw: Values = np.inf


class Forecast(NamedTuple):
    """Site to aggregator, on request: the coming day under the thermostats, and how far it can be moved.

    Series have one value per slot of time. Every field is an amount, so a fleet's forecast is the sum of its
    members'. Kelvins are therefore multiplied by floor area, and count towards more heating or more cooling.
    """

    electric_kw: Floats
    fuel_kw: Floats
    # The part of the electricity that a budget could refuse, and what is left of it at the band's edge.
    flexible_kw: Floats
    eased_kw: Floats
    # What the equipment could draw on top.
    spare_kw: Floats
    # The fixed draw of the systems that are idle, and that storing would start.
    start_kw: Floats
    # One unit of extra heating or cooling: what it draws, and how far it has moved the flexible zones by the
    # end of each slot if it starts now.
    unit_kw: Floats
    unit_fuel_kw: Floats
    response: Floats
    # At the end of each slot: how far those zones are short of their preferred range (negative if
    # all have room) and of their band, and the lowest and highest that they may be moved.
    short: Floats
    outside: Floats
    lowest: Floats
    highest: Floats
    # Floor areas: short of the preferred range and of the band, with a need for heating that a budget can
    # move, in use, in all, and with any such need.
    short_area: Floats
    outside_area: Floats
    heated: Floats
    in_use: Floats
    area: float
    flexible_area: float


class State(NamedTuple):
    """Aggregator to controller: sums only, so its size is the same for any number of zones."""

    step: int
    # The fields of `Status`.
    zones: int
    laxity_sum_h: Values
    request_kw: Values
    base_kw: Values
    firm_kw: Values
    most_kw: Values
    # The meter's mean since the last decision.
    metered_kw: Values
    # Asks the sites for their `Forecast`, in slots of so many seconds: of the coming day, or of the one that
    # starts so many days from now. It holds for this step only.
    forecast: Callable[..., Any]


@dataclass(frozen=True)
class Budget:
    """One total power, for least laxity first to share among the zones until the next decision.

    Less than the zones request sheds load, down to the edge of their bands. More stores heat or cold.
    Infinity, the default, grants the request and stores nothing.
    """

    power_kw: Values = np.inf


@dataclass(frozen=True)
class LooseBudget(Budget):
    """No peak is at stake, so only the mean over an hour matters, and slow systems may run in bursts."""


class Requests(NamedTuple):
    """Site to aggregator, before each step. Arrays are tiers × requests; an earlier tier goes first.

    A request draws `power_kw` when served in full. Its laxity after the step is `laxity_h` if it gets
    nothing, and rises in proportion to what it gets, by `gain_h` in all.
    """

    power_kw: Floats
    laxity_h: Floats
    gain_h: Floats
    # The draw with no request served.
    base_kw: Values = 0.0
    # The draw that only the user's cap may refuse, since it keeps zones in their bands.
    firm_kw: Values = 0.0


class Allocation(NamedTuple):
    """Aggregator to site: each request's power, and the laxity up to which each tier is served."""

    power_kw: Floats
    level_h: Floats
