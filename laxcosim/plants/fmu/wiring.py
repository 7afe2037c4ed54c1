"""Joins a map to its FMU: which variables are read into which channel, and which inputs are driven."""

import math
from collections.abc import Sequence

import numpy as np

from laxcosim.errors import InputError, suggest
from laxcosim.inputs.epw import FIELDS
from laxcosim.plants.base import DEFAULT_COP, Actuation
from laxcosim.plants.boptest.case import BoptestCase
from laxcosim.plants.boptest.kpis import scored_signals
from laxcosim.plants.fmu import job
from laxcosim.plants.fmu.actuators import connect_actuators
from laxcosim.plants.fmu.connections import CaseColumn, Connections
from laxcosim.plants.fmu.description import Description, Variable
from laxcosim.plants.fmu.mapping import FmuMap, ZoneMap
from laxcosim.plants.fmu.units import Quantity, Unit
from laxcosim.plants.fmu.variables import Variables, listed

_AS_IT_IS = Unit("", "ratio")
# By how a weather column's name ends. Other columns are passed on as they are.
_WEATHER_QUANTITIES: dict[str, Quantity] = {"_c": "temperature", "_kw_m2": "irradiance", "_percent": "ratio"}


class Wiring(Connections):
    def __init__(
        self,
        description: Description,
        fmu_map: FmuMap,
        actuation: Actuation,
        cop: float,
        case: BoptestCase | None,
    ) -> None:
        super().__init__(Variables(description, fmu_map), case.columns if case else ())
        self.probes: list[job.Probe] = []
        self._map, self._cop = fmu_map, cop
        self._zones = [zone for zone in fmu_map.zone if zone.inputs]
        self.equipment = connect_actuators(self, self._zones, actuation, fmu_map.baseline)
        for index, zone in enumerate(self._zones):
            self._measure(zone, [row * len(self._zones) + index for row in range(job.ROWS)])
        self.ideal_cop = None if self._meter() else cop
        self._feed()
        for name, value in fmu_map.parameters.items():
            self.set(description.variable(name), value)
        temperatures, powers = scored_signals(case) if case else ([], [])
        for name in dict.fromkeys(temperatures):
            self.read_temperature(name, self._probe(name, is_scored=True), "end")
        for name in dict.fromkeys(powers):
            self.read_powers((name,), self._probe(name, is_scored=True))

    def watch(self, names: Sequence[str]) -> None:
        """Read these variables too, at the end of each step and in the FMU's own units."""
        for name in dict.fromkeys(names):
            self.read(self.variables.number(name), _AS_IT_IS, self._probe(name, is_scored=False), "end")

    @property
    def reads_weather(self) -> bool:
        return any(isinstance(source, str) for source in self.sources)

    def warnings(self) -> list[str]:
        named = (name for zone in self._zones for name in zone.input_names)
        mapped = self.claimed | {self.variables.input(name).reference for name in named}
        idle = [
            one.name
            for one in self.variables.inputs()
            if not (
                one.reference in mapped or one.name.endswith("_activate") or self.variables.flag(one.name)
            )
        ]
        assumed = [f"{name} in {unit}" for name, unit in self.variables.assumed.items()]
        unlimited = np.array(self.equipment.names)[np.isinf(self.equipment.most_effort).any(axis=0)].tolist()
        lists = {
            "These inputs keep their start values": idle,
            "The FMU declares no unit, so these are assumed": assumed,
            "These zones' power has no limit, which power_range_kw in the map would give": unlimited,
        }
        found = [f"{text}: {listed(names)}." for text, names in lists.items() if names]
        if self.ideal_cop or self._map.district_power:
            what = "With no electric_power, heat" if self.ideal_cop else "District heat"
            found.append(f"{what} counts as electricity at a COP of {self._cop:g} (--cop).")
        elif self._cop != DEFAULT_COP:
            found.append("--cop has no effect: the map names electric power, and no district heat.")
        if not (self._map.outdoor_temperature or self.reads_weather):
            found.append("The map has no outdoor_temperature, so it reads 0 °C and the RC models do without.")
        return found

    def _probe(self, name: str, *, is_scored: bool) -> int:
        """Returns the channel of a new probe."""
        self.probes.append(job.Probe(name, is_scored))
        return job.ROWS * len(self._zones) + len(self.probes) - 1

    def _measure(self, zone: ZoneMap, channels: list[int]) -> None:
        self.read_temperature(zone.temperature, channels[job.TEMPERATURE], "end")
        self.read_powers(zone.thermal_power, channels[job.HEAT])
        self.read_powers(zone.cooling_power, channels[job.COOLING])
        if zone.occupancy and zone.occupancy in self.case_columns:
            self.read_table(CaseColumn(zone.occupancy), channels[job.OCCUPANCY])
        elif zone.occupancy:
            self.read(self.variables.number(zone.occupancy), _AS_IT_IS, channels[job.OCCUPANCY], "early")
        for row, edge in zip((job.HEATING_SETPOINT, job.COOLING_SETPOINT), zone.preferred, strict=True):
            if isinstance(edge, str):
                self.read_temperature(edge, channels[row], "early")
            else:
                self.read_table(edge, channels[row])

    def _meter(self) -> bool:
        """Returns whether the map names any power of the HVAC."""
        fmu_map = self._map
        self.read_powers(fmu_map.electric_power, job.HVAC)
        self.read_powers(fmu_map.district_power, job.HVAC, 1 / self._cop)
        self.read_powers(fmu_map.fuel_power, job.FUEL)
        self.read_powers(fmu_map.other_power, job.OTHER)
        metered = bool(fmu_map.electric_power or fmu_map.district_power or fmu_map.fuel_power)
        if not (metered or (self.equipment.heat_is_measured | self.equipment.effort_is_heat).all()):
            raise InputError(
                "It names no power, so there is nothing to meter.\n"
                "Add electric_power above the first [[zone]], or give each zone its thermal_power."
            )
        return metered

    def _feed(self) -> None:
        """Weather that the FMU takes as an input comes from the weather file, unless the map sets it."""
        outdoor, solar = self._map.outdoor_temperature, self._map.solar_irradiance
        inputs = dict(self._map.inputs)
        for name, column in ((outdoor, "outdoor_c"), (solar, "solar_kw_m2")):
            if name and self.variables.number(name).causality == "input":
                inputs.setdefault(name, column)
        for name, value in inputs.items():
            variable = self.variables.input(name)
            if isinstance(value, str) and variable.reference.type != "String":
                self._feed_weather(variable, value)
            else:
                self.claim(variable)
                self.set(variable, value)
        if outdoor:
            self.read_temperature(outdoor, job.OUTDOOR, "end")
        elif self.reads_weather:
            self.read_table("outdoor_c", job.OUTDOOR)
        if solar:
            variable = self.variables.number(solar)
            self.read(variable, self.variables.unit(variable, "irradiance"), job.SOLAR, "mean")
        elif any(str(source).endswith("_kw_m2") for source in self.sources):
            self.read_table("solar_kw_m2", job.SOLAR)

    def _feed_weather(self, variable: Variable, column: str) -> None:
        if column not in FIELDS:
            raise InputError(
                f"{variable.name} = {column!r} is no column of a weather file.{suggest(column, FIELDS)}\n"
                f"Give a number, true, false, or one of {', '.join(FIELDS)}."
            )
        quantity = next((one for end, one in _WEATHER_QUANTITIES.items() if column.endswith(end)), None)
        unit = self.variables.unit(variable, quantity) if quantity else _AS_IT_IS
        if quantity == "ratio":
            unit = unit._replace(scale=100 * unit.scale)
        source = job.COMMAND_ROWS * len(self._zones) + self.column(column)
        self.drive(variable, source, unit, (-math.inf, math.inf))
