"""Connects each zone's setpoint, power or signal inputs, and finds what they allow."""

import numpy as np

from laxcosim.errors import InputError
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C, Actuation
from laxcosim.plants.fmu.connections import Connections
from laxcosim.plants.fmu.description import Variable
from laxcosim.plants.fmu.job import OWN_EFFORT, TO_EFFORT, Equipment
from laxcosim.plants.fmu.mapping import ZoneMap
from laxcosim.plants.fmu.preferred import Edge
from laxcosim.plants.fmu.units import Unit

_SETPOINT_LIMITS_C = (-30.0, 60.0)


def connect_actuators(
    connections: Connections, zones: list[ZoneMap], actuation: Actuation, baseline: str | None
) -> Equipment:
    """A zone that lacks this actuation uses the first that it has. `baseline` is the map's."""
    count = len(zones)
    absent_c = np.repeat([[NO_HEATING_C], [NO_COOLING_C]], count, axis=1)
    lowest_c, highest_c, most_effort = absent_c.copy(), absent_c.copy(), np.zeros((2, count))
    has_input, runs_itself = np.zeros((2, count), dtype=bool), np.ones(count, dtype=bool)
    chosen = [actuation if actuation in zone.inputs else next(iter(zone.inputs)) for zone in zones]
    for index, (zone, kind) in enumerate(zip(zones, chosen, strict=True)):
        # A misspelt input is reported even where this run doesn't use it.
        variables = {name: connections.variables.input(name) for name in zone.input_names}
        for side, name in enumerate(zone.inputs[kind]):
            if not name:
                continue
            variable, edge = variables[name], zone.preferred[side]
            always = not _is_left_alone(connections, name, kind, edge, baseline)
            runs_itself[index] &= not always
            if kind == "setpoint":
                unit, limits = _setpoint(connections, variable, edge if always else None)
                lowest_c[side, index], highest_c[side, index] = limits
                connections.drive(variable, side * count + index, unit, limits, always=always)
                has_input[side, index] = True
                continue
            if kind == "power":
                unit = connections.variables.unit(variable, "power")
                limits = zone.power_range_kw or _limits(variable, unit)
                most_effort[:, index] = max(limits[1], 0.0), max(-limits[0], 0.0)
            else:
                unit, sign = connections.variables.unit(variable, "ratio"), -1.0 if side else 1.0
                unit, limits = unit._replace(scale=sign * unit.scale), (0.0, sign * zone.most_signal)
                most_effort[side, index] = zone.most_signal
            connections.drive(variable, TO_EFFORT * count + index, unit, limits, always=always)
            if not always and (shown := connections.variables.in_force(name)):
                connections.read(shown, unit, OWN_EFFORT * count + index, "mean")
    # A test case's bound counts even on a side that has no input, since the test case scores it.
    is_bound = np.array([[edge in connections.case_columns for edge in zone.preferred] for zone in zones]).T
    takes_any = (most_effort > 0) | (is_bound & ~has_input)
    lowest_c[takes_any], highest_c[takes_any] = NO_HEATING_C, NO_COOLING_C
    areas_m2 = [zone.area_m2 for zone in zones]
    return Equipment(
        names=tuple(zone.name for zone in zones),
        weights=np.array(areas_m2, dtype=float) if all(areas_m2) else np.ones(count),
        lowest_c=lowest_c,
        highest_c=highest_c,
        most_effort=most_effort,
        given_gains=np.array([(zone.gain_per_k, zone.integral_time_s) for zone in zones], dtype=float).T,
        effort_is_heat=np.array(chosen) == "power",
        heat_is_measured=np.array([bool(zone.thermal_power or zone.cooling_power) for zone in zones]),
        has_occupancy=np.array([bool(zone.occupancy) for zone in zones]),
        has_input=has_input | (most_effort > 0),
        runs_itself=runs_itself,
    )


def _is_left_alone(
    connections: Connections, name: str, kind: Actuation, edge: Edge, baseline: str | None
) -> bool:
    """Whether the model's own controller sets this input while there is no command."""
    has_flag = bool(connections.variables.flag(name))
    if baseline == "own" and not has_flag:
        raise InputError(
            f'baseline = "own" needs a flag that hands {name} back to the model, as `x_activate` does for '
            "BOPTEST's `x_u`.\nRemove the key: the baseline then holds the preferred range."
        )
    if baseline:
        return baseline == "own"
    return has_flag and (edge in connections.case_columns or (kind == "setpoint" and isinstance(edge, str)))


def _setpoint(
    connections: Connections, variable: Variable, sent: Edge | None
) -> tuple[Unit, tuple[float, float]]:
    """The input's unit, and the lowest and highest setpoints that it takes. The baseline gives it `sent`."""
    unit = connections.variables.unit(variable, "temperature")
    lowest_c, highest_c = np.clip(_limits(variable, unit), *_SETPOINT_LIMITS_C)
    start_c = variable.start * unit.scale + unit.offset if variable.start else 0.0
    if lowest_c == highest_c or not NO_HEATING_C < start_c < NO_COOLING_C:
        raise InputError(
            f"By its start value or limits, {variable.name} is plainly not in {unit.name}.\n"
            "Give its unit under [units], as K, degC or degF."
        )
    wanted_c = [span.value_c for span in sent] if isinstance(sent, tuple) else []
    if not all(lowest_c - 1e-6 <= value_c <= highest_c + 1e-6 for value_c in wanted_c):
        raise InputError(
            f"{variable.name} takes {lowest_c:g} to {highest_c:g} °C, and the preferred range leaves that.\n"
            "Change the range, or correct the input's unit under [units]."
        )
    return unit, (lowest_c, highest_c)


def _limits(variable: Variable, unit: Unit) -> tuple[float, float]:
    return variable.lowest * unit.scale + unit.offset, variable.highest * unit.scale + unit.offset
