"""The case of an RC population. All its zones are scored, and only the first few are listed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from laxcosim.calibrate.result import Calibration, MeterMap
from laxcosim.control.building_case import BuildingCase
from laxcosim.control.scoring import Outcome, Tally
from laxcosim.control.site.known_inputs import Conditions, conditions_of, schedule_groups
from laxcosim.control.v0.population_site import PopulationSite
from laxcosim.core.arrays import Floats, Ints
from laxcosim.core.billing import Rates
from laxcosim.plants.rc_building import MeteredPlant
from laxcosim.plants.trace import Recorder, Trace

LISTED_ZONES = 100


@dataclass(frozen=True, eq=False, kw_only=True)
class PopulationCase(BuildingCase):
    """`baseline` holds the listed zones, and `whole` the outcome of them all."""

    plant: MeteredPlant
    whole: Outcome

    @classmethod
    def of(cls, plant: MeteredPlant, rates: Rates, band_k: float) -> Self:
        """Run the baseline. The zones' models are known, so nothing is calibrated."""
        building, zones, timeline = plant.building, plant.zones, plant.timeline
        lower_c, upper_c = building.preferred_c
        tally = Tally(timeline, zones.weights, lambda _: (lower_c, upper_c), band_k, "hvac")
        recorder = Recorder(plant.steps, LISTED_ZONES)
        plant.reset()
        for step in range(plant.steps):
            tally.add(step, reading := plant.step(None))
            recorder.add(step, reading)
        meter = MeterMap(building.electric_per_heat, building.fuel_per_heat)
        known = Calibration(zones.names, building.model, building.capacity_kw, meter)
        return cls(
            building,
            zones,
            timeline,
            recorder.trace,
            known,
            rates,
            band_k,
            plant=plant,
            whole=tally.outcome(),
        )

    def schedules(self) -> tuple[Ints, Conditions]:
        """Zones differ only in their preferred range, which never moves."""
        (heating_c, cooling_c), given = self.plant.building.preferred_c, self.plant.conditions
        group, first = schedule_groups(heating_c[None], cooling_c[None])
        each = np.zeros((self.timeline.steps, len(first)))
        return group, conditions_of(
            self.timeline,
            None,
            heating_c=each + heating_c[first],
            cooling_c=each + cooling_c[first],
            occupancy=each + given.occupancy,
            outdoor_c=given.outdoor_c,
            solar_kw_m2=np.asarray(given.solar_kw_m2),
        )

    def first_release_site(self) -> PopulationSite:
        return PopulationSite(self.plant, band_k=self.band_k, interval=self.interval)

    @cached_property
    def usual(self) -> Outcome:
        return self.whole

    def preferred_c(self, steps: int | slice) -> tuple[Floats, Floats]:
        lower_c, upper_c = self.plant.building.preferred_c
        return lower_c, upper_c

    def predicted_relief_kw(self, steps: slice, eased_k: Floats) -> None:
        return None

    def carryover_kwh(self, trace: Trace) -> None:
        return None
