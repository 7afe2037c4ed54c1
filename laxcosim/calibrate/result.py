"""What calibration learns of a building: all that a site needs in order to control it."""

from dataclasses import dataclass, field

import numpy as np

from laxcosim.core.arrays import Floats, Values
from laxcosim.core.rc import RcModel


@dataclass(frozen=True)
class MeterMap:
    """From zone heat to metered kW. Arrays are 2 × zones: heating, then cooling.

    Efficiency falls with the lift, so electricity per kW of heat is `electric` times
    1 + `lift_per_k` × (kelvin by which outdoors is colder, or for cooling warmer, than `reference_c`).
    """

    electric: Floats
    fuel: Floats
    lift_per_k: Floats = field(default_factory=lambda: np.zeros(2))
    reference_c: float = 15.0
    # HVAC load that no zone's heat explains: a constant, and a factor on the mean occupancy.
    base_kw: Floats = field(default_factory=lambda: np.zeros(2))
    # The same for the rest of the facility's electricity.
    other_kw: Floats = field(default_factory=lambda: np.zeros(2))


@dataclass(frozen=True)
class Calibration:
    names: tuple[str, ...]
    model: RcModel
    # The most heat that each zone was seen to get, 2 × zones: heating, then cooling, both positive.
    capacity_kw: Floats
    meter: MeterMap
    # The plant's occupancy reading that the model counts as 1.
    occupancy_scale: Values = 1.0
