"""Joins a map to its FMU: which variables are read into which channel, and which inputs are driven."""

import math
from typing import Any

import numpy as np

from laxcosim.errors import InputError, suggest
from laxcosim.inputs.epw import FIELDS
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C, Actuation
from laxcosim.plants.fmu import job
from laxcosim.plants.fmu.description import Description, Variable
from laxcosim.plants.fmu.entries import is_number
from laxcosim.plants.fmu.job import Drive, Equipment, Gauge, Reference, Sampling, Value
from laxcosim.plants.fmu.mapping import FmuMap, ZoneMap
from laxcosim.plants.fmu.preferred import Edge
from laxcosim.plants.fmu.units import Quantity, Unit
from laxcosim.plants.fmu.variables import Variables

_SETPOINT_LIMITS_C = (-30.0, 60.0)
_ABSENT_C = (NO_HEATING_C, NO_COOLING_C)
_AS_IT_IS = Unit("", "ratio")


class Wiring:
    """`sources` lists the table's columns: each is a column of the weather file, or a schedule."""

    def __init__(self, description: Description, fmu_map: FmuMap, actuation: Actuation, cop: float) -> None:
        self.gauges: list[Gauge] = []
        self.drives: list[Drive] = []
        self.settings: list[tuple[Reference, Value]] = []
        self.overrides: list[Reference] = []
        self.columns: list[tuple[int, int]] = []
        self.sources: dict[Edge, int] = {}
        self.warnings: list[str] = []
        self._variables = Variables(description, fmu_map)
        self._driven: set[str] = set()
        zones = [zone for zone in fmu_map.zone if zone.inputs]
        self.equipment = _idle_equipment(zones)
        self._count = len(zones)
        for index, zone in enumerate(zones):
            self._actuate(index, zone, actuation if actuation in zone.inputs else next(iter(zone.inputs)))
            self._measure(index, zone)
        self.ideal_cop = self._meter(fmu_map, cop)
        self._feed(fmu_map)
        for name, value in fmu_map.parameters.items():
            self._set(description.variable(name), value)
        self._warn(fmu_map)

    @property
    def reads_weather(self) -> bool:
        return any(isinstance(source, str) for source in self.sources)

    def _measure(self, index: int, zone: ZoneMap) -> None:
        def channel(row: int) -> int:
            return row * self._count + index

        self._temperature(zone.temperature, channel(job.TEMPERATURE), "end")
        self._powers(zone.thermal_power, channel(job.HEAT))
        self._powers(zone.cooling_power, channel(job.COOLING))
        if zone.occupancy:
            self._gauge(self._variables.number(zone.occupancy), _AS_IT_IS, channel(job.OCCUPANCY), "early")
        for row, edge in zip((job.HEATING_SETPOINT, job.COOLING_SETPOINT), zone.preferred, strict=True):
            if isinstance(edge, str):
                self._temperature(edge, channel(row), "early")
            else:
                self.columns.append((self._column(edge), channel(row)))

    def _actuate(self, index: int, zone: ZoneMap, actuation: Actuation) -> None:
        # A misspelt input is reported even where this run doesn't use it.
        for named in filter(None, (name for names in zone.inputs.values() for name in names)):
            self._variables.input(named)
        effort = job.TO_EFFORT * self._count + index
        most_effort = self.equipment.most_effort[:, index]
        if actuation == "power":
            most_effort[:] = self._power_input(zone, effort)
            self.equipment.effort_is_heat[index] = True
        for side, name in enumerate(zone.inputs[actuation]):
            limits_c = _ABSENT_C
            if name and actuation == "setpoint":
                limits_c = self._setpoint_input(name, side * self._count + index, zone.preferred[side])
            elif name and actuation == "signal":
                variable = self._variables.input(name)
                unit = self._variables.unit(variable, "ratio")
                self._drive(variable, effort, unit, (0.0, 1.0), sign=-1 if side else 1)
                most_effort[side] = 1.0
            if most_effort[side] or (name and actuation == "setpoint"):
                self.equipment.has_side[side, index] = True
                self.equipment.lowest_c[side, index], self.equipment.highest_c[side, index] = limits_c

    def _setpoint_input(self, name: str, source: int, edge: Edge) -> tuple[float, float]:
        variable = self._variables.input(name)
        unit = self._variables.unit(variable, "temperature")
        lowest_c, highest_c = np.clip(_limits(variable, unit), *_SETPOINT_LIMITS_C)
        wanted_c = [] if isinstance(edge, str) else [span.value_c for span in edge]
        start_c = variable.start * unit.scale + unit.offset if variable.start else 20.0
        if lowest_c == highest_c or not NO_HEATING_C < start_c < NO_COOLING_C:
            raise InputError(
                f"By its start value or limits, {name} is plainly not in {unit.name}.\n"
                "Give its unit under [units], as K, degC or degF."
            )
        if not all(lowest_c - 1e-6 <= value_c <= highest_c + 1e-6 for value_c in wanted_c):
            raise InputError(
                f"{name} accepts {lowest_c:g} to {highest_c:g} °C, and the preferred range leaves that.\n"
                "Change the range, or correct the input's unit under [units]."
            )
        self._drive(variable, source, unit, (lowest_c, highest_c), always=not isinstance(edge, str))
        return lowest_c, highest_c

    def _power_input(self, zone: ZoneMap, source: int) -> tuple[float, float]:
        variable = self._variables.input(str(zone.power))
        unit = self._variables.unit(variable, "power")
        lowest_kw, highest_kw = zone.power_range_kw or _limits(variable, unit)
        if math.isinf(highest_kw - lowest_kw):
            self.warnings.append(f"{zone.power} has no limit. Give one as power_range_kw in the map.")
        self._drive(variable, source, unit, (lowest_kw, highest_kw))
        return max(highest_kw, 0.0), max(-lowest_kw, 0.0)

    def _meter(self, fmu_map: FmuMap, cop: float) -> float | None:
        self._powers(fmu_map.electric_power, job.HVAC)
        self._powers(fmu_map.district_power, job.HVAC, 1 / cop)
        self._powers(fmu_map.fuel_power, job.FUEL)
        self._powers(fmu_map.other_power, job.OTHER)
        if fmu_map.district_power:
            self.warnings.append(f"District heat and cold count as electricity at a COP of {cop:g} (--cop).")
        if fmu_map.electric_power or fmu_map.district_power or fmu_map.fuel_power:
            return None
        if not (self.equipment.heat_is_measured | self.equipment.effort_is_heat).all():
            raise InputError(
                "It names no power, so there is nothing to meter.\n"
                "Add electric_power above the first [[zone]], or give each zone its thermal_power."
            )
        self.warnings.append(
            f"With no electric_power, heat counts as electricity at a COP of {cop:g} (--cop)."
        )
        return cop

    def _feed(self, fmu_map: FmuMap) -> None:
        """Weather that the FMU takes as an input comes from the weather file, unless the map sets it."""
        inputs = dict(fmu_map.inputs)
        for name, column, channel, sampling in (
            (fmu_map.outdoor_temperature, "outdoor_c", job.OUTDOOR, "end"),
            (fmu_map.solar_irradiance, "solar_kw_m2", job.SOLAR, "mean"),
        ):
            if name:
                variable = self._variables.number(name)
                unit = self._variables.unit(variable, _quantity(column) or "ratio")
                self._gauge(variable, unit, channel, "end" if sampling == "end" else "mean")
                if variable.causality == "input":
                    inputs.setdefault(name, column)
        for name, value in inputs.items():
            variable = self._variables.input(name)
            if not isinstance(value, str):
                self._claim(variable)
                self._set(variable, value)
            elif value in FIELDS:
                quantity = _quantity(value)
                unit = self._variables.unit(variable, quantity) if quantity else _AS_IT_IS
                if value.endswith("_percent"):
                    unit = unit._replace(scale=100 * unit.scale)
                source = job.COMMAND_ROWS * self._count + self._column(value)
                self._drive(variable, source, unit, (-math.inf, math.inf))
            else:
                raise InputError(
                    f"{name} = {value!r} is no column of a weather file.{suggest(value, FIELDS)}\n"
                    f"Give a number, true, false, or one of {', '.join(FIELDS)}."
                )
        if self.reads_weather and not fmu_map.outdoor_temperature:
            self.columns.append((self._column("outdoor_c"), job.OUTDOOR))
        if not fmu_map.solar_irradiance and any(str(source).endswith("_kw_m2") for source in self.sources):
            self.columns.append((self._column("solar_kw_m2"), job.SOLAR))

    def _warn(self, fmu_map: FmuMap) -> None:
        if assumed := self._variables.assumed:
            listed = ", ".join(f"{name} in {unit}" for name, unit in assumed.items())
            self.warnings.append(f"The FMU declares no unit for some variables. Assumed: {listed}.")
        if not (fmu_map.outdoor_temperature or self.reads_weather):
            self.warnings.append("The map has no outdoor_temperature, so the RC models are blind to it.")
        mapped = {name for zone in fmu_map.zone for names in zone.inputs.values() for name in names}
        idle = [
            one.name
            for one in self._variables.inputs()
            if one.name not in self._driven
            and one.name not in mapped
            and not (one.name.endswith("_activate") or self._variables.flag(one.name))
        ]
        if idle:
            self.warnings.append(f"These inputs keep their start values: {', '.join(idle[:12])}.")

    def _temperature(self, name: str, channel: int, sampling: Sampling) -> None:
        variable = self._variables.number(name)
        self._gauge(variable, self._variables.unit(variable, "temperature"), channel, sampling)

    def _powers(self, names: tuple[str, ...], channel: int, factor: float = 1.0) -> None:
        for variable in map(self._variables.number, names):
            unit = self._variables.unit(variable, "power", "energy")
            sampling: Sampling = "mean" if unit.quantity == "power" else "rate"
            self._gauge(variable, unit._replace(scale=unit.scale * factor), channel, sampling)

    def _gauge(self, variable: Variable, unit: Unit, channel: int, sampling: Sampling) -> None:
        gauge = Gauge(
            variable.name, unit.name, variable.reference, channel, unit.scale, unit.offset, sampling
        )
        self.gauges.append(gauge)

    def _drive(
        self,
        variable: Variable,
        source: int,
        unit: Unit,
        limits: tuple[float, float],
        *,
        sign: int = 1,
        always: bool = True,
    ) -> None:
        self._claim(variable, always=always)
        lowest, highest = ((limit - unit.offset) / unit.scale for limit in limits)
        offset = -unit.offset / unit.scale
        self.drives.append(Drive(variable.reference, source, sign / unit.scale, offset, lowest, highest))

    def _claim(self, variable: Variable, *, always: bool = True) -> None:
        if variable.name in self._driven:
            raise InputError(f"It sets {variable.name} in two places.\nGive each input one use.")
        self._driven.add(variable.name)
        if flag := self._variables.flag(variable.name):
            if always:
                self.settings.append((flag.reference, True))
            else:
                self.overrides.append(flag.reference)

    def _set(self, variable: Variable, value: Any) -> None:
        if variable.causality != "input" and not variable.is_settable:
            raise InputError(
                f"{variable.name} is worked out by the FMU, so it can't be set.\nName a parameter."
            )
        is_text = variable.reference.type == "String"
        if not (isinstance(value, str) if is_text else is_number(value) or isinstance(value, bool)):
            kind = "text in double quotes" if is_text else "a number, true or false"
            raise InputError(f"{variable.name} = {value!r} has the wrong type.\nGive {kind}.")
        if not is_text and not variable.lowest <= value <= variable.highest:
            raise InputError(
                f"{variable.name} = {value!r} is out of range.\n"
                f"Give {variable.lowest:g} to {variable.highest:g}, in the FMU's own unit."
            )
        self.settings.append((variable.reference, value))

    def _column(self, source: Edge) -> int:
        return self.sources.setdefault(source, len(self.sources))


def _idle_equipment(zones: list[ZoneMap]) -> Equipment:
    areas_m2 = [zone.area_m2 for zone in zones]
    absent_c = np.repeat(np.array(_ABSENT_C)[:, None], len(zones), axis=1)
    return Equipment(
        names=tuple(zone.name for zone in zones),
        weights=np.array(areas_m2, dtype=float) if all(areas_m2) else np.ones(len(zones)),
        has_side=np.zeros(absent_c.shape, dtype=bool),
        lowest_c=absent_c,
        highest_c=absent_c.copy(),
        most_effort=np.zeros(absent_c.shape),
        effort_is_heat=np.zeros(len(zones), dtype=bool),
        heat_is_measured=np.array([bool(zone.thermal_power or zone.cooling_power) for zone in zones]),
    )


def _limits(variable: Variable, unit: Unit) -> tuple[float, float]:
    return variable.lowest * unit.scale + unit.offset, variable.highest * unit.scale + unit.offset


def _quantity(column: str) -> Quantity | None:
    """Of a weather column, by the unit in its name. None passes the values on as they are."""
    endings: dict[str, Quantity] = {"_c": "temperature", "_kw_m2": "irradiance", "_percent": "ratio"}
    return next((quantity for ending, quantity in endings.items() if column.endswith(ending)), None)
