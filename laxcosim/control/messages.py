"""All that crosses between a site, the aggregator and the controller. No temperature is among it.

Laxity is in hours. Power is as the meter sees it.
"""

from typing import NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats, Values


class Forecast(NamedTuple):
    """What a site expects in each decision interval of the coming day, if it follows its thermostats.

    Every field is an amount, so the forecast of several sites is the sum of theirs, field by field.
    """

    electric_kw: Floats
    fuel_kw: Floats
    # What a kelvin of slack in all setpoints would spare.
    electric_kw_per_k: Floats
    fuel_kw_per_k: Floats
    # The floor area whose equipment is at work, and which would feel that slack.
    working: Floats
    # What the whole band would spare.
    band_kw: Floats
    area: float
    # Floor area times the share of what slack spares that must be made up afterwards.
    rebounding: float
    # Floor area times the share of its band that it has given up on request.
    eased: float
    # The peak of days like these, from calibration. Zero if unknown.
    usual_peak_kw: float


class Status(NamedTuple):
    """Site to aggregator, before each decision. The first three fields have one value per zone."""

    laxity_h: Floats
    # The paper's minimum heating or cooling time.
    work_h: Floats
    # What each zone asks for.
    request_kw: Floats
    # The site's draw with no request served.
    base_kw: Values = 0.0
    forecast: Forecast | None = None
    # The same for the zones' heat, and the heat that they hold beyond their targets. Cold is negative.
    outlook_heat_kw: Floats | None = None
    stored_kwh: Values = 0.0


class State(NamedTuple):
    """Aggregator to controller: sums and means only, so its size is the same for any number of zones."""

    step: int
    zones: int
    laxity_sum_h: Values
    work_mean_h: Values
    request_kw: Values
    base_kw: Values
    forecast: Forecast | None
    # The meter's mean over the last decision interval.
    metered_kw: Values
    outlook_heat_kw: Floats | None = None
    stored_kwh: Values = 0.0


class Budget(NamedTuple):
    """Controller to aggregator, for one decision interval.

    `power_kw` limits the mean draw. `reach` says how much sites ask for: -1 only what keeps zones in
    their bands, 0 what keeps them in their preferred ranges, 1 also what they can store for later.
    """

    power_kw: Values = np.inf
    reach: float = 0.0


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
