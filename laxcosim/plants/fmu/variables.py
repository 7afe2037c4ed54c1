"""The variables that a map names, each with its unit: from the map, from the FMU, or assumed."""

from laxcosim.errors import InputError
from laxcosim.plants.fmu.description import Description, Variable
from laxcosim.plants.fmu.mapping import FmuMap
from laxcosim.plants.fmu.units import Quantity, Unit, find_unit, names_of, unit_named

_SI: dict[Quantity, str] = {"power": "W", "irradiance": "W/m2", "ratio": "1"}
_NOT_NUMBERS = ("String", "Binary", "Clock")
# No building is this hot in °C or °F, or this cold in kelvin.
_KELVIN_ABOVE = 150.0


class Variables:
    def __init__(self, description: Description, fmu_map: FmuMap) -> None:
        self._description = description
        self._stated = fmu_map.units
        # The units that had to be assumed, by variable.
        self.assumed: dict[str, str] = {}
        for name in self._stated:
            description.variable(name)
        temperatures = [description.variable(zone.temperature) for zone in fmu_map.zone]
        known = [find_unit(self._unit_text(one)) or unit_by_start(one) for one in temperatures]
        usual = next((unit for unit in known if unit and unit.quantity == "temperature"), None)
        self._temperature_unit = usual or default_temperature_unit(description)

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
                f"The FMU's inputs are {', '.join(inputs[:20]) or 'none'}."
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
            return self._assume(variable, quantities[0])
        unit = find_unit(text)
        if not unit or unit.quantity not in quantities:
            raise InputError(
                f"{variable.name} is in {text!r}, which is no unit of {quantities[0]} that laxcosim knows.\n"
                f"Name another variable, or give its unit under [units]: {names_of(*quantities)}."
            )
        return unit

    def _unit_text(self, variable: Variable) -> str:
        return str(self._stated.get(variable.name, variable.unit or ""))

    def _assume(self, variable: Variable, quantity: Quantity) -> Unit:
        if quantity == "temperature":
            unit = unit_by_start(variable) or self._temperature_unit
        else:
            unit = unit_named(_SI[quantity])
        if quantity != "ratio":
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


def unit_by_start(temperature: Variable) -> Unit | None:
    """A start value of 0 tells nothing, since it is what tools write by default."""
    if not temperature.start:
        return None
    return unit_named("K" if temperature.start > _KELVIN_ABOVE else "degC")


def default_temperature_unit(description: Description) -> Unit:
    return unit_named("degC" if "energyplus" in description.tool.lower() else "K")
