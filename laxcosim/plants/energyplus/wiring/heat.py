"""The engine's variables that add up to the heat which a zone gets."""

from typing import Literal, NamedTuple

from laxcosim.plants.energyplus.model.objects import Entry
from laxcosim.plants.energyplus.wiring.erl import Variable

_SIGNS = {"Heating": 1, "Cooling": -1}


class Heat(NamedTuple):
    """An energy. `sign` is -1 for cooling."""

    variable: Variable
    sign: int
    # Whether it includes the zone's multipliers. With "metered", only a meter of the variable does.
    multiplied: Literal["always", "metered", "never"]


def air_heat(zone: str) -> list[Heat]:
    return [
        Heat((f"Zone Air System Sensible {side} Energy", zone), sign, "metered")
        for side, sign in _SIGNS.items()
    ]


def radiant_heat(system: Entry) -> list[Heat]:
    """What the system gives and the zone's air system does not count."""
    if "CoolingPanel" in system.kind:
        return []
    stem = "Zone Ventilated Slab Radiant" if "VentilatedSlab" in system.kind else "Zone Radiant HVAC"
    cools = any("cooling" in name for name in system.layout.fields)
    is_heater = "HighTemperature" in system.kind
    return [
        Heat((f"{stem} {side} Energy", system.name), sign, "never" if is_heater else "always")
        for side, sign in _SIGNS.items()
        if sign > 0 or cools
    ]
