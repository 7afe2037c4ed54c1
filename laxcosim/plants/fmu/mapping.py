"""An FMU's map: the TOML file that says which variable is what."""

from dataclasses import dataclass, fields
from typing import Any

from laxcosim.core.clock import DAY_S
from laxcosim.errors import InputError, check_format
from laxcosim.inputs.documents import parse_toml
from laxcosim.plants.base import Actuation
from laxcosim.plants.fmu.entries import Entries, is_number
from laxcosim.plants.fmu.job import CO_SIMULATION, MODEL_EXCHANGE
from laxcosim.plants.fmu.preferred import Edge, parse_preferred

FORMAT = 1
MOST_BYTES = 2**22
MOST_ZONES = 5000
DEFAULT_STEP_S = 900
SNAPSHOTS = ("state", "fork", "cold")
BASELINES = ("own", "preferred")


@dataclass(frozen=True)
class ZoneMap:
    """Fields are named as the keys of a [[zone]]."""

    name: str
    temperature: str
    preferred: tuple[Edge, Edge]
    thermal_power: tuple[str, ...]
    cooling_power: tuple[str, ...]
    occupancy: str | None
    area_m2: float | None
    heating_setpoint: str | None
    cooling_setpoint: str | None
    power: str | None
    power_range_kw: tuple[float, float] | None
    signal: str | None
    cooling_signal: str | None
    most_signal: float
    gain_per_k: float | None
    integral_time_s: float | None

    @property
    def inputs(self) -> dict[Actuation, tuple[str | None, str | None]]:
        """The inputs for heating and for cooling, by each actuation that the zone has."""
        sides: dict[Actuation, tuple[str | None, str | None]] = {
            "setpoint": (self.heating_setpoint, self.cooling_setpoint),
            "power": (self.power, None),
            "signal": (self.signal, self.cooling_signal),
        }
        return {actuation: names for actuation, names in sides.items() if any(names)}

    @property
    def input_names(self) -> list[str]:
        return [name for names in self.inputs.values() for name in names if name]


@dataclass(frozen=True)
class FmuMap:
    """Fields are named as the map's keys."""

    step_s: int
    sample_s: float
    warm_up_days: int | None
    interface: str | None
    snapshots: str
    tolerance: float | None
    weather: str | None
    test_case: str | None
    scenario: str | None
    baseline: str | None
    outdoor_temperature: str | None
    solar_irradiance: str | None
    electric_power: tuple[str, ...]
    fuel_power: tuple[str, ...]
    district_power: tuple[str, ...]
    other_power: tuple[str, ...]
    zone: tuple[ZoneMap, ...]
    inputs: dict[str, Any]
    parameters: dict[str, Any]
    units: dict[str, Any]


_KEYS = ("format", *(one.name for one in fields(FmuMap)))
_ZONE_KEYS = tuple(one.name for one in fields(ZoneMap))


def parse_content(text: str) -> dict[str, Any]:
    """A map's keys, in lower case, with their values as yet unchecked."""
    content = parse_toml(text, name="It")
    check_format(content, FORMAT, "It")
    return {key.lower(): value for key, value in content.items()}


def case_folder(content: dict[str, Any]) -> str | None:
    """The folder of BOPTEST's data that a map names."""
    return Entries(content, _KEYS).name("test_case")


def overlaid(proposed: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """A proposed map, with what the user's own says in place of its keys, and added to its units."""
    return proposed | own | {"units": proposed.get("units", {}) | Entries(own, _KEYS).table("units")}


def checked_map(content: dict[str, Any]) -> FmuMap:
    entries = Entries(content, _KEYS)
    step_s = entries.number("step_s", 1, 3600) or DEFAULT_STEP_S
    if step_s % 1 or DAY_S % step_s or (1800 % step_s and step_s != 3600):
        raise InputError(f"step_s = {step_s:g} doesn't divide half an hour.\nUse 60, 300, 600, 900 or 1800.")
    warm_up_days = entries.number("warm_up_days", 0, 365)
    return FmuMap(
        step_s=int(step_s),
        sample_s=entries.number("sample_s", 1, 3600) or DEFAULT_STEP_S / 2,
        warm_up_days=None if warm_up_days is None else round(warm_up_days),
        interface=entries.choice("interface", (CO_SIMULATION, MODEL_EXCHANGE)),
        snapshots=entries.choice("snapshots", SNAPSHOTS) or SNAPSHOTS[0],
        tolerance=entries.number("tolerance", 1e-12, 1e-2),
        weather=entries.name("weather"),
        test_case=entries.name("test_case"),
        scenario=",".join(entries.names("scenario")),
        baseline=entries.choice("baseline", BASELINES),
        outdoor_temperature=entries.name("outdoor_temperature"),
        solar_irradiance=entries.name("solar_irradiance"),
        electric_power=entries.names("electric_power"),
        fuel_power=entries.names("fuel_power"),
        district_power=entries.names("district_power"),
        other_power=entries.names("other_power"),
        zone=_zones(entries.get("zone", [])),
        inputs=entries.table("inputs"),
        parameters=entries.table("parameters"),
        units=entries.table("units"),
    )


def _zones(value: Any) -> tuple[ZoneMap, ...]:
    tables = value if isinstance(value, list) else [value]
    if not tables or not all(isinstance(table, dict) for table in tables):
        raise InputError("It has no zones.\nBegin each zone with a line [[zone]].")
    if len(tables) > MOST_ZONES:
        raise InputError(f"It has more than the limit of {MOST_ZONES} zones.\nSplit the model into a fleet.")
    zones: dict[str, ZoneMap] = {}
    for number, table in enumerate(tables, start=1):
        try:
            zone = _zone(table, f"zone {number}")
            if zones.setdefault(zone.name, zone) is not zone:
                raise InputError(f"Another zone is called {zone.name!r} too.\nGive each its own name.")
        except InputError as error:
            raise InputError(f"Zone {number}: {error}") from None
    if not any(zone.inputs for zone in zones.values()):
        raise InputError(
            "No zone has an input, so there is nothing to control.\n"
            "Give a zone its heating_setpoint, cooling_setpoint, power or signal."
        )
    return tuple(zones.values())


def _zone(table: dict[str, Any], default_name: str) -> ZoneMap:
    if misplaced := [key for key in table if key in _KEYS]:
        raise InputError(f"{misplaced[0]} is for the whole FMU.\nMove it above the first [[zone]].")
    entries = Entries(table, _ZONE_KEYS)
    if not (temperature := entries.name("temperature")):
        raise InputError('It has no temperature.\nName the variable, as in temperature = "TZone".')
    if entries.get("preferred") is None:
        raise InputError("It has no preferred range.\nAdd one in °C, as in preferred = [21.0, 24.0].")
    gain_per_k, integral_time_s = (
        entries.number("gain_per_k", 1e-6, 1e6),
        entries.number("integral_time_s", 1, 1e9),
    )
    if (gain_per_k is None) != (integral_time_s is None):
        raise InputError(
            "It has only one of gain_per_k and integral_time_s.\n"
            "Give both, or neither to have the PI thermostat tuned."
        )
    return ZoneMap(
        name=entries.name("name") or default_name,
        temperature=temperature,
        preferred=parse_preferred(entries.get("preferred")),
        thermal_power=entries.names("thermal_power"),
        cooling_power=entries.names("cooling_power"),
        occupancy=entries.name("occupancy"),
        area_m2=entries.number("area_m2", 0.01, 1e7),
        heating_setpoint=entries.name("heating_setpoint"),
        cooling_setpoint=entries.name("cooling_setpoint"),
        power=entries.name("power"),
        power_range_kw=_power_range_kw(entries.get("power_range_kw")),
        signal=entries.name("signal"),
        cooling_signal=entries.name("cooling_signal"),
        most_signal=entries.number("most_signal", 0.01, 1) or 1.0,
        gain_per_k=gain_per_k,
        integral_time_s=integral_time_s,
    )


def _power_range_kw(value: Any) -> tuple[float, float] | None:
    if value is None:
        return None
    is_pair = isinstance(value, list) and len(value) == 2 and all(map(is_number, value))
    if not (is_pair and value[0] <= 0 <= value[1] and any(value)):
        raise InputError(
            f"Can't read power_range_kw = {value!r}.\n"
            "Give the most cooling and the most heating, as [-3, 5], or [0, 5] for heating alone."
        )
    return value[0], value[1]
