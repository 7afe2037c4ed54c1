"""The variables that a map names, each with its unit: from the map, from the FMU, or assumed."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from laxcosim.errors import InputError
from laxcosim.plants.fmu.clues import unit_in_name
from laxcosim.plants.fmu.description import Description, Variable
from laxcosim.plants.fmu.mapping import FmuMap
from laxcosim.plants.fmu.units import Quantity, Unit, find_unit, names_of, unit_named

_SI: dict[Quantity, str] = {"power": "W", "energy": "J", "irradiance": "W/m2", "ratio": "1"}
_NOT_NUMBERS = ("String", "Binary", "Clock")
# No building is this hot in °C or °F, or this cold in kelvin.
_KELVIN_ABOVE = 150.0
# No room or outdoor air starts this hot in °C.
_FAHRENHEIT_ABOVE = 50.0
_MOST_LISTED = 12


class Variables:
    def __init__(self, description: Description, fmu_map: FmuMap) -> None:
        self._description = description
        self._stated = fmu_map.units
        # The units that had to be assumed, by variable.
        self.assumed: dict[str, str] = {}
        for name in self._stated:
            description.variable(name)
        names = [zone.temperature for zone in fmu_map.zone]
        names += [name for zone in fmu_map.zone for name in zone.inputs.get("setpoint", ()) if name]
        temperatures = [description.variable(name) for name in names]
        self._temperature_unit = usual_temperature_unit(
            description, (replace(one, unit=self._unit_text(one)) for one in temperatures)
        )

    def number(self, name: str) -> Variable:
        variable = self._description.variable(name)
        if variable.reference.type in _NOT_NUMBERS:
            raise InputError(f"{name} is a {variable.reference.type}, not a number.\nName another variable.")
        return variable

    def input(self, name: str) -> Variable:
        variable = self.number(name)
        if variable.causality != "input":
            inputs = [one.name for one in self.inputs()]
            raise InputError(
                f"{name} is not an input, so it can't be set: its causality is {variable.causality}.\n"
                f"The FMU's inputs are {listed(inputs) or 'none'}."
            )
        return variable

    def inputs(self) -> list[Variable]:
        return [one for one in self._description.variables.values() if one.causality == "input"]

    def flag(self, name: str) -> Variable | None:
        return activation_flag(self._description, name)

    def in_force(self, name: str) -> Variable | None:
        """What shows the value of a BOPTEST input while the model's own controller sets it."""
        shown = self._description.variables.get(name.removesuffix("_u") + "_y")
        return shown or overwritten(self._description, name)

    def unit(self, variable: Variable, *quantities: Quantity) -> Unit:
        text = self._unit_text(variable)
        # Modelica's blocks give "1" to signals of any kind.
        if not text or (text == "1" and variable.name not in self._stated):
            return self._assume(variable, quantities)
        unit = find_unit(text)
        if not unit or unit.quantity not in quantities:
            raise InputError(
                f"{variable.name} is in {text!r}, which is no unit of {quantities[0]} that laxcosim knows.\n"
                f"Name another variable, or give its unit under [units]: {names_of(*quantities)}."
            )
        return unit

    def _unit_text(self, variable: Variable) -> str:
        return str(self._stated.get(variable.name, variable.unit or ""))

    def _assume(self, variable: Variable, quantities: Sequence[Quantity]) -> Unit:
        unit = likely_unit(variable, quantities, self._temperature_unit)
        if unit.quantity != "ratio":
            self.assumed[variable.name] = unit.name
        return unit


def is_boptest(description: Description) -> bool:
    """Whether the FMU's inputs follow BOPTEST's conventions."""
    return any(activation_flag(description, name) for name in description.variables)


def overwritten(description: Description, name: str) -> Variable | None:
    """The model's own value, which BOPTEST's input `a_b_u` replaces, is its variable `mod.a.b.u`."""
    wanted = f"mod_{name}"
    return next((one for key, one in description.variables.items() if key.replace(".", "_") == wanted), None)


def activation_flag(description: Description, name: str) -> Variable | None:
    """BOPTEST's input `x_u` counts only while `x_activate` is true."""
    return description.variables.get(name.removesuffix("_u") + "_activate") if name.endswith("_u") else None


def listed(names: Sequence[str]) -> str:
    """The first few names, and a count of the rest."""
    rest = f", and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + rest


def likely_unit(variable: Variable, quantities: Sequence[Quantity], usual_temperature: Unit) -> Unit:
    """Of a variable that declares none: by its name, or else its start value, or else SI."""
    if (unit := unit_in_name(variable)) and unit.quantity in quantities:
        return unit
    if quantities[0] != "temperature":
        return unit_named(_SI[quantities[0]])
    by_start = _unit_by_start(variable)
    # 40 may be either, so among temperatures in °F it is one of them.
    is_doubtful = by_start and (by_start.name, usual_temperature.name) == ("degC", "degF")
    return usual_temperature if is_doubtful or not by_start else by_start


def usual_temperature_unit(description: Description, temperatures: Iterable[Variable]) -> Unit:
    """That of the first of these zone temperatures and setpoints to show one, or else the tool's own."""
    for one in temperatures:
        for unit in (find_unit(one.unit), unit_in_name(one), _unit_by_start(one)):
            if unit and unit.quantity == "temperature":
                return unit
    return unit_named("degC" if "energyplus" in description.tool.lower() else "K")


def _unit_by_start(temperature: Variable) -> Unit | None:
    """A start value of 0 tells nothing, since it is what tools write by default."""
    if not (start := temperature.start):
        return None
    return unit_named("K" if start > _KELVIN_ABOVE else "degF" if start > _FAHRENHEIT_ABOVE else "degC")
