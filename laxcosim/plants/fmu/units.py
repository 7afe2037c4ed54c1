"""The units that FMUs use, and how they turn into the project's: °C, kW, kJ and kW/m²."""

from typing import Literal, NamedTuple

Quantity = Literal["temperature", "power", "energy", "irradiance", "ratio"]


class Unit(NamedTuple):
    """The project's value is scale × the FMU's value + offset."""

    name: str
    quantity: Quantity
    scale: float = 1.0
    offset: float = 0.0


_BTU_KJ = 1.05505585262
UNITS = (
    Unit("K", "temperature", 1.0, -273.15),
    Unit("degC", "temperature"),
    Unit("degF", "temperature", 5 / 9, -160 / 9),
    Unit("W", "power", 1e-3),
    Unit("kW", "power"),
    Unit("MW", "power", 1e3),
    Unit("Btu/h", "power", _BTU_KJ / 3600),
    Unit("J", "energy", 1e-3),
    Unit("kJ", "energy"),
    Unit("MJ", "energy", 1e3),
    Unit("Wh", "energy", 3.6),
    Unit("kWh", "energy", 3600.0),
    Unit("W/m2", "irradiance", 1e-3),
    Unit("kW/m2", "irradiance"),
    Unit("1", "ratio"),
    Unit("%", "ratio", 0.01),
)
_SPELLINGS = {"kelvin": "k", "celsius": "degc", "c": "degc", "fahrenheit": "degf", "f": "degf", "j/s": "w"}
_SPELLINGS |= {"watt": "w", "wm-2": "w/m2", "percent": "%", "-": "1"}
_BY_KEY = {unit.name.lower(): unit for unit in UNITS}
_SIGNS = str.maketrans({"°": "deg", "º": "deg", "²": "2"} | dict.fromkeys(" ._*^()[]"))


def find_unit(text: str | None) -> Unit | None:
    """None for a unit that is missing or unknown. Milliwatts are unknown, so as not to pass for megawatts."""
    if not text or text.startswith(("mW", "mJ")):
        return None
    key = text.lower().translate(_SIGNS)
    return _BY_KEY.get(_SPELLINGS.get(key, key))


def unit_named(name: str) -> Unit:
    return _BY_KEY[name.lower()]


def names_of(*quantities: Quantity) -> str:
    return ", ".join(unit.name for unit in UNITS if unit.quantity in quantities)
