"""A few zones that speak for a population in its forecast, which for all of them would be steps × zones."""

import numpy as np

from laxcosim.calibrate.result import Calibration, MeterMap
from laxcosim.control.messages import Allocation
from laxcosim.control.v0.known_inputs import KnownInputs
from laxcosim.control.v0.messages import Forecast
from laxcosim.control.v0.site import V0Site
from laxcosim.core.rc import SIDES
from laxcosim.plants.base import Reading
from laxcosim.plants.population import pick
from laxcosim.plants.rc_building import MeteredPlant
from laxcosim.plants.trace import record

DELEGATES = 128
_ZONE_FIELDS = 5


def exact_site(plant: MeteredPlant, *, band_k: float, interval: int) -> V0Site:
    """The site of a building whose calibration is its own model."""
    building = plant.building
    meter = MeterMap(building.electric_per_heat, building.fuel_per_heat)
    calibration = Calibration(building.zone_names, building.model, building.capacity_kw, meter)
    known = KnownInputs.of(building, plant.zones, calibration, record(plant), plant.timeline, "hvac")
    return V0Site(calibration, known, plant.zones, band_k=band_k, interval=interval)


class Delegation:
    """Zones at even steps from the lightest load to the heaviest, with an ordinary site of their own."""

    def __init__(self, plant: MeteredPlant, *, band_k: float, interval: int) -> None:
        building = plant.building
        load = building.model.heat_loss_kw_per_k * building.electric_per_heat.sum(axis=0)
        count = min(DELEGATES, len(load))
        self._scale = len(load) / count
        self.zones = load.argsort()[((np.arange(count) + 0.5) * self._scale).astype(int)]
        self._building = sample = pick(building, self.zones)
        self._site = exact_site(sample.plant(plant.timeline.period), band_k=band_k, interval=interval)

    def observe(self, step: int, reading: Reading) -> None:
        own = Reading(*(np.take(one, self.zones) for one in reading[:_ZONE_FIELDS]), *reading[_ZONE_FIELDS:])
        given_kw = np.maximum(SIDES * own.heat_kw, 0.0)
        self._site.observe(step, own._replace(hvac_kw=np.vdot(self._building.electric_per_heat, given_kw)))

    @property
    def usual_merit(self) -> float:
        return self._site.usual_merit

    def follow(self, reach: float, allocation: Allocation) -> None:
        """A site's command follows from the levels alone, which hold for any of the zones."""
        self._site.requests(reach)
        self._site.command(allocation)

    def forecast(self) -> Forecast:
        forecast = self._site.forecast()
        return Forecast._make(self._scale * amount for amount in forecast)
