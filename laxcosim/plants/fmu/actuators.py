"""Connects each zone's setpoint, power or signal inputs, and finds what they allow."""

import numpy as np

from laxcosim.errors import InputError
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C, Actuation
from laxcosim.plants.fmu.connections import Connections
from laxcosim.plants.fmu.description import Variable
from laxcosim.plants.fmu.job import TO_EFFORT, Equipment
from laxcosim.plants.fmu.mapping import ZoneMap
from laxcosim.plants.fmu.preferred import Edge
from laxcosim.plants.fmu.units import Unit

_SETPOINT_LIMITS_C = (-30.0, 60.0)


def connect_actuators(connections: Connections, zones: list[ZoneMap], actuation: Actuation) -> Equipment:
    """A zone that lacks this actuation uses the first that it has."""
    count = len(zones)
    absent_c = np.repeat([[NO_HEATING_C], [NO_COOLING_C]], count, axis=1)
    lowest_c, highest_c, most_effort = absent_c.copy(), absent_c.copy(), np.zeros((2, count))
    chosen = [actuation if actuation in zone.inputs else next(iter(zone.inputs)) for zone in zones]
    for index, (zone, kind) in enumerate(zip(zones, chosen, strict=True)):
        # A misspelt input is reported even where this run doesn't use it.
        variables = {name: connections.variables.input(name) for name in zone.input_names}
        effort = TO_EFFORT * count + index
        for side, name in enumerate(zone.inputs[kind]):
            if name and kind == "setpoint":
                limits_c = _setpoint(connections, variables[name], side * count + index, zone.preferred[side])
                lowest_c[side, index], highest_c[side, index] = limits_c
            elif name and kind == "power":
                most_effort[:, index] = _power(connections, variables[name], effort, zone.power_range_kw)
            elif name:
                unit, sign = connections.variables.unit(variables[name], "ratio"), -1.0 if side else 1.0
                connections.drive(
                    variables[name], effort, unit._replace(scale=sign * unit.scale), (0.0, sign)
                )
                most_effort[side, index] = 1.0
    lowest_c[most_effort > 0], highest_c[most_effort > 0] = NO_HEATING_C, NO_COOLING_C
    areas_m2 = [zone.area_m2 for zone in zones]
    return Equipment(
        names=tuple(zone.name for zone in zones),
        weights=np.array(areas_m2, dtype=float) if all(areas_m2) else np.ones(count),
        lowest_c=lowest_c,
        highest_c=highest_c,
        most_effort=most_effort,
        effort_is_heat=np.array(chosen) == "power",
        heat_is_measured=np.array([bool(zone.thermal_power or zone.cooling_power) for zone in zones]),
    )


def _setpoint(connections: Connections, variable: Variable, source: int, edge: Edge) -> tuple[float, float]:
    """Returns the lowest and highest setpoints that it takes."""
    unit = connections.variables.unit(variable, "temperature")
    lowest_c, highest_c = np.clip(_limits(variable, unit), *_SETPOINT_LIMITS_C)
    start_c = variable.start * unit.scale + unit.offset if variable.start else 0.0
    if lowest_c == highest_c or not NO_HEATING_C < start_c < NO_COOLING_C:
        raise InputError(
            f"By its start value or limits, {variable.name} is plainly not in {unit.name}.\n"
            "Give its unit under [units], as K, degC or degF."
        )
    wanted_c = [] if isinstance(edge, str) else [span.value_c for span in edge]
    if not all(lowest_c - 1e-6 <= value_c <= highest_c + 1e-6 for value_c in wanted_c):
        raise InputError(
            f"{variable.name} takes {lowest_c:g} to {highest_c:g} °C, and the preferred range leaves that.\n"
            "Change the range, or correct the input's unit under [units]."
        )
    connections.drive(variable, source, unit, (lowest_c, highest_c), always=not isinstance(edge, str))
    return lowest_c, highest_c


def _power(
    connections: Connections, variable: Variable, source: int, range_kw: tuple[float, float] | None
) -> tuple[float, float]:
    """Returns the most heating and the most cooling."""
    unit = connections.variables.unit(variable, "power")
    lowest_kw, highest_kw = range_kw or _limits(variable, unit)
    connections.drive(variable, source, unit, (lowest_kw, highest_kw))
    return max(highest_kw, 0.0), max(-lowest_kw, 0.0)


def _limits(variable: Variable, unit: Unit) -> tuple[float, float]:
    return variable.lowest * unit.scale + unit.offset, variable.highest * unit.scale + unit.offset
