"""A building that is nothing but its RC model, under a weather file and plain thermostats."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np

from laxcosim.core.arrays import Floats, Values
from laxcosim.core.clock import DAY_S, Period, Timeline
from laxcosim.core.rc import AIR, GAINS, SIDES, SOLAR, RcModel
from laxcosim.errors import InputError
from laxcosim.inputs.weather import Weather
from laxcosim.plants.base import NO_HEATING_C, Building, Command, Reading, Zones
from laxcosim.plants.rc import Conditions, Equipment, RcPlant

STEP_S = 900
WORKING_HOURS = (8, 18)
# The year that EnergyPlus gives a run period that names none.
_YEAR = 2017
_WARM_UP_DAYS = 14
_WARM_UP_STEP_S = 6 * 3600
_LOOK_AHEAD_S = 2700
# In °C, either side of zero: beyond any weather, and any room but a sauna.
_ABSURD_C = 80.0
_LIKELY_CAUSES = {
    "solar": "the trace's --solar column was probably no irradiance in W/m², such as a PV array's output",
    "occupancy": "a --gain column was probably in another unit, or the heat loss is too small",
    "constant": "the heat loss is probably too small, as when the trace's --outdoor column is wrong",
}


@dataclass(eq=False, kw_only=True)
class RcBuilding(Building):
    """Arrays are 2 × zones: heating, then cooling."""

    name: str
    files: tuple[Path, ...]
    weather: Weather
    zone_names: Sequence[str]
    model: RcModel
    preferred_c: Floats
    capacity_kw: Floats
    electric_per_heat: Floats
    fuel_per_heat: Floats
    # None where it is unknown, and zones then count alike.
    floor_area_m2: Floats | None = None
    step_s: int = STEP_S
    warnings: list[str] = field(default_factory=list)
    accepts_power = True

    def __post_init__(self) -> None:
        self.utc_offset_h = self.weather.utc_offset_h

    @property
    def own_period(self) -> Period:
        """A week of midwinter, or of midsummer for a building that is only cooled."""
        heated = bool((self.preferred_c[0] > NO_HEATING_C).any())
        return Period(date(_YEAR, 1, 16) if heated == (self.weather.latitude > 0) else date(_YEAR, 7, 17), 7)

    def check_period(self, period: Period) -> None:
        self.weather.check(period)

    def plant(self, period: Period, outputs: Path | None = None) -> "MeteredPlant":
        return MeteredPlant(self, self.timeline(period))

    def timeline(self, period: Period) -> Timeline:
        """The steps of these days."""
        return Timeline(period, self.step_s, self.utc_offset_h, None, self.weather.skips_leap_day)

    def conditions(self, timeline: Timeline) -> Conditions:
        """The weather, the occupancy and the setpoints of each step."""
        hour, shape = timeline.clock_s // 3600, (timeline.steps, len(self.zone_names))
        working = (timeline.weekday < 5) & (hour >= WORKING_HOURS[0]) & (hour < WORKING_HOURS[1])
        return Conditions(
            outdoor_c=self.outdoors("outdoor_c", timeline),
            solar_kw_m2=self.outdoors("solar_kw_m2", timeline),
            occupancy=working[:, None].astype(float),
            heating_c=np.broadcast_to(self.preferred_c[0], shape),
            cooling_c=np.broadcast_to(self.preferred_c[1], shape),
        )

    def outdoors(self, column: str, timeline: Timeline) -> Floats:
        """A column of the weather, for each step."""
        return self.weather.series(column, timeline)

    def describe(self) -> dict[str, str]:
        return {"engine": "RC model", "weather": self.weather.path.name}


class MeteredPlant(RcPlant):
    """It keeps nothing for each zone and step, so its memory does not grow with the period."""

    def __init__(self, building: RcBuilding, timeline: Timeline) -> None:
        self.building, self.timeline = building, timeline
        conditions = building.conditions(timeline)
        heating_c, cooling_c = self._first_c = conditions.at(0)[3:5]
        self._saving_h = (timeline.wall - timeline.standard).total_seconds().to_numpy() / 3600
        areas_m2 = building.floor_area_m2
        super().__init__(
            building.model,
            conditions,
            step_s=timeline.step_s,
            initial_c=np.clip(conditions.outdoor_c.mean(), heating_c, cooling_c),
            equipment=Equipment(*building.capacity_kw),
            zones=Zones(
                building.zone_names, np.ones(len(building.zone_names)) if areas_m2 is None else areas_m2
            ),
        )
        self._lagging = (np.asarray(self.model.air_heater_per_h) > 0) & (
            np.asarray(self.model.heater_share) > 0.5
        )
        steps = max(round(_LOOK_AHEAD_S / self.step_s), 1)
        self._ahead = self.network.longer(steps) if self._lagging.any() else self.network
        self._warm_up()

    @cached_property
    def k_per_kw(self) -> Floats:
        """See `unaided_c`."""
        return np.where(self._lagging, self._ahead.air_k_per_kw, self.network.air_k_per_kw)

    def step(self, command: Command) -> Reading:
        reading = super().step(command)
        # A controller may be at fault for anything, but its own thermostats show what the model is.
        if command is None and not np.abs(reading.temperature_c).max() < _ABSURD_C:
            raise self._absurd(reading.temperature_c)
        return reading

    def _absurd(self, temperatures_c: Floats) -> InputError:
        """The error for a room that no building has, with the gain that does most to make it so."""
        zone, building = int(np.nan_to_num(np.abs(temperatures_c), nan=np.inf).argmax()), self.building
        dynamics, inputs = (matrix[zone] for matrix in self.model.matrices())
        means = (np.mean(self.conditions.solar_kw_m2), np.mean(self.conditions.occupancy), 1.0)
        rises_k = -(np.linalg.pinv(dynamics) @ inputs)[AIR, SOLAR:] * means
        gain = GAINS[int(np.abs(rises_k).argmax())]
        file = next((one.name for one in building.files if one.suffix.lower() == ".json"), building.name)
        return InputError(
            f"Under its own thermostats, {building.zone_names[zone]!r} of {file} reaches "
            f"{temperatures_c[zone]:.0f} °C. Its {gain} gain alone would hold it "
            f"{np.abs(rises_k).max():.0f} K from outdoors, so {_LIKELY_CAUSES[gain]}.\n"
            f"Calibrate again with that mended, or edit {gain} in its air_gains and mass_gains."
        )

    def unaided_c(self, nodes_c: Floats, now: Conditions, free_c: Floats) -> Floats:
        """Where each thermostat expects its air to go, if after one step it is at `free_c`.

        A lagging heater that had to hit the setpoint at every step would swing between off and full, so
        its thermostat looks further ahead. Each kW of heat adds `k_per_kw`.
        """
        if self._ahead is self.network:
            return free_c
        return np.where(self._lagging, self._ahead.drift_c(nodes_c, now)[:, AIR], free_c)

    def mean_conditions(self, first: int, steps: int) -> Conditions:
        """Weather and occupancy, as means over these steps."""
        span = slice(first, first + steps)
        return Conditions(*(np.asarray(series)[span].mean(axis=0) for series in self.conditions[:3]))

    def _warm_up(self) -> None:
        """As in EnergyPlus, the first day repeats, so that the mass starts out as that weather leaves it."""
        day, steps = DAY_S // self.step_s, _WARM_UP_STEP_S // self.step_s
        network = self.network.longer(steps)
        parts = [self.mean_conditions(first, steps) for first in range(0, day, steps)]
        # All days but the last pass in long steps.
        for now in parts * (_WARM_UP_DAYS - 1):
            nodes_c = network.drift_c(self._nodes_c, now)
            heat_kw = self.holding_kw(network, nodes_c[:, AIR], *self._first_c)
            self._nodes_c = nodes_c + network.rise_k(heat_kw)
        for _ in range(day):
            self.step(None)
        self._position, self.initial_c = 0, self._nodes_c

    def _thermostat_kw(self, now: Conditions, free_c: Floats, heating_c: Values, cooling_c: Values) -> Floats:
        heat_kw = super()._thermostat_kw(now, free_c, heating_c, cooling_c)
        if self._ahead is self.network:
            return heat_kw
        later_c = self._ahead.drift_c(self._nodes_c, now)[:, AIR]
        return np.where(self._lagging, self.holding_kw(self._ahead, later_c, heating_c, cooling_c), heat_kw)

    def _reading(self, now: Conditions, heat_kw: Floats, heating_c: Values, cooling_c: Values) -> Reading:
        given_kw = np.maximum(SIDES * heat_kw, 0.0)
        electric_kw = float(np.vdot(self.building.electric_per_heat, given_kw))
        fuel_kw = float(np.vdot(self.building.fuel_per_heat, given_kw))
        reading = super()._reading(now, heat_kw, heating_c, cooling_c)
        return reading._replace(
            hvac_kw=electric_kw,
            facility_kw=electric_kw,
            fuel_kw=fuel_kw,
            daylight_saving=self._saving_h[max(self._position - 1, 0)],
        )
