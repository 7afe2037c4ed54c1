"""What calibration learns of a building: all that a site needs in order to control it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from laxcosim.core.arrays import Bools, Floats, Values
from laxcosim.core.rc import SIDES, RcModel

# Of `MeterMap.load_terms`, those that `hourly_kw` adds to.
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
    # The HVAC peak of the calibration's untouched days, which hints at the season's. Zero if unknown,
    # or if those days are scored.
    usual_peak_kw: float = 0.0
    # What the building's own generators put out: a constant, per mean occupancy, and per kW/m² of sun.
    generation_kw: Floats = field(default_factory=lambda: np.zeros(3))
    # The next three are zero except in `Calibration.detailed_meter`. The share by which electricity per kW
    # of cooling rises per kelvin of `exposure.humid_k`.
    humid_per_k: float = 0.0
    # The fixed draw of fans and pumps while a zone's system runs: during setback, then in use. It runs all
    # the time from `running_from_kw` of heat asked for, and in proportion below that.
    running_kw: Floats = field(default_factory=lambda: np.zeros((2, 1)))
    running_from_kw: Values = 0.0

    def lifts_k(self, outdoor_c: Floats) -> Floats:
        """Steps × 2: how much colder, and how much warmer, outdoors is than the reference."""
        return np.maximum(SIDES.T * (self.reference_c - outdoor_c[:, None]), 0.0)

    def lift_factors(self, outdoor_c: Floats, humid_k: Values = 0.0) -> Floats:
        """Steps × 2 × 1: the weather's factor on `electric`."""
        factors = 1 + self.lift_per_k * self.lifts_k(outdoor_c)
        factors[:, 1] *= 1 + self.humid_per_k * humid_k
        return factors[..., None]

    def draw_kw(self, asked_kw: Floats, outdoor_c: Floats, humid_k: Values, in_use: Bools) -> Floats:
        """The electricity in each step for heat beyond the idle heat, which is steps × 2 × zones."""
        for_heat_kw = (asked_kw * self.electric * self.lift_factors(outdoor_c, humid_k)).sum(axis=(-2, -1))
        runs = np.minimum(asked_kw.sum(axis=-2) / np.maximum(self.running_from_kw, 1e-9), 1.0)
        return for_heat_kw + (runs * np.where(in_use, self.running_kw[1], self.running_kw[0])).sum(axis=-1)

    def beyond_hvac_kw(self, meter: str, occupancy: Floats, solar_kw_m2: Floats) -> Floats:
        """What the `facility` or `net` meter shows on top of the HVAC. On `net` it may be negative."""
        terms = np.array([np.ones_like(occupancy), occupancy, solar_kw_m2])
        return (meter != "hvac") * self.other_kw @ terms[:2] - (meter == "net") * self.generation_kw @ terms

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
    """The zones' models, their equipment, and the map from their heat to the meter."""

    names: Sequence[str]
    model: RcModel
    # The most heat that each zone was seen to get, 2 × zones: heating, then cooling, both positive.
    capacity_kw: Floats
    meter: MeterMap
    # The plant's occupancy reading that the model counts as 1.
    occupancy_scale: Values = 1.0
    # Zones × nodes × `exposure.EXPOSURES`, in K/h per unit.
    exposure_gains: Floats | None = None
    # How far past its setpoint each zone's thermostat goes on asking, as one that cycles does.
    swing_k: Values = 0.0
    # (Setback, use) × 2 × zones: the heat that a zone gets while it stays well short of its setpoint. It is
    # below `capacity_kw` where that is only a peak, and zero where the system is off. None if unknown.
    full_output_kw: Floats | None = None
    # Replaces `meter`, which is linear in the heat, for those that count `running_kw` and `humid_per_k`.
    # None where neither matters.
    detailed_meter: MeterMap | None = None
    # Each thermostat's PI law: see `thermostat_fit`. A droop of zero is unknown.
    droop_k_per_kw: Values = 0.0
    reset_per_h: Values = 0.0
