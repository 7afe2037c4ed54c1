"""Proposes a map for an FMU. What BOPTEST's conventions state is taken as it is; the rest is marked."""

import json
import re
from collections import defaultdict
from typing import Any

from laxcosim.plants.boptest.case import LOWER_BOUND, OCCUPANCY, PRICE, UPPER_BOUND, BoptestCase
from laxcosim.plants.fmu.case_data import stated_signals
from laxcosim.plants.fmu.case_zones import likely_zones, stated_zones
from laxcosim.plants.fmu.clues import having, labels, likeliest, of_zone, quantity
from laxcosim.plants.fmu.description import Description, Variable
from laxcosim.plants.fmu.job import Reference
from laxcosim.plants.fmu.mapping import DEFAULT_STEP_S, FORMAT
from laxcosim.plants.fmu.variables import likely_unit, overwritten, usual_temperature_unit

# For heating, and for cooling.
Sides = tuple[Variable | None, Variable | None]

DEFAULT_PREFERRED_C = (21.0, 24.0)
_MOST_ZONES = 200

_HEATING, _COOLING = r"\bhea|\bhtg|boiler|radiator|\blower\b", r"\bcoo|\bclg|chill|\bupper\b"
_SETPOINT = r"\bset\b|set ?point|\b(t?sp|stp|spt|stpt|setp|tset)\b"
# On either side of the word for temperature, as in `TOut`, `Tamb`, `Ext_T` and `out_air_temp`.
_OUT, _TEMPERATURE = "(out|amb|ext|external)", r"(t|temp\w*)"
_SHORT_OUTDOORS = rf"\b{_TEMPERATURE} ?(air )?{_OUT}\b(?<!\btext)|\b{_OUT} (air )?{_TEMPERATURE}\b|^text\b"
_OUTDOORS = (r"dry ?bul", r"outdoor|outside|\b(oat?|toa|oda)\b", rf"ambient|exterior|{_SHORT_OUTDOORS}")
_ZONES = (
    r"\bzon|\broo|indoor|inside|operative|living",
    r"\bt (air|in|int)\b|\bair\b|\bt(zon|zone|room|in|int|air|op)\b|\b[iz]at\b",
)
_NOT_ROOM_AIR = (
    r"\bsup|\bret(urn)?\b|\bmix|discharge|water|wall|surface|\bslab|tank|\bdhw|\bdew|\bwet|sky|\bder\b|"
    r"\bt (flo|floor|rad|mass)\b"
)
_NOT_ZONE = "|".join([_NOT_ROOM_AIR, *_OUTDOORS])
_MACHINES = r"heat? ?pump?|hp|chi(ller)?"
_FUEL, _DISTRICT = r"\bgas\b|fuel|\boil\b|biomass", "district"
_THERMAL = r"\bq\b|thermal|heat flow|(heat|cool)(ing)? (delivered|rate|output)"
_KPI_KEYS = {
    "electric_power": ("ElectricPower",),
    "fuel_power": ("GasPower", "BiomassPower"),
    "district_power": ("DistrictHeatingPower",),
}


def propose_map(description: Description, case: BoptestCase | None = None) -> str:
    """The text of a map. A test case's comfort bounds become the preferred range."""
    return _Proposal(description, case).text()


class _Proposal:
    def __init__(self, description: Description, case: BoptestCase | None) -> None:
        self._description, self._case = description, case
        self._kpis = case.signals if case else stated_signals(description)
        self._lines: list[str] = []
        self._units: dict[str, str] = {}
        self._inputs: dict[str | None, list[Variable]] = defaultdict(list)
        self._readable: dict[str | None, list[Variable]] = defaultdict(list)
        for variable in description.variables.values():
            if variable.causality == "input":
                self._inputs[quantity(variable)].append(variable)
            elif variable.causality in ("output", "local") and not variable.is_constant:
                self._readable[quantity(variable)].append(variable)

        self._zone_ids = stated_zones(self._kpis)
        if case and not self._zone_ids:
            rooms = having(_outputs(self._readable["temperature"]), "", f"{_NOT_ZONE}|{_SETPOINT}")
            self._zone_ids = likely_zones(rooms, case.zone_ids)
        known = [description.variables[name] for name in self._zone_ids if name in description.variables]
        self._zones = _distinct(known or self._zone_temperatures())
        setpoints = _zone_setpoints(self._inputs["temperature"])
        self._temperature_unit = usual_temperature_unit(description, self._zones + setpoints)

    def text(self) -> str:
        step_s = self._description.step_s or 0
        fixed = not next(iter(self._description.binaries.values())).varies_step and step_s >= 60
        self._lines += [f"format = {FORMAT}", f"step_s = {round(step_s) if fixed else DEFAULT_STEP_S}"]
        temperatures = self._readable["temperature"] + self._inputs["temperature"]
        outdoor = likeliest(temperatures, _OUTDOORS, rf"{_SETPOINT}|\bport\b|\bwet|\bdew|sky|\bder\b")
        self._add("outdoor_temperature", outdoor, missing="the outdoor temperature, if the FMU has it")
        irradiances = self._readable["irradiance"] + self._inputs["irradiance"]
        self._add(
            "solar_irradiance", likeliest(irradiances, [r"glo|\bghi\b", "sol|sun"], r"\bdif|\bdir|\btil")
        )
        meters = self._meters()
        for key, variables in meters.items():
            missing = "the HVAC's electric power" if not any(meters.values()) and "electric" in key else ""
            self._add(key, variables, stated=bool(self._kpis), missing=missing)
        zones = self._zones[:_MOST_ZONES]
        zone_labels, metered = labels(zones), [one for variables in meters.values() for one in variables]
        for number in range(len(zones)):
            self._zone(number, zones, zone_labels, metered)
        if left_out := len(self._zones) - len(zones):
            self._lines += ["", f"# {left_out} more zones were found, and are left out."]
        if not zones:
            self._lines += ["", "[[zone]]", '# temperature = ""  # not found: the zone\'s temperature']
        if self._units:
            self._lines += ["", "[units]"]
            self._lines += [f'{_toml(name)} = "{unit}"  # guessed' for name, unit in self._units.items()]
        return "\n".join([*self._lines, ""])

    def _meters(self) -> dict[str, list[Variable]]:
        if self._kpis:
            return {key: self._stated(*kinds) for key, kinds in _KPI_KEYS.items()}
        outputs = _outputs(self._readable["power"]) or _outputs(self._readable["energy"])
        electric = r"\belec|\b[pe]\b|\bp(el|hvac)|\bp(w|wr|ow)\b|hvac|\bfan|compressor"
        found = having(
            outputs, electric, rf"{_FUEL}|{_DISTRICT}|\bq\b|thermal|gain|floor hea|\blig|plug|\bpv\b"
        )
        found = found or self._machine_powers("p")
        totals = _distinct(having(found, r"total|hvac"))
        fuel, district = having(outputs, _FUEL), having(outputs, _DISTRICT)
        has_gas_price = self._case and PRICE + "GasPower" in self._case.columns
        if has_gas_price and not (fuel or district or having(found, _HEATING)):
            # Nothing else heats, so the heat itself is what the test case bills.
            fuel = having(outputs, "heating thermal power")
        return {
            "electric_power": totals if len(totals) == 1 else _distinct(found),
            "fuel_power": _distinct(fuel),
            "district_power": _distinct(district),
        }

    def _machine_powers(self, *ports: str) -> list[Variable]:
        """Where no output has them: those of the heat pumps and chillers at the top of a Modelica model."""
        return having(self._readable["power"], rf"^({_MACHINES})( \d+)? ({'|'.join(ports)}) \|")

    def _zone_temperatures(self) -> list[Variable]:
        temperatures = self._readable["temperature"]
        unwanted = f"{_NOT_ZONE}|{_SETPOINT}"
        shallow = [one for one in temperatures if "." not in one.name]
        for pool in (_outputs(temperatures), shallow):
            for pattern in _ZONES:
                if found := having(pool, pattern, unwanted):
                    return found
        deep = likeliest(temperatures, _ZONES, unwanted)
        return having(_outputs(temperatures), "", unwanted) or ([deep] if deep else [])

    def _zone(
        self, number: int, zones: list[Variable], zone_labels: list[list[str]], meters: list[Variable]
    ) -> None:
        def own(variables: list[Variable]) -> list[Variable]:
            return of_zone(variables, number, zone_labels)

        label = zone_labels[number]
        tells_apart = len(label) <= 2 and zone_labels.count(label) == 1
        name = " ".join(["zone", *label]) if tells_apart else zones[number].name
        self._lines += ["", "[[zone]]", f"name = {_toml(name)}"]
        self._add("temperature", zones[number], stated=bool(self._kpis))
        setpoints = _setpoints(own(self._inputs["temperature"]))
        power = likeliest(own(self._inputs["power"]), [_HEATING, _THERMAL, ""], r"gain|\bint\b|\bsol|\bocc")
        signals = having(own(self._inputs["ratio"]), "", r"\bfan\b|damper|shad|blind|\bocc|humid")
        actuators = {
            "heating_setpoint": setpoints[0],
            "cooling_setpoint": setpoints[1],
            "power": power,
            "signal": likeliest(signals, [r"hea(t)? pum|compressor", _HEATING, r"^[uy]\b|valve"], _COOLING),
            "cooling_signal": likeliest(signals, [_COOLING]),
        }
        powers = _outputs(self._readable["power"]) or self._machine_powers("q con flow")
        self._zone_powers(own(powers), meters, both_sides=all(setpoints))
        for key, variable in actuators.items():
            self._add(key, variable)
        if not any(actuators.values()):
            self._lines.append('# heating_setpoint = ""  # not found: an input, here or as power or signal')
        if self._case and (known_as := self._zone_ids.get(zones[number].name)) in self._case.zone_ids:
            if OCCUPANCY + known_as in self._case.columns:
                self._lines.append(f"occupancy = {_toml(OCCUPANCY + known_as)}")
            bounds = [LOWER_BOUND + known_as, UPPER_BOUND + known_as]
            self._lines.append(f"preferred = {_toml(bounds)}  # the test case's comfort bounds")
        else:
            self._own_range(setpoints, _setpoints(own(_outputs(self._readable["temperature"]))))

    def _own_range(self, setpoints: Sides, shown: Sides) -> None:
        edges = [
            self._overwritten(setpoint) if setpoint else one
            for setpoint, one in zip(setpoints, shown, strict=True)
        ]
        preferred = [
            self._name(edge) if edge else c for edge, c in zip(edges, DEFAULT_PREFERRED_C, strict=True)
        ]
        whose = "the model's own setpoints" if any(edges) else "in °C"
        self._lines.append(f"preferred = {_toml(preferred)}  # guessed: {whose}")

    def _zone_powers(self, outputs: list[Variable], meters: list[Variable], *, both_sides: bool) -> None:
        thermal = having([one for one in outputs if one not in meters], _THERMAL, r"\beva|gain|\bsol|loss")
        # A heat pump's condenser follows its electricity at once, and the floor only hours later.
        heating = likeliest(thermal, ["condenser", _HEATING, ""], _COOLING)
        cooling = likeliest(thermal, [_COOLING], _HEATING)
        if both_sides and not (heating and cooling):
            # Their electricity at least tells heating from cooling, which the total does not.
            heating = heating or likeliest([one for one in outputs if one in meters], [_HEATING], _COOLING)
            cooling = cooling or likeliest([one for one in outputs if one in meters], [_COOLING], _HEATING)
            if not (heating and cooling):
                heating = cooling = None
        self._add("thermal_power", heating or likeliest(having(thermal, _HEATING), [_COOLING]))
        self._add("cooling_power", cooling)

    def _overwritten(self, setpoint: Variable) -> Variable | None:
        own = overwritten(self._description, setpoint.name)
        if own and not own.unit and setpoint.unit:
            self._units[own.name] = setpoint.unit
        return own

    def _stated(self, *kinds: str) -> list[Variable]:
        names = [name for key, listed in self._kpis.items() if key.split("[")[0] in kinds for name in listed]
        variables = self._description.variables
        return [variables[name] for name in dict.fromkeys(names) if name in variables]

    def _add(
        self, key: str, found: Variable | list[Variable] | None, *, stated: bool = False, missing: str = ""
    ) -> None:
        if found:
            value = [self._name(one) for one in found] if isinstance(found, list) else self._name(found)
            self._lines.append(f"{key} = {_toml(value)}" + ("" if stated else "  # guessed"))
        elif missing:
            self._lines.append(f'# {key} = ""  # not found: {missing}')

    def _name(self, variable: Variable) -> str:
        if not variable.unit and (kind := quantity(variable)) and kind != "ratio":
            self._units.setdefault(variable.name, likely_unit(variable, [kind], self._temperature_unit).name)
        return variable.name


def _zone_setpoints(temperatures: list[Variable]) -> list[Variable]:
    """One that plainly says so is a zone's, even if the block that holds it is named for supply air."""
    plain = having(temperatures, r"\bt zon\b")
    setpoints = having(temperatures, _SETPOINT)
    return [one for one in setpoints if one in plain or having([one], "", _NOT_ZONE)]


def _setpoints(temperatures: list[Variable]) -> Sides:
    """For heating and for cooling. One that names neither is taken to heat."""
    setpoints = _zone_setpoints(temperatures)
    named = [one for one in setpoints if re.search(_COOLING, one.name.lower()) or "Coo" in one.name]
    cooling = likeliest(named or having(setpoints, _COOLING, _HEATING), [""])
    others = [one for one in setpoints if one not in named and one != cooling]
    return likeliest(others, [_HEATING, ""]), cooling


def _outputs(variables: list[Variable]) -> list[Variable]:
    return [one for one in variables if one.causality == "output"]


def _distinct(variables: list[Variable]) -> list[Variable]:
    """Leaves out aliases, which are further names of one variable."""
    first: dict[Reference, Variable] = {}
    return [one for one in variables if first.setdefault(one.reference, one) is one]


def _toml(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
