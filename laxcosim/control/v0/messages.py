"""What the first release's sites and policies tell each other."""

from dataclasses import dataclass
from typing import NamedTuple

from laxcosim.control.messages import Budget
from laxcosim.core.arrays import Floats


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


@dataclass(frozen=True)
class ReachBudget(Budget):
    """`power_kw` only limits the draw. `reach` says how much sites ask for: -1 only what keeps zones in their
    bands, 0 what keeps them in their preferred ranges, 1 also what they can store for later.
    """

    reach: float = 0.0
