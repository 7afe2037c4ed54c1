"""What calibration learns of a building: all that a site needs in order to control it."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from laxcosim.core.arrays import Floats, Values
from laxcosim.core.rc import SIDES, RcModel

HOURLY_TERMS = slice(2, 5)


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
    # What fans and fresh air add while all zones are in use: a constant, per kelvin of each lift, and
    # per kelvin of `exposure.humid_k`.
    use_kw: Floats = field(default_factory=lambda: np.zeros(4))
    # What each hour of the wall clock adds to the first three of those, as when dampers open on schedule.
    hourly_kw: Floats = field(default_factory=lambda: np.zeros((24, 3)))
    # The heat that a zone in use gets while its thermostat asks for none, as from a least air flow.
    idle_kw: Values = 0.0
    # The HVAC peak of the calibration's untouched days, which hints at the season's. Zero if unknown.
    usual_peak_kw: float = 0.0

    def lifts_k(self, outdoor_c: Floats) -> Floats:
        """Steps × 2: how much colder, and how much warmer, outdoors is than the reference."""
        return np.maximum(SIDES.T * (self.reference_c - outdoor_c[:, None]), 0.0)

    def lift_factors(self, outdoor_c: Floats) -> Floats:
        """Steps × 2 × 1."""
        return (1 + self.lift_per_k * self.lifts_k(outdoor_c))[..., None]

    def load_terms(self, outdoor_c: Floats, humid_k: Floats, occupancy: Floats, use: Floats) -> Floats:
        """What `base_kw` and then `use_kw` multiply, given the zones' mean occupancy and share in use."""
        return np.array(
            [np.ones_like(use), occupancy, use, *(use * self.lifts_k(outdoor_c).T), use * humid_k]
        )

    def load_kw(self, terms: Floats, hour: NDArray[np.integer]) -> Floats:
        """The HVAC load that ignores setpoints, from `load_terms` and each step's hour of the day."""
        steady_kw = np.concatenate((self.base_kw, self.use_kw)) @ terms
        return steady_kw + (self.hourly_kw[hour] * terms[HOURLY_TERMS].T).sum(axis=1)


@dataclass(frozen=True)
class Calibration:
    names: tuple[str, ...]
    model: RcModel
    # The most heat that each zone was seen to get, 2 × zones: heating, then cooling, both positive.
    capacity_kw: Floats
    meter: MeterMap
    # The plant's occupancy reading that the model counts as 1.
    occupancy_scale: Values = 1.0
    # Zones × (air, mass) × `exposure.EXPOSURES`, in K/h per unit.
    exposure_gains: Floats | None = None
