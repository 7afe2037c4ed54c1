"""A building that is nothing but its RC model, under a weather file and plain thermostats."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np

from laxcosim.core.arrays import Floats, Values
from laxcosim.core.clock import DAY_S, Period, Timeline
from laxcosim.core.rc import SIDES, RcModel
from laxcosim.inputs.weather import Weather
from laxcosim.plants.base import NO_HEATING_C, Building, Plant, Reading, Setpoints, Zones
from laxcosim.plants.rc import Conditions, Equipment, RcPlant

STEP_S = 900
WORKING_HOURS = (8, 18)
# The year that EnergyPlus gives a run period that names none.
_YEAR = 2017
_WARM_UP_DAYS = 14
_LOOK_AHEAD_STEPS = 3


@dataclass(eq=False, kw_only=True)
class RcBuilding(Building):
    """Arrays are 2 × zones: heating, then cooling."""

    name: str
    files: tuple[Path, ...]
    weather: Weather
    zone_names: tuple[str, ...]
    model: RcModel
    preferred_c: Floats
    capacity_kw: Floats
    electric_per_heat: Floats
    fuel_per_heat: Floats
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.utc_offset_h = self.weather.utc_offset_h

    @property
    def own_period(self) -> Period:
        """A week of midwinter, or of midsummer for a building that is only cooled."""
        heated = bool((self.preferred_c[0] > NO_HEATING_C).any())
        return Period(date(_YEAR, 1, 16) if heated == (self.weather.latitude > 0) else date(_YEAR, 7, 17), 7)

    def check_period(self, period: Period) -> None:
        self.weather.check(period)

    def plant(self, period: Period, outputs: Path | None = None) -> Plant:
        return _MeteredPlant(self, Timeline(period, STEP_S))

    def describe(self) -> dict[str, str]:
        return {"engine": "RC model", "weather": self.weather.path.name}


class _MeteredPlant(RcPlant):
    def __init__(self, building: RcBuilding, timeline: Timeline) -> None:
        self._building = building
        wall, each_step = timeline.wall, np.zeros((timeline.steps, 1))
        working = (wall.day_of_week < 5) & (wall.hour >= WORKING_HOURS[0]) & (wall.hour < WORKING_HOURS[1])
        heating_c, cooling_c = building.preferred_c
        conditions = Conditions(
            outdoor_c=building.weather.series("outdoor_c", timeline),
            solar_kw_m2=building.weather.series("solar_kw_m2", timeline),
            occupancy=each_step + working[:, None],
            heating_c=each_step + heating_c,
            cooling_c=each_step + cooling_c,
        )
        super().__init__(
            building.model,
            conditions,
            step_s=timeline.step_s,
            initial_c=np.clip(conditions.outdoor_c.mean(), heating_c, cooling_c),
            equipment=Equipment(*building.capacity_kw),
            zones=Zones(building.zone_names, np.ones(len(building.zone_names))),
        )
        self._ahead = RcPlant(
            self.model,
            conditions,
            step_s=_LOOK_AHEAD_STEPS * self.step_s,
            initial_c=0.0,
            equipment=self.equipment,
        )
        # As in EnergyPlus, the first day repeats, so that the mass starts out as that weather leaves it.
        for _ in range(_WARM_UP_DAYS):
            for _ in range(DAY_S // self.step_s):
                self.step(None)
            self._initial_c = self._nodes_c
            self.reset()

    def _thermostat_kw(self, free_c: Floats, heating_c: Values, cooling_c: Values) -> Floats:
        """A lagging heater that had to hit the setpoint at every step would swing between off and full."""
        heat_kw = super()._thermostat_kw(free_c, heating_c, cooling_c)
        if not np.any(self.model.air_heater_per_h):
            return heat_kw
        self._ahead._position, self._ahead._nodes_c = self._position, self._nodes_c
        steady_kw = self._ahead.step(Setpoints(np.asarray(heating_c), np.asarray(cooling_c))).heat_kw
        return np.where(self.model.air_heater_per_h, steady_kw, heat_kw)

    def _reading(self, now: Conditions, heat_kw: Floats, heating_c: Values, cooling_c: Values) -> Reading:
        given_kw = np.maximum(SIDES * heat_kw, 0.0)
        electric_kw = float((self._building.electric_per_heat * given_kw).sum())
        fuel_kw = float((self._building.fuel_per_heat * given_kw).sum())
        reading = super()._reading(now, heat_kw, heating_c, cooling_c)
        return reading._replace(hvac_kw=electric_kw, facility_kw=electric_kw, fuel_kw=fuel_kw)
